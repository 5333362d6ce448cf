// `porthole serve` from its flags to its end: what it prints, logs, counts and keeps.
import assert from 'node:assert/strict';
import { execSync, spawnSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { readFileSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { describe, it } from 'node:test';

import { countPixels } from '../support/pixels.js';
import { decodePng } from '../support/png.js';
import { Connection, ask, head, message } from '../support/raw.js';
import { boxScene } from '../support/samples.js';
import {
  binary,
  expectProblem,
  expectStatus,
  root,
  startServer,
  temporaryFolder,
  until,
  useServer,
} from '../support/server.js';

const scene = JSON.stringify(boxScene());

describe('the command line', () => {
  const run = (args, env) =>
    spawnSync(binary, args, { encoding: 'utf8', env: { ...process.env, ...env }, timeout: 60000 });

  it('has help with examples, and a version', () => {
    for (const args of [['--help'], ['serve', '-h'], ['help', 'serve']]) {
      const { status, stdout } = run(args);
      assert.equal(status, 0);
      assert.match(stdout, /^Usage: porthole[^]*Examples:\n {2}porthole serve/);
    }
    assert.match(run(['--version']).stdout, /^porthole \d+\.\d+\.\d+\n$/);
  });

  it('names each mistake, and exits with 2', () => {
    const mistakes = [
      [['serv'], /did you mean 'serve'/],
      [['serve', '--prot', '1'], /did you mean '--port'/],
      [['serve', '--port=65536'], /--port: .* 0 to 65535/],
      [['serve', '--token', '--examples'], /--token needs a value/],
      [['serve', '--token', ''], /empty/],
      [['serve', '--max-upload', '5X'], /such as 64M/],
      [['serve', '--log', 'xml'], /text\|json/],
      [['serve', '--allow-origin', 'example.com'], /https:\/\/example\.com/],
      [['serve', '--host', '0.0.0.0'], /--token.*--no-auth/],
      [['serve', '--token', 'x', '--no-auth'], /contradict/],
      [['serve'], /PORTHOLE_MAX_UPLOAD/, { PORTHOLE_MAX_UPLOAD: 'much' }],
    ];
    for (const [args, cause, env] of mistakes) {
      const { status, stderr } = run(args, env);
      assert.equal(status, 2, stderr);
      assert.match(stderr, cause);
    }
  });

  describe('of a running server', () => {
    const env = { PORTHOLE_QUEUE: '7', PORTHOLE_TIMEOUT: '11', PORTHOLE_NO_AUTH: 'true', PORTHOLE_LOG: 'json' };
    const server = useServer({ args: ['--timeout=12', '--no-h264'], env });
    const events = () =>
      server.log
        .split('\n')
        .slice(0, -1)
        .map((line) => JSON.parse(line));

    it('comes from variables too, and flags win', async () => {
      const { limits, formats } = await server.json('/v1/info');
      assert.deepEqual([limits.queuedJobs, limits.jobSeconds, formats.stream], [7, 12, ['jpeg']]);
      await expectStatus(ask(server, head('GET', '/v1/info', { host: 'render.example' })), 200);
    });

    it('cannot be used twice for one port', () => {
      const { status, stderr } = run(['serve', '--port', String(server.port), '--data', temporaryFolder()]);
      assert.equal(status, 1);
      assert.match(stderr, /in use; choose another with --port/);
    });

    it('gives a log with one line a request, in which text stays text', async () => {
      const key = 'a"\n{"level":"error"}\u009b木';
      const response = await server.render({ [key]: 1 });
      const { detail } = await expectProblem(response, 422);
      const id = response.headers.get('x-request-id');
      const event = await until(() => events().find((event) => event.id === id));
      assert.deepEqual(
        [event.method, event.path, event.status, event.client],
        ['POST', '/v1/render', 422, '127.0.0.1'],
      );
      assert.equal(event.detail.slice(0, 20), detail.slice(0, 20));
      assert.ok(!server.log.includes('\u009b'));
      await server.get('/healthz', { headers: { 'x-request-id': 'from-proxy-1' } });
      await until(() => events().some((event) => event.id === 'from-proxy-1'));
      assert.equal(events().filter((event) => event.id === id).length, 1);
    });

    it('gives metrics that Prometheus can read, by route and not by path', async () => {
      await server.renderBytes(scene);
      for (const id of ['a', 'b']) await expectProblem(server.get(`/v1/scenes/${id}`), 404);
      assert.equal(
        await server.metric('porthole_requests_total{method="GET",route="/v1/scenes/{id}",status="404"}'),
        2,
      );
      assert.equal(await server.metric('porthole_stage_duration_seconds_bucket{stage="draw",le="+Inf"}'), 1);
      let family;
      for (const line of (await (await server.get('/metrics')).text()).trimEnd().split('\n')) {
        if (line.startsWith('#')) family = /^# (?:HELP|TYPE) (\w+) \S/.exec(line)[1];
        else assert.match(line, new RegExp(`^${family}(_bucket|_sum|_count)?(\\{(\\w+="[^"]*",?)+\\})? [\\d.]+$`));
      }
    });
  });
});

describe('--examples', () => {
  const server = useServer({ args: ['--examples', '--allow-shaders'] });

  it('stores them all, and prints an address and a curl line that work', async () => {
    const names = readdirSync(join(root, 'examples')).filter((name) => name.endsWith('.json'));
    const { scenes } = await server.json('/v1/scenes');
    assert.deepEqual(scenes.map(({ id }) => `${id}.json`).sort(), names.sort());
    const [curl] = await until(() => /curl .* -o (\S+)/.exec(server.output));
    const cwd = temporaryFolder();
    execSync(curl, { cwd, stdio: 'ignore' });
    assert.ok(countPixels(decodePng(readFileSync(join(cwd, readdirSync(cwd)[0])))) > 1000);
    await server.json(`/v1/scenes/${/\/view\/(\S+)/.exec(server.output)[1]}`);
  });

  it('never overwrites an edit', async () => {
    await expectStatus(server.patch('/v1/scenes/spheres', { extras: { mine: true } }), 200);
    await server.stop();
    await server.start();
    assert.equal((await server.json('/v1/scenes/spheres')).extras.mine, true);
  });
});

describe('what was acknowledged', () => {
  it('survives kill -9 in the midst of writes', async () => {
    const server = await startServer();
    const path = `/v1/scenes/${await server.createScene(scene)}`;
    const acknowledged = [];
    const writers = Array.from({ length: 4 }, async (_, writer) => {
      for (let i = 0; ; i++) {
        await expectStatus(server.patch(path, { nodes: { [`${writer}-${i}`]: {} } }), 200);
        acknowledged.push(`${writer}-${i}`);
      }
    });
    const ended = Promise.allSettled(writers);
    await until(() => acknowledged.length >= 30);
    await server.kill();
    await ended;
    await server.start();
    const { nodes } = await server.json(path);
    assert.deepEqual(
      acknowledged.filter((name) => !nodes[name]),
      [],
    );
    await server.stop();
  });

  it('survives a disk that takes no more, which is said plainly', async () => {
    // A bound on the size of files fails writes as a full disk does, and needs no privilege.
    const server = await startServer({ prefix: ['prlimit', '--fsize=2000000'] });
    const put = (id) => server.put(`/v1/scenes/${id}`, { ...boxScene(), extras: randomBytes(200000).toString('hex') });
    let [stored, response] = [0];
    while ((response = await put(stored)).ok) stored++;
    await expectProblem(response, 507, /full|space/);
    await server.renderBytes(scene);
    await server.stop();
    server.prefix = [];
    await server.start();
    assert.ok(stored > 0);
    assert.equal((await server.json('/v1/scenes')).scenes.length, stored);
    await expectStatus(put(stored), 201);
    await server.stop();
  });
});

describe('SIGTERM', () => {
  const request = message('POST', '/v1/render', scene, { expect: '100-continue' });

  /** A request that the server has begun, and whose last byte is still to come. */
  async function beginRequest(server) {
    const connection = await Connection.open(server, request.slice(0, -scene.length));
    await expectStatus(connection.reply(), 100);
    connection.socket.write(scene.slice(0, -1));
    return connection;
  }

  it('finishes what is under way, refuses the rest, and exits with 0', async () => {
    const server = await startServer({ args: ['--read-timeout', '120'] });
    const connection = await beginRequest(server);
    server.process.kill('SIGTERM');
    await until(async () => (await server.get('/readyz')).status === 503);
    await until(async () => (await server.get('/v1/info')).status === 503);
    await expectStatus(server.get('/healthz'), 200);
    await expectProblem(server.render(scene), 503, /stopping/);
    connection.socket.write(scene.slice(-1));
    await expectStatus(connection.reply(), 200);
    assert.deepEqual(await server.exited, [0, null], server.log);
  });

  it('serves on through --drain-delay, and further signals cut it short', async () => {
    const server = await startServer({ args: ['--drain-delay', '600', '--read-timeout', '120'] });
    const connection = await beginRequest(server);
    server.process.kill('SIGTERM');
    await until(async () => (await server.get('/readyz')).status === 503);
    await server.renderBytes(scene);
    server.process.kill('SIGTERM');
    await until(async () => (await server.get('/v1/info')).status === 503);
    await server.stop();
    await connection.closed;
  });
});
