// The path tracer beside Blender's Cycles: the CPU time that each takes to come as near its own converged picture.
import { execFileSync } from 'node:child_process';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { basename, join, resolve } from 'node:path';

import { modelForm } from '../support/corpus.js';
import { psnr } from '../support/pixels.js';
import { decodePng } from '../support/png.js';
import { root, startServer } from '../support/server.js';
import { figure, table, verdict } from './measure.js';

const SIDE = Number(process.env.TRACE_SIDE ?? 512);
const CYCLES_SAMPLES = 64;
const CONVERGED_SAMPLES = 1024;
const OUR_SAMPLES = [8, 16, 32, 48, 64, 96, 128, 256];
const BOUNCES = 8;
const TICKS_PER_SECOND = 100;
const ENVIRONMENT = join(root, 'examples/files/room.hdr');

/** Plain materials only, which the two draw alike. The cameras fill a square. */
const MODELS = {
  'gltf/Suzanne/glTF/Suzanne.gltf': { position: [1.2, 0.8, 3.6], target: [0, 0, 0], fov: 40 },
  'gltf/MaterialsVariantsShoe/glTF/MaterialsVariantsShoe.gltf': { position: [0.2, 0.25, 0.3], target: [0, 0.07, 0], fov: 40 },
  'gltf/Fox/Fox.glb': { position: [130, 90, 150], target: [0, 35, 0], fov: 40 },
};

/** A colour under little alpha hardly shows, so pictures are compared over white. */
function flattened(png) {
  const picture = decodePng(png);
  const shown = (level, alpha) => (level * alpha) / 255 + 255 - alpha;
  picture.data = picture.data.map((level, i, data) => (i % 4 === 3 ? 255 : Math.round(shown(level, data[i | 3]))));
  return picture;
}

/** Its time leaves out loading, and all else that a picture of one sample also takes. */
function measureCycles(model, camera, stem) {
  const shots = [1, 1, CYCLES_SAMPLES, CONVERGED_SAMPLES].map((samples) => (
    { samples, adaptive: samples !== CONVERGED_SAMPLES, file: `${stem}-cycles-${samples}.png` }));
  // The converged picture takes minutes, so one from an earlier run is kept.
  const wanted = shots.filter(({ adaptive, file }) => adaptive || !existsSync(file));
  const job = { model, camera, environment: ENVIRONMENT, side: SIDE, bounces: BOUNCES, shots: wanted };
  const script = join(root, 'tests/bench/cycles_peer.py');
  const flags = ['--background', '--factory-startup', '--python-exit-code', '1', '--python', script];
  const log = execFileSync('blender', [...flags, '--', JSON.stringify(job)], { encoding: 'utf8', maxBuffer: 1 << 28 });
  const seconds = [...log.matchAll(/^seconds (\S+)/gm)].map((match) => Number(match[1]));
  const [, , picture, converged] = shots.map(({ file }) => flattened(readFileSync(file)));
  return { seconds: seconds[2] - seconds[1], decibels: psnr(picture, converged) };
}

function cpuSeconds(server) {
  const fields = server.renderers().map((pid) => readFileSync(`/proc/${pid}/stat`, 'utf8').split(') ')[1].split(' '));
  return fields.reduce((sum, field) => sum + Number(field[11]) + Number(field[12]), 0) / TICKS_PER_SECOND;
}

/** The fewest samples that come as near as `decibels`, or else the most. */
async function measureOurs(server, model, camera, stem, decibels) {
  const file = `asset:${(await server.createAsset(modelForm(model))).id}`;
  const environment = `asset:${(await server.createAsset(readFileSync(ENVIRONMENT))).id}`;
  const draw = async (samples, denoise) => {
    const output = { width: SIDE, height: SIDE, toneMapping: 'none', trace: { samples, denoise, bounces: BOUNCES } };
    const start = cpuSeconds(server);
    const png = await server.renderBytes({ camera, environment, background: 'transparent', nodes: [{ model: file }], output });
    writeFileSync(`${stem}-porthole-${samples}.png`, png);
    return { samples, seconds: cpuSeconds(server) - start, picture: flattened(png) };
  };
  const converged = await draw(2 * CONVERGED_SAMPLES, false);
  for (const samples of OUR_SAMPLES) {
    const drawn = await draw(samples, true);
    drawn.decibels = psnr(drawn.picture, converged.picture);
    if (drawn.decibels >= decibels || samples === OUR_SAMPLES.at(-1)) return drawn;
  }
}

async function compare(model, camera, out) {
  const name = basename(model).split('.')[0];
  const stem = resolve(out, `trace-${name}-${SIDE}`);
  const theirs = measureCycles(model, camera, stem);
  const server = await startServer({ args: ['--workers', '1', '--timeout', '3600'] });
  const ours = await measureOurs(server, model, camera, stem, theirs.decibels).finally(() => server.stop());
  const ratio = ours.seconds / theirs.seconds;
  const cell = ({ seconds, decibels }) => `${figure(decibels)} dB in ${figure(seconds)} s`;
  const isMet = ratio <= 1 / 3 && ours.decibels >= theirs.decibels;
  return [name, cell(theirs), `${cell(ours)}, ${ours.samples} samples`, figure(ratio), verdict('a third', isMet)];
}

export async function measureTrace({ out }) {
  if (!process.env.CORPUS) return 'This section needs the models of CORPUS.';
  const rows = [];
  for (const [path, camera] of Object.entries(MODELS)) rows.push(await compare(resolve(process.env.CORPUS, path), camera, out));
  return table([`${SIDE}×${SIDE}, CPU time`, `Cycles, ${CYCLES_SAMPLES} samples`, 'Porthole', 'ratio', 'target'], rows);
}
