// /v1/openapi.json against a public validator, the route table, the manual and the server's real replies.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { before, describe, it } from 'node:test';

import { Validator } from '@seriousme/openapi-schema-validator';
import Ajv from 'ajv/dist/2020.js';
import addFormats from 'ajv-formats';

import { Gltf } from '../support/gltf.js';
import { UPGRADE, ask, head } from '../support/raw.js';
import { GREEN_MODEL, SQUARE_OBJ, boxScene, solidPng } from '../support/samples.js';
import { expectStatus, form, root, useServer } from '../support/server.js';

const read = (path) => readFileSync(join(root, path), 'utf8');
const routes = Array.from(
  read('server/http/routes.c').matchAll(/^ {4}\{"(\w+)", +"(\S+)",/gm),
  ([, method, path]) => `${method} ${path}`,
);

function drakeForm() {
  const gltf = new Gltf();
  gltf.square();
  gltf.add('nodes', {
    camera: gltf.add('cameras', { type: 'perspective', perspective: { yfov: 1, znear: 0.1 } }),
    translation: [0, 0, 3],
  });
  const data = new FormData();
  data.append('scene', new Blob([gltf.text()]), 'scene.gltf');
  const fields = {
    image_type: 'color',
    width: 8,
    height: 8,
    near: 0.1,
    far: 9,
    focal_x: 8,
    focal_y: 8,
    center_x: 4,
    center_y: 4,
  };
  for (const [name, value] of Object.entries(fields)) data.append(name, value);
  return data;
}

describe('the OpenAPI document', () => {
  const server = useServer({ token: 'secret', args: ['--max-upload', '100K'] });
  const ajv = addFormats(new Ajv({ strict: false, code: { optimize: false }, inlineRefs: false }));
  const succeeded = new Set();
  let api;

  before(async () => {
    api = await server.json('/v1/openapi.json');
    ajv.addSchema(api, 'api');
  });

  const escape = (key) => encodeURIComponent(key.replaceAll('/', '~1'));
  const at = (pointer) =>
    pointer
      .split('/')
      .slice(1)
      .reduce((node, key) => node?.[decodeURIComponent(key).replaceAll('~1', '/')], api);
  const follow = (pointer) => at(pointer)?.$ref ?? pointer;

  /** Checks a reply against what the document says of that route and status. Returns its JSON, if it is that. */
  async function conform(route, pending, status) {
    const [method, path] = route.split(' ');
    const response = await expectStatus(pending, status);
    const pointer = follow(`#/paths/${escape(path)}/${method.toLowerCase()}/responses/${status}`);
    assert.ok(at(pointer), `${route} does not list ${status}`);
    if (status < 300) succeeded.add(route);
    for (const name of Object.keys(at(pointer).headers ?? {}))
      assert.ok(
        response.headers.has(name) || !at(follow(`${pointer}/headers/${name}`)).required,
        `${route} lacks ${name}`,
      );
    const { content } = at(pointer);
    if (!content) return assert.equal(await response.text(), '');
    const type = response.headers.get('content-type').split(';')[0];
    assert.ok(type in content, `${route} does not list ${type}`);
    if (!content[type].schema) return undefined;
    const [validate, json] = [ajv.getSchema(`api${pointer}/content/${escape(type)}/schema`), await response.json()];
    assert.ok(validate(json), `${route}: ${ajv.errorsText(validate.errors)}`);
    return json;
  }

  function call(route, status, { id = 'one', ...options } = {}) {
    const [method, path] = route.split(' ');
    return conform(route, server.request(method, path.replace(/\{\w+\}/, id), options), status);
  }

  it('is valid OpenAPI 3.1', async () => {
    const validator = new Validator();
    const { valid, errors } = await validator.validate(structuredClone(api));
    assert.ok(valid, JSON.stringify(errors));
    assert.equal(validator.version, '3.1');
  });

  it('has the routes of the table, as the manual does, and the picture options', () => {
    const listed = Object.entries(api.paths).flatMap(([path, item]) =>
      Object.keys(item).map((method) => `${method.toUpperCase()} ${path}`),
    );
    assert.deepEqual(listed.sort(), [...routes].sort());
    const manual = read('docs/api.md');
    assert.deepEqual(
      routes.filter((route) => !manual.includes(`\`${route}\``)),
      [],
    );
    const options = api.paths['/v1/render'].post.parameters.map(({ name }) => name);
    assert.ok(options.includes('width') && options.includes('azimuth'));
    assert.deepEqual(
      options.filter((name) => !manual.includes(`\`${name}\``)),
      [],
    );
  });

  it('describes a real success of every route', async () => {
    for (const query of [{}, { format: 'webp' }, { pass: 'depth', format: 'npy' }])
      await call('POST /v1/render', 200, { body: boxScene(), query });
    await call('POST /v1/render', 200, { body: { ...boxScene(), output: { width: 8, height: 8, passes: ['id'] } } });
    await call('POST /render', 200, { body: drakeForm() });
    await call('POST /v1/inspect', 200, { body: form(GREEN_MODEL) });
    await call('POST /v1/assets', 201, { body: form(GREEN_MODEL) });
    const { id } = await call('POST /v1/assets', 201, { body: solidPng([1, 2, 3]) });
    await call('POST /v1/scenes', 201, { body: SQUARE_OBJ });
    for (const status of [201, 200]) await call('PUT /v1/scenes/{id}', status, { body: boxScene() });
    await call('PATCH /v1/scenes/{id}', 200, { body: { background: 'navy' } });
    await call('POST /v1/scenes/{id}/links', 201);
    for (const query of [
      { x: 16, y: 12 },
      { x: 0, y: 0 },
    ])
      await call('GET /v1/scenes/{id}/pick', 200, { query });
    await call('GET /v1/assets/{id}', 200, { id });
    await call('GET /client/{file}', 200, { id: 'porthole-view.js' });
    const handshake = head('GET', '/v1/scenes/one/stream', { ...UPGRADE, authorization: 'Bearer secret' });
    await conform('GET /v1/scenes/{id}/stream', ask(server, handshake), 101);
    for (const route of routes) if (route.startsWith('GET') && !succeeded.has(route)) await call(route, 200);
    await call('DELETE /v1/assets/{id}', 204, { id });
    await call('DELETE /v1/scenes/{id}', 204);
    assert.deepEqual([...succeeded].sort(), [...routes].sort());
  });

  it('describes real refusals, and which routes are open', async () => {
    for (const route of routes) {
      const [method, path] = route.split(' ');
      const open = api.paths[path][method.toLowerCase()].security?.length === 0;
      await call(route, open ? 200 : 401, { token: null, id: 'porthole-view.js' });
      if (!open && path.includes('{id}') && method !== 'PUT')
        await call(route, 404, {
          id: 'absent',
          query: path.endsWith('pick') ? { x: 0, y: 0 } : {},
          body: method === 'PATCH' ? {} : undefined,
        });
    }
    for (const [status, body] of [
      [400, '{"a"'],
      [413, ' '.repeat(200000)],
      [415, 'words'],
      [422, { node: 1 }],
    ])
      for (const route of ['POST /v1/render', 'POST /v1/scenes', 'PUT /v1/scenes/{id}'])
        await call(route, status, { body });
    await call('POST /v1/render', 403, { headers: { origin: 'https://elsewhere.example' } });
    const scene = await server.createScene(SQUARE_OBJ);
    await call('DELETE /v1/assets/{id}', 409, { id: (await server.createAsset(SQUARE_OBJ)).id });
    await call('DELETE /v1/scenes/{id}', 412, { id: scene, headers: { 'if-match': '"0"' } });
    await call('GET /v1/scenes/{id}', 304, { id: scene, headers: { 'if-none-match': '*' } });
  });
});
