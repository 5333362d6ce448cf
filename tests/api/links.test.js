// How far a link reaches: no file that its scene does not name, and no more work than its budget.
import assert from 'node:assert/strict';
import { before, describe, it } from 'node:test';

import { pngDataUri } from '../support/png.js';
import { SIZE, boxScene, mappedScene, solidPng } from '../support/samples.js';
import { expectProblem, expectStatus, useServer } from '../support/server.js';

const ABSENT = `asset:${'0123456789abcdef'.repeat(4)}`;
const DATA = pngDataUri(2, 1, () => [1, 2, 3]);

describe('a link', () => {
  const server = useServer({ token: 'open-sesame' });
  const makeLink = async (id, body) => (await expectStatus(server.post(`/v1/scenes/${id}/links`, body), 201)).json();
  const get = (path, { token }, query) => server.get(`/v1/scenes/${path}`, { token: null, query: { token, ...query } });
  let own, foreign, view, edit;

  before(async () => {
    own = `asset:${(await server.createAsset(solidPng([0, 255, 0]))).id}`;
    foreign = `asset:${(await server.createAsset(solidPng([255, 0, 255]))).id}`;
    await expectStatus(server.put('/v1/scenes/shop', mappedScene(own)), 201);
    [view, edit] = await Promise.all([makeLink('shop'), makeLink('shop', { edit: true })]);
  });

  it('may name the files of its scene, and the built-in skies', async () => {
    for (const environment of [own, 'studio', 'sky'])
      await expectStatus(get('shop/image.png', view, { environment, background: 'environment' }), 200);
  });

  it('gets one answer for any other file, whether it exists or not', async () => {
    const answers = new Set();
    for (const link of [view, edit])
      for (const file of [foreign, ABSENT, DATA, 'sky.hdr'])
        for (const query of [{ environment: file }, { background: JSON.stringify({ skybox: file }) }]) {
          answers.add(JSON.stringify(await expectProblem(get('shop/image.png', link, query), 403)));
          answers.add(JSON.stringify(await expectProblem(get('shop/pick', link, { ...query, x: 1, y: 1 }), 403)));
        }
    assert.equal(answers.size, 1);
    await expectStatus(server.get('/v1/scenes/shop/image.png', { query: { environment: foreign } }), 200);
  });

  it('allows any one still or an ordinary turntable, but not a huge one', async () => {
    // A 304 shows that the request was let in, and spares drawing it.
    const admitted = (query) =>
      server.get('/v1/scenes/shop/image.webp', {
        token: null,
        query: { token: view.token, ...query },
        headers: { 'if-none-match': '*' },
      });
    await expectStatus(admitted({ width: 8192, height: 8192, ambientOcclusion: true, edges: true }), 304);
    await expectStatus(admitted({ width: 1280, height: 720, frames: 72, turntable: true }), 304);
    await expectStatus(admitted({ width: 1280, height: 720, trace: '{"samples": 64}' }), 304);
    for (const query of [
      { width: 8192, height: 8192, frames: 2, turntable: true },
      { width: 8, height: 8, frames: 10000 },
      { width: 2048, height: 2048, orbit: 20 },
      { width: 512, height: 512, trace: '{"samples": 256}' },
      { width: 8192, height: 8192, passes: 'color,depth' },
    ])
      await expectProblem(admitted(query), 403, /budget is 120/);
    assert.equal(view.budget, 120);
  });

  it('has the budget that its maker gave it, which the holder cannot raise', async () => {
    const small = await makeLink('shop', { budget: 0.01 });
    await expectStatus(get('shop/image.png', small, { width: 100, height: 100 }), 200);
    await expectProblem(get('shop/image.png', small, { width: 101, height: 100 }), 403, /budget is 0.01/);
    await expectProblem(get('shop/image.png', small, { width: 100, height: 100, edges: true }), 403, /budget/);
    await expectProblem(get('shop/image.png', small, { views: '{"a": {}, "b": {}}' }), 403, /budget/);
    for (const forged of [small.token.replace('.v10000.', '.v90000.'), small.token.replace('.v10000.', '.v.')])
      await expectProblem(get('shop/image.png', { token: forged }), 401);
    const { pointer } = await expectProblem(server.post('/v1/scenes/shop/links', { budget: 0 }), 422, /megapixels/);
    assert.equal(pointer, '/budget');
  });

  it('may by default draw its scene as it was stored, whatever that costs', async () => {
    const output = { ...SIZE, frames: 500 };
    await expectStatus(server.put('/v1/scenes/long', { ...boxScene(), output }), 201);
    const link = await makeLink('long');
    await expectStatus(get('long/image.png', link), 200);
    await expectProblem(get('long/image.png', link, { frames: 501 }), 403, /budget/);
    await expectProblem(get('long/image.png', await makeLink('long', { budget: 120 })), 403, /budget/);
  });
});
