// Labels for data sets, checked against geometry, and turntables as video.
import assert from 'node:assert/strict';
import { describe, it } from 'node:test';

import { add, dot, length, subtract } from '../support/formulas.js';
import { assertNear, boundsOf, countPixels } from '../support/pixels.js';
import { decodePng, pngChunks } from '../support/png.js';
import { bytesOf, expectProblem, expectStatus, useServer } from '../support/server.js';
import { cubesGltf, frontView, pixelAt } from '../support/solids.js';
import { unzip } from '../support/zip.js';

const numberOf = ([r, g, b]) => r + 256 * g + 65536 * b;
const times = (rows, vector) => rows.map((row) => dot(row, vector));
const pair = cubesGltf([{ name: 'left', translation: [-2, 0, 0] }, { name: 'right', translation: [2, 0, 0], scale: [1, 2, 1] }]).glb();

function readNpy(bytes) {
  const start = 10 + bytes.readUInt16LE(8);
  const [, type, shape] = /'descr': '(.*?)'.*'shape': \((.*?)\)/.exec(bytes.toString('latin1', 10, start));
  const data = Uint8Array.from(bytes.subarray(start)).buffer;
  return { shape: shape.split(',').map(Number), values: new { '<f4': Float32Array, '<u4': Uint32Array }[type](data) };
}

/** The contents of the MP4 box at that path. */
function boxAt(bytes, [type, ...rest]) {
  let at = 0;
  while (bytes.toString('latin1', at + 4, at + 8) !== type) at += bytes.readUInt32BE(at);
  const contents = bytes.subarray(at + 8, at + bytes.readUInt32BE(at));
  return rest.length ? boxAt(contents, rest) : contents;
}

describe('data sets', () => {
  const server = useServer();
  const zipOf = async (scene, query) => unzip(await server.renderBytes(scene, query));

  it('number each part and instance, and keep the numbers when one is hidden', async () => {
    const scene = frontView(pair);
    scene.nodes.dots = { geometry: 'box', instances: [{ position: [0, 3, 0] }, { position: [0, -3, 0] }] };
    const files = await zipOf(scene, { passes: 'part,id' });
    const numbers = (picture) => [[-2, 0], [2, 0], [0, 3], [0, -3], [0, 0]].map(([x, y]) => numberOf(pixelAt(picture, x, y)));
    assert.deepEqual(numbers(decodePng(files['main/part.png'])), [1, 2, 3, 4, 0]);
    assert.deepEqual(numbers(decodePng(files['main/id.png'])), [1, 1, 2, 2, 0]);
    const { parts } = JSON.parse(files['main/frame.json']);
    assert.deepEqual(parts[2], { node: 'm', part: 'right', partIndex: 1, pixels: 32, box: [22, 12, 26, 20], bounds: { min: [1.5, -1, -0.5], max: [2.5, 1, 0.5] } });
    assert.deepEqual([Object.keys(parts).length, parts[4].node, parts[4].instance], [4, 'dots', 1]);
    scene.nodes.m.model.parts = { left: false };
    assert.deepEqual(numbers(await server.picture(scene, { pass: 'part' })), [0, 2, 3, 4, 0]);
  });

  it('give each object its pixels and boxes, whichever passes are asked for', async () => {
    const scene = frontView(pair);
    scene.nodes.ball = { geometry: { type: 'sphere', radius: 1.3 }, position: [1, 1, 2] };
    scene.nodes.behind = { geometry: 'box', position: [1, 1, -3] };
    const ids = await server.picture(scene, { pass: 'id' });
    const { objects } = JSON.parse((await zipOf(scene, { passes: 'color' }))['main/frame.json']);
    for (const id of [1, 2]) {
      const has = (pixel) => numberOf(pixel) === id;
      const { left, top, right, bottom } = boundsOf(ids, has);
      assert.deepEqual([objects[id].pixels, objects[id].box], [countPixels(ids, has), [left, top, right + 1, bottom + 1]]);
    }
    assert.deepEqual(objects[1].bounds, { min: [-2.5, -1, -0.5], max: [2.5, 1, 0.5] });
    assertNear(objects[2].bounds.max, [2.3, 2.3, 3.3], 1e-5);
    assert.deepEqual([objects[3].node, objects[3].pixels, objects[3].box], ['behind', 0, null]);
  });

  it('write numbers and normals as NumPy arrays', async () => {
    const scene = frontView(pair, {}, { output: { width: 40, format: 'npy', pass: 'depth' } });
    const [onRight, empty] = [16 * 40 + 28, 0];
    const id = readNpy(await server.renderBytes(scene, { pass: 'id' }));
    assert.deepEqual([id.shape, id.values[onRight], id.values[empty]], [[32, 40], 1, 0]);
    const files = await zipOf(scene, { passes: 'normal,part' });
    assert.equal(readNpy(files['main/part.npy']).values[onRight], 2);
    const { shape, values } = readNpy(files['main/normal.npy']);
    assert.deepEqual([shape, [...values.slice(3 * onRight, 3 * onRight + 3)], [...values.slice(0, 3)]], [[32, 40, 3], [0, 0, 1], [0, 0, 0]]);
  });

  it("spread an orbit over one sphere, and give cameras that OpenCV's formula agrees with", async () => {
    const [mark, middle] = [[11.75, 0.75, 0.75], [10.75, 0.25, 0.25]];
    const nodes = { box: { geometry: 'box', position: [10, 0, 0] }, mark: { geometry: { type: 'sphere', radius: 0.25 }, position: mark } };
    const files = await zipOf({ nodes }, { orbit: 12, passes: 'id', width: 96, height: 64 });
    const frames = Array.from({ length: 12 }, (_, i) => JSON.parse(files[`${String(i).padStart(2, '0')}/frame.json`]));
    const eyes = frames.map(({ cameraToWorld }) => subtract(cameraToWorld.slice(12, 15), middle));
    const radius = length(eyes[0]);
    assertNear(eyes.map(length), eyes.map(() => radius), 1e-6);
    assert.ok(length(eyes.reduce(add)) / 12 < 0.05 * radius, 'the views are to one side');
    for (const [i, eye] of eyes.entries()) assert.ok(eyes.slice(0, i).every((other) => length(subtract(eye, other)) > 0.8 * radius));
    const whole = frames.filter(({ objects }) => objects[2].pixels > 0.7 * (objects[2].box?.[2] - objects[2].box?.[0]) ** 2);
    assert.ok(whole.length > 5);
    for (const { opencv, objects } of whole) {
      const [u, v, w] = times(opencv.K, add(times(opencv.R, mark), opencv.t));
      const [left, top, right, bottom] = objects[2].box;
      assertNear([u / w, v / w], [(left + right - 1) / 2, (top + bottom - 1) / 2], 0.6);
    }
  });

  it('refuse options that contradict each other, and count an orbit against the limits', async () => {
    await expectProblem(server.render(pair, { pass: 'id', passes: 'depth' }), 422, /pass and passes/);
    await expectProblem(server.render(pair, { passes: 'depth,dept' }), 422, /passes.*did you mean "depth"/);
    await expectProblem(server.render(pair, { orbit: 1000 }), 422, /pixels/);
  });

  it('give a turntable three seconds, unless its frames are stated or its format is a still one', async () => {
    const framesOf = async (query) => pngChunks(await server.renderBytes(pair, { turntable: true, width: 8, height: 8, ...query })).filter(({ type }) => type === 'fcTL').length;
    assert.deepEqual([await framesOf({ fps: 5 }), await framesOf({ frames: 3 }), await framesOf({ frames: 1 })], [15, 3, 0]);
    await expectStatus(server.render(pair, { turntable: true, width: 8, height: 8, format: 'jpeg' }), 200);
  });

  it('write an MP4 whose index accounts for every byte of its frames', async () => {
    const response = await expectStatus(server.render(pair, { turntable: true, fps: 4, format: 'mp4', width: 48, height: 32 }), 200);
    assert.equal(response.headers.get('content-type'), 'video/mp4');
    const file = await bytesOf(response);
    const words = (...path) => {
      const box = boxAt(file, ['moov', 'trak', 'mdia', ...path]);
      return Array.from({ length: box.length / 4 }, (_, i) => box.readUInt32BE(4 * i));
    };
    const [, , , scale, duration] = words('mdhd');
    const sizes = words('minf', 'stbl', 'stsz').slice(3);
    assert.deepEqual([duration / scale, sizes.length, words('minf', 'stbl', 'stss').slice(2)], [3, 12, [1, 9]]);
    let at = words('minf', 'stbl', 'stco')[2];
    for (const [frame, size] of sizes.entries()) {
      assert.deepEqual([file.readUInt32BE(at) + 4, file[at + 4] & 0x1f], [size, frame % 8 ? 1 : 5]);
      at += size;
    }
    assert.equal(at, file.length);
    await expectProblem(server.render(pair, { format: 'mp4', width: 33 }), 422, /even sides/);
  });
});
