// Writes the chunks of 3DS and VOX files.
import { f32, join, u16, u32, u8 } from './binary.js';

export const chunk = (id, ...parts) => join(u16(id), u32(6 + join(parts).length), parts);

export const threeDs = {
  file: (editor, nodes) => chunk(0x4d4d, chunk(2, u32(3)), chunk(0x3d3d, editor), nodes ? chunk(0xb000, nodes) : []),
  material: (name, color, ...more) => chunk(0xafff, chunk(0xa000, `${name}\0`), chunk(0xa020, chunk(0x11, u8(color))), more),

  /** `groups` is {material: faces}. `axes` are X, Y, Z and the origin. */
  object(name, vertices, faces, { groups = {}, uvs, axes, hidden } = {}) {
    const lists = Object.entries(groups).map(([material, list]) => chunk(0x4130, `${material}\0`, u16(list.length, list)));
    const mesh = [
      chunk(0x4110, u16(vertices.length), f32(vertices)),
      uvs ? chunk(0x4140, u16(uvs.length), f32(uvs)) : [],
      axes ? chunk(0x4160, f32(axes)) : [],
      chunk(0x4120, u16(faces.length, faces.map((face) => [face, 7])), lists),
    ];
    return chunk(0x4000, `${name}\0`, hidden ? chunk(0x4010) : [], chunk(0x4100, mesh));
  },

  /** `turn` is an angle, clockwise, and an axis. */
  node(id, name, { parent = 0xffff, pivot = [0, 0, 0], position = [0, 0, 0], turn = [0, 0, 0, 0], scale = [1, 1, 1] }) {
    const track = (kind, value) => chunk(kind, u16(0), u32(0, 0, 1, 0), u16(1), f32(0.5, value));
    const header = [chunk(0xb030, u16(id)), chunk(0xb010, `${name}\0`, u16(0, 0, parent)), chunk(0xb013, f32(pivot))];
    return chunk(0xb002, header, track(0xb020, position), track(0xb021, turn), track(0xb022, scale));
  },
};

const part = (name, ...parts) => join(name, u32(join(parts).length, 0), parts);
const dictionary = (keys) => [u32(Object.keys(keys).length), Object.entries(keys).flat().map((text) => [u32(text.length), text])];

export const vox = {
  file: (...parts) => join('VOX ', u32(150), 'MAIN', u32(0, join(parts).length), parts),
  shape: (size, voxels) => [part('SIZE', u32(size)), part('XYZI', u32(voxels.length), u8(voxels))],
  palette: (...colors) => part('RGBA', u8(colors.map((color) => [color, 255])), Buffer.alloc(1024 - 4 * colors.length)),
  material: (color, keys) => part('MATL', u32(color), dictionary(keys)),
  layer: (id, keys) => part('LAYR', u32(id), dictionary(keys), u32(-1)),
  transform: (id, child, frame = {}, layer = 0) => part('nTRN', u32(id), dictionary({}), u32(child, -1, layer, 1), dictionary(frame)),
  group: (id, children) => part('nGRP', u32(id), dictionary({}), u32(children.length, children)),
  use: (id, shape) => part('nSHP', u32(id), dictionary({}), u32(1, shape), dictionary({})),
};
