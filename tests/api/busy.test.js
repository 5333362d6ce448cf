// A server with slow jobs and large models: what goes on meanwhile, and what is loaded only once.
import assert from 'node:assert/strict';
import { describe, it } from 'node:test';

import { Connection, message } from '../support/raw.js';
import { SIZE, SQUARE_OBJ, boxScene } from '../support/samples.js';
import { bytesOf, expectStatus, until, useServer } from '../support/server.js';
import { Viewer } from '../support/viewer.js';

const times = (count, make) => Array.from({ length: count }, (_, i) => make(i));

/** Thousands of millions of triangles in all, which takes minutes on any machine. */
const endless = (azimuth) =>
  JSON.stringify({
    camera: { azimuth },
    nodes: [{ geometry: { type: 'sphere', segments: [512, 256] } }],
    output: { width: 160, height: 160, frames: 9999, turntable: true, shortcuts: false },
  });

/** A binary STL of loose triangles, which is another for each seed. */
function stl(count, seed) {
  const bytes = Buffer.alloc(84 + 50 * count);
  bytes.writeUInt32LE(count, 80);
  for (let i = 0; i < count; i++) {
    const [x, y] = [i % 256, i >> 8];
    [x, y, seed, x + 0.5, y, seed, x, y + 0.5, seed].forEach((value, k) => bytes.writeFloatLE(value, 96 + 50 * i + 4 * k));
  }
  return bytes;
}

describe('slow jobs', () => {
  const server = useServer({ args: ['--workers', '2', '--timeout', '600', '--behind-proxy'] });
  const busy = () => server.metric('porthole_renderers_busy');

  it('from many addresses leave small pictures, viewers and readiness alone, and end with their clients', async () => {
    const id = await server.createScene(boxScene());
    const post = (i) => message('POST', '/v1/render', endless(i), { 'x-forwarded-for': `192.0.2.${i}` });
    const clients = await Promise.all(times(12, (i) => Connection.open(server, post(i))));
    await until(async () => (await server.metric('porthole_queue_length')) === 10, 'two to be running');

    await server.renderBytes(boxScene());
    const viewer = await Viewer.open(server.url, id, SIZE);
    await viewer.settle({ type: 'rotate', dx: 0.1, dy: 0 });
    await viewer.close();
    await expectStatus(server.get('/readyz'), 200);
    assert.equal(await server.metric('porthole_queue_length'), 10, 'no slow job has ended');

    for (const client of clients) client.close();
    await until(async () => (await busy()) === 0, 'the renderers to be free');
    assert.equal(await server.metric('porthole_jobs_timed_out_total'), 0);
  });
});

describe('uploads that wait for a renderer', () => {
  const server = useServer({ args: ['--workers', '1', '--timeout', '600'] });

  it('hold up no other write, and are withdrawn when their clients leave', async () => {
    await server.renderBytes(boxScene());
    const [renderer] = server.renderers();
    process.kill(renderer, 'SIGSTOP');
    // All are for one model, so they wait for the renderer that is loading it.
    const upload = message('POST', '/v1/assets', SQUARE_OBJ);
    const clients = await Promise.all(times(24, () => Connection.open(server, upload)));
    await until(async () => (await server.metric('porthole_queue_length')) === 23, 'all to wait');
    await server.createScene(boxScene());
    for (const client of clients) client.close();
    await until(async () => (await server.metric('porthole_jobs_dropped_total')) === 24, 'all to be withdrawn');
    assert.deepEqual((await server.json('/v1/assets')).assets, []);
  });
});

describe('a large model', () => {
  const server = useServer({ args: ['--workers', '2', '--cache', '2M'] });
  const picture = (id, azimuth) =>
    expectStatus(server.get(`/v1/scenes/${id}/image.png`, { query: { ...SIZE, azimuth } }), 200).then(bytesOf);

  async function parsesDuring(work) {
    const before = await server.metric('porthole_models_parsed_total');
    await work();
    return (await server.metric('porthole_models_parsed_total')) - before;
  }

  it('is parsed once to be stored and drawn, and stays loaded beside another that would evict it', async () => {
    const parses = await parsesDuring(async () => {
      const ids = [await server.createScene(stl(60000, 1)), await server.createScene(stl(60000, 2))];
      for (let i = 0; i < 6; i++) await picture(ids[i % 2], i);
    });
    assert.equal(parses, 2);
  });

  it('is parsed once for requests that come together, under any scene', async () => {
    const { id } = await server.createAsset(stl(200000, 3));
    for (const pid of server.renderers()) process.kill(pid, 'SIGKILL');
    const draw = (azimuth) => server.renderBytes({ camera: { azimuth }, nodes: [{ model: `asset:${id}` }] }, { width: 8, height: 8 });
    assert.equal(await parsesDuring(() => Promise.all(times(2, draw))), 1);
  });
});
