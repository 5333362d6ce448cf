// three.js in headless Chromium, on the same Mesa driver as ours. three-page.js is the half in the browser.
import { once } from 'node:events';
import { readFile } from 'node:fs/promises';
import { createServer } from 'node:http';
import { join } from 'node:path';

import { family } from '../load/processes.js';
import { launchChromium } from '../support/chromium.js';
import { root } from '../support/server.js';
import { describeForPeers } from './subjects.js';

const ON_MESA = ['--use-gl=angle', '--use-angle=gl-egl', '--ignore-gpu-blocklist', '--enable-gpu'];
const UNTHROTTLED = ['--disable-frame-rate-limit', '--disable-gpu-vsync'];
const IMPORTS = {
  three: '/node_modules/three/build/three.module.js',
  'three/addons/': '/node_modules/three/examples/jsm/',
};
const PAGE = `<!doctype html><script type="importmap">${JSON.stringify({ imports: IMPORTS })}</script>`;

const pictureOf = ({ ms, url }) => ({ ms, png: Buffer.from(url.split(',')[1], 'base64') });

export class Three {
  name = 'three.js';
  #files = {};
  #site = createServer((request, response) => this.#serve(request, response));

  async #serve(request, response) {
    const path = new URL(request.url, 'http://localhost').pathname;
    if (path === '/') return response.setHeader('content-type', 'text/html').end(PAGE);
    if (path.endsWith('.js')) {
      return response.setHeader('content-type', 'text/javascript').end(await readFile(join(root, path)));
    }
    const file = this.#files[decodeURIComponent(path.slice(1))];
    return response.writeHead(file ? 200 : 404).end(file);
  }

  #call(name, ...args) {
    return this.page.evaluate(
      async ([name, args]) => (await import('/tests/bench/three-page.js'))[name](...args),
      [name, args],
    );
  }

  async start() {
    await once(this.#site.listen(0, '127.0.0.1'), 'listening');
    const env = { ...process.env, EGL_PLATFORM: 'surfaceless' };
    this.browser = await launchChromium({ args: [...ON_MESA, ...UNTHROTTLED], env });
    this.page = await this.browser.newPage();
    await this.page.goto(`http://127.0.0.1:${this.#site.address().port}/`);
  }

  async load(subject) {
    this.#files = subject.files;
    this.driver = await this.#call('load', describeForPeers(subject));
    if (/SwiftShader/.test(this.driver)) throw new Error(`Chromium fell back to ${this.driver}, which is unfair to it`);
  }

  /** Lets it choose the faster of its ways to a PNG. */
  tune() {
    return this.#call('chooseEncoder');
  }

  /** Timed inside the page, so bringing the bytes out of the browser is free. */
  async draw(azimuth) {
    return pictureOf(await this.#call('draw', azimuth));
  }

  /** The same, from fetching the subject's model. */
  async drawNew(subject, azimuth) {
    this.#files = subject.files;
    return pictureOf(await this.#call('drawNew', describeForPeers(subject).nodes[0].model, azimuth));
  }

  framesASecond(width, height, seconds) {
    return this.#call('framesASecond', width, height, seconds);
  }

  async processes() {
    const session = await this.browser.newBrowserCDPSession();
    const { processInfo } = await session.send('SystemInfo.getProcessInfo');
    return family(processInfo.find(({ type }) => type === 'browser').id);
  }

  async stop() {
    await this.browser?.close();
    this.#site.close();
  }
}
