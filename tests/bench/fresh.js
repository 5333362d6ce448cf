// A model never seen before, to a PNG: each fidelity scenario's model is posted once to a warm server, upload included.
// three.js loads it into a warm page that already has the environment, with Mesa's shader cache filled by a first round.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';

import { figure, median, table, withContenders } from './measure.js';
import { knot } from './models.js';
import { row } from './peers.js';
import { Porthole } from './porthole.js';
import { loadSubject, modelSubject } from './subjects.js';
import { Three } from './three.js';

const ROUNDS = 3;
const TARGET = 3;

const geometricMean = (numbers) => Math.exp(numbers.reduce((sum, number) => sum + Math.log(number), 0) / numbers.length);

function subjectsOf({ models }) {
  if (!process.env.CORPUS) return models;
  const scenarios = JSON.parse(readFileSync(join(process.env.CORPUS, 'fidelity/scenarios.json'), 'utf8'));
  return [...new Set(scenarios.map(({ model }) => model))].map((path) => loadSubject(join(process.env.CORPUS, path)));
}

/** Milliseconds for each subject, from contenders that have seen none of them. */
function timeRound(kinds, subjects, out) {
  return withContenders(kinds, async (...contenders) => {
    for (const contender of contenders) {
      await contender.load(modelSubject('warm.glb', { 'warm.glb': knot(3000, 64) }));
      for (let azimuth = 0; azimuth < 5; azimuth++) await contender.draw(azimuth);
      await contender.tune();
    }
    const times = contenders.map(() => []);
    for (const subject of subjects) {
      for (const [i, contender] of contenders.entries()) {
        const { ms, png } = await contender.drawNew(subject, 30);
        writeFileSync(join(out, `new.${subject.name}.${contender.name}.png`), png);
        times[i].push(ms);
      }
    }
    return times;
  });
}

export async function compareFresh(bench) {
  const subjects = subjectsOf(bench);
  const rounds = [];
  await timeRound([Three], subjects, bench.out);
  while (rounds.length < ROUNDS) rounds.push(await timeRound([Porthole, Three], subjects, bench.out));
  const [ours, theirs] = [0, 1].map((who) => subjects.map((_, i) => median(rounds.map((round) => round[who][i]))));
  const each = subjects.map(({ name }, i) => [name, figure(ours[i]), figure(theirs[i]), `${(theirs[i] / ours[i]).toFixed(1)}×`]);
  writeFileSync(join(bench.out, 'new-models.md'), `${table(['model', 'Porthole, ms', 'three.js, ms', 'ratio'], each)}\n`);
  const measure = `a new model to a PNG (geometric mean of ${subjects.length})`;
  return [row(measure, 'ms', geometricMean(ours), 'three.js', geometricMean(theirs), TARGET)];
}
