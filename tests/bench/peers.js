// The comparisons with three.js, VTK and F3D. Each gives rows of one table.
import { execFile } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';

import { megabytes } from '../load/processes.js';
import { binary, temporaryFolder } from '../support/server.js';
import { dragOurs } from './drag.js';
import { elapsed, figure, inTurns, newAzimuth, verdict, warmUp, withContenders } from './measure.js';
import { Porthole } from './porthole.js';
import { Three } from './three.js';
import { Vtk, displayEnvironment } from './vtk.js';

const run = promisify(execFile);

export const PEER_HEADING = ['measure', 'Porthole', 'peer', 'ratio', 'target'];

export function row(measure, unit, ours, peer, theirs, target, qualifies = true) {
  const ratio = unit.endsWith('/s') ? ours / theirs : theirs / ours;
  const figures = [`${figure(ours)} ${unit}`, `${peer} ${figure(theirs)} ${unit}`, `${ratio.toFixed(1)}×`];
  return [measure, ...figures, verdict(`${target}×`, qualifies && ratio >= target)];
}

/** Keeps one picture of each, so that anyone can see that they draw the same thing. */
async function warmTimes(contenders, subject, bench, perRound) {
  for (const contender of contenders) {
    await warmUp(contender, subject);
    writeFileSync(join(bench.out, `${subject.name}.${contender.name}.png`), (await contender.draw(35)).png);
    if (contender.driver) bench.drivers[contender.name] = contender.driver;
  }
  const timers = contenders.map((contender) => async (azimuth) => (await contender.draw(azimuth)).ms);
  return inTurns(timers, perRound);
}

export function compareScene(bench) {
  return withContenders([Porthole, Three, Vtk], async (...contenders) => {
    const [ours, three, vtk] = await warmTimes(contenders, bench.scene, bench, 12);
    const measure = `\`${bench.scene.name}\`, one client`;
    return [row(measure, 'ms', ours, 'three.js', three, 7), row(measure, 'ms', ours, 'VTK', vtk, 2.5)];
  });
}

export function compareModels(bench) {
  return withContenders([Porthole, Three], async (...contenders) => {
    const rows = [];
    for (const subject of bench.models) {
      const [ours, three] = await warmTimes(contenders, subject, bench, 8);
      rows.push(row(`\`${subject.name}\`, one client`, 'ms', ours, 'three.js', three, 7));
    }
    return rows;
  });
}

/** The first start fills the disk's cache and the peers' shader caches; the median leaves it out. */
export async function compareStart({ scene }) {
  await displayEnvironment();
  const timers = [Porthole, Three, Vtk].map((Kind) => (azimuth) => {
    const start = performance.now();
    return withContenders([Kind], async (contender) => {
      await contender.load(scene);
      await contender.draw(azimuth);
      return performance.now() - start;
    });
  });
  const [ours, three, vtk] = await inTurns(timers, 1);
  const measure = `start to first picture of \`${scene.name}\``;
  return [row(measure, 'ms', ours, 'three.js', three, 20), row(measure, 'ms', ours, 'VTK', vtk, 1)];
}

/** F3D goes without its configuration's grid and effects, and without an environment, which takes it seconds. */
export async function compareCommand({ glb, out }) {
  const file = join(temporaryFolder(), glb.name);
  writeFileSync(file, glb.bytes);
  const picture = (name) => join(out, `cold.${name}.png`);
  const env = await displayEnvironment();
  const commands = [
    [binary, ['render', file, '-o', picture('Porthole'), '--width', '800', '--height', '600']],
    ['f3d', [file, `--output=${picture('F3D')}`, '--resolution=800,600', '--dry-run', '--fxaa'], { env }],
  ];
  const timers = commands.map((command) => () => elapsed(() => run(...command)));
  const [ours, f3d] = await inTurns(timers, 1);
  const measure = `\`${glb.name}\` (${(glb.bytes.length / 1e6).toFixed(1)} MB) to a PNG, from a cold start`;
  return [row(measure, 'ms', ours, 'F3D', f3d, 1.5)];
}

/** One at a time, since PSS would split the libraries that they share. */
export async function compareMemory({ scene, models }) {
  const memoryOf = (Kind) =>
    withContenders([Kind], async (contender) => {
      for (const subject of [scene, models[0]]) {
        await contender.load(subject);
        await contender.draw(newAzimuth());
      }
      return megabytes(await contender.processes());
    });
  const measure = `memory (PSS) after \`${scene.name}\` and \`${models[0].name}\``;
  return [row(measure, 'MB', await memoryOf(Porthole), 'three.js', await memoryOf(Three), 8)];
}

export function compareDrag({ scene }) {
  const [width, height, seconds] = [1280, 720, 2];
  return withContenders([Porthole, Three], async (porthole, three) => {
    await porthole.load(scene);
    await three.load(scene);
    let smallest = height;
    const ourRate = async () => {
      const { megapixels, leastHeight } = await dragOurs(porthole, width, height, seconds);
      smallest = Math.min(smallest, leastHeight);
      return megapixels / seconds;
    };
    const theirRate = async () => ((await three.framesASecond(width, height, seconds)) * width * height) / 1e6;
    const [ours, theirs] = await inTurns([ourRate, theirRate], 1);
    const measure = `dragging \`${scene.name}\` at ${width}×${height}, our frames encoded and at least ${smallest} rows high`;
    return [row(measure, 'Mpixel/s', ours, 'three.js', theirs, 4, smallest === height)];
  });
}
