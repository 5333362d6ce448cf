// Porthole alone: under load, what a picture and a viewer cost, and what the shortcuts take from a picture.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';

import { cpuSeconds } from '../load/processes.js';
import { drive } from '../load/wrk.js';
import { decodePng } from '../support/png.js';
import { dragOurs } from './drag.js';
import { figure, median, newAzimuth, table, verdict, warmUp, withContenders } from './measure.js';
import { plotLatency } from './plot.js';
import { Porthole } from './porthole.js';

const CLIENTS = [1, 2, 4, 8, 16, 32, 64];
const SWEEPS = 5;

/** A fall in throughput smaller than this is taken for noise. */
const NOISE = 0.1;

function withWarmServer(subject, work) {
  return withContenders([Porthole], async (porthole) => {
    await warmUp(porthole, subject);
    await drive(`${porthole.server.url}/`, porthole.body, { clients: 8, seconds: 1 });
    return work(porthole);
  });
}

export function measureClients({ scene, out }) {
  return withWarmServer(scene, async (porthole) => {
    // Each count is visited several times, so that a slow spell of the machine does not pass for a trend.
    const runs = CLIENTS.map(() => []);
    for (let sweep = 0; sweep < SWEEPS; sweep++) {
      for (const [i, clients] of CLIENTS.entries()) {
        runs[i].push(await drive(`${porthole.server.url}/`, porthole.body, { clients, seconds: 3 }));
        await porthole.draw(newAzimuth()); // waits out the jobs that wrk left
      }
    }
    const points = runs.map((results, i) => {
      const all = (key) => results.map((result) => result[key]);
      const [rate, p50, p99] = ['rate', 'p50', 'p99'].map((key) => median(all(key)));
      const [refused, failed] = ['refused', 'failed'].map((key) => all(key).reduce((a, b) => a + b));
      return { clients: CLIENTS[i], rate, p50, p99, refused, failed };
    });
    writeFileSync(join(out, 'latency.svg'), plotLatency(points, `Latency against load: ${scene.name}`));
    const rows = points.map(({ clients, rate, p50, p99, refused, failed }) => {
      return [clients, figure(rate), `${figure(p50)} ms`, `${figure(p99)} ms`, refused + failed];
    });
    const kept = Math.min(
      ...points.map(({ rate }, i) => rate / Math.max(...points.slice(0, i + 1).map((p) => p.rate))),
    );
    return [
      table(['clients', 'pictures a second', 'p50', 'p99', 'refused or failed'], rows),
      `Throughput stays at ${Math.floor(100 * kept)}% or more of the best with fewer clients. ` +
        `Target: ${verdict(`no fall beyond ${100 * NOISE}% of noise`, kept >= 1 - NOISE)}.`,
      '![Latency against load](latency.svg)',
    ].join('\n\n');
  });
}

/** Runs `work`, and adds to its result the CPU seconds of the server alone and with its renderers. */
async function withCpu(porthole, work) {
  const read = () => [cpuSeconds([porthole.server.process.pid]), cpuSeconds(porthole.processes(), { ended: true })];
  const before = read();
  const result = await work();
  const [serverCpu, totalCpu] = read().map((seconds, i) => seconds - before[i]);
  return { ...result, serverCpu, totalCpu };
}

export function measureCost({ scene }) {
  return withWarmServer(scene, async (porthole) => {
    const draws = [];
    while (draws.length < 60) draws.push(await porthole.draw(newAzimuth()));
    const stage = (name) => `${name} ${figure(median(draws.map(({ stages }) => stages[name])))} ms`;
    const outside = median(draws.map(({ ms, stages: { load, draw, encode } }) => 1 - (load + draw + encode) / ms));
    const load = await withCpu(porthole, () =>
      drive(`${porthole.server.url}/`, porthole.body, { clients: 8, seconds: 5 }),
    );
    await dragOurs(porthole, 1280, 720, 1); // starts the video encoder
    const drag = await withCpu(porthole, () => dragOurs(porthole, 1280, 720, 3));
    const share = (fraction) => [`${(100 * fraction).toFixed(1)}%`, verdict('under 5%', fraction < 0.05)];
    const each = (cpu, bytes, count) => [`${figure((1000 * cpu) / count)} ms; ${figure(bytes / count / 1000)} kB`, ''];
    return table(
      [`\`${scene.name}\``, 'cost', 'target'],
      [
        ['a request, by `Server-Timing`', ['load', 'draw', 'encode'].map(stage).join('; '), ''],
        ["a request's time outside the renderer, the client's included", ...share(outside)],
        ["the server's share of the CPU time, with 8 clients", ...share(load.serverCpu / load.totalCpu)],
        ['CPU time and size of a picture, with 8 clients', ...each(load.totalCpu, load.bytes, load.pictures)],
        ['CPU time and size of an H.264 frame, dragging at 1280×720', ...each(drag.totalCpu, drag.bytes, drag.frames)],
      ],
    );
  });
}

/** Over white, and in colour alone: a constant alpha would flatter the score. */
function decibels(first, second) {
  const [a, b] = [first, second].map((png) => decodePng(png).data);
  const overWhite = (data, pixel, channel) => 255 + ((data[pixel + channel] - 255) * data[pixel + 3]) / 255;
  let squares = 0;
  for (let pixel = 0; pixel < a.length; pixel += 4) {
    for (let c = 0; c < 3; c++) squares += (overWhite(a, pixel, c) - overWhite(b, pixel, c)) ** 2;
  }
  return 10 * Math.log10((255 ** 2 * a.length * 0.75) / squares);
}

export function measureQuality({ scene, models }) {
  return withContenders([Porthole], async (porthole) => {
    const rows = [];
    for (const subject of [scene, ...models]) {
      await porthole.load(subject);
      let worst = Infinity;
      for (const azimuth of [35, 155, 275]) {
        const [usual, exact] = [await porthole.draw(azimuth), await porthole.draw(azimuth, { shortcuts: false })];
        worst = Math.min(worst, decibels(usual.png, exact.png));
      }
      const score = worst === Infinity ? 'identical' : `${worst.toFixed(1)} dB`;
      rows.push([`\`${subject.name}\``, score, verdict('40 dB', worst >= 40)]);
    }
    return table(['still', 'against `shortcuts=false`, worst of three views', 'target'], rows);
  });
}
