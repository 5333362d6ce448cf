// Starts the real server on a free port with a data folder of its own, and talks to it.
import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readFileSync, readdirSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { createInterface } from 'node:readline';
import { after, before } from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';

import { decodePng } from './png.js';

export const root = fileURLToPath(new URL('../..', import.meta.url));
export const binary = resolve(root, process.env.BUILD ?? 'build', 'porthole');

const running = new Set();
const folders = [];
process.on('exit', () => {
  for (const child of running) child.kill('SIGKILL');
  for (const folder of folders) rmSync(folder, { recursive: true, force: true });
});

/** A new folder, which is removed when the tests end. */
export function temporaryFolder() {
  folders.push(mkdtempSync(join(tmpdir(), 'porthole-test-')));
  return folders.at(-1);
}

/** Polls until `probe` gives something truthy, and returns that. */
export async function until(probe, what = String(probe), seconds = 60) {
  for (const deadline = Date.now() + seconds * 1000; Date.now() < deadline; await sleep(15)) {
    const value = await probe();
    if (value) return value;
  }
  throw new Error(`gave up waiting for ${what}`);
}

/** A multipart form from {file name: bytes, text or JSON}. */
export function form(files) {
  const data = new FormData();
  for (const [name, content] of Object.entries(files)) data.append('file', new Blob([toBody(content)]), name);
  return data;
}

function toBody(value) {
  return value?.constructor === Object || Array.isArray(value) ? JSON.stringify(value) : value;
}

export async function bytesOf(response) {
  return Buffer.from(await response.arrayBuffer());
}

/** Asserts the status, showing the body if it is another, and returns the response. */
export async function expectStatus(pending, status) {
  const response = await pending;
  if (response.status !== status) assert.fail(`${response.status}, not ${status}: ${await response.text()}`);
  return response;
}

/** Asserts a problem document whose detail matches, and returns it. */
export async function expectProblem(pending, status, detail = /./) {
  const response = await expectStatus(pending, status);
  assert.equal(response.headers.get('content-type'), 'application/problem+json');
  const problem = await response.json();
  assert.equal(problem.status, status);
  assert.match(problem.detail, detail);
  return problem;
}

export class Server {
  /** `prefix` is a command that runs the server, such as prlimit with its arguments. */
  constructor({ args = [], env = {}, data = temporaryFolder(), token, prefix = [], program = binary } = {}) {
    Object.assign(this, { args, env, data, token, prefix, program, url: '', port: 0, log: '', output: '' });
  }

  /** Resolves once the address is printed. A server that was stopped comes back on the same port. */
  async start() {
    const flags = ['--port', String(this.port), '--data', this.data, ...this.args];
    if (this.token) flags.push('--token', this.token);
    const [program, ...words] = [...this.prefix, this.program, 'serve', ...flags];
    const child = spawn(program, words, { env: { ...process.env, ...this.env }, stdio: ['ignore', 'pipe', 'pipe'] });
    this.process = child;
    running.add(child);
    this.exited = once(child, 'exit').finally(() => running.delete(child));
    child.stderr.setEncoding('utf8').on('data', (text) => (this.log += text));
    this.url = await new Promise((found, failed) => {
      createInterface({ input: child.stdout }).on('line', (line) => {
        this.output += `${line}\n`;
        const address = /http:\/\/[^\s/]+/.exec(line);
        if (address) found(address[0]);
      });
      child.on('close', () => failed(new Error(`the server did not start:\n${this.log}`)));
    });
    this.port = Number(new URL(this.url).port);
    return this;
  }

  /** Fails unless the server exits cleanly, which is how a sanitizer's finding fails a test. */
  async stop() {
    if (!running.has(this.process) && this.killed) return;
    this.process.kill('SIGTERM');
    assert.deepEqual(await this.exited, [0, null], this.log.slice(-6000));
  }

  async kill() {
    this.killed = true;
    this.process.kill('SIGKILL');
    await this.exited;
  }

  /** `body` is JSON as a value, or anything that fetch takes. The server's token is sent unless `token` is null. */
  request(method, path, { body, query, headers = {}, token = this.token, ...rest } = {}) {
    const url = new URL(path, this.url);
    for (const [key, value] of Object.entries(query ?? {})) url.searchParams.append(key, value);
    const authorization = token ? { authorization: `Bearer ${token}` } : {};
    return fetch(url, { method, body: toBody(body), headers: { ...authorization, ...headers }, ...rest });
  }

  get(path, options) {
    return this.request('GET', path, options);
  }

  post(path, body, options) {
    return this.request('POST', path, { body, ...options });
  }

  put(path, body, options) {
    return this.request('PUT', path, { body, ...options });
  }

  patch(path, body, options) {
    return this.request('PATCH', path, { body, ...options });
  }

  delete(path, options) {
    return this.request('DELETE', path, options);
  }

  async json(path, options) {
    return (await expectStatus(this.get(path, options), 200)).json();
  }

  /** The response of POST /v1/render, whatever its status. */
  render(body, query) {
    return this.post('/v1/render', body, { query });
  }

  async renderBytes(body, query) {
    return bytesOf(await expectStatus(this.render(body, query), 200));
  }

  /** The decoded PNG. */
  async picture(body, query) {
    return decodePng(await this.renderBytes(body, query));
  }

  /** Stores a scene and returns its id. */
  async createScene(body, query) {
    return (await (await expectStatus(this.post('/v1/scenes', body, { query }), 201)).json()).id;
  }

  /** Stores an asset and returns its description. */
  async createAsset(body) {
    return (await expectStatus(this.post('/v1/assets', body), 201)).json();
  }

  /** One sample of /metrics, named as it is printed there; 0 if there is none. */
  async metric(name) {
    const lines = (await (await expectStatus(this.get('/metrics'), 200)).text()).split('\n');
    return Number(lines.find((line) => line.startsWith(`${name} `))?.slice(name.length) ?? 0);
  }

  ready() {
    return until(async () => (await this.get('/readyz')).ok, 'the server to be ready');
  }

  /** The process ids of this server's own renderers. */
  renderers() {
    const threads = `/proc/${this.process.pid}/task`;
    const children = readdirSync(threads).map((thread) => readFileSync(`${threads}/${thread}/children`, 'utf8'));
    return children.join(' ').split(' ').filter(Boolean).map(Number);
  }
}

export function startServer(options) {
  return new Server(options).start();
}

/** A server that runs for the length of the enclosing describe(). Node 18 has no hooks outside one. */
export function useServer(options) {
  const server = new Server(options);
  before(() => server.start());
  after(() => server.stop());
  return server;
}
