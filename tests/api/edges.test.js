// Edges in pictures: where lines are, how wide, and that they are hidden where they should be.
import assert from 'node:assert/strict';
import { describe, it } from 'node:test';

import { RED, WHITE, assertFloor, overhead } from '../support/formulas.js';
import { assertNear, countPixels } from '../support/pixels.js';
import { expectProblem, useServer } from '../support/server.js';

const SIDE = 200;
const PIXEL = 8 / SIDE;
const material = { type: 'unlit', color: 'white' };
const box = (size, position = [0, 0, 0]) => ({ geometry: { type: 'box', size }, position, material });

/** The area of black on white, in pixels. */
function inkOf(picture, within = () => true) {
  let ink = 0;
  for (const [pixel, x, y] of picture.pixels())
    if (within(x + 0.5 - SIDE / 2, y + 0.5 - SIDE / 2)) ink += 1 - pixel[1] / 255;
  return ink;
}

describe('edges', () => {
  const server = useServer();
  const draw = (nodes, more) =>
    server.picture(overhead({ background: 'white', edges: 'black', nodes, ...more }), { width: SIDE, height: SIDE });

  it('have their colour and width, and leave a face and its diagonal clear', async () => {
    const picture = await draw([box(4)], { edges: { color: 'red', width: 4 } });
    assertFloor(picture, ([x, , z]) => {
      const [least, most] = [Math.min(Math.abs(x), Math.abs(z)), Math.max(Math.abs(x), Math.abs(z))];
      return least > 2 ? null : Math.abs(most - 2) < 2 * PIXEL ? RED : WHITE;
    });
  });

  it('are hidden by what is in front', async () => {
    const picture = await draw([box(4), box([2, 1, 6], [0, -1, 0])]);
    assertNear(inkOf(picture, (x, y) => Math.max(Math.abs(x), Math.abs(y)) < 48), 0, 0);
    assertNear(inkOf(picture, (x, y) => Math.abs(y) > 52), 2 * (50 + 2 * 23), 8);
  });

  it('go round a ball in their whole width, with no break', async () => {
    const ball = { geometry: { type: 'sphere', radius: 3 }, rotation: [50, 20, 0], material };
    const picture = await draw([ball], { edges: { color: 'black', width: 2 } });
    assertNear(inkOf(picture, (x, y) => Math.abs(Math.hypot(x, y) - 76) > 2), 0, 0);
    const sectors = Array(24).fill(0);
    for (const [pixel, x, y] of picture.pixels())
      sectors[Math.floor((Math.atan2(y + 0.5 - SIDE / 2, x + 0.5 - SIDE / 2) / Math.PI + 1) * 12)] += 1 - pixel[1] / 255;
    for (const ink of sectors) assertNear(ink / ((2 * 2 * Math.PI * 76) / 24), 1, 0.15, "a sector's share of ink");
    assert.ok(countPixels(picture, ([level]) => level > 30 && level < 230) > 200, 'the line is not smooth');
  });

  it('outline a noisy ball and leave no specks inside it', async () => {
    const [around, down] = [160, 80];
    const [positions, indices] = [[], []];
    for (let i = 0; i < around * (down + 1); i++) {
      const [turn, tilt] = [(2 * Math.PI * i) / around, (Math.PI * Math.floor(i / around)) / down];
      const radius = 3 + 0.04 * Math.sin(tilt) * ((Math.sin(i * 12.9898) * 43758.5453) % 1);
      const out = radius * Math.sin(tilt);
      positions.push(out * Math.cos(turn), out * Math.sin(turn), radius * Math.cos(tilt));
      const next = i - (i % around) + ((i + 1) % around);
      if (i < around * down) indices.push(i, i + around, next, next, i + around, next + around);
    }
    const picture = await draw([{ geometry: { type: 'mesh', positions, indices }, material }]);
    assertNear(inkOf(picture, (x, y) => Math.hypot(x, y) < 70), 0, 1);
    assertNear(inkOf(picture) / (2 * Math.PI * 76), 1.2, 0.3);
  });

  it('outline a cap, and do not show through it', async () => {
    const nodes = [box(4), box([2, 1, 2], [0, -0.55, 0])];
    const picture = await draw(nodes, { section: { point: [0, 0, 0], normal: [0, 1, 0] } });
    assertNear(inkOf(picture, (x, y) => Math.max(Math.abs(x), Math.abs(y)) < 48), 0, 0);
    assertNear(inkOf(picture), 400, 8);
  });

  it('are refused where a view has millions', async () => {
    const geometry = { type: 'cylinder', radius: 3, height: 6, segments: [1000, 1] };
    const nodes = [{ geometry, material: { opacity: 0.5 }, rotation: [90, 0, 0], instances: Array(8001).fill({}) }];
    const problem = await expectProblem(server.render(overhead({ edges: { angle: 0 }, nodes })), 422, /8000000 edges/);
    assert.equal(problem.pointer, '/edges');
  });

  it('are in no data pass', async () => {
    const ids = (edges) => server.renderBytes(overhead({ edges, nodes: [box(4)] }), { pass: 'id' });
    assert.deepEqual(await ids({ width: 8 }), await ids(false));
  });
});
