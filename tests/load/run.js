// `make loadtest`: pictures a second, latency, refusals and memory; or, with --viewers, the same for live views.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { join, relative } from 'node:path';
import { parseArgs } from 'node:util';

import { Server, expectStatus, form, root } from '../support/server.js';
import { gather } from './files.js';
import { family, megabytes } from './processes.js';
import { drive } from './wrk.js';

function readSettings() {
  const names = ['url', 'scene', 'clients', 'seconds', 'viewers'];
  const { values } = parseArgs({ options: Object.fromEntries(names.map((name) => [name, { type: 'string' }])) });
  const count = (name, fallback) => {
    if (values[name] && !/^[1-9]\d*$/.test(values[name])) {
      throw new Error(`the number of ${name} must be a whole number above 0, not "${values[name]}"`);
    }
    return values[name] ? Number(values[name]) : fallback;
  };
  if (values.url && !/^https?:\/\//.test(values.url)) throw new Error('URL must start with http:// or https://');
  return {
    url: values.url,
    scene: values.scene || relative('.', join(root, 'examples/spheres.json')),
    clients: count('clients', 16),
    seconds: count('seconds', 10),
    viewers: count('viewers', 0),
    token: process.env.TOKEN,
  };
}

/** Returns a function that stops watching and gives the peak. Only our own server's processes can be seen. */
function watchMemory(server) {
  if (!server.process) return () => `see ${server.url}metrics`;
  let peak = 0;
  const timer = setInterval(() => (peak = Math.max(peak, megabytes(family(server.process.pid)))), 500).unref();
  return () => {
    clearInterval(timer);
    return `${peak.toFixed(0)} MB at most (PSS of the server and its renderers)`;
  };
}

function print(figures) {
  for (const [name, figure] of Object.entries(figures)) console.log(`  ${name.padEnd(18)} ${figure}`);
}

async function loadPictures(server, body, settings) {
  // A scene that cannot be drawn should say why, and not show as a thousand failures.
  await (await expectStatus(server.post('v1/render', body), 200)).arrayBuffer();
  // That warmed one renderer, and this warms the rest.
  const warm = async (_, azimuth) => (await server.post('v1/render', body, { query: { azimuth } })).arrayBuffer();
  await Promise.all(Array.from({ length: Math.min(settings.clients, 64) }, warm));
  console.log(`${settings.clients} clients post ${settings.scene} to ${server.url} for ${settings.seconds} s`);
  const memory = watchMemory(server);
  const result = await drive(server.url, body, settings);
  print({
    'pictures a second': result.rate.toFixed(1),
    'latency p50': `${result.p50.toFixed(1)} ms`,
    'latency p99': `${result.p99.toFixed(1)} ms`,
    'refusals (503)': result.refused,
    'other failures': result.failed,
    memory: memory(),
  });
  return result.pictures > 0 && result.failed === 0;
}

async function loadViewers(server, body, { viewers, seconds }) {
  const { id } = await (await expectStatus(server.post('v1/scenes', body), 201)).json();
  const memory = watchMemory(server);
  const flags = ['--url', server.url, '--scene', id, '--viewers', viewers, '--seconds', seconds];
  const child = spawn(process.execPath, [join(root, 'tests/load/viewers.js'), ...flags], { stdio: 'inherit' });
  const [status] = await once(child, 'exit');
  print({ memory: memory() });
  await expectStatus(server.delete(`v1/scenes/${id}`), 204);
  return status === 0;
}

async function main() {
  const settings = readSettings();
  const files = gather(settings.scene);
  const body = Object.keys(files).length > 1 ? form(files) : Object.values(files)[0];
  const server = new Server({ token: settings.token, args: ['--allow-shaders'] });
  if (!settings.url) await server.start();
  // Paths are relative to this, so that a proxy's prefix is kept.
  server.url = (settings.url || server.url).replace(/\/?$/, '/');
  try {
    return await (settings.viewers ? loadViewers : loadPictures)(server, body, settings);
  } finally {
    if (server.process) await server.stop();
  }
}

try {
  process.exitCode = (await main()) ? 0 : 1;
} catch (error) {
  console.error(`loadtest: ${error.message}${error.cause ? `: ${error.cause.message}` : ''}`);
  process.exitCode = 1;
}
