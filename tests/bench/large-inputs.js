// The large models of large.js. Each function gives a file's bytes.
import { Gltf } from '../support/gltf.js';
import { encodePng } from '../support/png.js';

/** Joins its buffer once, at the end. */
class LargeGltf extends Gltf {
  #parts = [];
  #size = 0;

  range(data) {
    const range = { buffer: 0, byteOffset: this.#size, byteLength: data.byteLength };
    const padding = Buffer.alloc(-data.byteLength & 3);
    this.#parts.push(Buffer.from(data.buffer, data.byteOffset, data.byteLength), padding);
    this.#size += data.byteLength + padding.length;
    return range;
  }

  glb() {
    this.binary = Buffer.concat(this.#parts);
    this.add('scenes', { nodes: this.json.nodes.map((_, i) => i) });
    return super.glb();
  }
}

/** A ring with lumps all over it, as a scan has. `u` and `v` run from 0 to 1. */
function surface(u, v) {
  const [around, across] = [2 * Math.PI * u, 2 * Math.PI * v];
  const tube = 0.4 + 0.03 * Math.sin(17 * around) * Math.sin(9 * across) + 0.004 * Math.sin(131 * around + 57 * across);
  const radius = 1 + tube * Math.cos(across);
  return [radius * Math.cos(around), tube * Math.sin(across), radius * Math.sin(around)];
}

function ring(triangles) {
  const rows = Math.round(Math.sqrt(triangles / 4));
  const columns = Math.round(triangles / rows / 2);
  const positions = new Float32Array(3 * rows * columns);
  const indices = new Uint32Array(6 * rows * columns);
  const number = (column, row) => (column % columns) * rows + (row % rows);
  for (let column = 0; column < columns; column++) {
    for (let row = 0; row < rows; row++) {
      const [a, b, c, d] = [
        number(column, row),
        number(column, row + 1),
        number(column + 1, row + 1),
        number(column + 1, row),
      ];
      positions.set(surface(column / columns, row / rows), 3 * a);
      indices.set([a, b, c, a, c, d], 6 * a);
    }
  }
  return { positions, indices };
}

export function stl(triangles) {
  const { positions, indices } = ring(triangles);
  const file = Buffer.alloc(84 + (50 * indices.length) / 3);
  file.writeUInt32LE(indices.length / 3, 80);
  indices.forEach((index, corner) => {
    const at = 84 + 50 * Math.floor(corner / 3) + 12 * (1 + (corner % 3));
    for (let axis = 0; axis < 3; axis++) file.writeFloatLE(positions[3 * index + axis], at + 4 * axis);
  });
  return file;
}

/** In pieces, since a string cannot be as long as the file. */
function textOf(values, line) {
  const pieces = [];
  for (let first = 0; first < values.length; first += 30000) {
    let piece = '';
    for (let i = first; i < Math.min(first + 30000, values.length); i += 3)
      piece += line(values[i], values[i + 1], values[i + 2]);
    pieces.push(Buffer.from(piece));
  }
  return pieces;
}

export function obj(triangles) {
  const { positions, indices } = ring(triangles);
  return Buffer.concat([
    ...textOf(positions, (x, y, z) => `v ${x.toFixed(6)} ${y.toFixed(6)} ${z.toFixed(6)}\n`),
    ...textOf(indices, (a, b, c) => `f ${a + 1} ${b + 1} ${c + 1}\n`),
  ]);
}

/** The normals are those of the ring without its lumps. */
function primitive(gltf, { positions, indices }) {
  const normals = new Float32Array(positions.length);
  const [min, max] = [Array(3).fill(Infinity), Array(3).fill(-Infinity)];
  for (let i = 0; i < positions.length; i += 3) {
    const [x, y, z] = [positions[i], positions[i + 1], positions[i + 2]];
    const outward = [x - x / Math.hypot(x, z), y, z - z / Math.hypot(x, z)];
    const length = Math.hypot(...outward);
    for (let axis = 0; axis < 3; axis++) {
      normals[i + axis] = outward[axis] / length;
      [min[axis], max[axis]] = [Math.min(min[axis], positions[i + axis]), Math.max(max[axis], positions[i + axis])];
    }
  }
  const attributes = {
    POSITION: gltf.accessor(positions, 'VEC3', { min, max }),
    NORMAL: gltf.accessor(normals, 'VEC3'),
  };
  return { attributes, indices: gltf.accessor(indices, 'SCALAR'), material: 0 };
}

/** So many meshes, no two of them equal, in a square. */
export function glb(meshes, trianglesEach) {
  const gltf = new LargeGltf();
  gltf.add('materials', { pbrMetallicRoughness: { metallicFactor: 0 } });
  const shape = ring(trianglesEach);
  const side = Math.ceil(Math.sqrt(meshes));
  for (let i = 0; i < meshes; i++) {
    const positions = shape.positions.map((value) => value * (1 + i / meshes / 10));
    const mesh = gltf.add('meshes', { primitives: [primitive(gltf, { ...shape, positions })] });
    gltf.add('nodes', { mesh, translation: [3.2 * (i % side), 0, 3.2 * Math.floor(i / side)] });
  }
  return gltf.glb();
}

/** Squares in a wall, each with a PNG of its own whose grain makes it about as hard to decode as a photograph. */
export function texturedGlb(count, side) {
  const gltf = new LargeGltf();
  const grain = (x, y) => Math.imul(Math.imul(x, 374761393) ^ Math.imul(y, 668265263), 1274126177) >>> 30;
  for (let i = 0; i < count; i++) {
    const png = encodePng(side, side, (x, y) => [(x >> 5) + grain(x, y), (y >> 5) + grain(y, x), 25 * i]);
    const material = {
      pbrMetallicRoughness: { baseColorTexture: { index: gltf.texture(png, {}) }, metallicFactor: 0 },
    };
    gltf.square({ material }, { translation: [2.1 * (i % 4), 2.1 * Math.floor(i / 4), 0] });
  }
  return gltf.glb();
}

/** The points come in no order, and lie evenly (Roberts's R2 sequence). */
export function cloud(points, colored) {
  const properties = ['float x', 'float y', 'float z', ...(colored ? ['uchar red', 'uchar green', 'uchar blue'] : [])];
  const header = ['ply', 'format binary_little_endian 1.0', `element vertex ${points}`];
  const text = `${[...header, ...properties.map((name) => `property ${name}`), 'end_header'].join('\n')}\n`;
  const size = colored ? 15 : 12;
  const file = Buffer.alloc(text.length + size * points, text);
  for (let i = 0, at = text.length; i < points; i++, at += size) {
    const [u, v] = [(0.7548776662466927 * i) % 1, (0.5698402909980532 * i) % 1];
    surface(u, v).forEach((value, axis) => file.writeFloatLE(value, at + 4 * axis));
    if (colored) file.set([255 * u, 255 * v, 128], at + 12);
  }
  return file;
}
