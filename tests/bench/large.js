// The CPU time and peak memory of a large model's first picture, beside the released commit, F3D and three.js.
// Each contender starts anew for each model. Memory is the most that any one of its processes had resident, and
// so includes the file where that is mapped.
import { execFile } from 'node:child_process';
import { once } from 'node:events';
import {  readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { promisify } from 'node:util';

import { cpuSeconds, family } from '../load/processes.js';
import { binary, startServer, temporaryFolder } from '../support/server.js';
import * as make from './large-inputs.js';
import { figure, median, newAzimuth, table, verdict, withContenders } from './measure.js';
import { RELEASED_COMMIT, releasedProgram } from './released.js';
import { Three } from './three.js';
import { displayEnvironment } from './vtk.js';

const SIZE = { width: 800, height: 600 };
const AZIMUTH = 30;
const PATIENCE_SECONDS = 300;
const [ROUNDS, CAMERAS] = [3, 3];

/** The targets are CPU seconds and megabytes. With `warm`, the time is that of each new camera. */
const CASES = [
  { title: '5 million triangles as binary STL', file: 'ring.stl', bytes: () => make.stl(5e6), target: [1.5, 500] },
  { title: 'the same as OBJ', file: 'ring.obj', bytes: () => make.obj(5e6), target: [2.5, 500] },
  { title: 'the same as GLB', file: 'ring.glb', bytes: () => make.glb(1, 5e6), target: [0.7, 300] },
  { title: '20,000 meshes of 128 triangles', file: 'crowd.glb', bytes: () => make.glb(2e4, 128), target: [1] },
  { title: '10 million points without normals', file: 'bare.ply', bytes: () => make.cloud(1e7), target: [4, 600] },
  {
    title: '10 million coloured points, each new camera',
    file: 'colors.ply',
    bytes: () => make.cloud(1e7, true),
    target: [0.3],
    warm: true,
  },
  { title: 'ten 4K PNG textures', file: 'textures.glb', bytes: () => make.texturedGlb(10, 4096), target: [2, 300] },
];

function peakMegabytes(pids) {
  const peakOf = (pid) => Number(/^VmHWM:\s+(\d+)/m.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))?.[1] ?? 0);
  return Math.max(...pids.map(peakOf)) * 1024e-6;
}

/** `processes` is asked twice, since the work may start more. */
async function measure(processes, times, work) {
  const before = cpuSeconds(await processes(), { ended: true });
  for (let i = 0; i < times; i++) await work();
  const pids = await processes();
  return { seconds: (cpuSeconds(pids, { ended: true }) - before) / times, megabytes: peakMegabytes(pids) };
}

/** The server's share counts too: taking the upload, and hashing it. */
async function measurePorthole(program, { file, warm }, bytes, keep) {
  const server = await startServer({ program, args: ['--workers', '1', '--timeout', String(PATIENCE_SECONDS)] });
  try {
    await server.ready();
    const body = warm ? { nodes: [{ model: `asset:${(await server.createAsset(bytes)).id}` }] } : bytes;
    const draw = async () =>
      keep(file, await server.renderBytes(body, { ...SIZE, azimuth: warm ? newAzimuth() : AZIMUTH }));
    if (warm) await draw();
    return await measure(() => family(server.process.pid), warm ? CAMERAS : 1, draw);
  } finally {
    await server.kill();
  }
}

/** It draws one picture and ends, so it has no figure for a new camera. */
async function measureF3d({ file, warm }, bytes, keep) {
  if (warm) return null;
  const folder = temporaryFolder();
  const [model, picture, usage] = [file, 'picture.png', 'usage'].map((name) => join(folder, name));
  writeFileSync(model, bytes);
  const f3d = ['f3d', model, `--output=${picture}`, `--resolution=${SIZE.width},${SIZE.height}`, '--dry-run', '--fxaa'];
  const timed = ['-o', usage, '-f', '%U %S %M', 'timeout', String(PATIENCE_SECONDS), ...f3d];
  try {
    await promisify(execFile)('time', timed, { env: await displayEnvironment() });
    keep(file, readFileSync(picture));
    const [user, system, kibibytes] = readFileSync(usage, 'utf8').split(' ').map(Number);
    return { seconds: user + system, megabytes: kibibytes * 1024e-6 };
  } finally {
    rmSync(model);
  }
}

function measureThree({ file, warm }, bytes, keep) {
  return withContenders([Three], async (three) => {
    const call = (...message) =>
      three.page.evaluate(
        async ([name, ...args]) => (await import('/tests/bench/large-page.js'))[name](...args),
        message,
      );
    const azimuth = () => (warm ? newAzimuth() : AZIMUTH);
    const draw = async () => keep(file, Buffer.from((await call('draw', azimuth())).split(',')[1], 'base64'));
    const start = async () => {
      await call('load', `http://127.0.0.1:${site.address().port}/${file}`, SIZE.width, SIZE.height);
      await draw();
    };
    const site = createServer((_, response) => response.setHeader('access-control-allow-origin', '*').end(bytes));
    await once(site.listen(0, '127.0.0.1'), 'listening');
    const patience = setTimeout(() => three.browser.close(), 1000 * PATIENCE_SECONDS);
    try {
      if (warm) await start();
      return await measure(() => three.processes(), warm ? CAMERAS : 1, warm ? draw : start);
    } finally {
      clearTimeout(patience);
      site.close();
    }
  });
}

/** A peer that cannot load a file is no failure of the benchmark. */
async function describePeer(name, pending, ours) {
  try {
    const theirs = await pending();
    if (!theirs) return '';
    const ratios = ['seconds', 'megabytes'].map((key) => `${(theirs[key] / ours[key]).toFixed(1)}×`);
    return `${figure(theirs.seconds)} s (${ratios[0]}), ${figure(theirs.megabytes)} MB (${ratios[1]})`;
  } catch (error) {
    console.error(`        ${name} failed: ${error.message.split('\n')[0]}`);
    return 'fails';
  }
}

/** Ours is the median of a few runs. The others take far longer, and run once. */
async function measureCase(subject, released, out) {
  const bytes = subject.bytes();
  const keeper = (name) => (file, png) => writeFileSync(join(out, `${file}.${name}.png`), png);
  const runs = [];
  for (let i = 0; i < ROUNDS; i++) runs.push(await measurePorthole(binary, subject, bytes, keeper('Porthole')));
  const [seconds, megabytes] = ['seconds', 'megabytes'].map((key) => median(runs.map((run) => run[key])));
  const peers = {
    released: (...args) => measurePorthole(released, ...args),
    F3D: measureF3d,
    'three.js': measureThree,
  };
  const cells = [];
  for (const [name, peer] of Object.entries(peers))
    cells.push(await describePeer(name, () => peer(subject, bytes, keeper(name)), { seconds, megabytes }));
  const [mostSeconds, mostMegabytes] = subject.target;
  const target = `${mostSeconds} s${mostMegabytes ? `, ${mostMegabytes} MB` : ''}`;
  const isMet = seconds <= mostSeconds && megabytes <= (mostMegabytes ?? Infinity);
  return [subject.title, `${figure(seconds)} s, ${figure(megabytes)} MB`, ...cells, verdict(target, isMet)];
}

/** ONLY is a pattern that picks rows by their titles. Gives a table in Markdown. */
export async function measureLarge({ out }) {
  const released = releasedProgram();
  const rows = [];
  for (const subject of CASES.filter(({ title }) => new RegExp(process.env.ONLY ?? '').test(title)))
    rows.push(await measureCase(subject, released, out));
  return table(['input', 'Porthole', `commit ${RELEASED_COMMIT}`, 'F3D', 'three.js', 'target'], rows);
}
