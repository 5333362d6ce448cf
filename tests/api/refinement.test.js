// Live views of path-traced scenes.
import assert from 'node:assert/strict';
import { afterEach, describe, it } from 'node:test';

import { maxDifference } from '../support/pixels.js';
import { decodePng } from '../support/png.js';
import { bytesOf, useServer } from '../support/server.js';
import { Viewer } from '../support/viewer.js';

const SIZE = { width: 40, height: 30 };
const ball = (trace) => ({
  background: 'white',
  camera: { position: [0, 1, 3], target: [0, 0, 0] },
  nodes: { ball: { geometry: 'sphere' }, floor: { geometry: { type: 'disc', radius: 2 }, position: [0, -0.5, 0] } },
  output: { ...SIZE, trace },
});

/** The samples of each PNG so far; 0 for a rasterised one. */
const steps = (viewer) => viewer.frames.filter(({ codec }) => codec === 'png').map(({ samples = 0 }) => samples);

describe('a path-traced live view', { timeout: 120_000 }, () => {
  const server = useServer();
  const viewers = [];
  afterEach(() => Promise.all(viewers.splice(0).map((viewer) => viewer.close())));

  async function watch(id, options) {
    viewers.push(await Viewer.open(server.url, id, { ...SIZE, ...options }));
    return viewers.at(-1);
  }

  it('refines in steps to the pixels of image.png', async () => {
    const id = await server.createScene(ball({ samples: 48 }));
    const viewer = await watch(id);
    const picture = await viewer.picture();
    assert.deepEqual(steps(viewer), [0, 4, 16, 48]);
    const still = decodePng(await bytesOf(await server.get(`/v1/scenes/${id}/image.png`)));
    assert.equal(maxDifference(picture, still), 0);
  });

  it('is rasterised while it moves, and starts again', async () => {
    const viewer = await watch(await server.createScene(ball({ samples: 4096 })), { width: 320, height: 240 });
    await viewer.frame(({ samples }) => samples === 4);
    const seq = viewer.send({ type: 'rotate', dx: 0.1 });
    const moved = await viewer.frame((frame) => frame.seq === seq);
    assert.deepEqual([moved.codec, moved.samples], ['jpeg', undefined]);
    assert.equal((await viewer.frame((frame) => frame.seq === seq && frame.samples)).samples, 4);
    assert.equal((await viewer.settle({ type: 'override', patch: { output: { trace: false } } })).samples, undefined);
  });

  it("stops at its link's budget", async () => {
    const id = await server.createScene(ball({ samples: 64 }));
    const budget = ((1 + 2 * 10) * SIZE.width * SIZE.height) / 1e6;
    const { token } = await (await server.post(`/v1/scenes/${id}/links`, { budget })).json();
    const viewer = await watch(id, { link: token });
    await viewer.settle();
    assert.deepEqual(steps(viewer), [0, 4, 10]);
  });
});
