// Content for benchmarks, made to any size.
import { Curve, TubeGeometry, Vector3 } from 'three';

import { encodePng } from '../support/png.js';

const [FLOAT, UNSIGNED_INT] = [5126, 5125];

class Trefoil extends Curve {
  getPoint(fraction, point = new Vector3()) {
    const angle = 2 * Math.PI * fraction;
    const radius = 1 + 0.45 * Math.cos(3 * angle);
    return point.set(radius * Math.cos(2 * angle), radius * Math.sin(2 * angle), 0.6 * Math.sin(3 * angle));
  }
}

/** Tiles with a grain, which makes the files about as hard to decode as photographs. */
function textures(side) {
  const grain = (x, y) => (Math.imul(Math.imul(x, 374761393) ^ Math.imul(y, 668265263), 1274126177) >>> 30) * 2;
  const isLight = (x, y) => (Math.floor((x / side) * 48) + Math.floor((y / side) * 6)) % 2;
  const slope = (at, waves) => 128 + 30 * Math.sin((2 * Math.PI * waves * at) / side);
  return [
    (x, y) => (isLight(x, y) ? [235, 220, 190] : [190, 60, 40]).map((level) => level + grain(x, y)),
    (x, y) => [255, (isLight(x, y) ? 70 : 150) + grain(y, x), isLight(x, y) ? 255 : 0],
    (x, y) => [slope(x, 96) + grain(x, y), slope(y, 12), 250],
  ].map((colorAt) => encodePng(side, side, colorAt));
}

function chunk(type, bytes, padding) {
  const padded = Buffer.concat([bytes, Buffer.alloc(-bytes.length & 3, padding)]);
  const header = Buffer.from(`\0\0\0\0${type}`);
  header.writeUInt32LE(padded.length);
  return Buffer.concat([header, padded]);
}

function glb(json, parts) {
  let byteLength = 0;
  const padded = parts.map((part) => Buffer.concat([part, Buffer.alloc(-part.length & 3)]));
  const bufferViews = parts.map((part, i) => {
    const view = { buffer: 0, byteOffset: byteLength, byteLength: part.length };
    byteLength += padded[i].length;
    return view;
  });
  const text = JSON.stringify({ asset: { version: '2.0' }, ...json, bufferViews, buffers: [{ byteLength }] });
  const chunks = [chunk('JSON', Buffer.from(text), ' '), chunk('BIN\0', Buffer.concat(padded), 0)];
  const file = Buffer.concat([Buffer.from('glTF\x02\0\0\0\0\0\0\0'), ...chunks]);
  file.writeUInt32LE(file.length, 8);
  return file;
}

/** A GLB of a knotted tube. With a `textureSide` it has colour, metallic-roughness and normal maps. */
export function knot(triangles, textureSide = 0) {
  const around = Math.round(Math.sqrt(triangles / 16));
  const tube = new TubeGeometry(new Trefoil(), Math.round(triangles / around / 2), 0.36, around, true);
  tube.computeBoundingBox();
  const { position, normal, uv } = tube.attributes;
  const arrays = [position.array, normal.array, uv.array, Uint32Array.from(tube.index.array)];
  const images = textureSide ? textures(textureSide) : [];
  const [min, max] = [tube.boundingBox.min.toArray(), tube.boundingBox.max.toArray()];
  const plain = { materials: [{ pbrMetallicRoughness: { metallicFactor: 0, roughnessFactor: 0.4 } }] };
  const maps = { baseColorTexture: { index: 0 }, metallicRoughnessTexture: { index: 1 } };
  const textured = {
    materials: [{ pbrMetallicRoughness: maps, normalTexture: { index: 2 } }],
    textures: images.map((_, source) => ({ source })),
    images: images.map((_, i) => ({ bufferView: arrays.length + i, mimeType: 'image/png' })),
  };
  const json = {
    scene: 0,
    scenes: [{ nodes: [0] }],
    nodes: [{ mesh: 0 }],
    meshes: [{ primitives: [{ attributes: { POSITION: 0, NORMAL: 1, TEXCOORD_0: 2 }, indices: 3, material: 0 }] }],
    accessors: [
      { bufferView: 0, componentType: FLOAT, count: position.count, type: 'VEC3', min, max },
      { bufferView: 1, componentType: FLOAT, count: normal.count, type: 'VEC3' },
      { bufferView: 2, componentType: FLOAT, count: uv.count, type: 'VEC2' },
      { bufferView: 3, componentType: UNSIGNED_INT, count: tube.index.count, type: 'SCALAR' },
    ],
    ...(textureSide ? textured : plain),
  };
  return glb(json, [...arrays.map((array) => Buffer.from(array.buffer)), ...images]);
}

/** A Radiance file of a grey room with three lamps. */
export function room(width = 1024, height = 512) {
  const pixels = Buffer.alloc(width * height * 4);
  for (let y = 0; y < height; y++) {
    for (let x = 0; x < width; x++) {
      const isLamp = Math.abs(y / height - 0.3) < 0.08 && Math.abs((((3 * x) / width) % 1) - 0.5) < 0.12;
      const radiance = isLamp ? 8 : 0.7 - (0.5 * y) / height;
      const exponent = Math.floor(Math.log2(radiance)) + 1;
      const mantissa = (256 * radiance) / 2 ** exponent;
      pixels.set([mantissa, mantissa, mantissa, exponent + 128], (y * width + x) * 4);
    }
  }
  return Buffer.concat([Buffer.from(`#?RADIANCE\nFORMAT=32-bit_rle_rgbe\n\n-Y ${height} +X ${width}\n`), pixels]);
}
