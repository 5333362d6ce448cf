// Sends input past each limit to a server whose processes may each have 1 GiB of data, and prints what the refusal
// cost. Fails if one is not refused for its own cause, or if a renderer dies of it.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';

import { Gltf } from '../support/gltf.js';
import { encodePng, pngChunk } from '../support/png.js';
import { Connection, head } from '../support/raw.js';
import { boxScene, mappedScene } from '../support/samples.js';
import { expectProblem, form, startServer } from '../support/server.js';
import { zip } from '../support/zip.js';

const MIB = 2 ** 20;
const list = (count, item) => `[${`${item},`.repeat(count - 1)}${item}]`;
const instanced = (geometry, count) =>
  `{"nodes":[{"geometry":${JSON.stringify(geometry)},"instances":${list(count, '{}')}}]}`;

function pngDeclaring(side) {
  const png = encodePng(1, 1, () => [0, 0, 0]);
  const header = png.subarray(16, 29);
  header.writeUInt32BE(side, 0);
  header.writeUInt32BE(side, 4);
  pngChunk('IHDR', header).copy(png, 8);
  return png;
}

function gltfDeclaring(count) {
  const gltf = new Gltf();
  gltf.square();
  gltf.json.accessors[0].count = count;
  return gltf.glb();
}

const cases = [
  ['an upload of 256 MiB + 1', 413, /too large/, Buffer.alloc(256 * MIB + 1)],
  ['256 MiB of no known kind', 415, /no kind/, Buffer.alloc(256 * MIB)],
  ['a scene of 16 MiB + 1', 413, /16 MiB/, '{}'.padEnd(16 * MIB + 1)],
  ['16 MiB of numbers under an unknown key', 422, /key|values/, `{"numbers":${list(8 * MIB - 9, 0)}}`],
  [
    'a 16 MiB mesh whose last number is wrong',
    422,
    /positions/,
    `{"nodes":[{"geometry":{"type":"mesh","positions":${list(8 * MIB - 32, 0).replace(/0]$/, 'null]')}}}]}`,
  ],
  ['JSON nested a million deep', 422, /nest/, `{"extras":${'['.repeat(1e6)}`],
  ['100,001 nodes', 422, /nodes/, `{"nodes":${list(100001, '{}')}}`],
  ['1,000,001 instances', 422, /instances/, instanced('box', 1000001)],
  [
    '10,000 instances of 130,000 triangles',
    422,
    /triangles/,
    instanced({ type: 'sphere', segments: [256, 256] }, 10000),
  ],
  ['a picture 8,193 wide', 422, /8,?192/, { output: { width: 8193 } }],
  [
    'a PNG that declares 60,000 a side',
    422,
    /16,?384/,
    form({ 'scene.json': mappedScene('a.png'), 'a.png': pngDeclaring(60000) }),
  ],
  ['a GLB that declares 10⁹ vertices', 422, /accessor/i, gltfDeclaring(1e9)],
  [
    'a ZIP of 10,001 entries',
    422,
    /10,?000/,
    zip(Object.fromEntries(Array.from({ length: 10001 }, (_, i) => [i, '']))),
  ],
  ['a ZIP of 1 MB that holds 1 GiB + 1', 422, /unpack/, zip({ 'a.stl': Buffer.alloc(1024 * MIB + 1) })],
];

const peakMib = (pid) => Number(/VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))[1]) / 1024;

const server = await startServer({ prefix: ['prlimit', `--data=${1024 * MIB}`] });

/** Of the server and its renderers, from the user and system times that the kernel counts in hundredths. */
function cpuMs() {
  const fields = (pid) => readFileSync(`/proc/${pid}/stat`, 'utf8').split(' ').slice(13, 15);
  return [server.process.pid, ...server.renderers()].flatMap(fields).reduce((sum, ticks) => sum + 10 * ticks, 0);
}

/** fetch copies a body several times, which for the largest would be most of the time taken. */
async function send(body) {
  if (!Buffer.isBuffer(body)) return server.render(body);
  const connection = await Connection.open(server, head('POST', '/v1/render', { 'content-length': body.length }));
  connection.socket.write(body);
  return connection.reply().finally(() => connection.close());
}

await server.renderBytes(boxScene());
for (const [name, status, cause, body] of cases) {
  const [began, spent] = [performance.now(), cpuMs()];
  await expectProblem(send(body), status, cause);
  const [wall, cpu] = [performance.now() - began, cpuMs() - spent].map((ms) => ms.toFixed(0).padStart(7));
  console.log(`${name.padEnd(42)}${status}${wall} ms${cpu} ms of CPU`);
}
await server.renderBytes(boxScene());
assert.equal(await server.metric('porthole_renderer_restarts_total'), 0);
const renderer = Math.max(...server.renderers().map(peakMib));
console.log(
  `Peak resident memory: server ${peakMib(server.process.pid).toFixed(0)} MiB, renderer ${renderer.toFixed(0)} MiB`,
);
await server.stop();
