// Writes DDS, TIFF and EXR files.
import { f32, join, u16, u32, u64, u8 } from './binary.js';

/** The format is `dxgi`, a `code` of four letters, or `bits` with `masks`. */
export function dds({ width, height = width, levels, dxgi, code = dxgi && 'DX10', bits = 0, masks = [0, 0, 0, 0], caps = 0 }) {
  const format = [u32(32, code ? 4 : 0x40 + (masks[3] ? 1 : 0)), code ?? u32(0), u32(bits, masks)];
  const header = [u32(124, 0x21007, height, width, 0, 0, levels.length), Buffer.alloc(44), format, u32(0x1000, caps, 0, 0, 0)];
  return join('DDS ', header, dxgi ? u32(dxgi, 3, 0, 1, 0) : [], levels);
}

/** `tags` is {number: value or values}, beside those that place the `chunks`. */
export function tiff(tags, chunks, { bigEndian = false } = {}) {
  const [short, long] = bigEndian ? [(...n) => u16(n).swap16(), (...n) => u32(n).swap32()] : [u16, u32];
  let end = 8;
  const place = ({ length }) => (end += length) - length;
  const [offsets, sizes] = 322 in tags ? [324, 325] : [273, 279];
  const all = Object.entries({ ...tags, [offsets]: chunks.map(place), [sizes]: chunks.map((chunk) => chunk.length) });
  const lists = all.map(([, values]) => long(values));
  const entries = all.map(([tag], i) => [short(tag, 4), long(lists[i].length / 4), lists[i].length > 4 ? long(place(lists[i])) : lists[i]]);
  const apart = lists.filter((list) => list.length > 4);
  return join(bigEndian ? 'MM' : 'II', short(42), long(end), chunks, apart, short(entries.length), entries, long(0));
}

/** TIFF's LZW: codes from their highest bit, which widen one code early. */
export function lzw(bytes) {
  let [digits, table, phrase] = ['', new Map(), ''];
  const put = (code) => (digits += code.toString(2).padStart(Math.ceil(Math.log2(259 + table.size)), '0'));
  const codeOf = (text) => table.get(text) ?? text.charCodeAt(0);
  put(256);
  for (const letter of bytes.toString('latin1')) {
    if (phrase && !table.has(phrase + letter)) {
      put(codeOf(phrase));
      table.set(phrase + letter, 258 + table.size);
      phrase = '';
      if (table.size === 3836) {
        put(256);
        table = new Map();
      }
    }
    phrase += letter;
  }
  put(codeOf(phrase));
  return u8(digits.match(/.{1,8}/g).map((byte) => parseInt(byte.padEnd(8, '0'), 2)));
}

/** An uncompressed file of floats. `channels` is {name: (x, y) => value}. */
export function exr(width, height, channels, [left, top] = [0, 0]) {
  const attribute = (name, type, ...value) => [`${name}\0${type}\0`, u32(join(value).length), value];
  const names = Object.keys(channels).sort();
  const header = join(
    u32(20000630, 2),
    attribute('channels', 'chlist', names.map((name) => [`${name}\0`, u32(2, 0, 1, 1)]), '\0'),
    attribute('compression', 'compression', '\0'),
    ['dataWindow', 'displayWindow'].map((name) => attribute(name, 'box2i', u32(left, top, left + width - 1, top + height - 1))),
    attribute('lineOrder', 'lineOrder', '\0'),
    '\0',
  );
  const row = (y) => f32(names.map((name) => Array.from({ length: width }, (_, x) => channels[name](x, y))));
  const rows = Array.from({ length: height }, (_, y) => join(u32(top + y, row(y).length), row(y)));
  return join(header, u64(rows.map(({ length }, y) => header.length + 8 * height + y * length)), rows);
}
