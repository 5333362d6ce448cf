// What lies behind what: blended surfaces, glass, cut-outs, and occlusion. Each expectation follows from the geometry.
import assert from 'node:assert/strict';
import { describe, it } from 'node:test';

import { MATTE, SPAN, floor, opaque, overhead, pixelOver } from '../support/formulas.js';
import { assertNear, assertPixel, linear, srgb } from '../support/pixels.js';
import { pngDataUri } from '../support/png.js';
import { useServer } from '../support/server.js';

const unlit = (color, rest) => ({ type: 'unlit', color, ...rest });
const [RED, BLUE] = [[1, 0, 0, 0.5], [0, 0, 1, 0.5]];

describe('layers', () => {
  const server = useServer({ args: ['--workers', '1'] });
  const draw = (nodes, rest) => server.picture(overhead({ background: 'black', nodes, ...rest }));

  it('blended surfaces that cross are each in front on their own side', async () => {
    const picture = await draw([floor(unlit(RED), { rotation: [0, 0, 20] }), floor(unlit(BLUE), { rotation: [0, 0, -20] })]);
    assertNear(pixelOver(picture, 2, 0), opaque([0.5, 0, 0.25]), 1);
    assertNear(pixelOver(picture, -2, 0), opaque([0.25, 0, 0.5]), 1);
  });

  it('the triangles of one mesh blend by depth, whatever their order', async () => {
    const at = (y) => [-9, y, -4, 0, y, 9, 9, y, -4];
    for (const [heights, expected] of [[[1, 0], [0.5, 0, 0.25]], [[0, 1], [0.25, 0, 0.5]]]) {
      const geometry = { type: 'mesh', positions: heights.flatMap(at), colors: [RED, RED, RED, BLUE, BLUE, BLUE].flat() };
      assertNear(pixelOver(await draw([{ geometry, material: unlit('white') }]), 0, 0), opaque(expected), 1);
    }
  });

  it('multiply and subtract over nothing give what they would on white', async () => {
    for (const [blend, expected] of [['multiply', [0.2, 0.5, 1]], ['subtract', [0.8, 0.5, 0]]]) {
      const picture = await draw([floor(unlit([0.2, 0.5, 1], { blend }), { scale: 0.5 })], { background: 'transparent' });
      assertNear(pixelOver(picture, 0, 0), opaque(expected), 1, blend);
      assertNear(pixelOver(picture, 3, 3), [0, 0, 0, 0], 0, blend);
    }
  });

  it('glass shows the glass behind it, three panes deep', async () => {
    // At the index of air a pane reflects nothing, and only tints.
    const pane = (color, x, y) => floor({ color, transmission: 1, roughness: 0, ior: 1 }, { position: [x, y, 0] });
    const nodes = [floor(unlit([0.6, 0.6, 0.6])), pane([0.5, 1, 1], 2, 3), pane([1, 0.5, 1], 4, 2), pane([1, 1, 0.5], 6, 1)];
    const picture = await draw(nodes, { lights: [] });
    for (const [x, expected] of [[-3, [0.6, 0.6, 0.6]], [-1, [0.3, 0.6, 0.6]], [1, [0.3, 0.3, 0.6]], [3, [0.3, 0.3, 0.3]]]) {
      assertNear(pixelOver(picture, x, 0), opaque(expected), 2, `the floor at ${x}`);
    }
  });

  it('a picture that lies flat under glass shows through it', async () => {
    const pane = floor({ color: [1, 0.5, 1], transmission: 1, roughness: 0, ior: 1 }, { position: [0, 1e-5, 0] });
    const picture = await draw([floor(unlit([0.6, 0.6, 0])), pane, floor(unlit('blue'), { position: [0, -1, 0] })], { lights: [] });
    assertNear(pixelOver(picture, 0, 0), opaque([0.6, 0.3, 0]), 2);
  });

  it('the edge of a cut-out is antialiased', async () => {
    const half = { file: pngDataUri(256, 1, (x) => [255, 255, 255, x < 128 ? 255 : 0]), wrap: 'clamp' };
    const slope = Math.tan(Math.PI / 18);
    const picture = await draw([floor(unlit('white', { map: half, alphaCutoff: 0.5 }), { rotation: [0, 10, 0], scale: 2 })]);
    let partial = 0;
    for (let y = 0; y < picture.height; y++) {
      const levels = Array.from({ length: picture.width }, (_, x) => picture.at(x, y)[0]);
      partial += levels.some((level) => level > 20 && level < 235);
      const covered = levels.filter((level) => level >= 235).length;
      assertNear(covered, 32 + (y + 0.5 - 32) * slope, 1.2, `the width of row ${y}`);
    }
    assert.ok(partial > 35, `only ${partial} rows have a pixel that is partly covered`);
  });

  it('stripes stay sharp along a slanting floor', async () => {
    // Squeezed three times along the stripes, which a single mipmap level would blur across them too.
    const map = { file: pngDataUri(64, 64, (x) => Array(3).fill(x & 2 ? 255 : 0)), repeat: [1, 3] };
    const picture = await draw([floor(unlit('white', { map }))]);
    assert.ok(linear(picture.at(2, 32)[0]) - linear(picture.at(0, 32)[0]) > 0.5, String([picture.at(0, 32), picture.at(2, 32)]));
  });

  describe('ambient occlusion', () => {
    const AMBIENT = { type: 'ambient', intensity: 0.8 };
    const scene = (size, lights, height = 0) => ({
      ambientOcclusion: true, lights, camera: { position: [0, 7 * size, 7 * size], target: [0, 0, 0] },
      nodes: [{ scale: size, children: [floor(), { geometry: { type: 'box', size: [2, 2, 2] }, position: [0, 1 + height, 0], material: MATTE }] }],
      output: { width: 160, height: 160, toneMapping: 'none' },
    });
    /** The row that shows a point of the floor, or one `y` above it, in the middle column. */
    const rowOf = (z, y = 0) => 80 + (80 * (z - y)) / (14 - z - y) / Math.tan(Math.PI / 8);

    it('darkens where a box meets the floor, ever less with distance, and nowhere else', async () => {
      const picture = await server.picture(scene(1, [AMBIENT]));
      const levels = [1.1, 1.4, 2].map((z) => picture.at(80, rowOf(z))[0]);
      assert.ok(levels[0] < srgb(0.8 * 0.6) && levels[0] < levels[1] && levels[1] < levels[2], String(levels));
      assertPixel(picture, 80, rowOf(3.6), opaque([0.8, 0.8, 0.8]), 1);
      assertPixel(picture, 80, rowOf(0, 2), opaque([0.8, 0.8, 0.8]), 1);
    });

    it('is the same at any scale', async () => {
      const [small, large] = await Promise.all([1e-3, 1e5].map((size) => server.picture(scene(size, [AMBIENT]))));
      for (const z of [1.1, 1.4, 2]) assertPixel(small, 80, rowOf(z), large.at(80, rowOf(z)), 2);
    });

    it('leaves no halo on a floor far behind, and direct light alone', async () => {
      const floating = await server.picture({ ...scene(1, [AMBIENT], SPAN / 2), camera: { position: [0, 20, 0], target: [0, 0, 0] } });
      for (let x = 45; x < 115; x++) assertPixel(floating, x, 80, opaque([0.8, 0.8, 0.8]), 1);
      const sunlit = await server.picture(scene(1, [{ type: 'directional', direction: [0, -1, 0], intensity: 0.8 }]));
      assertPixel(sunlit, 80, rowOf(1.1), opaque([0.8, 0.8, 0.8]), 1);
    });
  });
});
