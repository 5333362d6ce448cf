// Timing, and the tables that report it.

const ROUNDS = 9;
const WARM_UP_DRAWS = 20;

export function median(numbers) {
  const sorted = [...numbers].sort((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

let azimuth = 0;

/** Steps of the golden angle go evenly round the scene, and never meet. */
export function newAzimuth() {
  azimuth = (azimuth + 137.50776405) % 360;
  return azimuth;
}

/** Starts one of each kind of contender, and stops them all whatever `work` does. */
export async function withContenders(kinds, work) {
  const contenders = kinds.map((Kind) => new Kind());
  try {
    for (const contender of contenders) await contender.start();
    return await work(...contenders);
  } finally {
    for (const contender of contenders) await contender.stop();
  }
}

export async function warmUp(contender, subject) {
  await contender.load(subject);
  for (let i = 0; i < WARM_UP_DRAWS; i++) await contender.draw(newAzimuth());
  await contender.tune?.();
}

/**
 * The median of each function's results. They take turns in rounds, so that a slow spell of the machine falls on
 * all alike, and each is given the same cameras.
 */
export async function inTurns(measures, perRound) {
  const samples = measures.map(() => []);
  for (let round = 0; round < ROUNDS; round++) {
    const azimuths = Array.from({ length: perRound }, newAzimuth);
    for (const [i, measure] of measures.entries()) {
      for (const angle of azimuths) samples[i].push(await measure(angle));
    }
  }
  return samples.map(median);
}

export async function elapsed(work) {
  const start = performance.now();
  await work();
  return performance.now() - start;
}

/** Three digits or so, which is more than a benchmark can repeat. */
export function figure(number) {
  const digits = number >= 100 ? 0 : number >= 10 ? 1 : 2;
  return number.toLocaleString('en', { minimumFractionDigits: digits, maximumFractionDigits: digits });
}

export const verdict = (target, isMet) => `${target}, ${isMet ? 'met' : '**missed**'}`;

export function table(heading, rows) {
  return [heading, heading.map(() => '---'), ...rows].map((cells) => `| ${cells.join(' | ')} |`).join('\n');
}
