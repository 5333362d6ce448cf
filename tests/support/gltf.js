// Builds small glTF files.

const COMPONENT_TYPES = new Map([
  [Int8Array, 5120],
  [Uint8Array, 5121],
  [Int16Array, 5122],
  [Uint16Array, 5123],
  [Uint32Array, 5125],
  [Float32Array, 5126],
]);
const WIDTHS = { SCALAR: 1, VEC2: 2, VEC3: 3, VEC4: 4, MAT4: 16 };

/** A square from -1 to 1 that faces +Z, anticlockwise from its bottom left. */
export const SQUARE = {
  positions: [-1, -1, 0, 1, -1, 0, 1, 1, 0, -1, 1, 0],
  normals: [0, 0, 1, 0, 0, 1, 0, 0, 1, 0, 0, 1],
  uvs: [0, 1, 1, 1, 1, 0, 0, 0],
  indices: [0, 1, 2, 0, 2, 3],
};

function padded(bytes, filler) {
  return Buffer.concat([bytes, Buffer.alloc(-bytes.length & 3, filler)]);
}

function words(...values) {
  return Buffer.from(Uint32Array.from(values).buffer);
}

/** Each method that adds something returns its index. With no scene, every root node is shown. */
export class Gltf {
  json = { asset: { version: '2.0' } };
  binary = Buffer.alloc(0);

  add(list, item) {
    return (this.json[list] ??= []).push(item) - 1;
  }

  /** Appends bytes to the buffer, and returns where they lie. */
  range(data) {
    const bytes = Buffer.from(data.buffer, data.byteOffset, data.byteLength);
    const range = { buffer: 0, byteOffset: this.binary.length, byteLength: bytes.length };
    this.binary = Buffer.concat([this.binary, padded(bytes, 0)]);
    return range;
  }

  view(data, more) {
    return this.add('bufferViews', { ...this.range(data), ...more });
  }

  /** A plain array holds floats. */
  accessor(values, type, more) {
    const data = Array.isArray(values) ? Float32Array.from(values) : values;
    const componentType = COMPONENT_TYPES.get(data.constructor);
    const count = data.length / WIDTHS[type];
    return this.add('accessors', { bufferView: this.view(data), componentType, count, type, ...more });
  }

  image(bytes, mimeType = 'image/png') {
    return this.add('images', { bufferView: this.view(bytes), mimeType });
  }

  texture(bytes, sampler = { magFilter: 9728, minFilter: 9728 }) {
    return this.add('textures', { source: this.image(bytes), sampler: this.add('samplers', sampler) });
  }

  /** A node with a mesh of one primitive, which is SQUARE where `primitive` says nothing else. */
  square({ material, attributes, ...primitive } = {}, node = {}) {
    const primitives = [
      {
        attributes: {
          POSITION: this.accessor(SQUARE.positions, 'VEC3'),
          NORMAL: this.accessor(SQUARE.normals, 'VEC3'),
          TEXCOORD_0: this.accessor(SQUARE.uvs, 'VEC2'),
          ...attributes,
        },
        indices: this.accessor(Uint16Array.from(SQUARE.indices), 'SCALAR'),
        material: material && this.add('materials', material),
        ...primitive,
      },
    ];
    return this.add('nodes', { mesh: this.add('meshes', { primitives }), ...node });
  }

  /** A clip of one channel. */
  animation(name, target, times, values, interpolation) {
    const type = { weights: 'SCALAR', rotation: 'VEC4' }[target.path] ?? 'VEC3';
    const samplers = [{ input: this.accessor(times, 'SCALAR'), output: this.accessor(values, type), interpolation }];
    return this.add('animations', { name, samplers, channels: [{ sampler: 0, target }] });
  }

  /** The JSON, with its buffer at `uri`. */
  text(uri = `data:application/octet-stream;base64,${this.binary.toString('base64')}`) {
    const buffers = [{ byteLength: this.binary.length, uri: uri ?? undefined }, ...(this.json.buffers ?? [])];
    return JSON.stringify({ ...this.json, buffers });
  }

  glb() {
    const json = padded(Buffer.from(this.text(null)), ' ');
    const chunks = [words(json.length), Buffer.from('JSON'), json];
    chunks.push(words(this.binary.length), Buffer.from('BIN\0'), this.binary);
    const body = Buffer.concat(chunks);
    return Buffer.concat([Buffer.from('glTF'), words(2, 12 + body.length), body]);
  }
}

export function unlit(pbrMetallicRoughness, more) {
  return { pbrMetallicRoughness, extensions: { KHR_materials_unlit: {} }, ...more };
}
