// Shapes, meshes, transforms and animation, seen through a camera that puts 16 pixels to a unit.
import assert from 'node:assert/strict';
import { describe, it } from 'node:test';

import { assertNear, assertPixel, boundsOf, countPixels, srgb } from '../support/pixels.js';
import { pngDataUri } from '../support/png.js';
import { useServer } from '../support/server.js';

const SIZE = 64;
const PIXELS_PER_UNIT = 16;
const FRONT = [0, 0, 10];
const ABOVE = [0, 10, 0];
const WHITE = { type: 'unlit', color: '#fff' };
const [RED, GREEN, BLUE, YELLOW] = [[255, 0, 0], [0, 255, 0], [0, 0, 255], [255, 255, 0]];

const pixelOf = (x, y) => [SIZE / 2 + x * PIXELS_PER_UNIT, SIZE / 2 - y * PIXELS_PER_UNIT];
const covers = (picture, x, y) => picture.at(...pixelOf(x, y))[3] > 0;
const radians = (degrees) => (degrees * Math.PI) / 180;

/** The area and the centroid of what is drawn, in world units. */
function moments(picture) {
  let [area, x, y] = [0, 0, 0];
  for (const [pixel, column, row] of picture.pixels()) {
    area += pixel[3] / 255;
    x += (pixel[3] / 255) * (column + 0.5 - SIZE / 2);
    y += (pixel[3] / 255) * (SIZE / 2 - row - 0.5);
  }
  return { area: area / PIXELS_PER_UNIT ** 2, centre: [x, y].map((sum) => sum / area / PIXELS_PER_UNIT) };
}

function rotate(point, axis, degrees) {
  const [a, b] = { X: [1, 2], Y: [2, 0], Z: [0, 1] }[axis];
  const [cos, sin] = [Math.cos(radians(degrees)), Math.sin(radians(degrees))];
  return Object.assign([...point], { [a]: cos * point[a] - sin * point[b], [b]: sin * point[a] + cos * point[b] });
}

describe('geometry', () => {
  const server = useServer();

  function draw(node, { from = FRONT, output, lights } = {}) {
    const camera = { projection: 'orthographic', position: from, target: [0, 0, 0], height: SIZE / PIXELS_PER_UNIT };
    const nodes = { it: { material: WHITE, ...node } };
    return server.picture({ camera, lights, nodes, output: { width: SIZE, height: SIZE, ...output } });
  }

  /** Where a node's transform takes a point. */
  async function seen(point, node, output) {
    const children = [{ geometry: { type: 'sphere', radius: 0.2 }, position: point, material: WHITE }];
    return moments(await draw({ ...node, children }, { output })).centre;
  }

  it('gives each shape its silhouette', async () => {
    const silhouettes = [
      ['box', FRONT, 1],
      [{ type: 'box', size: [3, 2, 1] }, ABOVE, 3],
      [{ type: 'sphere', radius: 1.5 }, FRONT, Math.PI * 1.5 ** 2],
      [{ type: 'cylinder', radius: 1, height: 3 }, FRONT, 6],
      [{ type: 'cylinder', radiusTop: 0.5, radiusBottom: 1.5, height: 2 }, FRONT, 4],
      [{ type: 'cylinder', radius: 1.5, segments: 6 }, ABOVE, 1.5 * Math.sqrt(3) * 1.5 ** 2],
      [{ type: 'cone', radius: 1.5, height: 3 }, FRONT, 4.5],
      [{ type: 'torus', radius: 1.2, tube: 0.5 }, ABOVE, Math.PI * (1.7 ** 2 - 0.7 ** 2)],
      [{ type: 'plane', size: [3, 2] }, ABOVE, 6],
      [{ type: 'disc', radius: 1.5 }, ABOVE, Math.PI * 1.5 ** 2],
      [{ type: 'ring', radius: 1.5, innerRadius: 1 }, ABOVE, Math.PI * 1.25],
    ];
    for (const [geometry, from, area] of silhouettes)
      assertNear(moments(await draw({ geometry }, { from })).area, area, area * 0.025, JSON.stringify(geometry));
  });

  it('keeps a sphere round when only its edge is in view', async () => {
    const picture = await draw({ geometry: { type: 'sphere', radius: 60 }, position: [-36, -48, -100] });
    for (const along of [-1.5, 0, 1.5]) {
      const [x, y] = [0.8 * along, -0.6 * along];
      assert.ok(covers(picture, x - 0.1, y - 0.13) && !covers(picture, x + 0.1, y + 0.13));
    }
  });

  it('puts the top left of an image at the top left of each shape', async () => {
    const file = pngDataUri(2, 2, (x, y) => [RED, GREEN, BLUE, YELLOW][2 * y + x]);
    const material = { ...WHITE, map: { file, filter: 'nearest' } };
    const sides = { plane: ABOVE, disc: ABOVE, ring: ABOVE, box: FRONT, sphere: FRONT, cylinder: FRONT };
    for (const [geometry, from] of [...Object.entries(sides), ['box', [10, 0, 0]], ['box', [0, 0, -10]]]) {
      const picture = await draw({ geometry, material, scale: 3 }, { from });
      assertPixel(picture, ...pixelOf(-0.8, 0.8), RED);
      assertPixel(picture, ...pixelOf(0.8, 0.8), GREEN);
      assertPixel(picture, ...pixelOf(-0.8, -0.8), BLUE);
    }
  });

  it('joins vertices as each of the seven modes says', async () => {
    const positions = [-1.5, -1.5, 0, 1.5, -1.5, 0, 1.5, 1.5, 0, -1.5, 1.5, 0];
    const probes = {
      corner: [1.47, -1.47], bottom: [0, -1.47], right: [1.47, 0], top: [0, 1.47], left: [-1.47, 0],
      south: [0, -1], north: [0, 1], west: [-1, 0],
    };
    const expected = {
      points: 'corner',
      lines: 'corner bottom top',
      lineStrip: 'corner bottom right top',
      lineLoop: 'corner bottom right top left',
      triangles: 'corner bottom right south',
      triangleStrip: 'corner bottom right top south north',
      triangleFan: 'corner bottom right top left south north west',
    };
    for (const [mode, wanted] of Object.entries(expected)) {
      const geometry = { type: 'mesh', mode, positions, ...(mode === 'triangles' && { indices: [0, 1, 2] }) };
      const picture = await draw({ geometry, material: { ...WHITE, side: 'both', pointSize: 6, lineWidth: 4 } });
      assert.equal(Object.keys(probes).filter((name) => covers(picture, ...probes[name])).join(' '), wanted, mode);
    }
  });

  it('draws points and lines as wide as it is told', async () => {
    const material = { ...WHITE, pointSize: 10, lineWidth: 6 };
    const point = await draw({ geometry: { type: 'mesh', mode: 'points', positions: [0, 0, 0] }, material });
    const line = await draw({ geometry: { type: 'mesh', mode: 'lines', positions: [-1, 0, 0, 1, 0, 0] }, material });
    assertNear(boundsOf(point).width, 10, 1);
    assertNear(boundsOf(line).height, 6, 1);
  });

  it('blends vertex colours in linear light', async () => {
    const geometry = { type: 'mesh', positions: [0, 0, 0, 2, 0, 0, 0, 2, 0], colors: [1, 0, 0, 0, 1, 0, 0, 0, 1] };
    const [green, blue] = [8.5 / 32, 12.5 / 32];
    assertPixel(await draw({ geometry }), 32 + 8, 31 - 12, [1 - green - blue, green, blue].map(srgb));
  });

  it('gives a cube of eight vertices flat faces', async () => {
    const positions = [0, 1, 2, 3, 4, 5, 6, 7].flatMap((i) => [i & 1, (i >> 1) & 1, i >> 2].map((bit) => 2 * bit - 1));
    const faces = [[4, 5, 7, 6], [1, 0, 2, 3], [5, 1, 3, 7], [0, 4, 6, 2], [6, 7, 3, 2], [0, 1, 5, 4]];
    const indices = faces.flatMap(([a, b, c, d]) => [a, b, c, a, c, d]);
    const picture = await draw({ geometry: { type: 'mesh', positions, indices } }, { output: { pass: 'normal' } });
    for (const [x, y] of [[-0.9, -0.9], [0.9, 0.9], [0, 0]]) assertPixel(picture, ...pixelOf(x, y), [128, 128, 255], 1);
  });

  it('draws a grid, axes, a wireframe and normals as lines', async () => {
    const material = { ...WHITE, lineWidth: 2 };
    const grid = await draw({ geometry: { type: 'grid', size: 3, divisions: 3 }, material }, { from: ABOVE });
    assert.deepEqual([-1.5, -1, -0.5, 0, 0.5, 1, 1.5].map((x) => +covers(grid, x, 0)), [1, 0, 1, 0, 1, 0, 1]);

    const axes = await draw({ geometry: 'axes', material });
    assertPixel(axes, ...pixelOf(0.5, 0), RED);
    assertPixel(axes, ...pixelOf(0, 0.5), GREEN);
    assert.ok(!covers(axes, -0.5, 0));

    const wire = await draw({ geometry: 'box', scale: 3, material: { ...material, wireframe: true } });
    assert.ok(covers(wire, 1.5, 0) && covers(wire, 0, 0) && !covers(wire, 0.8, 0));

    const bristles = boundsOf(await draw({ geometry: 'box', scale: [2, 1, 1], material: { ...material, showNormals: 0.5 } }));
    assertNear([bristles.width, bristles.height], [3 * PIXELS_PER_UNIT, 2 * PIXELS_PER_UNIT], 2);
  });

  it('places and tints instances inside their node', async () => {
    const instances = [
      { position: [-1, 0, 0], color: '#f00' },
      { position: [1, 0, 0], scale: [2, 0.5, 1], rotation: [0, 0, 90], color: '#00f' },
    ];
    const picture = await draw({ geometry: 'box', position: [0, 0.5, 0], instances });
    assertPixel(picture, ...pixelOf(-1, 0.5), RED);
    assertPixel(picture, ...pixelOf(1, 1.4), BLUE);
    assertNear(moments(picture).area, 2, 0.02);
    assert.equal(countPixels(await draw({ geometry: 'box', instances: [] })), 0);
  });

  it('turns by Euler angles in all twelve orders', async () => {
    const [point, euler] = [[1.2, 0.7, -0.5], [25, 70, -40]];
    for (const order of 'XYZ XZY YXZ YZX ZXY ZYX XYX XZX YXY YZY ZXZ ZYZ'.split(' ')) {
      const turned = [...order].reduceRight((p, axis, i) => rotate(p, axis, euler[i]), point);
      assertNear(await seen(point, { rotation: { euler, order } }), turned.slice(0, 2), 0.02, order);
    }
  });

  it('agrees on a turn however it is written', async () => {
    const [cos, sin] = [Math.cos(radians(60)), Math.sin(radians(60))];
    const forms = [
      { rotation: [0, 0, 60] },
      { rotation: { axis: [0, 0, -3], angle: -60 } },
      { rotation: { quaternion: [0, 0, 0.5, sin] } },
      { matrix: [cos, sin, 0, 0, -sin, cos, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1] },
    ];
    for (const form of forms) assertNear(await seen([1, 0, 0], form), [cos, sin], 0.02);
  });

  it('scales and turns about the pivot, and then moves', async () => {
    const node = { position: [-1, -1, 0], pivot: [0.5, 0, 0], rotation: [0, 0, 90], scale: [2, 1, 1] };
    assertNear(await seen([1.5, 0, 0], node), [-0.5, 1], 0.02);
  });

  it('lights sheared, stretched and mirrored surfaces by their true normals', async () => {
    const lights = [{ type: 'directional', direction: [0.6, -0.8, 0], intensity: 0.5 }];
    const material = { type: 'lambert', color: '#fff' };
    for (const [slope, mirror] of [[0.75, 1], [-0.5, 1], [0.75, -1]]) {
      const matrix = [3, 3 * slope, 0, 0, 0.7, 0.2 + 0.7 * slope, 0, 0, 0, 0, 2 * mirror, 0, 0, 0, 0, 1];
      const picture = await draw({ geometry: 'plane', matrix, material }, { from: ABOVE, lights, output: { toneMapping: 'none' } });
      assertNear(picture.centre, [srgb((0.5 * (0.6 * slope + 0.8)) / Math.hypot(slope, 1))]);
    }
  });

  it('plays keyframes and spins', async () => {
    const position = [[0, [-1, 0, 0]], [2, [1, 1, 0]]];
    const cases = [
      [{ position }, 0.5, [0.5, 0.25]],
      [{ position }, 4.5, [0.5, 0.25]],
      [{ position: [[0, [0, 0, 0]], [2, [0, 1, 0]]], loop: false }, 4.5, [1, 1]],
      [{ scale: [[0, 1], [1, [2, 1, 1]]] }, 0.25, [1.25, 0]],
      // Blending the quaternions instead of their angles would give 35.5 degrees here.
      [{ rotation: [[0, [0, 0, 0]], [4, [0, 0, 160]]] }, 1, rotate([1, 0, 0], 'Z', 40).slice(0, 2)],
      [{ spin: { axis: [0, 0, 2], speed: 45 } }, 10, [0, 1]],
    ];
    for (const [animation, time, expected] of cases)
      assertNear(await seen([1, 0, 0], { animation }, { time }), expected, 0.02, JSON.stringify(animation));
  });
});
