// VTK, driven through vtk_peer.py, and the X server that it and F3D need.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { createInterface } from 'node:readline';

import { family } from '../load/processes.js';
import { root } from '../support/server.js';
import { describeForPeers } from './subjects.js';

let display;

/** The environment of a program that needs X. Xvfb is started once, and no peer is charged for it. */
export async function displayEnvironment() {
  if (!display) {
    const flags = ['-displayfd', '1', '-screen', '0', '1280x1024x24', '-nolisten', 'tcp', '-noreset'];
    const xvfb = spawn('Xvfb', flags, { stdio: ['ignore', 'pipe', 'ignore'] });
    process.on('exit', () => xvfb.kill());
    display = `:${String(await once(xvfb.stdout, 'data')).trim()}`;
    xvfb.stdout.unref();
    xvfb.unref();
  }
  return { ...process.env, DISPLAY: display };
}

export class Vtk {
  name = 'VTK';

  async start() {
    // Debian's VTK is built for Debian's Python, which need not be the first on the path.
    const options = { env: await displayEnvironment(), stdio: ['pipe', 'pipe', 'inherit'] };
    this.process = spawn('/usr/bin/python3', [join(root, 'tests/bench/vtk_peer.py')], options);
    this.exited = once(this.process, 'exit');
    this.replies = createInterface({ input: this.process.stdout })[Symbol.asyncIterator]();
  }

  async #ask(message) {
    this.process.stdin.write(`${JSON.stringify(message)}\n`);
    const { value } = await this.replies.next();
    if (!value) throw new Error('VTK stopped');
    return JSON.parse(value);
  }

  /** Takes one subject, of shapes alone. */
  async load(subject) {
    this.driver = await this.#ask(describeForPeers(subject));
  }

  /** Timed inside Python. */
  async draw(azimuth) {
    const { ms, png } = await this.#ask(azimuth);
    return { ms, png: Buffer.from(png, 'base64') };
  }

  processes() {
    return family(this.process.pid);
  }

  async stop() {
    this.process?.stdin.end();
    await this.exited;
  }
}
