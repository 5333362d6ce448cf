// Just enough of ZIP to make uploads and to read replies.
import assert from 'node:assert/strict';
import { deflateRawSync, inflateRawSync } from 'node:zlib';

import { crc32 } from './png.js';

const [LOCAL, CENTRAL, END] = [0x04034b50, 0x02014b50, 0x06054b50];
const [VERSION, UTF8_NAMES, DEFLATED] = [20, 0x800, 8];

/** Little-endian fields, each given as [bytes, value]. */
function fields(...list) {
  return Buffer.concat(
    list.map(([size, value]) => {
      const field = Buffer.alloc(size);
      field.writeUIntLE(value, 0, size);
      return field;
    }),
  );
}

/**
 * An archive from {name: bytes or text}. `encode` gives the bytes of a name in a code page, and `compress` those
 * of a file under `method`.
 */
export function zip(files, { encode, method = DEFLATED, compress = deflateRawSync } = {}) {
  const [entries, directory] = [[], []];
  let offset = 0;
  for (const [path, content] of Object.entries(files)) {
    const [name, bytes] = [(encode ?? Buffer.from)(path), Buffer.from(content)];
    const packed = compress(bytes);
    const common = Buffer.concat([
      fields([2, VERSION], [2, encode ? 0 : UTF8_NAMES], [2, method], [4, 0], [4, crc32(bytes)]),
      fields([4, packed.length], [4, bytes.length], [2, name.length], [2, 0]),
    ]);
    directory.push(fields([4, CENTRAL], [2, VERSION]), common, fields([6, 0], [4, 0], [4, offset]), name);
    entries.push(Buffer.concat([fields([4, LOCAL]), common, name, packed]));
    offset += entries.at(-1).length;
  }
  const [listing, count] = [Buffer.concat(directory), entries.length];
  const end = fields([4, END], [4, 0], [2, count], [2, count], [4, listing.length], [4, offset], [2, 0]);
  return Buffer.concat([...entries, listing, end]);
}

/** {name: bytes} of an archive without a comment, with checksums verified. */
export function unzip(archive) {
  const end = archive.length - 22;
  assert.equal(archive.readUInt32LE(end), END, 'the end of the archive');
  const files = {};
  for (let at = archive.readUInt32LE(end + 16); archive.readUInt32LE(at) === CENTRAL;) {
    const [nameSize, extraSize, commentSize] = [28, 30, 32].map((field) => archive.readUInt16LE(at + field));
    const local = archive.readUInt32LE(at + 42);
    const start = local + 30 + archive.readUInt16LE(local + 26) + archive.readUInt16LE(local + 28);
    const packed = archive.subarray(start, start + archive.readUInt32LE(at + 20));
    const bytes = archive.readUInt16LE(at + 10) === DEFLATED ? inflateRawSync(packed) : packed;
    assert.equal(crc32(bytes), archive.readUInt32LE(at + 16), 'the checksum of an entry');
    files[archive.toString('utf8', at + 46, at + 46 + nameSize)] = bytes;
    at += 46 + nameSize + extraSize + commentSize;
  }
  return files;
}

/** A tar archive from {name: bytes or text}, with long names as GNU tar or, with `pax`, as macOS writes them. */
export function tar(files, { pax = false } = {}) {
  const entry = (name, type, bytes) => {
    const header = Buffer.alloc(512);
    header.write(name.slice(0, 100));
    header.write(bytes.length.toString(8).padStart(11, '0'), 124);
    header.write(`        ${type}`, 148);
    header.write('ustar\x0000', 257);
    header.write(`${header.reduce((sum, byte) => sum + byte).toString(8).padStart(6, '0')}\0`, 148);
    return [header, bytes, Buffer.alloc(-bytes.length & 511)];
  };
  const longName = (name) => entry('long', pax ? 'x' : 'L', Buffer.from(pax ? `${name.length + 10} path=${name}\n` : name));
  const entries = Object.entries(files).map(([name, content]) => [name.length > 100 ? longName(name) : [], entry(name, '0', Buffer.from(content))]);
  return Buffer.concat([...entries.flat(2), Buffer.alloc(1024)]);
}
