// The economies of the renderer, each against the same picture drawn without them, and what it keeps between jobs.
import assert from 'node:assert/strict';
import { describe, it } from 'node:test';

import { MATTE, floor, overhead, pixelOver } from '../support/formulas.js';
import { sheet } from '../support/meshes.js';
import { assertNear, assertPixel, maxDifference, psnr } from '../support/pixels.js';
import { decodePng, pngDataUri } from '../support/png.js';
import { bytesOf, expectProblem, expectStatus, useServer } from '../support/server.js';
import { Viewer } from '../support/viewer.js';

const SUN = { type: 'directional', direction: [-1, -2, -1] };
/** Enough copies, all in one place, for levels of detail to pay. */
const OFTEN = Array(12).fill({});
const output = { width: 200, height: 150 };

describe('shortcuts', () => {
  const server = useServer({ args: ['--workers', '1'] });
  const withAndWithout = async (scene) => [await server.picture(scene), await server.picture(scene, { shortcuts: false })];

  const wave = (u, v) => Math.sin(50 * u) * Math.sin(40 * v);
  const checks = pngDataUri(64, 64, (x, y) => (((x ^ y) & 8) ? [255, 255, 255] : [0, 0, 0]));
  for (const [name, attributes, material] of [
    ['painted colours', (u, v) => ({ colors: [0.5 + wave(u, v) / 2, u, v] }), {}],
    ['bumpy normals', (u, v) => ({ normals: [wave(u, v), 2, 0] }), {}],
    ['warped UVs', (u, v) => ({ uvs: [u + wave(u, v) / 50, v] }), { map: checks }],
  ]) {
    it(`a level of detail keeps the ${name} of a flat mesh`, async () => {
      const node = { geometry: sheet(240, attributes), material: { ...MATTE, ...material }, instances: OFTEN };
      const [quick, exact] = await withAndWithout(overhead({ lights: [SUN], nodes: [node], output: { width: 128, height: 128 } }));
      assert.ok(psnr(quick, exact) > 40, `${psnr(quick, exact)} dB`);
    });
  }

  it('a mesh is simplified only for a job that draws it often, and then has no holes', async () => {
    const hills = (u, v) => ({
      positions: [8 * u, Math.sin(5 * u) * Math.sin(4 * v), 8 * v],
      normals: [-5 * Math.cos(5 * u) * Math.sin(4 * v), 8, -4 * Math.sin(5 * u) * Math.cos(4 * v)],
    });
    const loss = async (instances) => {
      const node = { geometry: sheet(240, hills), material: { side: 'both' }, instances };
      const view = { camera: { projection: 'orthographic' }, background: 'black', output: { width: 48, height: 36 } };
      return psnr(...await withAndWithout({ ...view, nodes: [node] }));
    };
    const [once, often] = [await loss(undefined), await loss(OFTEN)];
    assert.ok(40 < often && often < once - 3, `${once} dB once, ${often} dB often`);
  });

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

  it('the tiles and bands of a large picture have no seam', async () => {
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

  it('many small white balls keep their outlines', async () => {
    const instances = Array.from({ length: 64 }, (_, i) => ({ position: [(i % 8) - 3.5, 0, (i >> 3) - 3.5], scale: 0.8 }));
    const balls = { geometry: { type: 'sphere', segments: [64, 32] }, instances, material: { type: 'unlit', color: 'white' } };
    const loss = psnr(...await withAndWithout(overhead({ background: 'black', nodes: [balls], output })));
    assert.ok(loss > 40, `${loss} dB`);
  });

  it('the ground fades before the border', async () => {
    const picture = await server.picture({ nodes: [{ geometry: 'sphere' }] }, { width: 100, height: 100, ground: true });
    assert.ok(picture.at(25, 88)[3] > 10);
    for (let x = 0; x < 100; x++) assert.ok(picture.at(x, 99)[3] <= 1);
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

describe('the world that a renderer keeps for a viewer', () => {
  // With so small a cache, each job drops whatever it did not use.
  const server = useServer({ args: ['--workers', '1', '--cache', '1M'] });
  const instances = Array.from({ length: 1200 }, (_, i) => ({ position: [i % 40, 0, Math.floor(i / 40)] }));
  const crowd = (color) => ({
    background: 'black', output,
    nodes: {
      crowd: { geometry: 'sphere', instances, material: { color } },
      sheet: { geometry: sheet(200, () => ({})), position: [20, 3, 15], scale: 10, material: { map: pngDataUri(8, 8, () => [0, 200, 0]) } },
    },
  });

  async function assertShowsStill(viewer, id, ...messages) {
    const { camera, data } = await viewer.settle(...messages);
    const scene = await server.json(`/v1/scenes/${id}`);
    assert.ok(maxDifference(decodePng(data), await server.picture({ ...scene, camera })) <= 1);
  }

  it('gives the still picture after a drag, after other jobs, and after a patch', async () => {
    const id = await server.createScene(crowd('red'));
    const viewer = await Viewer.open(server.url, id, output);
    await viewer.settle();
    for (const dx of [0.1, 0.1, 0.1]) await viewer.settle({ type: 'rotate', dx });
    await assertShowsStill(viewer, id, { type: 'rotate', dx: 0.1 });
    await assertShowsStill(viewer, id, { type: 'rotate', dx: 0.1 });
    const { revision: before } = viewer.frames.at(-1);
    await server.patch(`/v1/scenes/${id}`, { nodes: { crowd: { material: { color: 'blue' } } } });
    await viewer.frame(({ revision }) => revision > before);
    await assertShowsStill(viewer, id, { type: 'rotate', dx: 0.1 });
    assert.deepEqual(viewer.replies.filter(({ type }) => type === 'error'), []);
    await viewer.close();
  });
});

describe('a large scene', () => {
  const server = useServer({ args: ['--workers', '1'] });

  it('that is patched node by node is drawn as if it had been posted whole', async () => {
    const box = (i) => [`n${i}`, { geometry: 'box', position: [i % 30, 0, Math.floor(i / 30)], scale: 0.5, material: { color: 'grey' } }];
    const id = await server.createScene({ nodes: Object.fromEntries(Array.from({ length: 900 }, (_, i) => box(i))), output });
    let before = await bytesOf(await server.get(`/v1/scenes/${id}/image.png`));
    for (const nodes of [
      { n5: { position: [5, 9, 0] } },
      { n450: { scale: 6, material: { color: 'red' } } },
      { n5: { visible: false }, n899: { scale: 5 } },
      { n450: { geometry: 'sphere' } },
      { n450: { material: { color: 'blue' } } },
    ]) {
      await expectStatus(server.patch(`/v1/scenes/${id}`, { nodes }), 200);
      const patched = await bytesOf(await server.get(`/v1/scenes/${id}/image.png`));
      assert.notDeepEqual(patched, before);
      before = patched;
    }
    // With its spaces, this text is like none that has been read.
    assert.deepEqual(await server.renderBytes(JSON.stringify(await server.json(`/v1/scenes/${id}`), null, 1)), before);
    const refusal = await expectProblem(server.patch(`/v1/scenes/${id}`, { nodes: { n7: { scale: 'big' } } }), 422);
    assert.equal(refusal.pointer, '/nodes/n7/scale');
  });
});
