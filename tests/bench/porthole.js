// Our side. Like each peer it has start, load, draw (which gives {ms, png}), processes and stop.
import { Agent, request } from 'node:http';

import { family } from '../load/processes.js';
import { form, startServer } from '../support/server.js';

function stageTimes(header) {
  return Object.fromEntries(
    [...header.matchAll(/(\w+);[^,]*dur=([\d.]+)/g)].map(([, stage, ms]) => [stage, Number(ms)]),
  );
}

// node:stream/consumers goes by way of a Blob, which takes longer than the transfer.
function bodyOf(response) {
  const chunks = [];
  return new Promise((resolve, reject) => {
    response.on('data', (chunk) => chunks.push(chunk)).on('error', reject);
    response.on('end', () => resolve(Buffer.concat(chunks)));
  });
}

export class Porthole {
  name = 'Porthole';
  options = {};
  // node:http, since fetch would add a millisecond of its own.
  #agent = new Agent({ keepAlive: true });

  async start() {
    this.server = await startServer({ ...this.options, args: ['--timeout', '120', ...this.options.args ?? []] });
  }

  /** Files are sent once, as the peers load them once. Each request then posts the scene that names them. */
  async load({ scene, files }) {
    let posted = scene;
    if (Object.keys(files).length) {
      const id = await this.server.createScene(form({ 'scene.json': scene, ...files }));
      posted = await this.server.json(`/v1/scenes/${id}`);
    }
    this.environment = posted.environment;
    this.body = Buffer.from(JSON.stringify(posted));
  }

  /** Notes what draws, for the report; we have nothing to choose. */
  async tune() {
    const { renderer, driver } = await this.server.json('/v1/info');
    this.driver = `${renderer} (${driver})`;
  }

  /** Posts a model with its scene, under the environment of the last `load`. */
  async drawNew({ scene, files: all }, azimuth) {
    const files = Object.fromEntries(Object.entries(all).filter(([name]) => name !== scene.environment));
    const upload = new Response(form({ 'scene.json': { ...scene, environment: this.environment }, ...files }));
    return this.draw(azimuth, {}, Buffer.from(await upload.arrayBuffer()), { 'content-type': upload.headers.get('content-type') });
  }

  /** Times the whole HTTP request. */
  async draw(azimuth, options = {}, body = this.body, moreHeaders = {}) {
    const url = `${this.server.url}/v1/render?${new URLSearchParams({ azimuth, ...options })}`;
    const start = performance.now();
    const response = await new Promise((resolve, reject) => {
      const headers = { 'cache-control': 'no-cache', ...moreHeaders };
      request(url, { method: 'POST', agent: this.#agent, headers }, resolve).on('error', reject).end(body);
    });
    const png = await bodyOf(response);
    const ms = performance.now() - start;
    if (response.statusCode !== 200) throw new Error(`Porthole answered ${response.statusCode}: ${png}`);
    return { ms, png, stages: stageTimes(response.headers['server-timing']) };
  }

  processes() {
    return family(this.server.process.pid);
  }

  async stop() {
    this.#agent.destroy();
    await this.server?.stop();
  }
}
