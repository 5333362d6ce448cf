// The examples draw, and docs/scene.md keeps up with the language.
import assert from 'node:assert/strict';
import { existsSync, readFileSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { describe, it } from 'node:test';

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
  const args = ['--allow-shaders', '--workers', '1', '--timeout', '300'];
  const server = useServer({ args });

  for (const name of names) {
    it(`${name} draws without a warning`, async () => {
      const response = await expectStatus(server.render(upload(name), { width: 128, height: 96 }), 200);
      assert.equal(response.headers.get('porthole-warning'), null);
      assert.ok(colorsOf(decodePng(await bytesOf(response))).size > 2, 'the picture is blank');
    });
  }

  describe('and their reference', () => {
    it('names every key', async () => {
      const keys = [...vocabulary(await server.json('/v1/scene.schema.json'))];
      assert.ok(keys.length > 100);
      const code = reference.match(/```[^]*?```|`[^`]+`/g).join(' ');
      const mentioned = new Set(code.match(/[\w$]+/g));
      assert.deepEqual(keys.filter((key) => !mentioned.has(key)), []);
    });

    it('shows scenes that draw', async () => {
      const scenes = [...reference.matchAll(/```json\n([^]*?)```/g)];
      assert.ok(scenes.length > 0);
      for (const [, scene] of scenes) await expectStatus(server.render(scene, { width: 16, height: 16 }), 200);
    });

    it('has a picture of every example', () => {
      for (const name of names) assert.ok(existsSync(join(root, 'docs/pictures', name.replace('json', name === 'hero.json' ? 'png' : 'webp'))), name);
    });
  });
});
