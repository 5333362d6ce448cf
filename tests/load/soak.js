// `make soak`: stills, uploads, patches, viewers, slow jobs and holders of links against a server of our own, whose
// renderers are killed every few seconds. Fails on a wrong picture, a lost write, a failed request or readiness check,
// a small picture that takes over a second, or memory or descriptors that grow.
import assert from 'node:assert/strict';
import { createHash, randomInt } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';

import { knot } from '../bench/models.js';
import { decodePng } from '../support/png.js';
import { bytesOf, expectStatus, startServer, until } from '../support/server.js';
import { Viewer } from '../support/viewer.js';
import { descriptors, family, megabytes, startTime } from './processes.js';

const SECONDS = Number(process.argv[2] ?? 600);
const KILL_EVERY_MS = 4000;
const VIEW = { width: 320, height: 200 };
const EXAMPLES = ['spheres', 'robot', 'chrome', 'coloured-glass', 'spot-and-beam', 'picture-ring'];

/** Growth from the second quarter of the run to the last, beyond which there is a leak. */
const isLevel = { memory: (early, late) => late <= early * 1.1 + 5, descriptors: (early, late) => late <= early + 10 };

const sha256 = (bytes) => createHash('sha256').update(bytes).digest('hex');
const pick = (list) => list[Math.floor(Math.random() * list.length)];

const server = await startServer({
  args: ['--workers', '2', '--timeout', '120', '--cache', '64M', '--examples', '--behind-proxy'],
  token: 'soak',
});
const models = Array.from({ length: 12 }, (_, i) => knot(2000 + 1500 * i, i % 2 ? 128 : 0));

/** Each request that will be made, with the hash of its answer before any renderer was killed. */
async function drawReferences() {
  const scenes = await Promise.all(EXAMPLES.map((id) => server.json(`/v1/scenes/${id}`)));
  const references = [];
  for (const body of [...scenes, ...models]) {
    for (let i = 0; i < 3; i++) {
      const query = { width: randomInt(40, 400), height: randomInt(40, 300), azimuth: randomInt(360) };
      references.push({ body, query, hash: sha256(await server.renderBytes(body, query)) });
    }
  }
  return references;
}

const references = await drawReferences();
const written = new Map();
const assets = new Set();
await expectStatus(server.put('/v1/scenes/patched', { nodes: { box: { geometry: 'box' } } }), 201);

async function still() {
  const { body, query, hash } = pick(references);
  const response = await expectStatus(
    server.post('/v1/render', body, { query, headers: { 'cache-control': 'no-cache' } }),
    200,
  );
  assert.equal(sha256(await bytesOf(response)), hash, `a wrong picture for ${JSON.stringify(query)}`);
}

async function upload() {
  const { id } = await server.createAsset(pick(models));
  assets.add(id);
  const scene = await server.createScene({ nodes: { model: { model: `asset:${id}` } } });
  await bytesOf(await expectStatus(server.get(`/v1/scenes/${scene}/image.png`, { query: VIEW }), 200));
  await expectStatus(server.delete(`/v1/scenes/${scene}`), 204);
  if (randomInt(2)) return;
  await expectStatus(server.delete(`/v1/assets/${id}`), 204);
  assets.delete(id);
}

async function checkWrites(names) {
  const { extras } = await server.json('/v1/scenes/patched');
  for (const name of names) assert.equal(extras[name], written.get(name), 'a lost write');
}

/** Each writer counts under a key of its own, in the one scene. */
const patchAs = (name) =>
  async function patch() {
    const count = (written.get(name) ?? 0) + 1;
    const change = { extras: { [name]: count }, nodes: { box: { rotation: [0, count % 90, 0] } } };
    await bytesOf(await expectStatus(server.patch('/v1/scenes/patched', change), 200));
    written.set(name, count);
    await checkWrites([name]);
    await sleep(200);
  };

const linkTo = async (id) => (await (await expectStatus(server.post(`/v1/scenes/${id}/links`), 201)).json()).token;

/** A holder of a link gets its picture, and neither another's file nor a huge turntable. */
async function holdLink() {
  const token = await linkTo('spheres');
  const get = (query) => server.get('/v1/scenes/spheres/image.png', { token: null, query: { token, ...query } });
  await bytesOf(await expectStatus(get({ ...VIEW, azimuth: randomInt(360) }), 200));
  await bytesOf(await expectStatus(get({ environment: `asset:${pick([...assets, sha256('absent')])}` }), 403));
  await bytesOf(await expectStatus(get({ width: 8192, height: 8192, frames: 3, turntable: true }), 403));
  await sleep(200);
}

/** A job that says it is slow, or one that only turns out so. Its client may give up. */
async function slow() {
  const ball = (segments) => ({ geometry: { type: 'sphere', radius: 1 + Math.random(), segments: [segments, segments] } });
  const scene = pick([
    { nodes: [ball(256)], output: { ...VIEW, frames: 120, turntable: true, shortcuts: false } },
    { nodes: [ball(1400)], output: { width: 64, height: 64, shortcuts: false } },
  ]);
  const options = { headers: { 'x-forwarded-for': `192.0.2.${randomInt(256)}` } };
  if (!randomInt(3)) options.signal = AbortSignal.timeout(randomInt(100, 1500));
  try {
    await bytesOf(await expectStatus(server.post('/v1/render', scene, options), 200));
  } catch (error) {
    if (!options.signal?.aborted) throw error;
  }
}

const smallMs = [];

async function small() {
  const began = performance.now();
  const headers = { 'x-forwarded-for': '198.51.100.1' };
  const output = { width: 96, height: 96 };
  await bytesOf(await expectStatus(server.post('/v1/render', { nodes: [{ geometry: 'box' }], output }, { headers }), 200));
  smallMs.push(performance.now() - began);
  assert.ok(smallMs.at(-1) < 1000, `it took ${Math.round(smallMs.at(-1))} ms`);
  await sleep(200);
}

async function ready() {
  await bytesOf(await expectStatus(server.get('/readyz'), 200));
  await sleep(100);
}

async function view() {
  const scene = pick(['spheres', 'patched']);
  const access = randomInt(2) ? { link: await linkTo(scene) } : { token: server.token };
  const viewer = await Viewer.open(server.url, scene, { ...VIEW, ...access, codecs: [pick(['h264', 'jpeg'])] });
  try {
    await viewer.frame();
    await viewer.drag({ seconds: 2, hertz: 20 });
    if (scene === 'spheres') {
      const shown = await viewer.picture({ type: 'camera', camera: null });
      const drawn = await bytesOf(await server.get('/v1/scenes/spheres/image.png', { query: VIEW }));
      assert.equal(sha256(shown.data), sha256(decodePng(drawn).data), 'a wrong final frame');
    }
    assert.deepEqual(
      viewer.replies.filter(({ type }) => type === 'error'),
      [],
    );
  } finally {
    await viewer.close();
  }
}

const renderers = () => family(server.process.pid).slice(1);

/** The oldest renderer is spared, or a leak in renderers could never show. */
const elder = () => renderers().sort((a, b) => startTime(a) - startTime(b))[0];

/** The round of work that each client is in, and its name. */
const underWay = new Map();

/** A job that loses two renderers is rightly refused, so each kill waits for the work that the last one met. */
async function kill() {
  await Promise.allSettled([sleep(KILL_EVERY_MS), ...underWay.keys()]);
  process.kill(await until(() => pick(renderers().filter((pid) => pid !== elder())), 'a second renderer'), 'SIGKILL');
}

const samples = [];

async function sample() {
  const measure = (pid) => ({ memory: megabytes([pid]), descriptors: descriptors(pid) });
  samples.push({ server: measure(server.process.pid), renderer: measure(elder()) });
  await sleep(1000);
}

const [counts, faults] = [{}, []];
const end = Date.now() + SECONDS * 1000;

async function repeat(work) {
  while (Date.now() < end && faults.length < 20) {
    const round = work();
    underWay.set(round, work.name);
    try {
      await round;
      counts[work.name] = (counts[work.name] ?? 0) + 1;
    } catch (error) {
      faults.push(`${work.name}: ${error.message}`);
    }
    underWay.delete(round);
  }
}

/** A large job raises memory for a while, but only a leak raises the low readings. */
function checkLevels() {
  const quarter = (index, read) => {
    const values = samples.slice((samples.length * index) >> 2, (samples.length * (index + 1)) >> 2).map(read);
    return Math.round(values.sort((a, b) => a - b)[values.length >> 3]);
  };
  for (const who of ['server', 'renderer']) {
    for (const [what, holds] of Object.entries(isLevel)) {
      const levels = [0, 1, 2, 3].map((index) => quarter(index, (taken) => taken[who][what]));
      console.log(`  ${who} ${what}${what === 'memory' ? ' (PSS, MB)' : ''}, by quarter: ${levels.join(', ')}`);
      if (!holds(levels[1], levels[3])) faults.push(`the ${who}'s ${what} grew`);
    }
  }
}

console.log(`Soaking ${server.url} for ${SECONDS} s`);
// A request that is never answered must fail the run, not hang it.
const giveUp = () => assert.fail([`still waiting for: ${[...underWay.values()]}`, ...faults].join('\n'));
setTimeout(giveUp, (SECONDS + 180) * 1000).unref();
const clients = [still, still, upload, patchAs('first'), patchAs('second'), view, view, holdLink, slow, slow, slow];
await Promise.all([...clients, small, ready, kill, sample].map(repeat));
console.log(`  ${counts.still} stills, ${counts.upload} uploads, ${counts.patch} patches, ${counts.view} viewers`);
console.log(`  ${counts.slow} slow jobs, ${counts.holdLink} links, ${counts.ready} readiness checks`);
smallMs.sort((a, b) => a - b);
const [median, worst] = [smallMs[smallMs.length >> 1], smallMs.at(-1)].map(Math.round);
console.log(`  ${smallMs.length} small pictures, in a median of ${median} ms and at most ${worst} ms`);
console.log(`  ${counts.kill} renderers killed; ${await server.metric('porthole_jobs_preempted_total')} jobs preempted`);
checkLevels();

await server.stop();
await server.start();
await checkWrites(written.keys());
for (const id of assets) await server.json(`/v1/assets/${id}`);
await server.stop();

console.log(faults.length ? faults.join('\n') : 'No wrong picture, lost write, failed request or failed readiness check.');
process.exitCode = faults.length ? 1 : 0;
