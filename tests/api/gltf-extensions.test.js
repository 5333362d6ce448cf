// The glTF extensions that hide, animate and compress, and what a file says of its version and its cameras.
import assert from 'node:assert/strict';
import { describe, it } from 'node:test';

import { MeshoptDecoder } from 'three/examples/jsm/libs/meshopt_decoder.module.js';

import { Gltf, SQUARE, unlit } from '../support/gltf.js';
import { ktx2 } from '../support/ktx2.js';
import { assertNear, boundsOf, countPixels, srgb } from '../support/pixels.js';
import { encodePng } from '../support/png.js';
import { expectProblem, expectStatus, useServer } from '../support/server.js';
import { cubesGltf, frontView, pixelAt } from '../support/solids.js';

const RED = unlit({ baseColorFactor: [1, 0, 0, 1] });
const MATTE = { pbrMetallicRoughness: { metallicFactor: 0 }, extensions: { KHR_materials_specular: { specularFactor: 0 } } };
const hidden = { KHR_node_visibility: { visible: false } };

/** A clip that takes what the pointer names from one value at 0 s to another at 1 s. */
function animate(gltf, pointer, from, to, interpolation) {
  const type = ['SCALAR', 'VEC2', 'VEC3', 'VEC4'][[from].flat().length - 1];
  const values = interpolation ? Uint8Array.of(from, to) : [from, to].flat();
  const samplers = [{ input: gltf.accessor([0, 1], 'SCALAR'), output: gltf.accessor(values, type), interpolation }];
  const target = { path: 'pointer', extensions: { KHR_animation_pointer: { pointer } } };
  gltf.add('animations', { samplers, channels: [{ sampler: 0, target }] });
  gltf.json.extensionsUsed = gltf.json.extensionsRequired = ['KHR_animation_pointer'];
  return gltf;
}

function squareGltf(primitive, node) {
  const gltf = new Gltf();
  gltf.square(primitive, node);
  return gltf;
}

function addLight(gltf, light, node) {
  gltf.json.extensions = { KHR_lights_punctual: { lights: [light] } };
  gltf.add('nodes', { ...node, extensions: { KHR_lights_punctual: { light: 0 }, ...node?.extensions } });
  return gltf;
}

/** A meshopt stream whose vertices all equal the first, which is its last bytes. */
const constantVertices = (element, header = 0xa0) => Buffer.concat([Buffer.of(header), Buffer.alloc(32), element]);

describe("glTF's extensions", () => {
  const server = useServer();
  const still = (gltf, scene) => server.picture(frontView(gltf.glb(), {}, scene));
  const at = (gltf, time, scene) => server.picture(frontView(gltf.glb(), { clip: 0 }, { output: { time }, ...scene }));
  const warningOf = async (body) => (await expectStatus(server.render(body, { width: 16, height: 16 }), 200)).headers.get('porthole-warning');

  it('takes a texture from KHR_texture_basisu', async () => {
    const gltf = new Gltf();
    const source = gltf.image(ktx2({ width: 1, format: 43, levels: [Buffer.of(0, 128, 255, 255)] }), 'image/ktx2');
    const index = gltf.add('textures', { extensions: { KHR_texture_basisu: { source } } });
    gltf.square({ material: unlit({ baseColorTexture: { index } }) });
    gltf.json.extensionsUsed = gltf.json.extensionsRequired = ['KHR_texture_basisu'];
    assertNear((await still(gltf)).centre, [0, 128, 255], 1);
    assert.equal(await warningOf(gltf.glb()), null);
  });

  it('hides a node with all below it, and its lights', async () => {
    const gltf = cubesGltf([{ children: [1], extensions: hidden }, { translation: [2, 0, 0] }, { material: MATTE }]);
    const picture = await still(addLight(gltf, { type: 'directional' }, { extensions: hidden }), { lights: {} });
    assert.deepEqual([countPixels(picture), picture.centre], [16, [0, 0, 0, 255]]);
  });

  it('animates visibility, and a transform, by pointer', async () => {
    const blinking = animate(squareGltf({ material: RED }), '/nodes/0/extensions/KHR_node_visibility/visible', 1, 0, 'STEP');
    assert.deepEqual([countPixels(await at(blinking, 0.9)), countPixels(await at(blinking, 1))], [64, 0]);
    const sliding = animate(squareGltf({ material: RED }), '/nodes/0/translation', [0, 0, 0], [4, 0, 0]);
    assert.equal(boundsOf(await at(sliding, 0.5)).left, 20);
  });

  it('animates one morph weight of several', async () => {
    const gltf = new Gltf();
    const shift = (by) => ({ POSITION: gltf.accessor([by, by, by, by].flat(), 'VEC3') });
    gltf.square({ material: RED, targets: [shift([1, 0, 0]), shift([0, 2, 0])] }, { weights: [1, 0] });
    const { left, top } = boundsOf(await at(animate(gltf, '/nodes/0/weights/1', 0, 1), 0.5));
    assert.deepEqual([left, top], [16, 8]);
  });

  it("animates a material's factors, and leaves the model at rest as it was", async () => {
    const fading = animate(squareGltf({ material: RED }), '/materials/0/pbrMetallicRoughness/baseColorFactor', [1, 0, 0, 1], [0, 0, 1, 1]);
    assertNear((await at(fading, 0.25)).centre, [0.75, 0, 0.25].map(srgb), 1);
    assertNear((await still(fading)).centre, [255, 0, 0], 0);
    const material = { emissiveFactor: [0, 0.2, 0], extensions: { KHR_materials_emissive_strength: { emissiveStrength: 0 } } };
    const glowing = animate(squareGltf({ material }), '/materials/0/extensions/KHR_materials_emissive_strength/emissiveStrength', 0, 4);
    assertNear((await at(glowing, 0.5, { lights: {} })).centre, [0, srgb(0.4), 0], 1);
  });

  it("animates a texture's offset, and keeps its scale", async () => {
    const gltf = new Gltf();
    const index = gltf.texture(encodePng(4, 1, (x) => [80 * x, 0, 0]));
    gltf.square({ material: unlit({ baseColorTexture: { index, extensions: { KHR_texture_transform: { scale: [0.5, 1] } } } }) });
    animate(gltf, '/materials/0/pbrMetallicRoughness/baseColorTexture/extensions/KHR_texture_transform/offset', [0, 0], [1, 0]);
    const picture = await at(gltf, 0.5);
    assertNear([pixelAt(picture, -0.5, 0)[0], pixelAt(picture, 0.5, 0)[0]], [160, 240], 1);
  });

  it("animates a light's intensity and a camera's lens", async () => {
    const lit = addLight(squareGltf({ material: MATTE }), { type: 'directional' });
    animate(lit, '/extensions/KHR_lights_punctual/lights/0/intensity', 0, Math.PI);
    assertNear((await at(lit, 0.5, { lights: {} })).centre[0], srgb(0.5), 2);

    const zooming = squareGltf({ material: RED });
    zooming.add('nodes', { name: 'eye', translation: [0, 0, 2], camera: zooming.add('cameras', { type: 'perspective', perspective: { yfov: 1, znear: 0.1 } }) });
    animate(zooming, '/cameras/0/perspective/yfov', Math.PI / 4, (3 * Math.PI) / 4);
    assert.equal(boundsOf(await at(zooming, 0.5, { camera: { from: 'eye' } })).width, 16);
  });

  it('warns of a pointer to what is not drawn', async () => {
    assert.match(await warningOf(animate(squareGltf(), '/nodes/0/extras/mass', 0, 1).glb()), /\/nodes\/0\/extras\/mass/);
  });

  it("keeps the whole frame of a model's camera in a narrower picture", async () => {
    for (const camera of [
      { type: 'perspective', perspective: { yfov: Math.PI / 2, aspectRatio: 2, znear: 0.1 } },
      { type: 'orthographic', orthographic: { xmag: 4, ymag: 2, znear: 0.1, zfar: 9 } },
    ]) {
      const gltf = squareGltf({ material: RED });
      gltf.add('nodes', { name: 'eye', translation: [0, 0, 2], camera: gltf.add('cameras', camera) });
      const sideIn = async (width) => boundsOf(await still(gltf, { camera: { from: 'eye' }, output: { width } })).height;
      assert.deepEqual([await sideIn(32), await sideIn(64), await sideIn(128)], [8, 16, 16]);
    }
  });

  it("undoes KHR_meshopt_compression's colour filter as meshoptimizer does", async () => {
    await MeshoptDecoder.ready;
    for (const element of [Uint8Array.of(30, 12, -9, 63), Uint16Array.of(2000, -700, 400, 4095)]) {
      const [byteStride, expected] = [element.byteLength, new element.constructor(16)];
      const packed = constantVertices(Buffer.from(element.buffer));
      MeshoptDecoder.decodeGltfBuffer(new Uint8Array(expected.buffer), 4, byteStride, packed, 'ATTRIBUTES', 'COLOR');
      const gltf = new Gltf();
      gltf.json.buffers = [{ byteLength: 32 }];
      const extensions = { KHR_meshopt_compression: { ...gltf.range(packed), mode: 'ATTRIBUTES', filter: 'COLOR', count: 4, byteStride } };
      const bufferView = gltf.add('bufferViews', { buffer: 1, byteLength: 4 * byteStride, extensions });
      const COLOR_0 = gltf.add('accessors', { bufferView, count: 4, type: 'VEC4', normalized: true, componentType: byteStride === 4 ? 5121 : 5123 });
      gltf.square({ material: unlit({}), attributes: { COLOR_0 } });
      assertNear((await still(gltf)).centre, [...expected.slice(0, 3)].map((level) => srgb(level / (2 ** (2 * byteStride) - 1))), 1);
    }
  });

  it('uses the plain bytes beside a meshopt stream that is too new for the library', async () => {
    const gltf = new Gltf();
    const plain = Buffer.from(Float32Array.from(SQUARE.positions).buffer);
    gltf.json.buffers = [{ byteLength: 48, uri: `data:;base64,${plain.toString('base64')}` }];
    const packed = constantVertices(Buffer.alloc(12), 0xa1);
    const extensions = { KHR_meshopt_compression: { ...gltf.range(packed), mode: 'ATTRIBUTES', count: 4, byteStride: 12 } };
    const bufferView = gltf.add('bufferViews', { buffer: 1, byteLength: 48, extensions });
    gltf.square({ material: RED, attributes: { POSITION: gltf.add('accessors', { bufferView, count: 4, type: 'VEC3', componentType: 5126 }) } });
    assert.equal(countPixels(await still(gltf)), 64);
    delete gltf.json.buffers[0].uri;
    await expectProblem(server.render(gltf.glb()), 422, /meshopt/);
  });

  it('draws a GLB that is large enough to be read in place, again from the cache, and checks its numbers', async () => {
    const triangles = 400000;
    const large = (first, x) => {
      const gltf = new Gltf();
      const indices = Uint32Array.from({ length: 3 * triangles }, (_, i) => first + (i < 6 ? SQUARE.indices[i] : 0));
      const POSITION = gltf.accessor([...new Array(3 * first).fill(9), x, ...SQUARE.positions.slice(1)], 'VEC3');
      gltf.square({ material: RED, indices: gltf.accessor(indices, 'SCALAR'), attributes: { POSITION, NORMAL: undefined, TEXCOORD_0: undefined } });
      return gltf.glb();
    };
    const query = { viewpoint: 'front', projection: 'orthographic', padding: 0.25, width: 32, height: 32, antialias: false };
    for (const file of [large(0, -1), large(2, -1)])
      for (const pass of ['color', 'depth']) assert.equal(countPixels(await server.picture(file, { ...query, pass }), ([red]) => red), 256);
    await expectProblem(server.render(large(0, NaN)), 422, /not numbers/);
  });

  it('is silent about metadata, and refuses splats and a later minVersion by name', async () => {
    const gltf = squareGltf();
    gltf.json.extensionsUsed = ['KHR_xmp_json_ld', 'EXT_structural_metadata', 'KHR_materials_dispersion'];
    gltf.json.asset = { version: '2.1', minVersion: '2.0' };
    assert.equal(await warningOf(gltf.glb()), null);
    gltf.json.extensionsUsed = ['KHR_gaussian_splatting'];
    await expectProblem(server.render(gltf.glb()), 422, /Gaussian splats/);
    gltf.json.asset.minVersion = '2.1';
    await expectProblem(server.render(gltf.glb()), 422, /glTF 2\.1 \(its minVersion\)/);
  });
});
