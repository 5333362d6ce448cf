// Projections, framing and picking.
import assert from 'node:assert/strict';
import { describe, it } from 'node:test';

import { assertNear, boundsOf, countPixels, psnr } from '../support/pixels.js';
import { pngDataUri } from '../support/png.js';
import { expectProblem, useServer } from '../support/server.js';

const output = { width: 96, height: 64 };
const WHITE = { type: 'unlit', color: '#fff' };
const FACING = { geometry: 'plane', rotation: [90, 0, 0], material: WHITE };
const AHEAD = { position: [0, 0, 4], target: [0, 0, 0] };

describe('cameras', () => {
  const server = useServer();
  const draw = (camera, ...nodes) => server.picture({ camera, nodes, output });

  /** Expects the edges of a square that runs from (0, 0) to (1, 1) in the plane z = 0. */
  async function expectSquare(camera, left, top, right, bottom) {
    const found = boundsOf(await draw(camera, { ...FACING, position: [0.5, 0.5, 0] }), (pixel) => pixel[3] > 127);
    assertNear([found.left, found.top, found.right + 1, found.bottom + 1], [left, top, right, bottom], 0.6);
  }

  it('projects by a vertical field of view', async () => {
    await expectSquare({ ...AHEAD, fov: 90 }, 48, 24, 56, 32);
    const side = 32 / 4 / Math.tan(Math.PI / 8);
    await expectSquare(AHEAD, 48, 32 - side, 48 + side, 32);
  });

  it('projects orthographically', () => expectSquare({ ...AHEAD, projection: 'orthographic', height: 4 }, 48, 16, 64, 32));

  it('projects through an off-axis frustum', () =>
    expectSquare({ ...AHEAD, near: 2, frustum: [-0.5, 1, -1, 1] }, 32, 16, 64, 32));

  it('projects by intrinsics', () =>
    expectSquare({ ...AHEAD, intrinsics: { fx: 120, fy: 80, cx: 20, cy: 50 } }, 20, 30, 50, 50));

  it('takes its pose from a matrix, an up vector or an orbit', async () => {
    await expectSquare({ matrix: [0, 1, 0, 0, -1, 0, 0, 0, 0, 0, 1, 0, 0, 0, 4, 1], fov: 90 }, 48, 32, 56, 40);
    await expectSquare({ ...AHEAD, up: [-1, 0, 0], fov: 90 }, 48, 32, 56, 40);
    await expectSquare({ target: [1, 1, 0], azimuth: 0, elevation: 0, distance: 2, fov: 90 }, 32, 32, 48, 48);
  });

  it('cuts at the clip planes that are stated', async () => {
    const drawn = async (planes) => countPixels(await draw({ ...AHEAD, ...planes }, FACING)) > 0;
    assert.deepEqual(await Promise.all([{ near: 3.9, far: 4.1 }, { near: 4.1 }, { far: 3.9 }].map(drawn)), [true, false, false]);
  });

  it('frames a lone node in the middle, large and clear of the border', async () => {
    for (const projection of ['perspective', 'orthographic']) {
      for (const node of [{ geometry: 'sphere' }, { geometry: 'box' }, { geometry: 'torus', rotation: [50, 0, 20] }]) {
        const box = boundsOf(await draw({ projection }, { ...node, position: [7, -3, 2] }));
        assert.ok(box.left > 0 && box.top > 0 && box.right < 95 && box.bottom < 63);
        assert.ok(Math.max(box.width / 96, box.height / 64) > 0.7);
        assertNear([box.left + box.width / 2, box.top + box.height / 2], [48, 32], 6);
      }
    }
  });

  it('draws the same at any size, and far from the origin', async () => {
    const cube = (size, offset, framed) =>
      draw(framed ? {} : { position: [2, 1.5, 2.5].map((x) => offset + x * size), target: [offset, offset, offset] }, {
        geometry: { type: 'box', size: [size, size, size] },
        position: [offset, offset, offset],
      });
    for (const framed of [true, false]) {
      const reference = await cube(1, 0, framed);
      assert.ok(countPixels(reference) > 500);
      for (const [size, offset] of [[1e-4, 0], [1e5, 0], [1, 1e6]])
        assert.ok(psnr(await cube(size, offset, framed), reference) > 50, `${size} across, at ${offset}`);
    }
  });

  it('draws the same when the distance is in the vertices', async () => {
    const triangle = (offset) =>
      draw({}, { geometry: { type: 'mesh', positions: [0, 0, 0, 0.11, 0, 0, 0.03, 0.07, 0].map((x) => x + offset) } });
    assert.ok(psnr(await triangle(1e6), await triangle(0)) > 50);
  });

  it('looks straight down, and refuses to look nowhere', async () => {
    const tile = { geometry: 'plane', position: [0.5, 0, -0.5], material: WHITE };
    for (const pose of [{ position: [0, 4, 0] }, { azimuth: 0, elevation: 90, distance: 4 }]) {
      const box = boundsOf(await draw({ ...pose, target: [0, 0, 0], fov: 90 }, tile));
      assert.deepEqual([box.left, box.top, box.width, box.height], [48, 24, 8, 8]);
    }
    await expectProblem(server.render({ camera: { position: [1, 2, 3], target: [1, 2, 3] } }), 422, /target/);
  });

  describe('picking', () => {
    /** Stores a scene whose pixel (x, y) looks along ((x - 48) / 32, (32 - y) / 32, -1), and picks in it. */
    async function picker(nodes) {
      const camera = { ...AHEAD, intrinsics: { fx: 32, fy: 32, cx: 48.5, cy: 32.5 } };
      const id = await server.createScene({ camera, nodes, output });
      return (x, y) => server.json(`/v1/scenes/${id}/pick`, { query: { x, y } });
    }

    it('gives the path, point, normal and distance of the nearest hit', async () => {
      const pick = await picker({
        wall: { geometry: { type: 'box', size: [8, 8, 2] }, position: [0, 0, -3] },
        toys: { children: { ball: { geometry: { type: 'sphere', radius: 1 } } } },
      });
      const slope = 4 / 32;
      const distance = (4 - Math.sqrt(1 - 15 * slope ** 2)) / Math.hypot(slope, 1);
      const point = [slope, 0, -1].map((x, i) => (x * distance) / Math.hypot(slope, 1) + AHEAD.position[i]);
      const ball = await pick(52, 32);
      assert.equal(ball.node, 'toys/ball');
      assertNear([...ball.point, ...ball.normal, ball.distance], [...point, ...point, distance], 1e-3);

      const wall = await pick(48, 16);
      assert.equal(wall.node, 'wall');
      assertNear([...wall.point, ...wall.normal], [0, 3, -2, 0, 0, 1], 1e-6);
      assert.equal((await pick(1, 1)).node, null);
    });

    it('passes through holes, hidden nodes and backs', async () => {
      const map = { file: pngDataUri(2, 1, (x) => [255, 255, 255, x * 255]), filter: 'nearest' };
      const pick = await picker({
        hidden: { geometry: 'box', position: [0, 0, 3], visible: false },
        back: { geometry: 'plane', rotation: [-90, 0, 0], position: [0, 0, 2] },
        hoop: { geometry: 'torus', rotation: [90, 0, 0], position: [0, 0, 1] },
        screen: { ...FACING, material: { map, alphaCutoff: 0.5 } },
        wall: { ...FACING, position: [0, 0, -1], scale: 4 },
      });
      assert.deepEqual([(await pick(47, 32)).node, (await pick(49, 32)).node], ['wall', 'screen']);
    });

    it('names the instance', async () => {
      const instances = [-2, 0, 2].map((x) => ({ position: [x, 0, 0] }));
      const hit = await (await picker({ row: { geometry: 'box', instances } }))(66, 32);
      assert.deepEqual([hit.node, hit.instance], ['row', 2]);
    });
  });
});
