// Drake's render protocol, with forms as its client sends them.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, it } from 'node:test';

import { assertNear, boundsOf, colorsOf, countPixels } from '../support/pixels.js';
import { decodePng } from '../support/png.js';
import { bytesOf, expectProblem, expectStatus, useServer } from '../support/server.js';

const lens = { width: 80, height: 60, near: 0.01, far: 10, focal_x: 100, focal_y: 50, center_x: 30, center_y: 32 };
const ignored = { fov_x: 0.7, fov_y: 0.6, scene_sha256: '0'.repeat(64), submit: 'send' };
const corners = Float32Array.of(0, -0.2, -0.4, 0, 0.2, -0.4, 0, 0.2, 0.4, 0, -0.2, -0.4, 0, 0.2, 0.4, 0, -0.2, 0.4);

/** An upright panel without normals in a Z-up world, and a camera under a parent, 2 m away along +X. */
const panel = {
  asset: { version: '2.0' },
  buffers: [
    { byteLength: 72, uri: `data:application/octet-stream;base64,${Buffer.from(corners.buffer).toString('base64')}` },
  ],
  bufferViews: [{ buffer: 0, byteLength: 72 }],
  accessors: [{ bufferView: 0, componentType: 5126, count: 6, type: 'VEC3' }],
  materials: [
    { pbrMetallicRoughness: { baseColorFactor: [0.2, 0.6, 1, 1], metallicFactor: 0 }, emissiveFactor: [0.1, 0, 0] },
  ],
  meshes: [{ primitives: [{ attributes: { POSITION: 0 }, material: 0 }] }],
  cameras: [{ type: 'perspective', perspective: { yfov: 1, znear: 5, zfar: 6 } }],
  nodes: [
    { mesh: 0 },
    { children: [2], translation: [1.5, 0, 0] },
    { camera: 0, matrix: [0, 1, 0, 0, 0, 0, 1, 0, 1, 0, 0, 0, 0.5, 0, 0, 1] },
  ],
  scenes: [{ nodes: [0, 1] }],
};
const panelPixels = { left: 20, right: 39, top: 22, bottom: 41, width: 20, height: 20 };

describe("Drake's protocol", () => {
  const server = useServer();

  function send(fields, scene = JSON.stringify(panel)) {
    const form = new FormData();
    for (const [name, value] of Object.entries({ ...lens, ...ignored, ...fields }))
      if (value !== null) form.append(name, value);
    if (scene) form.append('scene', new Blob([scene], { type: 'model/gltf+json' }), '0000000000000000001-color.gltf');
    return server.post('/render', form);
  }
  const draw = async (...form) => decodePng(await bytesOf(await expectStatus(send(...form), 200)));

  it('labels a surface with its exact base colour, on white, where the intrinsics put it', async () => {
    const picture = await draw({ image_type: 'label' });
    assert.equal(picture.channels, 4);
    assert.deepEqual([...colorsOf(picture)], ['255,255,255,255', '51,153,255,255']);
    assert.deepEqual(
      boundsOf(picture, ([red]) => red !== 255),
      panelPixels,
    );
  });

  it('gives depth in millimetres, with codes for too near and too far', async () => {
    for (const [min_depth, max_depth, expected] of [
      [0.1, 5, 2000],
      [2.5, 5, 0],
      [0.1, 1.5, 65535],
    ]) {
      const picture = await draw({ image_type: 'depth', min_depth, max_depth });
      assert.deepEqual([picture.depth, picture.channels], [16, 1]);
      assert.deepEqual([picture.at(30, 32)[0], picture.at(0, 0)[0]], [expected, 65535]);
    }
  });

  it('gives depth as floats in a TIFF when millimetres cannot hold max_depth', async () => {
    const nodes = [{ mesh: 0, translation: [-98, 0, 0], scale: [50, 50, 50] }, ...panel.nodes.slice(1)];
    const fields = { image_type: 'depth', far: 500, min_depth: 1, max_depth: 200 };
    const response = await expectStatus(send(fields, JSON.stringify({ ...panel, nodes })), 200);
    assert.equal(response.headers.get('content-type'), 'image/tiff');
    const file = await bytesOf(response);
    const directory = file.readUInt32LE(4);
    const entries = Array.from({ length: file.readUInt16LE(directory) }, (_, i) => directory + 2 + 12 * i);
    const tags = Object.fromEntries(entries.map((at) => [file.readUInt16LE(at), file.readUInt32LE(at + 8)]));
    // The size, the bits and kind of a sample, and the end of the strip.
    assert.deepEqual([tags[256], tags[257], tags[258], tags[339], tags[273] + tags[279]], [80, 60, 32, 3, file.length]);
    assertNear(file.readFloatLE(tags[273] + 4 * (32 * 80 + 30)), 100, 0.001);
    assert.equal(file.readFloatLE(tags[273]), Infinity);
  });

  it('labels from baseColorFactor, whatever an extension makes of the colour', async () => {
    const extensions = { KHR_materials_pbrSpecularGlossiness: { diffuseFactor: [1, 0, 0, 1] } };
    const picture = await draw({ image_type: 'label' }, JSON.stringify({ ...panel, materials: [{ ...panel.materials[0], extensions }] }));
    assert.deepEqual(picture.at(30, 32), [51, 153, 255, 255]);
  });

  it('lights a colour picture and makes it opaque', async () => {
    const picture = await draw({ image_type: 'color' });
    assert.deepEqual([picture.channels, countPixels(picture, (pixel) => pixel[3] !== 255)], [4, 0]);
    const [red, green, blue] = picture.at(30, 32);
    assert.ok(red < green && green < blue && blue > 200, `the panel is ${[red, green, blue]}`);
    assert.notDeepEqual(picture.at(30, 32), picture.at(0, 0));
  });

  it('draws a world with nothing in it', async () => {
    const empty = { asset: panel.asset, cameras: panel.cameras, nodes: [{ camera: 0 }], scenes: [{ nodes: [0] }] };
    assert.deepEqual([...colorsOf(await draw({ image_type: 'label' }, JSON.stringify(empty)))], ['255,255,255,255']);
  });

  it('names the field that is wrong', async () => {
    await expectProblem(send({ image_type: 'thermal' }), 422, /image_type/);
    await expectProblem(send({ image_type: 'color', focal_x: 'long' }), 422, /focal_x/);
    await expectProblem(send({ image_type: 'color', width: 9000 }), 422, /width/);
    await expectProblem(send({ image_type: 'color', far: 0.001 }), 422, /far/);
    await expectProblem(send({ image_type: 'color', near: null }), 400, /near/);
    await expectProblem(send({ image_type: 'depth' }), 400, /min_depth/);
    await expectProblem(send({ image_type: 'color' }, null), 400, /scene/);
    await expectProblem(
      send({ image_type: 'color' }, JSON.stringify({ ...panel, nodes: [{ mesh: 0 }, {}] })),
      422,
      /camera/,
    );
  });

  it("matches drake-blender's pictures", { skip: !process.env.CORPUS }, async () => {
    const read = (name) => readFileSync(join(process.env.CORPUS, 'drake', name));
    const camera = {
      width: 640,
      height: 480,
      focal_x: 579.411,
      focal_y: 579.411,
      center_x: 319.5,
      center_y: 239.5,
      min_depth: 0.01,
      max_depth: 10,
    };
    for (const [image_type, tolerance] of [
      ['depth', 1],
      ['label', 0],
    ]) {
      const [ours, theirs] = [
        await draw({ ...camera, image_type }, read('two_rgba_boxes.gltf')),
        decodePng(read(`${image_type}.png`)),
      ];
      const wrong = countPixels(ours, (pixel, x, y) =>
        theirs.at(x, y).some((value, i) => Math.abs(value - pixel[i]) > tolerance),
      );
      assert.ok(wrong <= 0.001 * 640 * 480, `${wrong} pixels of the ${image_type} picture differ`);
    }
  });
});
