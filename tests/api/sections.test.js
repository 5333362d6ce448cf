// Sections in pictures: caps, colours, shadows, data passes and picks, against geometry.
import assert from 'node:assert/strict';
import { describe, it } from 'node:test';

import { BLUE, RED, SPAN, assertFloor, floor, overhead, pixelOver, solidImage } from '../support/formulas.js';
import { Gltf, unlit } from '../support/gltf.js';
import { assertNear, countPixels } from '../support/pixels.js';
import { expectProblem, useServer } from '../support/server.js';

const above = (y) => ({ point: [0, y, 0], normal: [0, 1, 0] });
const flat = (color) => ({ type: 'unlit', color });
const ball = (more) => ({ geometry: { type: 'sphere', radius: 3 }, ...more });

/** The six faces of a cube from -2 to 2, each as two triangles. */
const FACES = [0, 1, 2].flatMap((axis) =>
  [-2, 2].map((side) => {
    const corner = (u, v) => [0, 1, 2].map((i) => [side, u * side, 2 * v][(i + 3 - axis) % 3]);
    return [corner(-1, -1), corner(1, -1), corner(1, 1), corner(-1, -1), corner(1, 1), corner(-1, 1)].flat();
  }),
);

/** A model with a node for each list of faces, and a primitive for each face. */
function cubeModel(nodes) {
  const gltf = new Gltf();
  for (const faces of nodes) {
    const primitives = faces.map((face) => ({
      attributes: { POSITION: gltf.accessor(face, 'VEC3') },
      material: gltf.add('materials', unlit({ baseColorFactor: [1, 0, 0, 1] })),
    }));
    gltf.add('nodes', { mesh: gltf.add('meshes', { primitives }) });
  }
  return { model: `data:model/gltf-binary;base64,${gltf.glb().toString('base64')}` };
}

describe('a section', () => {
  const server = useServer();
  const draw = (scene, query) => server.picture(overhead({ background: 'blue', ...scene }), query);

  it('caps a ball with a disc of its colour, with no crack', async () => {
    const nodes = [ball({ material: flat('red') })];
    const picture = await draw({ section: above(-1.8), nodes }, { width: 256, height: 256 });
    const colorAt = (radius) => (radius < 2.36 ? RED : radius > 2.44 ? BLUE : null);
    assertFloor(picture, ([x, , z]) => colorAt(Math.hypot(x, z)), 0);
  });

  it('is the same in the depth, the normals, the ids and a pick', async () => {
    const normal = [0, 0.8, 0.6];
    const scene = overhead({ section: { point: [0, 0, 0], normal }, nodes: { ball: ball() } });
    const depths = await server.renderBytes(scene, { pass: 'depth', format: 'npy' });
    const z = (40.5 / 64 - 0.5) * SPAN;
    assertNear(depths.readFloatLE(depths.length - 4 * (64 * 24 - 30)), 20 + 0.75 * z, 1e-3);
    assertNear((await server.picture(scene, { pass: 'normal' })).at(30, 40).slice(0, 3), [127.5, 229.5, 204], 1);
    assert.deepEqual((await server.picture(scene, { pass: 'id' })).at(30, 40).slice(0, 3), [1, 0, 0]);
    const pick = await server.json(`/v1/scenes/${await server.createScene(scene)}/pick?x=30&y=40`);
    assert.equal(pick.node, 'ball');
    assertNear(pick.normal, normal, 1e-6);
    assertNear(pick.point[1], -0.75 * pick.point[2], 1e-6);
  });

  it('takes away the shadow of what it cuts away', async () => {
    const scene = {
      lights: [{ type: 'directional', direction: [1, -1, 0], shadow: true }],
      nodes: [floor(), { geometry: { type: 'box', size: [1, 4, 2] }, position: [-2, 2, 0] }],
    };
    const [whole, cut] = await Promise.all([draw(scene), draw({ ...scene, section: above(2) })]);
    const [lit, dark] = [pixelOver(whole, 3.5, 0), pixelOver(whole, 1.5, 0)];
    assert.ok(lit[0] > dark[0] + 50);
    assertNear(pixelOver(cut, 0, 0), dark);
    assertNear(pixelOver(cut, 1, 0), lit);
  });

  it('caps a solid that is split over materials or parts, unless a face is missing', async () => {
    const red = async (nodes) => {
      const picture = await draw({ section: above(0.5), nodes: [cubeModel(nodes)] });
      return countPixels(picture, (pixel) => pixel[0] === 255);
    };
    assert.equal(await red([FACES]), 32 * 32);
    assert.equal(await red(FACES.map((face) => [face])), 32 * 32);
    assert.equal(await red([FACES.slice(1)]), 0);
  });

  it('fills each solid with the colour of its own surface', async () => {
    const positions = [-2.5, 2.5].flatMap((x) => FACES.flat().map((value, i) => value / 2 + (i % 3 ? 0 : x)));
    const colors = [[1, 0, 0], [0, 1, 0]].flatMap((color) => Array(36).fill(color).flat());
    const picture = await draw({
      section: above(0),
      nodes: [
        { geometry: { type: 'mesh', positions, colors }, material: flat('white') },
        { geometry: 'box', material: { type: 'unlit', color: 'white', map: solidImage([200, 100, 50]) } },
      ],
    });
    assertNear(pixelOver(picture, -2.5, 0), [255, 0, 0, 255], 1);
    assertNear(pixelOver(picture, 2.5, 0), [0, 255, 0, 255], 1);
    assertNear(pixelOver(picture, 0, 0), [200, 100, 50, 255], 1);
  });

  it('refuses to pass through millions of lines', async () => {
    const geometry = { type: 'grid', divisions: 999 };
    const instances = Array.from({ length: 2001 }, (_, i) => ({ position: [0, i, 0] }));
    const scene = { section: { normal: [1, 0, 0] }, nodes: [{ geometry, instances }] };
    const problem = await expectProblem(server.render(scene), 422, /2000000 triangles/);
    assert.equal(problem.pointer, '/section');
  });

  it('warns, and leaves out the caps, where solids overlap beyond measure', async () => {
    const instances = Array.from({ length: 1500 }, (_, i) => ({ rotation: [0, i * 0.06, 0] }));
    const response = await server.render(overhead({ section: above(0), nodes: [{ geometry: 'box', instances }] }));
    assert.equal(response.status, 200);
    assert.match(response.headers.get('porthole-warning'), /no caps/);
  });
});
