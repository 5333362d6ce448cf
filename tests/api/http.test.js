// The finer points of HTTP: codings, early refusals, conditions, searches and slow readers.
import assert from 'node:assert/strict';
import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { connect } from 'node:net';
import { before, describe, it } from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';
import { gzipSync } from 'node:zlib';

import { ask, head } from '../support/raw.js';
import { GREEN_MODEL, SIZE, SQUARE_OBJ, boxScene } from '../support/samples.js';
import { bytesOf, expectProblem, expectStatus, form, until, useServer } from '../support/server.js';
import { zip } from '../support/zip.js';

const MIB = 2 ** 20;
const scene = JSON.stringify(boxScene());

describe('a request', () => {
  const server = useServer({ args: ['--read-timeout', '120'] });
  const gzipped = (method, path, body, headers) =>
    server.request(method, path, {
      body: gzipSync(body),
      query: method === 'POST' ? SIZE : {},
      headers: { 'content-encoding': 'gzip', ...headers },
    });

  it('with Content-Encoding: gzip means what its decoded body does', async () => {
    const multipart = new Response(form(GREEN_MODEL));
    const type = { 'content-type': multipart.headers.get('content-type') };
    for (const [body, headers] of [[scene], [SQUARE_OBJ], [await bytesOf(multipart), type], [zip(GREEN_MODEL)]])
      assert.deepEqual(
        await bytesOf(await expectStatus(gzipped('POST', '/v1/render', body, headers), 200)),
        await server.renderBytes(body, SIZE),
      );
    await expectStatus(gzipped('PUT', '/v1/scenes/zipped', scene), 201);
    const patched = await expectStatus(gzipped('PATCH', '/v1/scenes/zipped', '{"ground": true}'), 200);
    assert.equal((await patched.json()).ground, true);
    await expectProblem(gzipped('PATCH', '/v1/scenes/zipped', '{}'.padEnd(16 * MIB + 1)), 413);
  });

  it('with a wrong or unknown Content-Encoding is told so', async () => {
    const encoded = (coding, body) => server.post('/v1/render', body, { headers: { 'content-encoding': coding } });
    await expectProblem(encoded('gzip', scene), 400, /not gzip/);
    await expectProblem(encoded('gzip', gzipSync(scene).subarray(0, 30)), 422, /gzip/);
    const refusal = await encoded('br', scene);
    assert.equal(refusal.headers.get('accept-encoding'), 'gzip');
    await expectProblem(refusal, 415, /"br"/);
    await expectStatus(encoded('identity', scene), 200);
  });

  it('with a transfer coding that we lack is refused before any body comes', async () => {
        for (const coding of ['gzip', 'gzip, chunked', 'identity']) {
      const reply = await ask(server, head('POST', '/v1/render', { 'transfer-encoding': coding }));
      // From version 1.0, libmicrohttpd refuses these itself.
      if (reply.status === 400) assert.match(await reply.text(), /<title>Unsupported Transfer-Encoding/);
      else await expectProblem(reply, 501, /chunked/);
    }

  });

  it('whose first bytes are of no known kind is refused without the rest', async () => {
    const start = 'no kind of file\n'.repeat(10000);
    for (const path of ['/v1/render', '/v1/assets', '/v1/scenes']) {
      await expectProblem(ask(server, head('POST', path, { 'content-length': 200 * MIB }) + start), 415, /no kind/);
      const chunked = head('POST', path, { 'transfer-encoding': 'chunked' });
      await expectProblem(ask(server, `${chunked}${start.length.toString(16)}\r\n${start}`), 415, /no kind/);
    }
  });

  it('that writes needs a strong tag in If-Match', async () => {
    const etag = (await expectStatus(server.put('/v1/scenes/tagged', scene), 201)).headers.get('etag');
    const patch = (tags) => server.patch('/v1/scenes/tagged', {}, { headers: { 'if-match': tags } });
    await expectProblem(patch(`W/${etag}`), 412, /weak/);
    await expectStatus(server.get('/v1/scenes/tagged', { headers: { 'if-none-match': `W/${etag}` } }), 304);
    await expectStatus(patch(`W/"0", ${etag}`), 200);
  });

  it('for the view of an unknown scene is 404', async () => {
    await expectProblem(server.get('/view/later'), 404, /later/);
    const page = await expectStatus(server.get('/view/later', { headers: { accept: 'text/html,*/*;q=0.8' } }), 404);
    await expectStatus(server.put('/v1/scenes/later', scene), 201);
    assert.equal(await (await expectStatus(server.get('/view/later'), 200)).text(), await page.text());
  });

  it('for a list may search it, page by page', async () => {
    for (const id of ['Red_Chair', 'red-chair', 'armCHAIR', 'table']) await server.put(`/v1/scenes/${id}`, scene);
    const ids = (page) => page.scenes.map(({ id }) => id);
    const first = await server.json('/v1/scenes?search=chAir&limit=2');
    const second = await server.json(`/v1/${first.next}`);
    assert.deepEqual([ids(first), ids(second), second.next], [['Red_Chair', 'armCHAIR'], ['red-chair'], null]);
    assert.deepEqual(ids(await server.json('/v1/scenes?search=d_c')), ['Red_Chair']);
    assert.deepEqual(ids(await server.json('/v1/scenes?search=%25')), []);
  });

  it('to inspect a model gets its description, and stores nothing', async () => {
    const listed = await server.json('/v1/assets');
    const body = () => form({ ...GREEN_MODEL, 'licence.txt': 'unused' });
    const inspected = await (await expectStatus(server.post('/v1/inspect', body()), 200)).json();
    assert.deepEqual(await server.json('/v1/assets'), listed);
    const { id: _id, created: _created, usedBy: _usedBy, ...stored } = await server.createAsset(body());
    assert.deepEqual(inspected, stored);
  });
});

describe('a large upload', () => {
  const server = useServer();
  const peak = () => 1024 * /VmHWM:\s+(\d+)/.exec(readFileSync(`/proc/${server.process.pid}/status`, 'utf8'))[1];
  const model = Buffer.concat([Buffer.from(SQUARE_OBJ), Buffer.alloc(64 * MIB, `#${'-'.repeat(4094)}\n`)]);

  // A sanitizer's own memory would be counted too.
  it("is not held in the server's memory", { skip: /san/.test(process.env.BUILD) }, async () => {
    await server.createScene(SQUARE_OBJ);
    const first = peak();
    await server.renderBytes(form({ 'large.obj': model, 'notes.txt': 'so that it is packed' }), SIZE);
    const { id } = await server.createAsset(model);
    assert.equal(id, createHash('sha256').update(model).digest('hex'));
    for (const pid of server.renderers()) process.kill(pid, 'SIGKILL');
    await server.renderBytes({ nodes: [{ model: `asset:${id}` }] }, SIZE);
    assert.ok(peak() - first < model.length / 3, `it grew by ${(peak() - first) / MIB} MiB`);
  });
});

describe('a slow reader', () => {
  const server = useServer({ args: ['--read-timeout', '0.4'] });
  const size = 14 * MIB;
  before(() => expectStatus(server.put('/v1/scenes/large', { extras: '-'.repeat(size) }), 201));

  async function request() {
    const socket = connect(server.port, '127.0.0.1').pause();
    socket.on('error', () => {});
    await once(socket, 'connect');
    socket.write(head('GET', '/v1/scenes/large', { connection: 'close' }));
    return socket;
  }

  it('that keeps up may take longer than --read-timeout', async () => {
    const socket = await request();
    let received = 0;
    for await (const bytes of socket) if ((received += bytes.length) < 2 * MIB) await sleep(30);
    assert.ok(received > size);
  });

  it('is cut off once it has fallen behind, however large the reply', async () => {
    const socket = await request();
    const held = () => server.metric('porthole_held_bytes');
    await until(held, 'the reply to be held');
    // At the slowest rate, 14 MiB would take seven minutes.
    await until(async () => !(await held()), 'the reply to be dropped');
    socket.destroy();
  });
});
