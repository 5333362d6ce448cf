// Little-endian numbers and streams of bits, for tests that write binary files.

const of = (Type, convert) => (...values) => Buffer.from(Type.from(values.flat(Infinity), convert).buffer);

export const [u8, u16, u32, f32, f64] = [Uint8Array, Uint16Array, Uint32Array, Float32Array, Float64Array].map((Type) => of(Type));
export const u64 = of(BigUint64Array, BigInt);

/** Joins bytes, and text as Latin-1. */
export function join(...parts) {
  return Buffer.concat(parts.flat(Infinity).map((part) => Buffer.from(part, 'latin1')));
}

/** Bits, the lowest of each byte first. */
export class Bits {
  list = [];

  put(value, count) {
    for (let i = 0; i < count; i++) this.list.push((value >> i) & 1);
    return this;
  }

  /** A Huffman code, which is stored from its highest bit. */
  code(value, count) {
    for (let i = count - 1; i >= 0; i--) this.list.push((value >> i) & 1);
    return this;
  }

  get bytes() {
    const bytes = Buffer.alloc(Math.ceil(this.list.length / 8));
    this.list.forEach((bit, i) => (bytes[i >> 3] |= bit << (i & 7)));
    return bytes;
  }
}
