// Large scenes in a live view of 1280×720: the frame rate of a drag, and the time from a patch to its frame.
// ONLY is a pattern that picks rows by their titles.
import { binary, startServer } from '../support/server.js';
import { Viewer, summarizeDrags } from '../support/viewer.js';
import * as make from './large-inputs.js';
import { figure, median, table, verdict } from './measure.js';
import { RELEASED_COMMIT, releasedProgram } from './released.js';

const VIEW = { width: 1280, height: 720, codecs: ['h264'] };
const DRAG = { seconds: 3, hertz: 250 };
const TARGET_FPS = 30;
const PATCHES = 15;
const PATIENCE_SECONDS = 120;

const SUN = { type: 'directional', direction: [-1, -2, -1], shadow: true };
const SHAPES = ['box', 'sphere', 'cylinder', 'torus', 'cone'];

/** Nodes of all colours in a cube, so that most are hidden by others. */
function shapes(count) {
  const side = Math.ceil(Math.cbrt(count));
  const entries = Array.from({ length: count }, (_, i) => {
    const position = [i % side, Math.floor(i / side) % side, Math.floor(i / side ** 2)];
    const material = { color: position.map((at) => at / side) };
    return [`n${i}`, { geometry: SHAPES[i % 5], position, scale: 0.6, rotation: [i % 90, (7 * i) % 90, 0], material }];
  });
  return { nodes: Object.fromEntries(entries), lights: [SUN] };
}

const CASES = [
  { title: 'one mesh of 20 million triangles', bytes: () => make.glb(1, 2e7) },
  { title: 'the same from close by', bytes: () => make.glb(1, 2e7), scene: { camera: { target: [1, 0, 0], distance: 0.6 } } },
  { title: '20,000 meshes of 128 triangles', bytes: () => make.glb(2e4, 128) },
  { title: '2,000 meshes of 10,000 triangles', bytes: () => make.glb(2000, 1e4) },
  { title: '20,000 shapes with shadows', scene: shapes(2e4) },
  { title: '10 million points', bytes: () => make.cloud(1e7, true) },
];

/** Hands `work` a viewer of the scene that has been dragged once, which makes what a drag needs. */
async function withViewer(program, { bytes, scene }, work) {
  const args = ['--max-upload', '1G', '--timeout', String(PATIENCE_SECONDS)];
  const server = await startServer({ program, args });
  const patience = setTimeout(() => server.kill(), 1000 * PATIENCE_SECONDS);
  try {
    const model = bytes && { nodes: [{ model: `asset:${(await server.createAsset(bytes)).id}` }] };
    const id = await server.createScene({ ...scene, ...model });
    const viewer = await Viewer.open(server.url, id, VIEW);
    await viewer.settle();
    await viewer.drag(DRAG);
    await viewer.settle();
    return await work(viewer, server, id);
  } finally {
    clearTimeout(patience);
    await server.kill();
  }
}

async function drag(viewer) {
  return summarizeDrags([await viewer.drag(DRAG)], DRAG.seconds);
}

/** Each patch moves another node, and comes as soon as the one before it shows. */
async function patch(viewer, server, id) {
  const times = [];
  for (let i = 0; i < PATCHES; i++) {
    const { frame: last } = viewer.frames.at(-1);
    const start = performance.now();
    await server.patch(`/v1/scenes/${id}`, { nodes: { [`n${500 * i}`]: { position: [i, -2, 0] } } });
    times.push((await viewer.frame(({ frame, final }) => frame > last && !final)).at - start);
  }
  await viewer.settle({ type: 'rotate', dx: 0.01, dy: 0 });
  const { p50 } = summarizeDrags([await viewer.drag({ seconds: DRAG.seconds, hertz: 10 })], DRAG.seconds);
  return { shown: median(times), frame: p50 };
}

const orNothing = (pending) => pending.catch((error) => console.error(`        ${RELEASED_COMMIT} failed: ${error.message.slice(0, 200)}`));

async function dragRow(subject, released) {
  const input = { ...subject, bytes: subject.bytes?.() };
  const ours = await withViewer(binary, input, drag);
  const theirs = await orNothing(withViewer(released, input, drag));
  const describe = ({ framesPerSecond, leastHeight }) =>
    framesPerSecond ? `${figure(framesPerSecond)} fps, ${leastHeight} rows` : `no frame in ${DRAG.seconds} s`;
  return [subject.title, describe(ours), theirs ? describe(theirs) : 'fails', verdict(`${TARGET_FPS} fps`, ours.framesPerSecond >= TARGET_FPS)];
}

async function patchRow(released) {
  const input = { scene: shapes(1e4) };
  const ours = await withViewer(binary, input, patch);
  const theirs = await orNothing(withViewer(released, input, patch));
  return [
    'moving one of 10,000 shapes, from the patch to its frame',
    `${figure(ours.shown)} ms; a move of the mouse takes ${figure(ours.frame)} ms`,
    theirs ? `${figure(theirs.shown)} ms` : 'fails',
    verdict('about a frame', ours.shown <= 1.5 * ours.frame),
  ];
}

export async function measureLargeLive() {
  const released = releasedProgram();
  const wanted = (title) => new RegExp(process.env.ONLY ?? '').test(title);
  const rows = [];
  for (const subject of CASES.filter(({ title }) => wanted(title))) rows.push(await dragRow(subject, released));
  if (wanted('patch')) rows.push(await patchRow(released));
  return table(['scene', 'Porthole', `commit ${RELEASED_COMMIT}`, 'target'], rows);
}
