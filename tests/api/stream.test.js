// The live view's protocol: frames, cameras, patches, time and picks.
import assert from 'node:assert/strict';
import { afterEach, describe, it } from 'node:test';

import { BOXES, RECOLOR, SPINNER, azimuthOf, distanceOf } from '../support/live-scenes.js';
import { assertNear, assertPixel, maxDifference } from '../support/pixels.js';
import { decodePng } from '../support/png.js';
import { bytesOf, expectStatus, useServer } from '../support/server.js';
import { Viewer } from '../support/viewer.js';

const SIZE = { width: 80, height: 60 };

describe('the stream', () => {
  const server = useServer();
  const viewers = [];
  afterEach(() => Promise.all(viewers.splice(0).map((viewer) => viewer.close())));

  async function watch(scene, options) {
    const id = typeof scene === 'string' ? scene : await server.createScene(scene);
    viewers.push(await Viewer.open(server.url, id, { ...SIZE, ...options }));
    return Object.assign(viewers.at(-1), { id });
  }

  it('rests at the end of an animation that does not loop, until there is more to play', async () => {
    const position = [
      [0, [0, 0, 0]],
      [0.25, [-5, 0, 0]],
    ];
    const middle = { ...BOXES.nodes.middle, animation: { position, loop: false } };
    const viewer = await watch({ ...BOXES, nodes: { middle } });
    const last = await viewer.settle();
    assert.deepEqual([last.seconds, last.playing], [0.25, false]);
    assertPixel(decodePng(last.data), 25, 30, [255, 0, 0]);

    const paused = await viewer.settle({ type: 'time', playing: false, seconds: 0.1 });
    assert.equal(paused.seconds, 0.1);
    assert.equal((await viewer.settle({ type: 'time', playing: true })).seconds, 0.25);

    viewer.send({ type: 'patch', patch: { nodes: { middle: { animation: { loop: true } } } } });
    assert.ok((await viewer.frame(({ seconds }) => seconds > 0.3)).playing);
  });

  async function still(id, query) {
    const response = server.get(`/v1/scenes/${id}/image.png`, { query: { ...SIZE, ...query } });
    return decodePng(await bytesOf(await expectStatus(response, 200)));
  }

  it('starts at full size, and comes to rest on the pixels of image.png', async () => {
    const viewer = await watch({ background: '#123', nodes: { ring: { geometry: 'torus' } } });
    const picture = await viewer.picture();
    const outline = viewer.frames.map(({ frame, codec, width, final }) => [frame, codec, width, final]);
    assert.deepEqual(outline, [
      [1, 'jpeg', 80, false],
      [2, 'png', 80, true],
    ]);
    assert.equal(viewer.frames[0].data.readUInt16BE(0), 0xffd8);
    assert.equal(maxDifference(picture, await still(viewer.id)), 0);
  });

  it("shows the viewer's background where the scene is transparent", async () => {
    assertPixel(await (await watch(BOXES)).picture(), 1, 1, [255, 255, 255, 255], 0);
    assertPixel(await (await watch(BOXES, { background: '#204060' })).picture(), 1, 1, [32, 64, 96, 255], 0);
  });

  it('gives a matrix that maps the world to the frame', async () => {
    const { viewProjection: m } = await (await watch(BOXES)).settle();
    const clip = (row) => m[row] * 5 + m[row + 4] * 2 + m[row + 12];
    assertNear([clip(0) / clip(3), clip(1) / clip(3)], [0.5 / (80 / 60), 0.2], 1e-9);
  });

  it('merges a burst of moves, even before the camera is fitted, and rests on the last', async () => {
    const viewer = await watch({ nodes: BOXES.nodes });
    const last = await viewer.settle(...Array(200).fill({ type: 'rotate', dx: 0.001, dy: 0 }));
    assert.equal(last.seq, 201);
    assert.ok(viewer.frames.length < 100);
    assertNear(azimuthOf(last.camera), 30 - 36, 1e-6);
  });

  it('turns, zooms and resets as picture options would', async () => {
    const viewer = await watch({ ...BOXES, background: 'white' });
    const turned = await viewer.picture({ type: 'rotate', dx: -0.25, dy: 0.125 }, { type: 'zoom', factor: 1.25 });
    assert.equal(maxDifference(turned, await still(viewer.id, { azimuth: 45, elevation: 22.5, distance: 8 })), 0);
    const aimed = await viewer.picture({ type: 'camera', camera: { azimuth: 100 } });
    assert.equal(maxDifference(aimed, await still(viewer.id, { azimuth: 100, elevation: 22.5, distance: 8 })), 0);
    assert.equal(maxDifference(await viewer.picture({ type: 'camera', camera: null }), await still(viewer.id)), 0);
  });

  it('pans the scene exactly as far as the pointer goes', async () => {
    const picture = await (await watch(BOXES)).picture({ type: 'pan', dx: 0.25, dy: -0.25 });
    assertPixel(picture, 40 + 15 + 15, 30 - 15, [0, 0, 255]);
  });

  it('fits at the start and on a reset, but not on a patch or a resize of the same shape', async () => {
    const viewer = await watch({ nodes: { ball: { geometry: 'sphere' } } });
    const { camera } = await viewer.settle();
    const grown = { type: 'patch', patch: { nodes: { ball: { scale: 3, position: [1, 0, 0] } } } };
    assert.deepEqual((await viewer.settle(grown)).camera, camera);
    assert.deepEqual((await viewer.settle({ type: 'resize', width: 40, height: 30 })).camera, camera);
    const refitted = await viewer.settle({ type: 'resize', ...SIZE }, { type: 'camera', camera: null });
    assertNear(distanceOf(refitted.camera), 3 * distanceOf(camera), 0.01);
  });

  it('fits a camera again to a view of another shape, with its controls, until it is moved', async () => {
    const viewer = await watch({ nodes: { ball: { geometry: 'sphere' } } });
    const narrow = { width: 20, height: 60 };
    await viewer.settle({ type: 'camera', camera: { controls: 'trackball' } });
    const refitted = await viewer.settle({ type: 'resize', ...narrow });
    const fresh = await (await watch(viewer.id, narrow)).settle();
    assert.deepEqual(refitted.camera, { controls: 'trackball', ...fresh.camera });
    const moved = await viewer.settle({ type: 'zoom', factor: 1.1 });
    assert.deepEqual((await viewer.settle({ type: 'resize', ...SIZE })).camera, moved.camera);
  });

  it('keeps the camera within its limits, however far a drag goes', async () => {
    const viewer = await watch(BOXES);
    const limits = { type: 'limits', azimuth: [-45, 200], elevation: [30, 60], distance: [null, 12] };
    const heightOf = ({ camera }) => camera.position[1] / distanceOf(camera);
    assertNear(heightOf(await viewer.settle(limits)), 0.5, 1e-9);
    const left = await viewer.settle({ type: 'rotate', dx: 1.5, dy: 1 }, { type: 'zoom', factor: 0.1 });
    assertNear([azimuthOf(left.camera), heightOf(left), distanceOf(left.camera)], [-45, Math.sqrt(0.75), 12], 1e-6);
    assertNear(azimuthOf((await viewer.settle({ type: 'rotate', dx: -1.9 })).camera), 200 - 360, 1e-6);
    const flat = await viewer.settle({ type: 'camera', camera: { projection: 'orthographic', height: 100 } });
    assertNear(flat.camera.height, 2 * 12 * Math.tan(Math.PI / 8), 1e-6);
    assertNear(heightOf(await viewer.settle({ type: 'limits' }, { type: 'camera', camera: null })), 0, 1e-9);
    assert.equal((await viewer.ask({ type: 'limits', distance: [3, 2] })).pointer, '/distance');
  });

  it('starts with a coarse frame, and ends with a transparent one, if it is asked to', async () => {
    const viewer = await watch(BOXES, { coarse: true, transparent: true });
    const picture = await viewer.picture();
    assert.deepEqual([viewer.frames[0].width, picture.width], [28, 80]);
    assert.deepEqual([picture.centre, picture.at(0, 0)[3]], [[255, 0, 0, 255], 0]);
  });

  it('gives two viewers a camera each, and both of them every edit', async () => {
    const first = await watch(BOXES);
    const second = await watch(first.id);
    await Promise.all([first.settle({ type: 'rotate', dx: 0.5 }), second.settle()]);
    const shows = (color) => (frame) => frame.final && decodePng(frame.data).centre.join() === color;
    assertPixel(await first.picture({ type: 'patch', patch: RECOLOR }), 40, 30, [0, 255, 0]);
    await second.frame(shows('0,255,0,255'));
    await server.patch(`/v1/scenes/${first.id}`, { nodes: { middle: { material: { color: '#ff0' } } } });
    const frames = await Promise.all([first, second].map((viewer) => viewer.frame(shows('255,255,0,255'))));
    assertNear(
      frames.map(({ camera }) => azimuthOf(camera)),
      [-90, 0],
      1e-6,
    );
  });

  it("follows an edit of the scene's camera only if it has not moved", async () => {
    const still = await watch(BOXES);
    const moved = await watch(still.id);
    await still.settle();
    const last = await moved.settle({ type: 'rotate', dx: 0.1 }, { type: 'patch', patch: { camera: { azimuth: 70 } } });
    assertNear(azimuthOf(last.camera), -18, 1e-6);
    await still.frame(({ camera }) => Math.round(azimuthOf(camera)) === 70);
  });

  it('applies a flood of patches in order, long ones too', async () => {
    const viewer = await watch(BOXES);
    const extras = 'x'.repeat(3000);
    const patches = Array.from({ length: 40 }, (_, i) => ({ nodes: { side: { position: [i, 0, 0], extras } } }));
    patches.push({ nodes: { middle: { material: { color: '#0f0' }, extras: extras.repeat(100) } } });
    assertPixel(await viewer.picture(...patches.map((patch) => ({ type: 'patch', patch }))), 40, 30, [0, 255, 0]);
    assert.deepEqual((await server.json(`/v1/scenes/${viewer.id}`)).nodes.side.position, [39, 0, 0]);
  });

  it('plays, pauses and seeks', async () => {
    const viewer = await watch({ ...SPINNER, background: 'white' });
    const running = await viewer.frame(({ seconds }) => seconds > 0.3);
    assert.ok(running.playing && viewer.frames.every(({ final }) => !final));
    const paused = await viewer.picture({ type: 'time', playing: false, seconds: 1.25 });
    assert.equal(maxDifference(paused, await still(viewer.id, { time: 1.25 })), 0);
    const seq = viewer.send({ type: 'time', playing: true });
    await viewer.frame((frame) => frame.seq === seq && frame.seconds > 1.3);
  });

  it("picks through the viewer's own camera", async () => {
    const viewer = await watch(BOXES);
    const front = await viewer.ask({ type: 'pick', u: 0.5, v: 0.5 });
    assert.deepEqual([front.type, front.node], ['pick', 'middle']);
    assertNear([...front.point, ...front.normal], [0, 0, 2, 0, 0, 1], 1e-5);
    viewer.send({ type: 'rotate', dx: 0.5 });
    assertNear((await viewer.ask({ type: 'pick', u: 0.5, v: 0.5 })).point, [-2, 0, 0], 1e-5);
    const misses = await Promise.all(Array.from({ length: 20 }, () => viewer.ask({ type: 'pick', u: 0, v: 0 })));
    assert.ok(misses.every(({ node }) => node === null));
  });

  it('answers bad messages, and goes on', async () => {
    const viewer = await watch(BOXES);
    await viewer.settle();
    const cases = [
      [{ type: 'spin' }, '/type'],
      [{ type: 'zoom', factor: -1 }, '/factor'],
      [{ type: 'ack', frame: 99 }, '/frame'],
      [{ type: 'camera', camera: { fvo: 3 } }, '/camera/fvo'],
      [{ type: 'camera', camera: { from: 'nowhere' } }, '/camera/from'],
      [{ type: 'patch', patch: { nodes: { middle: { scale: 'big' } } } }, '/nodes/middle/scale'],
    ];
    for (const [message, pointer] of cases) {
      const reply = await viewer.ask(message);
      assert.deepEqual([reply.type, reply.pointer], ['error', pointer]);
    }
    for (const raw of ['{"type":', '', Buffer.from('{}'), ' '.repeat(4 * 2 ** 20 + 1)]) viewer.socket.send(raw);
    await viewer.reply(({ status }) => status === 413);
    assert.equal(viewer.replies.length, cases.length + 4);
    assertNear(azimuthOf((await viewer.settle({ type: 'rotate', dx: 0.1 })).camera), -18, 1e-6);
  });

  it('takes messages up to their limits, and not a byte more', async () => {
    const viewer = await watch(BOXES);
    const sendPadded = (message, bytes) =>
      viewer.socket.send(JSON.stringify({ ...message, seq: ++viewer.seq }).padEnd(bytes));
    for (const extra of [1, 0]) {
      sendPadded({ type: 'rotate', dx: 0.1 }, 16 * 2 ** 10 + extra);
      sendPadded({ type: 'patch', patch: RECOLOR }, 4 * 2 ** 20 + extra);
    }
    const last = await viewer.settle();
    assertNear(azimuthOf(last.camera), -18, 1e-6);
    assertPixel(decodePng(last.data), 40, 30, [0, 255, 0]);
    assert.deepEqual(
      viewer.replies.map(({ status }) => status),
      [413, 413],
    );
  });

  it('sends H.264 that starts with a key frame, and starts again on a new hello', async () => {
    const viewer = await watch(BOXES, { codecs: ['h264', 'jpeg'] });
    const first = await viewer.frame();
    assert.deepEqual([first.codec, first.key], ['h264', true]);
    assert.deepEqual([...first.data.subarray(0, 5)], [0, 0, 0, 1, 0x67]);
    while (viewer.frames.every(({ key }) => key)) {
      const seq = viewer.send({ type: 'rotate', dx: 0.01 });
      await viewer.frame((frame) => frame.seq === seq);
    }
    const seq = viewer.send({ type: 'hello', ...SIZE, codecs: ['h264'] });
    assert.ok((await viewer.frame((frame) => frame.seq === seq)).key);
  });

  for (const codec of ['h264', 'jpeg']) {
    it(`serves odd and tiny views as ${codec}, resized in mid-drag`, async () => {
      const viewer = await watch(BOXES, { codecs: [codec] });
      const drag = { type: 'rotate', dx: 0.01 };
      for (const [width, height] of [
        [1920, 937],
        [333, 77],
        [1, 1],
      ]) {
        const last = await viewer.settle(drag, { type: 'resize', width, height }, drag);
        assert.deepEqual([last.data.readUInt32BE(16), last.data.readUInt32BE(20)], [width, height]);
        assert.equal(viewer.frames.at(-2).codec, codec);
      }
      assert.deepEqual(viewer.replies, []);
    });
  }

  it('closes the viewers of a scene that is deleted', async () => {
    const viewer = await watch(BOXES);
    await viewer.settle();
    await expectStatus(server.delete(`/v1/scenes/${viewer.id}`), 204);
    assert.equal(await viewer.closed, 4404);
  });
});
