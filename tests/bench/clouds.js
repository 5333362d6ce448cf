// The first picture of a large LAS file, against that of the same points in PLY.
import { las, ply, terrain } from '../support/clouds.js';
import { elapsed, figure, median, table, verdict, withContenders } from './measure.js';
import { Porthole } from './porthole.js';

const [SIDE, ROUNDS] = [2236, 5];

/** On a new server each time, which has read nothing yet. The time includes the upload. */
function firstPicture(file) {
  return withContenders([Porthole], async (porthole) => {
    await porthole.server.ready();
    porthole.body = file;
    let stages;
    const ms = await elapsed(async () => ({ stages } = await porthole.draw(30, { up: 'z' })));
    return { ms, load: stages.load };
  });
}

export async function measureClouds() {
  const cloud = terrain(SIDE);
  const files = { PLY: ply(cloud), LAS: las(cloud) };
  const runs = { PLY: [], LAS: [] };
  for (let round = 0; round < ROUNDS; round++) {
    for (const [name, file] of Object.entries(files)) runs[name].push(await firstPicture(file));
  }
  const rows = [['load', 'reading'], ['ms', 'the first picture']].map(([key, what]) => {
    const [ours, peer] = [runs.LAS, runs.PLY].map((list) => median(list.map((run) => run[key])));
    return [what, figure(ours), figure(peer), `${(ours / peer).toFixed(2)}×`, verdict('1.1× at most', ours <= 1.1 * peer)];
  });
  return table([`${figure(cloud.count)} coloured points`, 'LAS, ms', 'PLY, ms', 'ratio', 'target'], rows);
}
