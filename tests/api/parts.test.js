// What a scene changes in a model, its parts, colour and up axis, and the description that names them.
import assert from 'node:assert/strict';
import { describe, it } from 'node:test';

import { unlit } from '../support/gltf.js';
import { assertNear, boundsOf, countPixels, srgb } from '../support/pixels.js';
import { encodePng } from '../support/png.js';
import { expectProblem, expectStatus, useServer } from '../support/server.js';
import { boxTriangles, cubesGltf, frontView, objOf, pixelAt, stlOf } from '../support/solids.js';

const GREEN = { name: 'paint', ...unlit({ baseColorFactor: [0, 1, 0, 1] }) };

/** Cubes at x = -2, 0 and 2, and a hidden one above the middle. */
const cart = cubesGltf([
  { name: 'cart', children: [1, 4, 5] },
  { name: 'axle', children: [2, 3] },
  { name: 'wheel', translation: [-2, 0, 0], material: GREEN },
  { name: 'wheel', translation: [2, 0, 0], material: GREEN },
  { name: 'body', material: GREEN },
  { name: 'flag', translation: [0, 2, 0], material: GREEN, extensions: { KHR_node_visibility: { visible: false } } },
]).glb();

/** The left wheel, the body, the right wheel and the flag, each as r, g, b or - for nothing. */
function lettersOf(picture) {
  const letter = (pixel) => (pixel[3] ? 'rgb'[pixel.indexOf(255)] : '-');
  return [[-2, 0], [0, 0], [2, 0], [0, 2]].map(([x, y]) => letter(pixelAt(picture, x, y))).join('');
}

describe("a model's parts", () => {
  const server = useServer();
  const draw = (parts, model) => server.picture(frontView(cart, { parts, ...model }));

  it('are hidden and recoloured by name, path or index, and the nearest change wins', async () => {
    for (const [parts, expected] of [
      [{}, 'ggg-'],
      [{ wheel: false }, '-g--'],
      [{ 'cart/axle': { color: 'red' } }, 'rgr-'],
      [{ '#3': { color: 'blue' }, wheel: { color: 'red' } }, 'rgb-'],
      [{ '*': false, '#2': true }, 'g---'],
      [{ cart: { color: 'red' }, body: { material: { type: 'unlit', color: 'blue' } } }, 'rbr-'],
      [{ flag: true }, 'gggg'],
      [{ '*': true }, 'ggg-'],
      [{ '*': false }, '----'],
    ])
      assert.equal(lettersOf(await draw(parts)), expected, JSON.stringify(parts));
  });

  it("move along the node's axes, and turn and scale about their own origins", async () => {
    const alone = (change, model) => draw({ '*': false, '#3': { visible: true, ...change } }, model).then(boundsOf);
    assert.deepEqual(await alone({ position: [0, 2, 0] }, { up: 'z' }), { left: 22, right: 25, top: 6, bottom: 9, width: 4, height: 4 });
    assert.deepEqual(await alone({ scale: [2, 1, 1], rotation: [0, 0, 90] }), { left: 22, right: 25, top: 12, bottom: 19, width: 4, height: 8 });
    assert.equal(boundsOf(await draw({ body: false, axle: { position: [0, -2, 0] } })).top, 22);
  });

  it('lose their texture and vertex colours to a new colour', async () => {
    const gltf = cubesGltf([]);
    const material = unlit({ baseColorTexture: { index: gltf.texture(encodePng(1, 1, () => [0, 255, 0])) } });
    gltf.square({ material, attributes: { COLOR_0: gltf.accessor(new Array(12).fill(0.2), 'VEC3') } }, { name: 'a' });
    assertNear((await server.picture(frontView(gltf.glb(), { parts: { a: { color: '#ff8000' } } }))).centre, [255, 128, 0], 1);
  });

  it('are an option too, and one that is not there is refused with its pointer', async () => {
    assert.equal(lettersOf(await server.picture(frontView(cart), { parts: '{"body": false}' })), 'g-g-');
    const { pointer } = await expectProblem(server.render(frontView(cart, { parts: { 'cart/whel': false } })), 422, /did you mean "wheel"/);
    assert.equal(pointer, '/nodes/m/model/parts/cart~1whel');
  });

  it('are named by a pick', async () => {
    const { part, partIndex } = await server.json(`/v1/scenes/${await server.createScene(frontView(cart))}/pick?x=24&y=16`);
    assert.deepEqual([part, partIndex], ['cart/axle/wheel', 3]);
  });

  it('are described as a tree, with the size and the materials, and nothing is stored', async () => {
    const before = await server.json('/v1/assets');
    const info = await (await expectStatus(server.post('/v1/inspect', cart), 200)).json();
    const cube = (name, index) => ({ name, index, triangles: 12 });
    const axle = { name: 'axle', index: 1, triangles: 24, children: [cube('wheel', 2), cube('wheel', 3)] };
    assert.deepEqual(info.parts, [{ name: 'cart', index: 0, triangles: 48, children: [axle, cube('body', 4), { ...cube('flag', 5), hidden: true }] }]);
    assert.deepEqual([info.up, info.unit, info.millimetres, info.triangles], ['y', 'metre', [5000, 1000, 1000], 36]);
    assert.deepEqual(info.materials[0], { name: 'paint', color: '#00ff00', metallic: 1, roughness: 1, textured: false });
    assert.deepEqual(await server.json('/v1/assets'), before);
  });

  it('are listed to the last of 20,000, and to a depth that JSON can hold', async () => {
    const gltf = cubesGltf([{}]);
    gltf.json.nodes = Array.from({ length: 20000 }, (_, i) => ({ name: `hexagon socket screw M4x12 <${i}>`, mesh: 0 }));
    for (let i = 0; i < 149; i++) gltf.json.nodes[i].children = [i + 1];
    const { parts, partsOmitted } = await server.createAsset(gltf.glb());
    assert.deepEqual([parts.length, parts.at(-1).index, partsOmitted], [20000 - 149, 19999, 50]);
  });
});

describe('color', () => {
  const server = useServer();
  const lit = { color: [0.8, 0.2, 0], lights: [{ type: 'ambient' }] };
  const cube = boxTriangles([-1, -1, -1], [1, 1, 1]);

  it('goes on surfaces that have none, and on no others', async () => {
    const scene = frontView(cubesGltf([{}, { translation: [2, 0, 0], material: GREEN }]).glb(), {}, lit);
    scene.nodes.plain = { geometry: 'box', position: [-2, 0, 0], material: { type: 'lambert' } };
    scene.nodes.grey = { geometry: 'box', position: [0, 2, 0], material: { type: 'lambert', color: '#ccc' } };
    const picture = await server.picture(scene);
    assertNear(pixelAt(picture, -2, 0), lit.color.map(srgb), 1);
    assertNear(pixelAt(picture, 0, 0), pixelAt(await server.picture(frontView(stlOf(cube), {}, lit)), 0, 0), 8);
    assertNear(pixelAt(picture, 0, 0).slice(0, 2), lit.color.slice(0, 2).map(srgb), 12);
    assertNear([...pixelAt(picture, 2, 0), ...pixelAt(picture, 0, 2)], [0, 255, 0, 255, 204, 204, 204], 1);
  });

  it('may be an option without its #', async () => {
    const picture = await server.picture(objOf(cube), { color: '0000ff', width: 16, height: 16 });
    assert.ok(countPixels(picture, ([red, , blue]) => blue > 2 * red) > 50);
  });
});

describe('up=auto', () => {
  const server = useServer();
  const upOf = async (body) => (await server.createAsset(body)).up;
  const zToY = (triangles) => triangles.map((points) => points.map(([x, y, z]) => [x, z, -y]));
  const lifted = (triangles) => triangles.map((points) => points.map((point) => point.map((value) => value + 7)));
  const monument = [...boxTriangles([-2, -2, 0], [2, 2, 0.5]), ...boxTriangles([-0.5, -0.5, 0.5], [0.5, 0.5, 6])];
  const cube = boxTriangles([-1, -1, -1], [1, 1, 1]);

  it("follows a flat base against the format's habit, on the floor or off it", async () => {
    for (const standing of [monument, lifted(monument)]) assert.deepEqual([await upOf(objOf(standing)), await upOf(stlOf(zToY(standing)))], ['z', 'y']);
  });

  it('follows what rests on zero, then the exporter, then the format', async () => {
    assert.equal(await upOf(objOf(boxTriangles([-1, -1, 0], [1, 1, 2]))), 'z');
    assert.equal(await upOf(objOf(cube, 'Created by FreeCAD')), 'z');
    assert.deepEqual([await upOf(objOf(cube)), await upOf(stlOf(cube))], ['y', 'z']);
  });

  it('believes a format that states its axis', async () => {
    const gltf = cubesGltf([{ scale: [4, 4, 0.5], translation: [0, 0, 0.25] }, { scale: [1, 1, 6], translation: [0, 0, 3] }]);
    assert.equal(await upOf(gltf.glb()), 'y');
  });

  it('draws as the axis that it finds, as an option and as either key, and is not the default', async () => {
    const [model, size] = [stlOf(monument), { width: 32, height: 32 }];
    assert.deepEqual(await server.renderBytes(model, { ...size, up: 'auto' }), await server.renderBytes(model, { ...size, up: 'z' }));
    const heightOf = async (...keys) => boundsOf(await server.picture(frontView(model, ...keys), { elevation: 0 })).top;
    assert.deepEqual([await heightOf({}), await heightOf({ up: 'auto' }), await heightOf({}, { up: 'auto' }), await heightOf({ up: 'y' }, { up: 'z' })], [8, 0, 0, 8]);
  });
});
