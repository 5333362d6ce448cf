// Reads and writes PNG on zlib alone, so that the tests share no code with the encoder that they check.
import assert from 'node:assert/strict';
import { deflateSync, inflateSync } from 'node:zlib';

const SIGNATURE = Buffer.from([0x89, 0x50, 0x4e, 0x47, 0x0d, 0x0a, 0x1a, 0x0a]);
const CHANNELS = { 0: 1, 2: 3, 4: 2, 6: 4 };

const CRC_TABLE = Uint32Array.from({ length: 256 }, (_, byte) => {
  let crc = byte;
  for (let bit = 0; bit < 8; bit++) crc = crc & 1 ? 0xedb88320 ^ (crc >>> 1) : crc >>> 1;
  return crc;
});

export function crc32(bytes) {
  let crc = ~0;
  for (let i = 0; i < bytes.length; i++) crc = CRC_TABLE[(crc ^ bytes[i]) & 255] ^ (crc >>> 8);
  return ~crc >>> 0;
}

/** Every chunk as {type, data}, with its checksum verified. */
export function pngChunks(bytes) {
  const file = Buffer.from(bytes);
  assert.ok(file.subarray(0, 8).equals(SIGNATURE), `not a PNG: ${file.toString('latin1', 0, 200)}`);
  const chunks = [];
  for (let at = 8; at < file.length;) {
    const end = at + 8 + file.readUInt32BE(at);
    assert.equal(file.readUInt32BE(end), crc32(file.subarray(at + 4, end)), 'the checksum of a chunk');
    chunks.push({ type: file.toString('latin1', at + 4, at + 8), data: file.subarray(at + 8, end) });
    at = end + 4;
  }
  return chunks;
}

function paeth(left, up, corner) {
  const toLeft = Math.abs(up - corner);
  const toUp = Math.abs(left - corner);
  const toCorner = Math.abs(left + up - 2 * corner);
  if (toLeft <= toUp && toLeft <= toCorner) return left;
  return toUp <= toCorner ? up : corner;
}

const PREDICTORS = [() => 0, (left) => left, (left, up) => up, (left, up) => (left + up) >> 1, paeth];

function unfilter(filtered, height, stride, step) {
  assert.equal(filtered.length, height * (stride + 1), 'the size of the image data');
  const out = Buffer.alloc(height * stride);
  for (let y = 0; y < height; y++) {
    const predict = PREDICTORS[filtered[y * (stride + 1)]];
    for (let x = 0, at = y * stride; x < stride; x++, at++) {
      const left = x >= step ? out[at - step] : 0;
      const up = y > 0 ? out[at - stride] : 0;
      const corner = x >= step && y > 0 ? out[at - stride - step] : 0;
      out[at] = filtered[at + y + 1] + predict(left, up, corner);
    }
  }
  return out;
}

/** `data` is always RGBA, of 8 or 16 bits as `depth` says. `channels` is what the file had. */
export class Picture {
  constructor(width, height, data, depth = 8, channels = 4) {
    Object.assign(this, { width, height, data, depth, channels });
  }

  /** [r, g, b, a] of the pixel that holds the point, from the top left. */
  at(x, y) {
    assert.ok(x >= 0 && x < this.width && y >= 0 && y < this.height, `(${x}, ${y}) is outside the picture`);
    const start = (Math.floor(y) * this.width + Math.floor(x)) * 4;
    return Array.from(this.data.subarray(start, start + 4));
  }

  get centre() {
    return this.at(this.width / 2, this.height / 2);
  }

  /** Yields [pixel, x, y]. */
  *pixels() {
    for (let y = 0; y < this.height; y++) for (let x = 0; x < this.width; x++) yield [this.at(x, y), x, y];
  }
}

export function decodePng(bytes) {
  const chunks = pngChunks(bytes);
  const header = chunks[0].data;
  const [width, height] = [header.readUInt32BE(0), header.readUInt32BE(4)];
  const [depth, channels] = [header[8], CHANNELS[header[9]]];
  assert.ok(channels && depth >= 8 && header[12] === 0, 'palettes, packed pixels and interlacing are not read');
  const step = (channels * depth) / 8;
  const packed = Buffer.concat(chunks.filter(({ type }) => type === 'IDAT').map(({ data }) => data));
  const raw = unfilter(inflateSync(packed), height, width * step, step);
  const sample = depth === 8 ? (index) => raw[index] : (index) => raw.readUInt16BE(index * 2);
  const data = new (depth === 8 ? Uint8Array : Uint16Array)(width * height * 4);
  for (let i = 0; i < width * height; i++) {
    for (let c = 0; c < 3; c++) data[i * 4 + c] = sample(i * channels + (channels < 3 ? 0 : c));
    data[i * 4 + 3] = channels % 2 ? 2 ** depth - 1 : sample((i + 1) * channels - 1);
  }
  return new Picture(width, height, data, depth, channels);
}

export function pngChunk(type, data) {
  const chunk = Buffer.alloc(data.length + 12);
  chunk.writeUInt32BE(data.length);
  chunk.write(type, 4, 'latin1');
  chunk.set(data, 8);
  chunk.writeUInt32BE(crc32(chunk.subarray(4, -4)), data.length + 8);
  return chunk;
}

/** An 8-bit RGBA file. `colorAt(x, y)` gives [r, g, b] or [r, g, b, a]. */
export function encodePng(width, height, colorAt) {
  const header = Buffer.from([0, 0, 0, 0, 0, 0, 0, 0, 8, 6, 0, 0, 0]);
  header.writeUInt32BE(width, 0);
  header.writeUInt32BE(height, 4);
  const rows = Buffer.alloc(height * (width * 4 + 1));
  for (let y = 0; y < height; y++) {
    for (let x = 0; x < width; x++) {
      const [r, g, b, a = 255] = colorAt(x, y);
      rows.set([r, g, b, a], y * (width * 4 + 1) + 1 + x * 4);
    }
  }
  const chunks = [pngChunk('IHDR', header), pngChunk('IDAT', deflateSync(rows)), pngChunk('IEND', [])];
  return Buffer.concat([SIGNATURE, ...chunks]);
}

export function pngDataUri(width, height, colorAt) {
  return `data:image/png;base64,${encodePng(width, height, colorAt).toString('base64')}`;
}
