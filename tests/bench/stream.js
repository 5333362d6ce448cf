// The live view: H.264's bytes against JPEG's, lag on a slow link, and what idle viewers cost.
import { setTimeout as sleep } from 'node:timers/promises';

import { cpuSeconds, megabytes } from '../load/processes.js';
import { slowProxy } from '../support/proxy.js';
import { Viewer, summarizeDrags } from '../support/viewer.js';
import { figure, table, verdict, withContenders } from './measure.js';
import { Porthole } from './porthole.js';

const VIEW = { width: 1280, height: 720 };
const LINK = { roundTripMs: 100, bitsPerSecond: 2e6 };
const CODECS = { h264: 'H.264', jpeg: 'JPEG' };
const SLOW_DRAG_SECONDS = 20;
const IDLE_VIEWERS = 50;
const IDLE_SECONDS = 4;

async function openAtRest(url, id, codec) {
  const viewer = await Viewer.open(url, id, { ...VIEW, codecs: [codec] });
  await viewer.settle();
  return viewer;
}

/** One frame for each degree and a half, so that both codecs are given the same cameras. Headers count. */
async function bytesOfOrbit(url, id, codec) {
  const viewer = await openAtRest(url, id, codec);
  let bytes = 0;
  for (let step = 0; step < 240; step++) {
    const seq = viewer.send({ type: 'rotate', dx: 1 / 120 });
    bytes += (await viewer.frame((frame) => frame.seq === seq)).bytes / 240;
  }
  await viewer.close();
  return { bytes, height: viewer.frames.at(-1).height };
}

async function compareCodecs({ url }, id) {
  const [video, stills] = [await bytesOfOrbit(url, id, 'h264'), await bytesOfOrbit(url, id, 'jpeg')];
  const show = ({ bytes, height }) => `${figure(bytes / 1000)} kB at ${height} rows`;
  const ratio = stills.bytes / video.bytes;
  const result = `H.264 ${show(video)}; JPEG ${show(stills)}; ${figure(ratio)}× fewer`;
  return ['a frame of a whole orbit', result, verdict('5× fewer', ratio >= 5)];
}

/** Judges the second half of the drag, where any queue would have built up. */
async function measureLag({ port }, id, codec) {
  const link = await slowProxy(port, LINK);
  const viewer = await openAtRest(link.url, id, codec);
  const frames = await viewer.drag({ seconds: SLOW_DRAG_SECONDS });
  link.close();
  const late = frames.filter(({ at }) => at > frames.at(-1).at - SLOW_DRAG_SECONDS * 500);
  const { framesPerSecond, p50, p95, leastHeight } = summarizeDrags([late], SLOW_DRAG_SECONDS / 2);
  const allowed = LINK.roundTripMs + 3000 / framesPerSecond;
  return [
    `lag of ${CODECS[codec]} over 100 ms and 2 Mbit/s`,
    `p50 ${figure(p50)} ms, p95 ${figure(p95)} ms, at ${figure(framesPerSecond)} fps and ${leastHeight} rows`,
    verdict(`round trip + 3 frames = ${figure(allowed)} ms`, p95 <= allowed),
  ];
}

async function measureIdle(porthole, id) {
  await sleep(IDLE_SECONDS * 1000);
  const before = megabytes(porthole.processes());
  const viewers = [];
  while (viewers.length < IDLE_VIEWERS) viewers.push(await openAtRest(porthole.server.url, id, 'h264'));
  await sleep(IDLE_SECONDS * 1000);
  const each = (megabytes(porthole.processes()) - before) / IDLE_VIEWERS;
  const cpuBefore = cpuSeconds(porthole.processes());
  await sleep(IDLE_SECONDS * 1000);
  const cpuMs = (cpuSeconds(porthole.processes()) - cpuBefore) * 1000;
  await Promise.all(viewers.map((viewer) => viewer.close()));
  return [
    `${IDLE_VIEWERS} idle viewers`,
    `${cpuMs.toFixed(0)} ms of CPU in ${IDLE_SECONDS} s; ${figure(each)} MB each, over all processes`,
    verdict('no CPU, under 1 MB', cpuMs <= 10 && each < 1),
  ];
}

export function measureStream({ scene }) {
  return withContenders([Porthole], async (porthole) => {
    await porthole.load(scene);
    const { server } = porthole;
    const id = await server.createScene(porthole.body);
    const rows = [await compareCodecs(server, id)];
    for (const codec of Object.keys(CODECS)) rows.push(await measureLag(server, id, codec));
    rows.push(await measureIdle(porthole, id));
    return table([`\`${scene.name}\` in a ${VIEW.width}×${VIEW.height} view`, 'result', 'target'], rows);
  });
}
