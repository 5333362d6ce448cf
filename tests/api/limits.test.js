// Limits at their value and one past it; slow, departed and busy clients.
import assert from 'node:assert/strict';
import { readdirSync } from 'node:fs';
import { describe, it } from 'node:test';

import { Connection, ask, head, message } from '../support/raw.js';
import { SIZE, SQUARE_OBJ, boxScene } from '../support/samples.js';
import { expectProblem, expectStatus, form, until, useServer } from '../support/server.js';

const [KIB, MIB] = [2 ** 10, 2 ** 20];
const scene = JSON.stringify(boxScene());
const render = (headers) => message('POST', '/v1/render', scene, headers);
const times = (count, make) => Array.from({ length: count }, (_, i) => make(i));
const gauge = (server, name, value) =>
  until(async () => (await server.metric(`porthole_${name}`)) === value, `${name} to be ${value}`);

describe('sizes', () => {
  const upload = 20 * MIB;
  const server = useServer({ args: ['--max-upload', '20M', '--read-timeout', '120'] });
  const padded = (size) => form({ 'scene.json': scene.padEnd(size) });

  it('of an upload, whether it is declared, sent regardless or chunked', async () => {
    await expectProblem(server.render(Buffer.alloc(upload)), 415);
    await expectProblem(server.render(Buffer.alloc(upload + 1)), 413, /20971520 bytes/);
    for (const more of [{}, { expect: '100-continue' }])
      await expectProblem(ask(server, head('POST', '/v1/render', { 'content-length': upload + 1, ...more })), 413);
    const chunked = (size) =>
      `${head('POST', '/v1/render', { 'transfer-encoding': 'chunked' })}${size.toString(16)}\r\n${'{'.padEnd(size)}\r\n0\r\n\r\n`;
    await expectProblem(ask(server, chunked(upload)), 413, /the scene/);
    await expectProblem(ask(server, chunked(upload + 1)), 413, /--max-upload/);
  });

  it('of a scene, a patch and a small body', async () => {
    const id = await server.createScene(padded(16 * MIB));
    await expectProblem(server.render(padded(16 * MIB + 1)), 413, /16 MiB/);
    for (const [method, rest, size, status] of [
      ['PATCH', '', 16 * MIB, 200],
      ['POST', '/links', 64 * KIB, 201],
    ]) {
      await expectStatus(server.request(method, `/v1/scenes/${id}${rest}`, { body: '{}'.padEnd(size) }), status);
      await expectProblem(server.request(method, `/v1/scenes/${id}${rest}`, { body: '{}'.padEnd(size + 1) }), 413);
    }
  });

  it('of a head and a query', async () => {
    const sized = (size) =>
      head('GET', '/healthz', { pad: 'x'.repeat(size - head('GET', '/healthz', { pad: '' }).length) });
    await expectStatus(ask(server, sized(32 * KIB)), 200);
    await expectProblem(ask(server, sized(32 * KIB + 1)), 431);
    const query = (count) => times(count, (i) => `k${i}=1`).join('&');
    await expectStatus(server.get(`/healthz?${query(64)}`), 200);
    await expectProblem(server.get(`/healthz?${query(65)}`), 400, /64/);
  });

  it('of a form', async () => {
    const part = (name, text) => `--b\r\nContent-Disposition: form-data; name="${name}"\r\n\r\n${text}\r\n`;
    const parts = (count) =>
      `${part('a.obj', SQUARE_OBJ)}${times(count - 1, (i) => part(`${i}.txt`, i)).join('')}--b--`;
    await server.renderBytes(parts(10000), SIZE);
    await expectProblem(server.render(parts(10001), SIZE), 422, /10000/);
  });

  it('of a scene and its picture', async () => {
    const nested = (depth) => `{"extras":${'['.repeat(depth - 1)}${']'.repeat(depth - 1)}}`;
    const lights = (count, light) => ({ lights: times(count, () => ({ type: 'directional', ...light })) });
    const limits = [
      [256, nested],
      [100000, (count) => ({ nodes: times(count, () => ({})) })],
      [32, lights],
      [8, (count) => lights(count, { shadow: true })],
      [8192, (width) => ({ output: { width, height: 1 } })],
      [256, (frames) => ({ output: { width: 1000, height: 1000, frames } })],
    ];
    // Storing checks a scene as drawing does, and spares the drawing.
    for (const [limit, make] of limits) {
      await expectStatus(server.put('/v1/scenes/large', make(limit), { headers: { 'if-none-match': '*' } }), 201);
      await expectStatus(server.delete('/v1/scenes/large'), 204);
      const response = await server.render(make(limit + 1));
      assert.ok([400, 422].includes(response.status), `${response.status} past the limit of ${limit}`);
      assert.match((await response.json()).detail.replaceAll(',', ''), new RegExp(limit));
    }
  });

  it('of all the bodies in memory at once, while small requests go on', async () => {
    const start = (size) => head('POST', '/v1/render', { 'content-length': size, expect: '100-continue' });
    const holders = [];
    for (let i = 0; i < 3; i++) holders.push(await Connection.open(server, start(upload) + '{'.padEnd(upload - 1)));
    await gauge(server, 'held_bytes', 3 * (upload - 1));
    const room = 64 * MIB - 3 * (upload - 1);
    await expectStatus(ask(server, start(room)), 100);
    const refusal = await ask(server, start(room + 1));
    assert.equal(refusal.headers.get('retry-after'), '1');
    await expectProblem(refusal, 503, /64 MiB/);
    await server.renderBytes(scene);
    holders.push(await Connection.open(server, start(room) + '{'.padEnd(room - 1)));
    await gauge(server, 'held_bytes', 64 * MIB - 1);
    await server.renderBytes(scene.padEnd(MIB));
    for (const holder of holders) holder.close();
    await gauge(server, 'held_bytes', 0);
  });
});

describe('connections', () => {
  const server = useServer({ args: ['--read-timeout', '120'] });
  const CAP = 1024;

  it('that are idle make room for a client with work, oldest first', async () => {
    const idle = [];
    for (let i = 0; i < CAP; i++) idle.push(await Connection.open(server));
    await expectStatus(ask(server, render()), 200);
    await idle[0].closed;
    assert.equal(idle.filter(({ socket }) => socket.destroyed).length, 1);
    for (const connection of idle) connection.close();
  });

  it('that are all busy leave 503 for the next, and health checks their answer', async () => {
    const start = head('POST', '/v1/render', { 'content-length': 9, expect: '100-continue' });
    const busy = [];
    for (let i = 0; i < CAP; i++) {
      busy.push(await Connection.open(server, start));
      await expectStatus(busy[i].reply(), 100);
    }
    await expectProblem(ask(server, start), 503, /1024 connections/);
    await expectStatus(ask(server, head('GET', '/healthz')), 200);
    for (const connection of busy) connection.close();
    await until(() => readdirSync(`/proc/${server.process.pid}/fd`).length < 100, 'the descriptors to be closed');
  });
});

describe('a slow client', () => {
  const server = useServer({ args: ['--read-timeout', '0.4'] });

  async function trickle(start) {
    const connection = await Connection.open(server, start);
    const timer = setInterval(() => connection.socket.write('x'), 40);
    connection.closed.then(() => clearInterval(timer));
    return connection;
  }

  it('is cut off though it is never idle, in its first line, its headers or its body', async () => {
    const starts = ['GET /', 'GET / HTTP/1.1\r\nslow: ', head('POST', '/v1/render', { 'content-length': MIB })];
    const connections = await Promise.all(starts.map(trickle));
    await Promise.all(connections.map(({ closed }) => closed));
  });

  it('is told why, and earns nothing by a quick start', async () => {
    const start = head('POST', '/v1/render', { 'content-length': 9 * MIB }) + '{'.padEnd(8 * MIB);
    const began = Date.now();
    await expectProblem(ask(server, start), 408, /too slowly/);
    assert.ok(Date.now() - began < 60000, 'at the slowest rate, 8 MiB would have bought four minutes');
  });
});

describe('the queue', () => {
  const server = useServer({ args: ['--workers', '1', '--queue', '4', '--behind-proxy'] });
  // Enough frames to count as slow, since a quick job would get a spare renderer and not wait.
  const scene = JSON.stringify({ ...boxScene(), output: { width: 8, height: 8, frames: 30 } });
  const render = (headers) => message('POST', '/v1/render', scene, headers);

  /** Runs `meanwhile` with the renderer paused on a job, and `count` more of the same client behind that. */
  async function whileBusy(count, meanwhile) {
    await server.renderBytes(scene);
    const [renderer] = server.renderers();
    process.kill(renderer, 'SIGSTOP');
    const first = server.renderBytes(scene);
    await gauge(server, 'renderers_busy', 1);
    const waiting = await Promise.all(times(count, () => Connection.open(server, render())));
    await gauge(server, 'queue_length', count);
    await meanwhile(waiting).finally(() => process.kill(renderer, 'SIGCONT'));
    await first;
    return waiting;
  }

  it('refuses one past its length with Retry-After, and serves the rest', async () => {
    const waiting = await whileBusy(4, async () => {
      const response = await server.render(scene);
      assert.equal(response.headers.get('retry-after'), '1');
      await expectProblem(response, 503);
      await expectProblem(server.render('{"nodes": 1}'), 422);
    });
    for (const connection of waiting) await expectStatus(connection.reply(), 200).finally(() => connection.close());
  });

  it('drops the jobs of clients that close or reset', async () => {
    const before = await server.metric('porthole_jobs_dropped_total');
    await whileBusy(4, async (waiting) => {
      waiting.forEach(({ socket }, i) => (i % 2 ? socket.destroy() : socket.resetAndDestroy()));
      await gauge(server, 'queue_length', 0);
    });
    assert.equal((await server.metric('porthole_jobs_dropped_total')) - before, 4);
  });

  it('has room for a second client when the first has filled it', async () => {
    let other;
    const waiting = await whileBusy(4, async (waiting) => {
      other = ask(server, render({ 'x-forwarded-for': 'made-up, 192.0.2.7' }));
      await expectProblem(Promise.any(waiting.map((connection) => connection.reply())), 503);
    });
    await expectStatus(other, 200);
    await until(() => server.log.includes('client=192.0.2.7 '));
    for (const connection of waiting) connection.close();
  });
});
