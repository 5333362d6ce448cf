// The published schema and the reader must agree, on a scene that uses everything and on every slip in it.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import { readFileSync, readdirSync } from 'node:fs';
import { Agent, request } from 'node:http';
import { join } from 'node:path';
import { json } from 'node:stream/consumers';
import { after, before, describe, it } from 'node:test';

import Ajv from 'ajv/dist/2020.js';

import { root, useServer } from '../support/server.js';

const read = (...path) => JSON.parse(readFileSync(join(root, ...path), 'utf8'));
const EVERYTHING = read('tests/fuzz/seeds/scene/everything.json');

/** Rules that relate one value to another, or look inside a string, which a schema cannot state. */
const BEYOND_SCHEMA = new RegExp(
  [
    'no material is named', 'duplicate name', 'a vertex', 'vertices', 'column-major', 'inverted', 'on its target', 'zero length',
    'above near', 'perspective', 'left < right', 'smaller number first', 'less than radius', 'order of time', 'cannot hold', 'repeated',
  ].join('|'),
);

const REPLACEMENTS = [null, true, -1, 0, 0.5, 1e9, 'red', [], {}];

/** Yields [what was done, the changed copy] for each small change at or below `value`. */
function* mutations(value, pointer = '') {
  for (const replacement of REPLACEMENTS) yield [`${pointer} = ${JSON.stringify(replacement)}`, replacement];
  if (typeof value === 'string' && !value.includes(':')) yield [`${pointer} in capitals`, value.toUpperCase()];
  if (typeof value !== 'object' || value === null || pointer.endsWith('/extras')) return;
  const isArray = Array.isArray(value);
  if (!isArray) for (const key of ['unheardOf', 'extras']) yield [`${pointer} with ${key}`, { ...value, [key]: 'mine' }];
  for (const [key, member] of Object.entries(value).slice(0, isArray && typeof value[0] === 'number' ? 1 : undefined)) {
    const others = Object.entries(value).filter(([other]) => other !== key);
    yield [`${pointer} without ${key}`, isArray ? others.map(([, other]) => other) : Object.fromEntries(others)];
    for (const [change, changed] of mutations(member, `${pointer}/${key}`)) {
      yield [change, Object.assign(isArray ? [...value] : { ...value }, { [key]: changed })];
    }
  }
}

/** Each top-level key is changed in a scene of its own, which is far quicker to check than the whole. */
function* sectionMutations() {
  for (const [key, section] of Object.entries(EVERYTHING)) {
    for (const [change, changed] of mutations(section, `/${key}`)) yield [change, { materials: { steel: {} }, [key]: changed }];
  }
}

describe('the scene schema', () => {
  // Over thousands of requests, fetch would take most of the time.
  const agent = new Agent({ keepAlive: true });
  after(() => agent.destroy());
  const server = useServer({ args: ['--allow-shaders'] });
  let schema, validate;

  before(async () => {
    schema = await server.json('/v1/scene.schema.json');
    validate = new Ajv({ strict: true, strictRequired: false }).compile(schema);
  });

  /** Why the reader refuses a scene, or null. An option that fails only after reading saves drawing it. */
  async function refusal(scene) {
    const pending = request(`${server.url}/v1/render?pass=id&format=webp`, { method: 'POST', agent });
    const [response] = await once(pending.end(JSON.stringify(scene)), 'response');
    const { detail } = await json(response);
    return /webp cannot hold the id pass/.test(detail) ? null : detail;
  }

  it('accepts every example', () => {
    for (const name of readdirSync(join(root, 'examples')).filter((file) => file.endsWith('.json'))) {
      assert.ok(validate(read('examples', name)), `${name}: ${JSON.stringify(validate.errors?.at(-1))}`);
    }
  });

  it('describes keys, defaults and words for an editor', () => {
    const { fov, controls } = schema.$defs.camera.properties;
    assert.deepEqual([fov.default, controls.default, controls.anyOf[0].enum], [45, 'orbit', ['orbit', 'trackball', 'fly']]);
    for (const [key, property] of Object.entries({ ...schema.properties, ...schema.$defs.node.properties })) {
      assert.ok(property.description, key);
    }
  });

  it('has no key that the reference leaves out', () => {
    const keys = new Set();
    JSON.stringify(schema, (name, value) => {
      if (name === 'properties') for (const key of Object.keys(value)) keys.add(key);
      return value;
    });
    const documented = new Set(readFileSync(join(root, 'docs/scene.md'), 'utf8').match(/[$\w]+/g));
    assert.ok(keys.has('radiusTop'));
    assert.deepEqual([...keys].filter((key) => !documented.has(key)), []);
  });

  it('agrees with the reader on thousands of changes to one scene', async () => {
    assert.deepEqual([validate(EVERYTHING), await refusal(EVERYTHING)], [true, null]);
    const changes = sectionMutations();
    const [disagreements, verdicts] = [[], { true: 0, false: 0 }];
    const compare = async () => {
      for (const [change, scene] of changes) {
        const [valid, detail] = [validate(scene), await refusal(scene)];
        verdicts[valid]++;
        if (valid ? detail && !BEYOND_SCHEMA.test(detail) : !detail) disagreements.push(`${change}: ${detail ?? 'only the schema refuses it'}`);
      }
    };
    await Promise.all([compare(), compare(), compare()]);
    assert.deepEqual(disagreements, []);
    assert.ok(verdicts.true > 300 && verdicts.false > 2000, JSON.stringify(verdicts));
  });
});
