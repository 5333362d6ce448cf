// Writes KTX2 files, and decodes them with Basis Universal's own transcoder, which three.js carries.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname } from 'node:path';

import { Bits, join, u16, u32, u64, u8 } from './binary.js';

export const [ETC1S, UASTC, RGBA32, BC7] = [163, 166, 13, 6];

function descriptor(model, channels) {
  const samples = channels.map((channel, i) => [u16(64 * i), u8(model === UASTC ? 127 : 63, channel), u32(0, 0, 0xffffffff)]);
  const size = 24 + 16 * channels.length;
  return join(u32(4 + size, 0), u16(2, size), u8(model, 1, 2, 0, 3, 3, 0, 0), u64(model === UASTC ? 16 : 0), samples);
}

function metadata(keys) {
  const pairs = Object.entries(keys).map(([key, value]) => `${key}\0${value}\0`);
  return join(pairs.map((pair) => [u32(pair.length), pair, Buffer.alloc(-pair.length & 3)]));
}

/** `levels` holds the bytes of each, from the largest. */
export function ktx2({ width, height = width, levels, format = 0, model = 0, channels = [0], scheme = 0, global = join(), faces = 1, keys = {} }) {
  const parts = [descriptor(model, channels), metadata(keys), global, ...levels];
  let end = 80 + 24 * levels.length;
  const [first, second, third, ...rest] = parts.map(({ length }) => [length && (end += length) - length, length]);
  const header = u32(format, 1, width, height, 0, 0, faces, levels.length, scheme, first, second);
  return join('\xABKTX 20\xBB\r\n\x1A\n', header, u64(third), rest.map((place) => u64(place, scheme === 1 ? 0 : place[1])), parts);
}

/** Writes a Huffman table in which every code has this many bits, so that a symbol is its own code. */
function putTable(bits, length) {
  const order = [17, 18, 19, 20, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15, 16];
  bits.put(2 ** length, 14).put(order.length, 5);
  for (const symbol of order) bits.put(symbol < 16 ? 4 : 0, 3);
  for (let i = 0; i < 2 ** length; i++) bits.code(length, 4);
}

const [ENTRIES, HISTORY] = [32, 16];

function codebooks(below, grey) {
  const [endpoints, selectors, tables] = [new Bits(), new Bits().put(0, 3), new Bits()];
  for (const length of [5, 6, 11, 3]) putTable(endpoints, length);
  endpoints.put(+grey, 1);
  putTable(selectors, 8);
  selectors.put(below(2 ** 32), 32);
  const color = [16, 16, 16];
  for (let i = 0; i < ENTRIES; i++) {
    endpoints.code(below(8), 3);
    for (let c = 0; c < (grey ? 1 : 3); c++) {
      const delta = below(32);
      endpoints.code(delta, color[c] < 10 ? 5 : color[c] < 22 ? 6 : 11);
      color[c] = (color[c] + delta) % 32;
    }
    for (let row = 0; i > 0 && row < 4; row++) selectors.code(below(256), 8);
  }
  for (const length of [9, 5, 6, 6]) putTable(tables, length);
  return [endpoints, selectors, tables.put(HISTORY, 13)].map((bits) => bits.bytes);
}

/** Random blocks, with every kind of prediction, run and reference to the history. */
function slice(below, columns, rows) {
  const [bits, groups] = [new Bits(), []];
  let [symbol, repeats, run] = [0, 0, 0];
  const allowed = (x, y) => [0, 1, 2, 3].filter((source) => [x, y, x && y, true][source]);
  const pick = (list) => list[below(list.length)];
  for (let y = 0; y < rows; y++)
    for (let x = 0; x < columns; x++) {
      if (x % 2 === 0 && y % 2 === 0) {
        if (repeats) repeats--;
        else if (x && y && x + 8 < columns && !below(3)) bits.code(256, 9).put((repeats = 2 + below(2)) - 2, 5);
        else bits.code((symbol = [0, 1, 2, 3].reduce((sum, i) => sum + (pick(allowed(x + (i % 2), y + (i >> 1))) << (2 * i)), 0)), 9);
        groups[x / 2] = symbol;
      }
      if (((groups[x >> 1] >> (4 * (y % 2) + 2 * (x % 2))) & 3) === 3) bits.code(below(ENTRIES), 5);
      if (run) run--;
      else if (y === 1 && x === 0) bits.code(ENTRIES + HISTORY, 6).code(63, 6).put((run = 2 + below(9)) - 2, 8);
      else if (y + 2 < rows && !below(12)) bits.code(ENTRIES + HISTORY, 6).code((run = 2 + below(4)) - 2, 6);
      else bits.code(below(ENTRIES + HISTORY), 6);
    }
  return bits.bytes;
}

export function randomEtc1s(below, width, height, { alpha = false, grey = false }) {
  const books = codebooks(below, grey);
  const [color, second] = [true, alpha].map((wanted) => (wanted ? slice(below, Math.ceil(width / 4), Math.ceil(height / 4)) : join()));
  const description = u32(0, 0, color.length, alpha ? color.length : 0, second.length);
  const global = join(u16(ENTRIES, ENTRIES), u32(books.map((book) => book.length), 0), description, books);
  return ktx2({ width, height, model: ETC1S, channels: alpha ? [0, 15] : [0], scheme: 1, global, levels: [join(color, second)] });
}

let transcoder;

async function loadTranscoder() {
  const require = createRequire(import.meta.url);
  const path = require.resolve('three/examples/jsm/libs/basis/basis_transcoder.js');
  const create = new Function('require', '__dirname', '__filename', `${readFileSync(path)}; return BASIS;`)(require, dirname(path), path);
  const basis = await create({ wasmBinary: readFileSync(path.replace(/js$/, 'wasm')) });
  basis.initializeBasis();
  return basis;
}

/** The first level in a format of the transcoder's, or undefined if it finds the data invalid. */
export async function transcode(bytes, format = RGBA32) {
  const { KTX2File } = await (transcoder ??= loadTranscoder());
  const file = new KTX2File(bytes);
  assert.ok(file.isValid() && file.startTranscoding(), 'the transcoder opens the file');
  const result = Buffer.alloc(file.getImageTranscodedSizeInBytes(0, 0, 0, format));
  const done = file.transcodeImage(result, 0, 0, 0, format, 0, -1, -1);
  file.close();
  file.delete();
  return done ? result : undefined;
}
