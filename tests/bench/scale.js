// How the cost of a picture grows with the job. Each step is ten times the one before.
import { figure, inTurns, median, newAzimuth, table, verdict, withContenders } from './measure.js';
import { knot } from './models.js';
import { Porthole } from './porthole.js';

const ROUNDS = 5;

/** Separate nodes, each with a material of its own, in a square that is the same size for any count. */
function crowd(count) {
  const side = Math.ceil(Math.sqrt(count));
  const nodes = Array.from({ length: count }, (_, i) => {
    const [x, z] = [(i % side) / side, Math.floor(i / side) / side];
    const geometry = i % 2 ? 'box' : 'sphere';
    return { geometry, position: [x, 0, z], scale: 0.7 / side, material: { color: [x, 0.4, z] } };
  });
  return { nodes, lights: [{ type: 'directional', direction: [-1, -2, -1], shadow: true }] };
}

function lamps(count) {
  return Array.from({ length: count }, (_, i) => {
    const angle = (2 * Math.PI * i) / count;
    return { type: 'point', position: [4 * Math.cos(angle), 4, 4 * Math.sin(angle)], intensity: 24 / count };
  });
}

function sized(pixels) {
  const height = Math.round(Math.sqrt(pixels * 0.75));
  return { width: Math.round(pixels / height), height };
}

const SERIES = {
  pixels: { steps: [48e3, 48e4, 48e5], make: (pixels, base) => ({ scene: { ...base, output: sized(pixels) } }) },
  nodes: { steps: [1e3, 1e4], make: (count) => ({ scene: crowd(count) }) },
  lights: { steps: [3, 30], make: (count, base) => ({ scene: { ...base, lights: lamps(count) } }) },
  triangles: {
    steps: [5e4, 5e5, 5e6],
    make: (count) => ({ scene: { nodes: [{ model: 'knot.glb' }] }, files: { 'knot.glb': knot(count) } }),
  },
};

/** On a new server each time, so that no step finds the meshes of the one before. */
function measureStep(subject) {
  return withContenders([Porthole], async (porthole) => {
    const { ms: first } = await porthole.drawNew(subject, newAzimuth());
    await porthole.load(subject);
    await porthole.draw(newAzimuth());
    const [warm] = await inTurns([async (azimuth) => (await porthole.draw(azimuth)).ms], 1);
    return { first, warm };
  });
}

export async function measureScale(bench) {
  const rows = [];
  for (const [name, { steps, make }] of Object.entries(SERIES)) {
    let before;
    for (const step of steps) {
      const subject = { files: {}, ...make(step, bench.scene.scene) };
      const runs = [];
      while (runs.length < ROUNDS) runs.push(await measureStep(subject));
      const times = { first: median(runs.map(({ first }) => first)), warm: median(runs.map(({ warm }) => warm)) };
      const growth = before && [times.first / before.first, times.warm / before.warm];
      const judged = growth ? [growth.map((ratio) => `${ratio.toFixed(1)}×`).join('; ')] : ['', ''];
      if (growth) judged.push(verdict('10× at most', Math.max(...growth) <= 10));
      rows.push([
        `${step.toLocaleString('en')} ${name}`,
        `${figure(times.first)} ms`,
        `${figure(times.warm)} ms`,
        ...judged,
      ]);
      before = times;
    }
  }
  return table(['job', 'first picture, with loading', 'new camera', 'growth of each', 'target'], rows);
}
