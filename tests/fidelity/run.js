// Draws the Khronos render-fidelity scenarios and scores them against other engines' pictures.
// docs/models.md describes the method, and docs/tracing.md that for traced pictures.
import { copyFileSync, existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';

import { PNG } from 'pngjs';

import { modelForm } from '../support/corpus.js';
import { startServer } from '../support/server.js';
import { difference, median, overWhite, readReference, score } from './score.js';
import { sheet } from './sheet.js';

const DIFFERENCE_GAIN = 4;
const ALLOWED_DECIBELS = 3;

/** `key` names a scenario's references. It needs two, or no engine could be scored against another. */
const WAYS = {
  rasterised: { key: 'references', oversampling: 2, output: {} },
  traced: { key: 'traced', oversampling: 1, output: { trace: true } },
};

const [corpus, top, only, onlyWay] = process.argv.slice(2);

async function draw(server, scenario) {
  const { oversampling, output } = scenario.way;
  const size = { width: scenario.width * oversampling, height: scenario.height * oversampling };
  const model = await server.createAsset(modelForm(join(corpus, scenario.model)));
  const environment = await server.createAsset(readFileSync(join(corpus, scenario.environment)));
  const png = await server.renderBytes({
    camera: scenario.camera,
    environment: `asset:${environment.id}`,
    background: scenario.skybox ? 'environment' : 'transparent',
    nodes: { model: { model: `asset:${model.id}` } },
    output: { ...size, ...output, toneMapping: 'aces' },
  });
  return overWhite(PNG.sync.read(png), oversampling);
}

function save(scenario, pictures) {
  const place = join(scenario.folder, scenario.name);
  mkdirSync(place, { recursive: true });
  for (const [name, { width, height, rgb }] of Object.entries(pictures)) {
    const data = Buffer.from(new Uint8ClampedArray(rgb).buffer);
    const options = { colorType: 2, inputColorType: 2, inputHasAlpha: false, filterType: 0, deflateLevel: 1 };
    writeFileSync(join(place, `${name}.png`), PNG.sync.write({ width, height, data }, options));
  }
  for (const [engine, path] of Object.entries(scenario.references))
    copyFileSync(join(corpus, path), join(place, `${engine}.webp`));
}

function mapValues(object, change) {
  return Object.fromEntries(Object.entries(object).map(([key, value]) => [key, change(value)]));
}

async function measure(server, scenario) {
  const picture = await draw(server, scenario);
  const references = mapValues(scenario.references, (path) => readReference(join(corpus, path)));
  const all = Object.values(references);
  save(scenario, { porthole: picture, difference: difference(picture, all, DIFFERENCE_GAIN) });
  const ours = score(picture, all);
  const engines = mapValues(references, (reference) => score(reference, all));
  const weakest = Math.min(...Object.values(engines));
  return {
    name: scenario.name,
    ours,
    engines,
    weakest,
    margin: ours - weakest,
    behind: ours < weakest - ALLOWED_DECIBELS,
  };
}

function summarise(results) {
  const engines = [...new Set(results.flatMap((result) => Object.keys(result.engines)))];
  const medianOf = (engine) => median(results.flatMap((result) => result.engines[engine] ?? []));
  const close = results.filter((result) => !result.behind).length;
  return [
    `Median: Porthole ${median(results.map((result) => result.ours)).toFixed(2)} dB; ` +
      engines.map((engine) => `${engine} ${medianOf(engine).toFixed(2)}`).join(', '),
    `${close} of ${results.length} scenarios are within ${ALLOWED_DECIBELS} dB of their weakest engine.`,
  ];
}

function printRow(name, ...cells) {
  console.log(name.padEnd(34) + cells.map((cell) => (cell.toFixed?.(1) ?? cell).padStart(9)).join(''));
}

function report(results, folder, way) {
  results.sort((a, b) => a.margin - b.margin);
  printRow(`${way} (dB)`, 'ours', 'weakest', 'margin', 'best');
  for (const { name, ours, weakest, margin, engines } of results)
    printRow(name, ours, weakest, margin, Math.max(...Object.values(engines)));
  const summary = summarise(results);
  writeFileSync(join(folder, 'index.html'), sheet(results, summary));
  console.log(`\n${summary.join('\n')}\nThe pictures are in ${join(folder, 'index.html')}\n`);
}

function chooseScenarios() {
  const list = join(corpus ?? '', 'fidelity/scenarios.json');
  if (!corpus || !existsSync(list)) return fail('Set CORPUS to the folder that holds fidelity/scenarios.json.');
  const scenarios = JSON.parse(readFileSync(list, 'utf8')).filter(({ name }) => new RegExp(only, 'i').test(name));
  return scenarios.length ? scenarios : fail(`No scenario's name matches ${only}.`);
}

function fail(message) {
  console.error(message);
  process.exit(2);
}

if (onlyWay && !WAYS[onlyWay]) fail(`WAY is ${Object.keys(WAYS).join(' or ')}.`);
const scenarios = chooseScenarios();
const server = await startServer({ args: ['--workers', '1', '--timeout', '300'] });
for (const [name, way] of Object.entries(WAYS).filter(([name]) => !onlyWay || name === onlyWay)) {
  const folder = join(top, name);
  const scored = scenarios.filter((scenario) => Object.keys(scenario[way.key] ?? {}).length > 1);
  const results = [];
  for (const [index, scenario] of scored.entries()) {
    if (process.stderr.isTTY) process.stderr.write(`${index + 1}/${scored.length} ${scenario.name}\x1b[K\r`);
    results.push(await measure(server, { ...scenario, way, folder, references: scenario[way.key] }));
  }
  if (results.length) report(results, folder, name);
}
await server.stop();
