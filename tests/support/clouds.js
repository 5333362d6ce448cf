// Writes one list of points in several formats. A point is [x, y, z, red, green, blue, intensity], with colours to 255.
import { f32, f64, join, u16, u32, u8 } from './binary.js';

/** Hills over a square 100 wide, at whole thousandths. `point(i)` gives each, so that millions need no list. */
export function terrain(side, [east, north, up] = [0, 0, 0]) {
  const point = (i) => {
    const [u, v] = [(i % side) / side, Math.floor(i / side) / side];
    const place = [100 * u, 100 * v, 20 * Math.sin(5 * u) * Math.cos(3 * v)].map((value) => Math.round(1000 * value) / 1000);
    return [east + place[0], north + place[1], up + place[2], Math.floor(255 * u), Math.floor(255 * v), 40, Math.floor(2400 * u)];
  };
  return { count: side * side, point, list: () => Array.from({ length: side * side }, (_, i) => point(i)) };
}

const LAS_SIZES = [20, 28, 26, 34, 57, 63, 30, 36, 38, 59, 67];
const LAS_COLORS = { 2: 20, 3: 28, 5: 28, 7: 30, 8: 30, 10: 30 };

/** `gain` multiplies the colours. `extra` bytes follow each record. */
export function las({ count, point }, { format = 2, minor = format > 5 ? 4 : 2, gain = 257, extra = 0, scale = [0.001, 0.001, 0.001] } = {}) {
  const [start, size] = [(minor === 4 ? 375 : 227) + 54, LAS_SIZES[format] + extra];
  const file = Buffer.alloc(start + count * size);
  const offset = point(0).slice(0, 3).map(Math.floor);
  join('LASF', Buffer.alloc(20), u8(1, minor)).copy(file);
  join(u16(start - 54), u32(start, 1), u8(format), u16(size), u32(format > 5 ? 0 : count), Buffer.alloc(20), f64(scale, offset)).copy(file, 94);
  if (minor === 4) file.writeUInt32LE(count, 247);
  for (let i = 0, at = start; i < count; i++, at += size) {
    const values = point(i);
    for (let k = 0; k < 3; k++) {
      file.writeInt32LE(Math.round((values[k] - offset[k]) / scale[k]), at + 4 * k);
      if (LAS_COLORS[format]) file.writeUInt16LE(gain * values[3 + k], at + LAS_COLORS[format] + 2 * k);
    }
    file.writeUInt16LE(values[6], at + 12);
  }
  return file;
}

export function ply({ count, point }) {
  const properties = ['float x', 'float y', 'float z', 'uchar red', 'uchar green', 'uchar blue'].map((property) => `property ${property}\n`);
  const records = Buffer.alloc(15 * count);
  for (let i = 0; i < count; i++) {
    const values = point(i);
    for (let k = 0; k < 3; k++) {
      records.writeFloatLE(values[k], 15 * i + 4 * k);
      records[15 * i + 12 + k] = values[3 + k];
    }
  }
  return join(`ply\nformat binary_little_endian 1.0\nelement vertex ${count}\n`, properties, 'end_header\n', records);
}

/** Literals, and matches wherever the bytes repeat those four before. */
function lzf(bytes) {
  const out = [];
  for (let at = 0; at < bytes.length; ) {
    let length = 0;
    while (at >= 4 && length < 264 && at + length < bytes.length && bytes[at + length] === bytes[at + length - 4]) length++;
    if (length < 3) out.push(0, bytes[at++]);
    else out.push(...(length < 9 ? [(length - 2) << 5] : [7 << 5, length - 9]), 3);
    at += length < 3 ? 0 : length;
  }
  return u8(out);
}

/** With padding between the position and the colour, as PCL writes it. */
export function pcd(points, encoding, { viewpoint = '0 0 0 1 0 0 0', colorType = 'F' } = {}) {
  const packed = ([, , , red, green, blue]) => u32((red << 16) + (green << 8) + blue);
  const fields = [0, 1, 2].map((k) => (point) => f32(point[k])).concat(() => u8(9, 9, 9, 9), packed);
  const header = `# .PCD v0.7\nVERSION 0.7\nFIELDS x y z _ rgb\nSIZE 4 4 4 1 4\nTYPE F F F U ${colorType}\nCOUNT 1 1 1 4 1\n`;
  const printed = (point) => (colorType === 'F' ? packed(point).readFloatLE() : packed(point).readUInt32LE());
  const data = {
    ascii: () => points.map((point) => `${point.slice(0, 3).join(' ')} 9 9 9 9 ${printed(point)}\n`),
    binary: () => points.map((point) => fields.map((field) => field(point))),
    binary_compressed: () => {
      const columns = join(fields.map((field) => points.map(field)));
      return [u32(lzf(columns).length, columns.length), lzf(columns)];
    },
  };
  return join(header, `WIDTH ${points.length}\nHEIGHT 1\nVIEWPOINT ${viewpoint}\nPOINTS ${points.length}\nDATA ${encoding}\n`, data[encoding]());
}

/** Draco's sequential encoding with nothing quantised: a mesh if there are `triangles`, and otherwise a cloud. */
export function drc(points, triangles) {
  const counts = triangles ? u8(triangles.length, points.length, 1, triangles) : u32(points.length);
  const attributes = u8(1, 2, [0, 9, 3, 0, 0], [2, 2, 3, 1, 1], 0, 0);
  const values = [f32(points.map((point) => point.slice(0, 3))), u8(points.map((point) => point.slice(3, 6)))];
  return join('DRACO', u8(2, 2, triangles ? 1 : 0, 0, 0, 0), counts, attributes, values);
}
