// The economies of the renderer, each against the same picture drawn without them, and what it keeps between jobs.
import assert from 'node:assert/strict';
import { describe, it } from 'node:test';

import { MATTE, floor, overhead, pixelOver } from '../support/formulas.js';
import { assertNear, assertPixel, countPixels, maxDifference, psnr } from '../support/pixels.js';
import { pngDataUri } from '../support/png.js';
import { useServer } from '../support/server.js';

const SUN = { type: 'directional', direction: [-1, -2, -1] };
const output = { width: 200, height: 150 };

/** A flat square of many triangles, whose vertices hold what `attributes(u, v)` gives. */
function sheet(cells, attributes) {
  const mesh = { type: 'mesh', indices: [] };
  for (let at = 0; at < (cells + 1) ** 2; at++) {
    const [u, v] = [(at % (cells + 1)) / cells, Math.floor(at / (cells + 1)) / cells];
    const vertex = { positions: [8 * u - 4, 0, 8 * v - 4], normals: [0, 1, 0], ...attributes(u, v) };
    for (const [key, values] of Object.entries(vertex)) (mesh[key] ??= []).push(...values);
    if (u < 1 && v < 1) mesh.indices.push(at, at + cells + 1, at + 1, at + 1, at + cells + 1, at + cells + 2);
  }
  return mesh;
}

/** Rings that pass through each other, mirrored or not. Their facets show, so none is simplified. */
function tangle(material) {
  const instances = Array.from({ length: 12 }, (_, i) => ({
    position: [Math.sin(i) / 2, Math.cos(2 * i) / 3, i / 20], rotation: [40 * i, 25 * i, 0], scale: [i % 2 ? -1 : 1, 1, 1],
    color: [1, i / 12, 0.3],
  }));
  return { geometry: { type: 'torus', segments: [24, 10] }, instances, material: { ...MATTE, shading: 'flat', ...material } };
}

describe('shortcuts', () => {
  const server = useServer({ args: ['--workers', '1'] });
  const withAndWithout = async (scene) => [await server.picture(scene), await server.picture(scene, { shortcuts: false })];

  for (const [name, material, camera] of [
    ['front faces', {}, {}],
    ['back faces', { side: 'back' }, {}],
    ['a view from among them', { side: 'both' }, { distance: 0.6, near: 0.2 }],
  ]) {
    it(`culling hidden triangles changes no pixel: ${name}`, async () => {
      const [quick, exact] = await withAndWithout({ camera, lights: [SUN], nodes: [tangle(material)], output });
      assert.ok(countPixels(exact) > 5000);
      assert.equal(maxDifference(quick, exact), 0);
    });
  }

  it('what is cut out hides nothing', async () => {
    const holes = pngDataUri(8, 8, (x) => [255, 255, 255, x % 2 ? 255 : 0]);
    const cage = { geometry: { type: 'sphere', radius: 1.3, segments: [32, 16] }, material: { type: 'unlit', map: holes, alphaCutoff: 0.5 } };
    const [quick, exact] = await withAndWithout({ lights: [SUN], nodes: [tangle({}), cage], output });
    assert.ok(psnr(quick, exact) > 40);
  });

  const wave = (u, v) => Math.sin(50 * u) * Math.sin(40 * v);
  const checks = pngDataUri(64, 64, (x, y) => (((x ^ y) & 8) ? [255, 255, 255] : [0, 0, 0]));
  for (const [name, attributes, material] of [
    ['painted colours', (u, v) => ({ colors: [0.5 + wave(u, v) / 2, u, v] }), {}],
    ['bumpy normals', (u, v) => ({ normals: [wave(u, v), 2, 0] }), {}],
    ['warped UVs', (u, v) => ({ uvs: [u + wave(u, v) / 50, v] }), { map: checks }],
  ]) {
    it(`a level of detail keeps the ${name} of a flat mesh`, async () => {
      const node = { geometry: sheet(80, attributes), material: { ...MATTE, ...material } };
      const [quick, exact] = await withAndWithout(overhead({ lights: [SUN], nodes: [node], output: { width: 128, height: 128 } }));
      assert.ok(psnr(quick, exact) > 40, `${psnr(quick, exact)} dB`);
    });
  }

  it('fine spheres with shadows under a sky lose little, and data passes nothing', async () => {
    const instances = Array.from({ length: 9 }, (_, i) => ({ position: [1.3 * (i % 3) - 1.3, 0.5, 1.3 * Math.floor(i / 3) - 1.3] }));
    const scene = {
      camera: { distance: 7 }, background: { skybox: 'sky' }, environment: 'none', lights: [{ ...SUN, shadow: true }], output,
      nodes: [floor(), { geometry: { type: 'sphere', segments: [96, 48] }, instances, material: MATTE }],
    };
    const loss = psnr(...await withAndWithout(scene));
    assert.ok(loss > 40 && loss < Infinity, `${loss} dB`);
    assert.equal(maxDifference(...await withAndWithout({ ...scene, output: { ...output, pass: 'normal' } })), 0);
  });

  it('a picture is the same whatever was drawn before it', async () => {
    const scene = (x, distance) => ({
      camera: { distance }, lights: [{ ...SUN, shadow: true }], output,
      nodes: [floor(), { geometry: { type: 'sphere', segments: [64, 32] }, position: [x, 0.5, 0], material: MATTE }],
    });
    const first = await server.renderBytes(scene(0, 9));
    for (const other of [scene(1, 9), scene(0, 40), scene(0, 1.5)]) assert.notDeepEqual(await server.renderBytes(other), first);
    assert.deepEqual(await server.renderBytes(scene(0, 9)), first);
  });

  it('a picture too large for one target has no seam between its bands', async () => {
    const stripe = floor({ type: 'unlit', color: 'red' }, { scale: [0.1, 1, 2], rotation: [0, 10, 0] });
    const picture = await server.picture(overhead({
      background: { gradient: ['black', 'white'] }, nodes: [stripe], output: { width: 1500, height: 2000 },
    }));
    for (let y = 0; y < picture.height; y++) {
      const level = (255 * (y + 0.5)) / picture.height;
      const edge = 750 + 100 / Math.cos(Math.PI / 18) + (y + 0.5 - 1000) * Math.tan(Math.PI / 18);
      assertPixel(picture, edge - 1.5, y, [255, 0, 0, 255], 0);
      assertPixel(picture, edge + 1.5, y, [level, level, level, 255], 1);
    }
  });

  it('the ground is darkest beside a model, and clear far from it', async () => {
    const cube = 'v -1 0 -1\nv 1 0 -1\nv 1 0 1\nv -1 0 1\nv -1 2 -1\nv 1 2 -1\nv 1 2 1\nv -1 2 1\n'
      + 'f 1 2 3 4\nf 8 7 6 5\nf 1 5 6 2\nf 2 6 7 3\nf 3 7 8 4\nf 4 8 5 1\n';
    const view = { width: 160, height: 160, azimuth: 0, elevation: 90, distance: 200, fov: 2.28 };
    const picture = await server.picture(Buffer.from(cube), { ...view, ground: true });
    const alphas = [1.1, 1.3, 1.5, 2.5].map((x) => pixelOver(picture, x, 0)[3]);
    assert.ok(alphas[0] > 30 && alphas[0] > alphas[1] && alphas[1] > alphas[2] && alphas[3] === 0, String(alphas));
    assertNear(pixelOver(picture, -1.3, 0), pixelOver(picture, 0, 1.3), 8);
    assert.equal(pixelOver(await server.picture(Buffer.from(cube), view), 1.1, 0)[3], 0);
  });
});

// Mesa can be told to report another name, which sends llvmpipe down the paths that are meant for a GPU.
describe('the paths for a GPU', () => {
  const software = useServer({ args: ['--workers', '1', '--device', 'cpu'] });
  const gpu = useServer({ args: ['--workers', '1', '--device', 'cpu'], env: { force_gl_renderer: 'Pretend GPU' } });

  it('draw the same picture and the same depth', async () => {
    assert.match(JSON.stringify(await gpu.json('/v1/info')), /Pretend GPU/);
    const scene = {
      background: { gradient: ['navy', 'white'] }, lights: [{ ...SUN, shadow: true }], output,
      nodes: [floor(MATTE, { position: [0, -1, 0] }), tangle({})],
    };
    assert.ok(maxDifference(await gpu.picture(scene), await software.picture(scene)) <= 2);
    assert.deepEqual(await gpu.renderBytes(scene, { pass: 'depth' }), await software.renderBytes(scene, { pass: 'depth' }));
  });
});
