// The CPU back end against the GL one, whose rasteriser, multisampling and texture filters are Mesa's.
import assert from 'node:assert/strict';
import { describe, it } from 'node:test';

import { MATTE, floor, overhead } from '../support/formulas.js';
import { sheet } from '../support/meshes.js';
import { assertPixel, colorsOf, countPixels, psnr, srgb } from '../support/pixels.js';
import { pngDataUri } from '../support/png.js';
import { useServer } from '../support/server.js';

const SUN = { type: 'directional', direction: [-1, -2, -1] };
const UNLIT = { type: 'unlit' };
const output = { width: 201, height: 150, shortcuts: false };

/** Rings that pass through each other, mirrored or not. */
function tangle(material) {
  const instances = Array.from({ length: 12 }, (_, i) => ({
    position: [Math.sin(i) / 2, Math.cos(2 * i) / 3, i / 20], rotation: [40 * i, 25 * i, 0],
    scale: [i % 2 ? -1 : 1, 1, 0.7], color: [1, i / 12, 0.3],
  }));
  return { geometry: { type: 'torus', segments: [24, 10] }, instances, material };
}

const wave = (at) => 128 + 90 * Math.sin((at * Math.PI) / 8);
const BUMPS = pngDataUri(16, 16, (x, y) => [wave(x), wave(y), 230]);
const PATCHES = pngDataUri(16, 16, (x, y) => [wave(x), wave(y), wave(x + y)]);

describe('the two back ends', () => {
  const ours = useServer({ args: ['--workers', '1', '--device', 'cpu'] });
  // Under another name, Mesa is taken for a GPU, and must first pass the test picture.
  const gl = useServer({ args: ['--workers', '1', '--device', 'gl'], env: { force_gl_renderer: 'Pretend GPU', GALLIVM_PERF: 'nopt' } });
  const both = (scene) => Promise.all([ours, gl].map((server) => server.picture({ lights: [SUN], output, ...scene })));

  it('say what they are, and give the same depth', async () => {
    const [cpu, card] = [await ours.json('/v1/info'), await gl.json('/v1/info')];
    assert.deepEqual([cpu.gpu, card.gpu, card.renderer], [false, true, 'Pretend GPU']);
    const [a, b] = await both({ nodes: [floor(), tangle(MATTE)], output: { ...output, pass: 'depth' } });
    const apart = a.data.filter((depth, i) => Math.abs(depth - b.data[i]) > 2).length;
    assert.ok(new Set(b.data).size > 300 && apart < 10, `${apart} depths differ`);
  });

  for (const [name, side, camera] of [
    ['front faces', 'front', {}],
    ['back faces', 'back', {}],
    ['parallel rays', 'front', { projection: 'orthographic' }],
    ['what both clip planes cut', 'both', { distance: 1, near: 0.5, far: 1.5 }],
    ['triangles far larger than the picture', 'both', { distance: 2, fov: 12 }],
  ]) {
    it(`covers the same samples: ${name}`, async () => {
      const ground = floor({ ...UNLIT, color: 'navy' }, { position: [0, -0.3, 0], scale: camera.distance ? 1000 : 0.2 });
      const [a, b] = await both({ camera, nodes: [ground, tangle({ ...UNLIT, side })] });
      // A sample that changed hands is a quarter of a pixel's contrast; rounding is a level or two.
      const changed = a.data.filter((value, i) => Math.abs(value - b.data[i]) > 4).length;
      assert.ok(countPixels(b) > 3000 && changed < 60, `${changed} values differ`);
    });
  }

  const spokes = Array.from({ length: 12 }, (_, i) => [0, 0, 0, Math.sin(i), i / 12 - 0.5, Math.cos(i)]).flat();
  for (const [mode, camera] of [['lines', { distance: 0.8 }], ['lines', { projection: 'orthographic' }], ['points', {}]]) {
    it(`draws ${mode} as wide, through the camera ${JSON.stringify(camera)}`, async () => {
      const geometry = { type: 'mesh', mode, positions: spokes, colors: spokes.map(Math.abs) };
      const [a, b] = await both({ background: 'white', camera, nodes: [{ geometry, material: { lineWidth: 3, pointSize: 9 } }] });
      assert.ok(colorsOf(b).size > 12 && psnr(a, b) > 40, `${psnr(a, b)} dB`);
    });
  }

  const holes = pngDataUri(16, 1, (x) => [255, 255, 255, x < 8 ? 255 : 0]);
  const painted = sheet(6, (u, v) => ({ colors: [u, v, 0.5, u], positions: [2 * u - 1, u * v, 2 * v - 1] }));
  for (const [name, nodes] of Object.entries({
    'smooth faces under a shadow': [floor(MATTE, { position: [0, -1, 0], scale: 0.3 }), tangle({ roughness: 0.4 })],
    'flat faces from behind': [tangle({ ...MATTE, shading: 'flat', side: 'back' })],
    'a normal map': [tangle({ normalMap: BUMPS })],
    'a normal map from behind': [tangle({ normalMap: { file: BUMPS, repeat: [-1, 1] }, side: 'back' })],
    'maps with transforms of their own': [tangle({ map: { file: PATCHES, offset: [0.3, 0] }, occlusionMap: PATCHES })],
    'see-through vertex colours': [tangle(MATTE), { geometry: painted, material: { ...UNLIT, side: 'both' } }],
    'see-through things with two sides': [tangle({ ...MATTE, opacity: 0.4, side: 'both' })],
    'blend modes': ['add', 'subtract', 'multiply'].map((blend, i) => (
      { geometry: 'sphere', position: [i / 3, 0, i / 9], material: { ...UNLIT, color: [0.2, 0.3, 0.1 * i, 0.8], blend } }
    )),
    'cut-outs before and behind what is blended': [
      { geometry: 'sphere', rotation: [0, 100, 0], material: { ...UNLIT, map: holes, alphaCutoff: 0.5, side: 'both' } },
      { geometry: 'plane', scale: 1.5, material: { ...UNLIT, color: [1, 0, 0, 0.5] } },
    ],
  })) {
    it(`shades alike: ${name}`, async () => {
      const scene = { background: { gradient: ['gray', 'white'] }, lights: [{ ...SUN, shadow: /shadow/.test(name) }], nodes };
      const agreement = psnr(...await both(scene));
      assert.ok(agreement > 40 && agreement < Infinity, `${agreement} dB`);
    });
  }

  it('blends each sample once, even where edges run through samples', async () => {
    // The cells are 1 1/8 pixels across, so that the edges meet every eighth of a pixel.
    const node = { geometry: sheet(64), scale: 72 / 64, material: { ...UNLIT, color: [1, 1, 1, 0.25] } };
    const picture = await ours.picture(overhead({ background: 'black', nodes: [node], output: { width: 64, height: 64 } }));
    assert.equal(colorsOf(picture).size, 1);
    assertPixel(picture, 9, 9, Array(3).fill(srgb(0.25)), 1);
  });

  it('blends hundreds of layers', async () => {
    const instances = Array.from({ length: 300 }, (_, i) => ({ position: [0, i / 300, 0] }));
    const nodes = [floor({ ...UNLIT, color: [1 / 512, 0, 0], blend: 'add' }, { instances })];
    const picture = await ours.picture(overhead({ background: 'black', nodes, output: { width: 64, height: 64 } }));
    assertPixel(picture, 32, 32, [srgb(300 / 512), 0, 0], 1);
  });
});
