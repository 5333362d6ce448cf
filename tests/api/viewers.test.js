// Viewers under strain: slow clients, dying renderers, links, caps and shutdown.
import assert from 'node:assert/strict';
import { describe, it } from 'node:test';

import { BOXES, RECOLOR, SPINNER, azimuthOf } from '../support/live-scenes.js';
import { assertNear, assertPixel } from '../support/pixels.js';
import { slowProxy } from '../support/proxy.js';
import { startServer, until, useServer } from '../support/server.js';
import { Viewer } from '../support/viewer.js';

const SIZE = { width: 80, height: 60 };
const MAX_VIEWERS = 256;

describe('viewers', () => {
  const server = useServer();
  const watch = (id, options) => Viewer.open(server.url, id, { ...SIZE, ...options });
  const allGone = () => until(async () => (await server.metric('porthole_viewers')) === 0);

  /** Lets time pass for the others, however slow the machine: a viewer of its own comes to rest twice. */
  async function whileAnotherDrags(id) {
    const other = await Viewer.open(server.url, id);
    await other.settle({ type: 'time', playing: false }, { type: 'hello', ...SIZE });
    await other.settle({ type: 'rotate', dx: 0.1 });
    await other.close();
    return other;
  }

  it('cost nothing at rest', async () => {
    const id = await server.createScene(BOXES);
    const idle = await watch(id);
    await idle.settle();
    const jobs = await server.metric('porthole_jobs_total');
    const other = await whileAnotherDrags(id);
    assert.equal(idle.frames.length, 2);
    assert.equal((await server.metric('porthole_jobs_total')) - jobs, other.frames.length);
    await idle.close();
  });

  it('get only a few frames until they acknowledge, and then the newest state', async () => {
    const id = await server.createScene(SPINNER);
    const slow = await watch(id, { acknowledge: false });
    await slow.frame(({ frame }) => frame === 3);
    await whileAnotherDrags(id);
    const last = slow.frames.at(-1);
    assert.ok(last.frame <= 8);
    for (let i = 0; i < 50; i++) slow.send({ type: 'rotate', dx: 0.002 });
    slow.ack(last);
    const next = await slow.frame(({ frame }) => frame === last.frame + 1);
    assert.equal(next.seq, slow.seq);
    await slow.close();
  });

  it('are unaffected by one that stops reading and one that resets in mid-frame', async () => {
    const id = await server.createScene(SPINNER);
    const [deaf, rude] = await Promise.all([watch(id), watch(id, { width: 900, height: 700 })]);
    await Promise.all([deaf.frame(), rude.frame()]);
    deaf.socket.pause();
    for (let i = 0; i < 2000; i++) deaf.send({ type: 'nonsense' });
    rude.socket._socket.once('data', () => rude.socket._socket?.resetAndDestroy());
    await whileAnotherDrags(id);
    deaf.socket.resume();
    await deaf.reply(({ seq }) => seq === deaf.seq);
    assert.equal(deaf.replies.length, 2000);
    await deaf.close();
    await allGone();
  });

  it('outlive their renderers, with a key frame and their camera', async () => {
    const viewer = await watch(await server.createScene(BOXES), { codecs: ['h264'] });
    const { frame: before } = await viewer.settle({ type: 'rotate', dx: 0.1 });
    for (const pid of server.renderers()) process.kill(pid, 'SIGKILL');
    const last = await viewer.settle({ type: 'rotate', dx: 0.1 });
    assertNear(azimuthOf(last.camera), -36, 1e-6);
    assert.ok((await viewer.frame(({ frame }) => frame === before + 1)).key);
    assert.deepEqual(viewer.replies, []);
    await viewer.close();
  });

  it('rest on the last move over a slow link', async (t) => {
    const link = await slowProxy(server.port, { roundTripMs: 100, bitsPerSecond: 2e6 });
    t.after(link.close);
    const viewer = await Viewer.open(link.url, await server.createScene(BOXES), { width: 320, height: 240 });
    await viewer.settle();
    await viewer.drag({ seconds: 1, degreesPerSecond: 45 });
    assertNear(azimuthOf((await viewer.settle()).camera), -45, 1e-6);
    assert.ok(viewer.frames.every(({ seq }, i, frames) => i === 0 || seq >= frames[i - 1].seq));
  });

  it('have their last patch stored, though they leave at once', async () => {
    const id = await server.createScene(BOXES);
    const viewer = await Viewer.open(server.url, id);
    viewer.send({ type: 'patch', patch: RECOLOR });
    viewer.socket.close();
    await until(async () => (await server.json(`/v1/scenes/${id}`)).nodes.middle.material.color === '#0f0');
  });

  it('are let in up to the limit', async () => {
    const id = await server.createScene(BOXES);
    await allGone();
    const viewers = [];
    while (viewers.length < MAX_VIEWERS) viewers.push(await Viewer.open(server.url, id));
    await assert.rejects(Viewer.open(server.url, id), /503/);
    await Promise.all(viewers.map((viewer) => viewer.close()));
    await allGone();
    await whileAnotherDrags(id);
  });
});

it('keeps sending frames while the only renderer is taken by a still', async (t) => {
  const server = await startServer({ args: ['--workers', '1', '--allow-shaders', '--timeout', '600'] });
  t.after(() => server.kill());
  const viewer = await Viewer.open(server.url, await server.createScene(BOXES), SIZE);
  await viewer.settle();
  const jobs = await server.metric('porthole_jobs_total');
  const fragment = `void mainImage(out vec4 color, in vec2 uv) {
    for (color = uv.xyxy; color.x < 9.0; ) color = sin(color.yzwx + color);
  }`;
  const endless = { nodes: [{ geometry: 'box', material: { type: 'shader', fragment } }] };
  const still = server.render(endless, { width: 2048, height: 2048 }).catch(() => {});
  await until(async () => (await server.metric('porthole_jobs_total')) > jobs);
  const first = await Promise.race([viewer.settle({ type: 'rotate', dx: 0.1 }), still]);
  assert.equal(first.seq, viewer.seq);
});

describe('viewers of a guarded server without H.264', () => {
  const server = useServer({ token: 'secret', args: ['--no-h264'] });

  async function watchByLink(terms, options) {
    const id = await server.createScene(BOXES);
    const { token } = await (await server.post(`/v1/scenes/${id}/links`, terms)).json();
    return Viewer.open(server.url, id, { ...SIZE, link: token, ...options });
  }

  it('get JPEG whatever they ask for', async () => {
    assert.equal((await (await watchByLink({}, { codecs: ['h264'] })).frame()).codec, 'jpeg');
  });

  it('may patch only by a link that allows it', async () => {
    const patch = { type: 'patch', patch: RECOLOR };
    const guest = await watchByLink({});
    assert.equal((await guest.ask(patch)).status, 403);
    assertPixel(await guest.picture({ type: 'zoom', factor: 1.1 }), 40, 30, [255, 0, 0]);
    assertPixel(await (await watchByLink({ edit: true })).picture(patch), 40, 30, [0, 255, 0]);
  });

  it('get no frame larger than the budget of their link', async () => {
    const { width, height } = await (
      await watchByLink({ budget: (160 * 120) / 1e6 }, { width: 640, height: 480 })
    ).settle();
    assert.deepEqual([width, height], [160, 120]);
  });

  it('are closed when their link expires', async () => {
    assert.equal(await (await watchByLink({ expiresIn: 3 })).closed, 4401);
  });
});

it('tells viewers to go elsewhere when the server stops, and waits for none that does not listen', async () => {
  const server = await startServer();
  const id = await server.createScene(SPINNER);
  const [polite, deaf] = await Promise.all([0, 1].map(() => Viewer.open(server.url, id, SIZE)));
  await Promise.all([polite.frame(), deaf.frame()]);
  deaf.socket.pause();
  await server.stop();
  assert.equal(await polite.closed, 1001);
  await deaf.close();
});
