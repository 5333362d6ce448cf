// `make bench`: measures Porthole and its peers in turn, and reports in Markdown.
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { availableParallelism, cpus } from 'node:os';
import { basename, dirname, join } from 'node:path';
import { parseArgs } from 'node:util';
import { REVISION } from 'three';

import { binary, root } from '../support/server.js';
import { measureClouds } from './clouds.js';
import { compareDevices } from './devices.js';
import { compareFormats } from './formats.js';
import { compareFresh } from './fresh.js';
import { measureLargeLive } from './large-live.js';
import { measureLarge } from './large.js';
import { table } from './measure.js';
import { knot } from './models.js';
import * as peers from './peers.js';
import { measureScale } from './scale.js';
import { measureClients, measureCost, measureQuality } from './service.js';
import { measureStream } from './stream.js';
import { loadSubject, modelSubject } from './subjects.js';
import { measureTrace } from './trace.js';

/** Those without a title give rows of the table of peers. */
const SECTIONS = {
  new: { run: compareFresh, help: 'a model never seen before to a PNG, against three.js' },
  scene: { run: peers.compareScene, help: 'a warm picture of the scene, against three.js and VTK' },
  models: { run: peers.compareModels, help: 'a warm picture of each model, against three.js' },
  start: { run: peers.compareStart, help: 'from process start to the first picture' },
  command: { run: peers.compareCommand, help: 'a GLB to a PNG on the command line, against F3D' },
  memory: { run: peers.compareMemory, help: 'memory after the scene and the first model' },
  drag: { run: peers.compareDrag, help: 'frame rate while dragging' },
  devices: { run: compareDevices, title: 'Devices', help: 'our widest instructions, narrower ones, and GL' },
  quality: { run: measureQuality, title: 'Quality', help: 'stills against the same with every shortcut off' },
  scale: { run: measureScale, title: 'Scale', help: 'ten times the pixels, nodes, lights and triangles' },
  large: { run: measureLarge, title: 'Large models', help: 'the first picture, against the last release, F3D and three.js', slow: true },
  'large-live': { run: measureLargeLive, title: 'Large scenes, live', help: 'drags and patches, against the last release', slow: true },
  formats: { run: compareFormats, title: 'USD and STEP', help: 'a new USDZ against three.js, and STEP against OpenCASCADE' },
  clouds: { run: measureClouds, title: 'Clouds', help: 'a large LAS file against the same points in PLY' },
  clients: { run: measureClients, title: 'Load', help: '1 to 64 clients, with a plot' },
  cost: { run: measureCost, title: 'Cost', help: "the server's share, and the cost of a picture and a frame" },
  stream: { run: measureStream, title: 'Live view', help: 'H.264 against JPEG, lag on a slow link, idle viewers' },
  trace: { run: measureTrace, title: 'Path tracing', help: "the time to reach the error of Cycles's 64 samples", slow: true },
};

const CORPUS_MODELS = [
  'gltf/MaterialsVariantsShoe/glTF/MaterialsVariantsShoe.gltf',
  'gltf/Suzanne/glTF/Suzanne.gltf',
  'gltf/NormalTangentTest/NormalTangentTest.glb',
  'gltf/ToyCar/glTF/ToyCar.gltf',
  'gltf/GlassVaseFlowers/GlassVaseFlowers.glb',
];

const USAGE = `Usage: make bench [CORPUS=DIR] ARGS='[OPTION]... [SECTION]...'

Sections (by default, all but the slow ones):
${Object.entries(SECTIONS)
  .map(([name, { help, slow }]) => `  ${name.padEnd(14)}${help}${slow ? ' (slow)' : ''}`)
  .join('\n')}

Options:
  --scene FILE  a scene of spheres and planes (examples/spheres.json)
  --model FILE  a glTF model, or a scene that holds one; may be repeated (a generated one, and five of CORPUS)
  --glb FILE    the model for the cold start (a generated one)
  --out DIR     for report.md, latency.svg and each renderer's pictures (build/bench)

Files that a scene names are looked for beside it, and then anywhere in CORPUS.`;

function readArguments() {
  const text = { type: 'string' };
  const options = { scene: text, model: { ...text, multiple: true }, glb: text, out: text, help: { type: 'boolean' } };
  const { values, positionals } = parseArgs({ options, allowPositionals: true });
  const unknown = positionals.find((name) => !SECTIONS[name]);
  if (values.help || unknown) {
    console.log(unknown ? `There is no section "${unknown}".\n\n${USAGE}` : USAGE);
    process.exit(unknown ? 2 : 0);
  }
  const usual = Object.keys(SECTIONS).filter((name) => !SECTIONS[name].slow);
  return { ...values, sections: positionals.length ? positionals : usual };
}

function prepare({ scene, model, glb, out = join(dirname(binary), 'bench') }) {
  const generated = { name: 'knot.glb', bytes: knot(15000, 1024) };
  const corpus = process.env.CORPUS ? CORPUS_MODELS.map((path) => join(process.env.CORPUS, path)) : [];
  const own = model ? [] : [modelSubject(generated.name, { [generated.name]: generated.bytes })];
  mkdirSync(out, { recursive: true });
  return {
    scene: loadSubject(scene ?? join(root, 'examples/spheres.json')),
    models: [...own, ...(model ?? corpus).map(loadSubject)],
    glb: glb ? { name: basename(glb), bytes: readFileSync(glb) } : generated,
    out,
    drivers: {},
  };
}

function describeMachine(drivers) {
  const parts = [`${availableParallelism()} cores of ${cpus()[0].model.trim()}`];
  if (drivers.Porthole) parts.push(`Porthole on ${drivers.Porthole}`);
  if (drivers['three.js']) parts.push(`three.js r${REVISION} on ${drivers['three.js']}`);
  if (drivers.VTK) parts.push(`VTK ${drivers.VTK}`);
  return `${parts.join('; ')}.`;
}

const settings = readArguments();
const bench = prepare(settings);
const [rows, parts] = [[], []];
for (const name of settings.sections) {
  const { run, title, help } = SECTIONS[name];
  console.error(`${process.uptime().toFixed(0).padStart(4)} s  ${name}: ${help}`);
  try {
    const result = await run(bench);
    if (title) parts.push(`## ${title}`, result);
    else rows.push(...result);
  } catch (error) {
    console.error(`        failed: ${error.stack}`);
    parts.push(`The section \`${name}\` failed: ${error.message}`);
    process.exitCode = 1;
  }
}
if (rows.length) parts.unshift('## Against the peers', table(peers.PEER_HEADING, rows));
const report = `${[describeMachine(bench.drivers), ...parts].join('\n\n')}\n`;
writeFileSync(join(bench.out, 'report.md'), report);
console.log(`\n${report}`);
console.error(`This report and the pictures are in ${bench.out}.`);
