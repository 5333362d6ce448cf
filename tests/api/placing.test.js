// Models as nodes of a scene.
import assert from 'node:assert/strict';
import { describe, it } from 'node:test';

import { Gltf } from '../support/gltf.js';
import { assertNear, boundsOf, srgb } from '../support/pixels.js';
import { expectProblem, useServer } from '../support/server.js';

// 8 pixels to a unit.
const camera = { projection: 'orthographic', position: [0, 0, 20], target: [0, 0, 0], height: 8 };
const output = { width: 64, height: 64, toneMapping: 'none' };

const fileOf = (gltf) => `data:model/gltf-binary;base64,${gltf.glb().toString('base64')}`;
const sidesOf = ({ left, top, width, height }) => [left, top, width, height];

describe('a model in a scene', () => {
  const server = useServer();
  const sceneOf = (gltf, model, node) => ({ camera, output, nodes: { it: { model: { file: fileOf(gltf), ...model }, ...node } } });

  it('is centred and sized by fit, at rest, inside its node', async () => {
    const gltf = new Gltf();
    const node = gltf.square({}, { translation: [50, 0, 0], scale: [10, 5, 1] });
    gltf.animation('grow', { node, path: 'scale' }, [0, 1], [10, 5, 1, 10, 10, 1]);
    const draw = (model) => server.picture(sceneOf(gltf, { fit: 4, ...model }, { position: [1, 0, 0] }), { time: 1 });
    assert.deepEqual(sidesOf(boundsOf(await draw({}))), [24, 24, 32, 16]);
    assert.deepEqual(sidesOf(boundsOf(await draw({ clip: 0 }))), [24, 16, 32, 32]);
  });

  it("takes its node's material, under lights of its own that can be switched off", async () => {
    const gltf = new Gltf();
    gltf.square();
    gltf.json.extensions = { KHR_lights_punctual: { lights: [{ type: 'point', intensity: 8 * Math.PI }] } };
    gltf.add('nodes', { translation: [0, 0, 4], extensions: { KHR_lights_punctual: { light: 0 } } });
    const material = { type: 'lambert', color: [1, 0.5, 0] };
    const draw = async (model) => (await server.picture({ ...sceneOf(gltf, model, { material }), lights: {} })).centre;
    assertNear(await draw({}), [0.5, 0.25, 0].map(srgb));
    assertNear(await draw({ fit: 6 }), [0.5, 0.25, 0].map(srgb));
    assertNear(await draw({ lights: false }), [0, 0, 0, 255]);
  });

  it('is picked with its part and instance', async () => {
    const gltf = new Gltf();
    gltf.add('nodes', { name: 'cabinet', children: [gltf.square({}, { name: 'door', translation: [0, 0, 1] })] });
    const instances = [{ position: [-2, 0, 0] }, { position: [2, 0, 0] }];
    const id = await server.createScene(sceneOf(gltf, {}, { instances }));
    const { node, part, instance, point } = await server.json(`/v1/scenes/${id}/pick?x=48&y=32`);
    assert.deepEqual([node, part, instance], ['it', 'cabinet/door', 1]);
    assertNear(point, [2 + 1 / 16, -1 / 16, 1], 1e-6);
  });

  it('says what it has when asked for a clip or camera that it lacks', async () => {
    const gltf = new Gltf();
    gltf.animation('wave', { node: gltf.square(), path: 'scale' }, [0], [1, 1, 1]);
    gltf.add('nodes', { name: 'eye', camera: gltf.add('cameras', { type: 'perspective', perspective: { yfov: 1, znear: 1 } }) });
    const clip = await expectProblem(server.render(sceneOf(gltf, { clip: 'walk' })), 422, /"walk".*"wave"/);
    assert.equal(clip.pointer, '/nodes/it/model/clip');
    const from = await expectProblem(server.render({ ...sceneOf(gltf), camera: { from: 'it/ear' } }), 422, /"it\/eye"/);
    assert.equal(from.pointer, '/camera/from');
  });

  it('is refused if the chosen scene is empty', async () => {
    const gltf = new Gltf();
    gltf.json.scenes = [{ nodes: [gltf.square()] }, { nodes: [gltf.add('nodes', {})] }];
    await expectProblem(server.render(sceneOf(gltf, { scene: 1 })), 422, /nothing to draw/);
  });

  it("is refused if its instances times its node's pass the limit", async () => {
    const gltf = new Gltf();
    const attributes = { TRANSLATION: gltf.accessor(new Float32Array(3 * 1001), 'VEC3') };
    gltf.square({}, { extensions: { EXT_mesh_gpu_instancing: { attributes } } });
    const instances = Array.from({ length: 1000 }, () => ({}));
    await expectProblem(server.render(sceneOf(gltf, {}, { instances })), 422, /1001000 instances/);
  });
});
