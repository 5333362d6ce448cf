// The examples draw on both of Mesa's software drivers, and docs/scene.md keeps up with the language.
import assert from 'node:assert/strict';
import { existsSync, readFileSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { describe, it } from 'node:test';

import { overWhite, score } from '../fidelity/score.js';
import { colorsOf } from '../support/pixels.js';
import { decodePng } from '../support/png.js';
import { bytesOf, expectStatus, form, root, useServer } from '../support/server.js';

const read = (...path) => readFileSync(join(root, ...path));
const names = readdirSync(join(root, 'examples')).filter((name) => name.endsWith('.json'));
const reference = String(read('docs/scene.md'));

/** The example with the files that it names. */
function upload(name) {
  const scene = read('examples', name);
  const files = String(scene).match(/files\/[\w.-]+/g) ?? [];
  return form({ [name]: scene, ...Object.fromEntries(files.map((file) => [file, read('examples', file)])) });
}

/** Every key that a JSON Schema describes. */
function vocabulary(schema, words = new Set()) {
  if (schema === null || typeof schema !== 'object') return words;
  for (const word of Object.keys(schema.properties ?? {})) words.add(word);
  for (const part of Object.values(schema)) vocabulary(part, words);
  return words;
}

describe('the examples', () => {
  const args = ['--allow-shaders', '--device', 'cpu', '--workers', '1', '--timeout', '300'];
  // Each shader draws a few thousand pixels here, so optimising it would only waste time.
  const llvmpipe = useServer({ args, env: { GALLIVM_PERF: 'nopt' } });
  const softpipe = useServer({ args, env: { GALLIUM_DRIVER: 'softpipe' } });

  async function draw(server, name) {
    const response = await expectStatus(server.render(upload(name), { width: 128, height: 96, antialias: false }), 200);
    assert.equal(response.headers.get('porthole-warning'), null);
    return decodePng(await bytesOf(response));
  }

  it('are tried on two different drivers', async () => {
    assert.match(JSON.stringify(await llvmpipe.json('/v1/info')), /llvmpipe/);
    assert.match(JSON.stringify(await softpipe.json('/v1/info')), /softpipe/);
  });

  for (const name of names) {
    it(`${name} draws alike on both`, async () => {
      const [first, second] = await Promise.all([draw(llvmpipe, name), draw(softpipe, name)]);
      assert.ok(colorsOf(first).size > 2, 'the picture is blank');
      // GL leaves it to the driver which of two neighbouring pixels a line takes, so blocks are compared.
      const agreement = score(overWhite(first, 4), [overWhite(second, 4)]);
      assert.ok(agreement > 30, `the drivers agree to only ${agreement} dB`);
    });
  }

  describe('and their reference', () => {
    it('names every key', async () => {
      const keys = [...vocabulary(await llvmpipe.json('/v1/scene.schema.json'))];
      assert.ok(keys.length > 100);
      const code = reference.match(/```[^]*?```|`[^`]+`/g).join(' ');
      const mentioned = new Set(code.match(/[\w$]+/g));
      assert.deepEqual(keys.filter((key) => !mentioned.has(key)), []);
    });

    it('shows scenes that draw', async () => {
      const scenes = [...reference.matchAll(/```json\n([^]*?)```/g)];
      assert.ok(scenes.length > 0);
      for (const [, scene] of scenes) await expectStatus(llvmpipe.render(scene, { width: 16, height: 16 }), 200);
    });

    it('has a picture of every example', () => {
      for (const name of names) assert.ok(existsSync(join(root, 'docs/pictures', name.replace('json', name === 'hero.json' ? 'png' : 'webp'))), name);
    });
  });
});
