// Padding, viewpoints and subjects; stray points; and the warning that a picture is blank.
import assert from 'node:assert/strict';
import { describe, it } from 'node:test';

import { assertNear, boundsOf } from '../support/pixels.js';
import { decodePng } from '../support/png.js';
import { bytesOf, expectProblem, expectStatus, useServer } from '../support/server.js';
import { cubesGltf, frontView } from '../support/solids.js';

const lopsided = {
  slab: { geometry: { type: 'box', size: [3, 0.2, 5] } },
  post: { geometry: { type: 'box', size: [0.3, 2, 0.3] }, position: [1.2, 1, 2.2] },
};

describe('framing', () => {
  const server = useServer();
  const warningOf = async (body, query) =>
    (await expectStatus(server.render(body, { width: 24, height: 24, ...query }), 200)).headers.get('porthole-warning');

  it('leaves exactly the padding on the tighter axis, and centres the other', async () => {
    for (const [width, height, camera] of [
      [200, 120, { padding: 0.1 }],
      [120, 200, { padding: 0.25, viewpoint: 'front' }],
      [160, 160, { padding: 0.05, azimuth: 130, elevation: 50, fov: 90 }],
      [200, 120, { padding: 0, projection: 'orthographic' }],
    ]) {
      const box = boundsOf(await server.picture({ nodes: lopsided, camera, output: { width, height } }));
      const margins = [box.left, width - 1 - box.right, box.top, height - 1 - box.bottom];
      assertNear([margins[0], margins[2]], [margins[1], margins[3]], 1, `the margins for ${JSON.stringify(camera)}`);
      assertNear(Math.min(margins[0] / width, margins[2] / height), camera.padding, 1 / 120);
    }
  });

  it('looks from the side that a viewpoint names', async () => {
    const sides = { front: [0, 0, 1], back: [0, 0, -1], left: [-1, 0, 0], right: [1, 0, 0], top: [0, 1, 0], bottom: [0, -1, 0], iso: [1, 1, 1] };
    const ball = { nodes: [{ geometry: 'sphere' }], camera: { position: [5, 1, 2] } };
    for (const [viewpoint, side] of Object.entries(sides)) {
      const { centre } = await server.picture(ball, { viewpoint, pass: 'normal', width: 15, height: 15 });
      assertNear(centre, side.map((value) => 127.5 * (1 + value / Math.hypot(...side))), 2, viewpoint);
    }
  });

  it('stores a viewpoint as a word, unless an angle refines it', async () => {
    const stored = async (camera, query) => (await server.json(`/v1/scenes/${await server.createScene({ nodes: lopsided, camera }, query)}`)).camera;
    assert.deepEqual(await stored({ position: [0, 3, 4], target: [0, 0, 0] }, { viewpoint: 'top' }), { target: [0, 0, 0], distance: 5, viewpoint: 'top' });
    assert.deepEqual(await stored({ viewpoint: 'left' }, { elevation: 10 }), { azimuth: -90, elevation: 10 });
  });

  it('frames a subject alone', async () => {
    const model = cubesGltf([{ name: 'near' }, { name: 'far', translation: [40, 0, 0], scale: [1, 2, 1] }]).glb();
    const camera = { viewpoint: 'front', projection: 'orthographic', padding: 0.25 };
    for (const [subject, width] of [['m/near', 16], ['#1', 8]]) {
      const box = boundsOf(await server.picture(frontView(model, {}, { camera: { ...camera, subject } })));
      assert.deepEqual([box.width, box.height, box.top], [width, 16, 8]);
    }
    assert.equal((await expectProblem(server.render(frontView(model, {}, { camera: { subject: 'm/x' } })), 422)).pointer, '/camera/subject');
  });

  it('refuses bad values with their pointers', async () => {
    for (const [scene, pointer] of [
      [{ camera: { padding: 0.5 } }, '/camera/padding'],
      [{ camera: { viewpoint: 'top', azimuth: 0 } }, '/camera/azimuth'],
      [{ section: [{ normal: [0, 0, 0] }] }, '/section/0/normal'],
      [{ edges: { width: 0 } }, '/edges/width'],
      [{ preset: 'shop' }, '/preset'],
      [{ output: { orbit: 0 } }, '/output/orbit'],
      [frontView(cubesGltf([{}]).glb(), { plate: 2 }), '/nodes/m/model/plate'],
    ])
      assert.equal((await expectProblem(server.render(scene), 422)).pointer, pointer);
  });

  it('fits a cloud without its stray points, but not without a second cluster', async () => {
    const cluster = (count, x) => Array.from({ length: count }, (_, i) => [x + Math.cos(i), Math.sin(i), Math.cos(1.7 * i)]);
    const ply = (points) =>
      `ply\nformat ascii 1.0\nelement vertex ${points.length}\nproperty float x\nproperty float y\nproperty float z\nend_header\n${points.map((p) => p.join(' ')).join('\n')}\n`;
    const query = { width: 64, height: 64, viewpoint: 'front', projection: 'orthographic', padding: 0.125 };
    const response = await server.render(ply([...cluster(1000, 0), [900, 0, 0], [0, -50, 3], [2, 2, 4000]]), query);
    assert.match(response.headers.get('porthole-warning'), /3 of a cloud's 1003 points/);
    assertNear(boundsOf(decodePng(await bytesOf(response))).height, 52, 6);
    assert.ok(boundsOf(await server.picture(ply([...cluster(900, 0), ...cluster(100, 50)]), query)).height < 16);
  });

  it('warns of a blank picture, with the likely cause', async () => {
    const box = { nodes: [{ geometry: 'box' }] };
    const away = { ...box, camera: { position: [0, 0, 3], target: [0, 0, 9] } };
    for (const query of [{}, { background: 'teal' }, { background: 'sky' }, { format: 'jpeg' }, { pass: 'depth' }, { pass: 'id' }, { frames: 2 }]) {
      assert.match(await warningOf(away, query), /blank: nothing is in front of the camera/, JSON.stringify(query));
      assert.equal(await warningOf(box, query), null);
    }
    assert.match(await warningOf({ nodes: [{ geometry: 'plane' }] }, { viewpoint: 'bottom' }), /blank: .*face away/);
    assert.match(await warningOf({ nodes: [{ geometry: 'box', visible: false }] }), /blank: nothing in the scene is visible/);
    assert.equal(await warningOf({ background: 'teal' }), null);
    assert.equal(await warningOf({ nodes: [{ geometry: 'box', material: { type: 'unlit' } }] }, { viewpoint: 'front', distance: 0.6 }), null);
  });
});
