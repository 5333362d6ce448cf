// Stored scenes and assets.
import assert from 'node:assert/strict';
import { createHash } from 'node:crypto';
import { describe, it } from 'node:test';

import { decodePng } from '../support/png.js';
import { ask, head } from '../support/raw.js';
import { GREEN_MODEL, SIZE, SQUARE_OBJ, boxScene, isGreen, mappedScene, solidPng } from '../support/samples.js';
import { bytesOf, expectProblem, expectStatus, form, useServer } from '../support/server.js';
import { zip } from '../support/zip.js';

const [RED, BLUE] = [
  [255, 0, 0, 255],
  [0, 0, 255, 255],
];
const paint = (color) => ({ nodes: { box: { material: { color } } } });
const etagOf = async (pending, status = 200) => (await expectStatus(pending, status)).headers.get('etag');

describe('the store', () => {
  const server = useServer();
  const create = async (body, query) => `/v1/scenes/${await server.createScene(body, query)}`;
  const image = async (path, query) =>
    decodePng(await bytesOf(await expectStatus(server.get(`${path}/image.png`, { query }), 200)));

  describe('of scenes', () => {
    it('gives URLs that are right under any path prefix', async () => {
      for (const [method, path] of [
        ['POST', '/v1/scenes'],
        ['PUT', '/v1/scenes/mine'],
      ]) {
        const response = await expectStatus(server.request(method, path, { body: boxScene() }), 201);
        const { id, image, view } = await response.json();
        const resolved = [response.headers.get('location'), image, view].map(
          (url) => new URL(url, `http://proxy/a/b${path}`).pathname,
        );
        assert.deepEqual(resolved, [`/a/b/v1/scenes/${id}`, `/a/b/v1/scenes/${id}/image.png`, `/a/b/view/${id}`]);
      }
    });

    it('creates, replaces and deletes under an id of the client', async () => {
      await expectStatus(server.put('/v1/scenes/a.b_c-1', boxScene()), 201);
      await expectStatus(server.put('/v1/scenes/a.b_c-1', boxScene('#00f')), 200);
      assert.deepEqual((await image('/v1/scenes/a.b_c-1')).centre, BLUE);
      await expectStatus(server.delete('/v1/scenes/a.b_c-1'), 204);
      for (const [method, rest] of [
        ['GET', ''],
        ['DELETE', ''],
        ['GET', '/image.png'],
        ['GET', '/stream'],
        ['POST', '/links'],
      ])
        await expectProblem(server.request(method, `/v1/scenes/a.b_c-1${rest}`), 404);
      await expectProblem(server.patch('/v1/scenes/a.b_c-1', {}), 404);
      await expectStatus(server.put(`/v1/scenes/${'x'.repeat(128)}`, boxScene()), 201);
      for (const id of ['x'.repeat(129), 'a%2Fb', '.hidden', '%3Cb%3E'])
        await expectProblem(server.put(`/v1/scenes/${id}`, boxScene()), 422, /id/);
    });

    it('expands arrays, so that a patch reaches one entry and keeps its neighbours', async () => {
      const path = await create({ nodes: [{ name: 'z', geometry: 'box' }, { geometry: 'sphere' }] });
      const { nodes } = await (
        await expectStatus(server.patch(path, { nodes: { z: { geometry: { size: [1, 2, 3] } } } }), 200)
      ).json();
      assert.deepEqual([nodes.z.geometry, nodes[1].geometry], [{ type: 'box', size: [1, 2, 3] }, { type: 'sphere' }]);
      assert.deepEqual((await server.json(path)).nodes, nodes);
    });

    it('applies a patch whole or not at all', async () => {
      const path = await create(boxScene());
      const before = await etagOf(server.get(path));
      const refused = [
        [{ ...paint('#00f'), camera: { fov: 'wide' } }, '/camera/fov'],
        [{ nodes: { more: { model: 'absent.glb' } } }, '/nodes/more/model'],
        [{ nodes: { more: { model: `asset:${'0'.repeat(64)}` } } }, '/nodes/more/model'],
      ];
      for (const [patch, pointer] of refused)
        assert.ok((await expectProblem(server.patch(path, patch), 422)).pointer.startsWith(pointer));
      await expectProblem(server.patch(path, [{ op: 'remove', path: '/nodes' }]), 422, /merge patch/);
      await expectProblem(server.patch(path, '{"nodes":'), 400);
      assert.equal(await etagOf(server.get(path)), before);
    });

    it('applies every one of many patches at once', async () => {
      const path = await create(boxScene());
      await Promise.all(
        Array.from({ length: 40 }, (_, i) => expectStatus(server.patch(path, { nodes: { [`n${i}`]: {} } }), 200)),
      );
      assert.equal(Object.keys((await server.json(path)).nodes).length, 41);
    });

    it('lets one of the writers that name a version win', async () => {
      const path = await create(boxScene());
      const headers = { 'if-match': `"other", ${await etagOf(server.get(path))}` };
      const replies = await Promise.all(
        ['red', 'lime', 'blue', 'tan'].map((color) => server.patch(path, paint(color), { headers })),
      );
      assert.deepEqual(replies.map(({ status }) => status).sort(), [200, 412, 412, 412]);
      await expectProblem(server.put(path, boxScene(), { headers }), 412);
      await expectProblem(server.delete(path, { headers }), 412);
      await expectProblem(server.put(path, boxScene(), { headers: { 'if-none-match': '*' } }), 412);
      await expectProblem(server.put('/v1/scenes/unborn', boxScene(), { headers: { 'if-match': '*' } }), 412);
      const current = replies.find(({ ok }) => ok).headers.get('etag');
      await expectStatus(server.get(path, { headers: { 'if-none-match': current } }), 304);
      await expectStatus(server.delete(path, { headers: { 'if-match': current } }), 204);
    });

    it('draws what /v1/render would, in the format of the ending', async () => {
      const path = await create(boxScene());
      for (const [ending, format] of [
        ['png', 'png'],
        ['jpg', 'jpeg'],
        ['webp', 'webp'],
      ]) {
        const response = await expectStatus(server.get(`${path}/image.${ending}?azimuth=10`), 200);
        assert.equal(response.headers.get('content-type'), `image/${format}`);
        assert.ok((await bytesOf(response)).equals(await server.renderBytes(boxScene(), { format, azimuth: 10 })));
      }
    });

    it('keeps the options that came with a model', async () => {
      const query = { ...SIZE, up: 'z', azimuth: 70, elevation: 50, background: '00f' };
      const stored = await image(await create(SQUARE_OBJ, query));
      assert.deepEqual(stored, await server.picture(SQUARE_OBJ, query));
    });

    it('tags a picture by its scene and options, and draws none that the client has', async () => {
      const path = await create(boxScene());
      const url = `${path}/image.png`;
      const headers = { 'if-none-match': await etagOf(server.get(url)) };
      const jobs = await server.metric('porthole_jobs_total');
      await expectStatus(server.get(url, { headers }), 304);
      assert.equal(await server.metric('porthole_jobs_total'), jobs);
      await expectStatus(ask(server, head('GET', url, { ...headers, 'cache-control': 'no-cache' })), 200);
      await expectStatus(server.get(`${url}?width=9`, { headers }), 200);
      await server.patch(path, paint('#00f'));
      await expectStatus(server.get(url, { headers }), 200);
    });

    it('picks by pixel, within the picture that the query describes', async () => {
      const path = await create({ ...boxScene(), camera: { position: [0, 0, 3], target: [0, 0, 0] } });
      const hit = await server.json(`${path}/pick?x=50&y=50&width=101&height=101`);
      assert.equal(hit.node, 'box');
      assert.ok(Math.abs(hit.distance - 2.5) < 1e-5);
      assert.equal((await server.json(`${path}/pick?x=31&y=23`)).node, null);
      await expectProblem(server.get(`${path}/pick?x=32&y=0`), 422, /0 to 31/);
      await expectProblem(server.get(`${path}/pick?x=1`), 422, /y must/);
    });
  });

  describe('of assets', () => {
    it('names a file by its SHA-256, however it came, and describes it', async () => {
      const asset = await server.createAsset(SQUARE_OBJ);
      assert.equal(asset.id, createHash('sha256').update(SQUARE_OBJ).digest('hex'));
      assert.deepEqual(
        [asset.kind, asset.format, asset.triangles, asset.bounds],
        ['model', 'obj', 2, { min: [-1, -1, 0], max: [1, 1, 0] }],
      );
      for (const body of [
        SQUARE_OBJ,
        form({ 'a.obj': SQUARE_OBJ }),
        zip({ 'b.obj': SQUARE_OBJ, 'unused.png': solidPng(RED) }),
      ])
        assert.deepEqual(await server.createAsset(body), asset);
      assert.deepEqual(await server.json(`/v1/assets/${asset.id}`), asset);
    });

    it('keeps a model with its side files', async () => {
      const { id } = await server.createAsset(zip(GREEN_MODEL));
      assert.equal((await server.createAsset(form(GREEN_MODEL))).id, id);
      assert.ok(isGreen((await server.picture({ nodes: [{ model: `asset:${id}` }] }, SIZE)).centre));
    });

    it("is where a stored scene's files go", async () => {
      const scene = mappedScene('blue.png');
      scene.nodes.square = { model: 'square.obj', position: [0, 0, -2] };
      const files = { 'scene.json': scene, 'blue.png': solidPng(BLUE), ...GREEN_MODEL };
      const path = await create(form(files));
      assert.equal(JSON.stringify(await server.json(path)).match(/"asset:[0-9a-f]{64}"/g).length, 2);
      assert.deepEqual(await image(path), await server.picture(form(files)));
    });

    it('keeps nothing of what is refused', async () => {
      const count = async () => (await server.json('/v1/assets')).assets.length;
      const before = await count();
      await expectProblem(server.post('/v1/assets', solidPng([1, 2, 3]).subarray(0, 45)), 422);
      await expectProblem(server.post('/v1/assets', boxScene()), 415);
      const scene = { ...mappedScene('fine.png'), background: { skybox: 'absent.hdr' } };
      await expectProblem(
        server.post('/v1/scenes', form({ 'scene.json': scene, 'fine.png': solidPng([4, 5, 6]) })),
        422,
        /absent\.hdr/,
      );
      assert.equal(await count(), before);
    });

    it('deletes one only when no scene uses it, and then no renderer remembers it', async () => {
      const { id } = await server.createAsset(solidPng([9, 9, 9]));
      const scene = mappedScene(`asset:${id}`);
      const path = await create(scene);
      await server.renderBytes(scene);
      await expectProblem(server.delete(`/v1/assets/${id}`), 409);
      await expectStatus(server.delete(path), 204);
      await expectStatus(server.delete(`/v1/assets/${id}`), 204);
      await expectProblem(server.get(`/v1/assets/${id}`), 404);
      await expectProblem(server.render(scene), 422, /no asset/);
      await expectProblem(server.get(`${await create(boxScene())}/image.png?environment=asset:${id}`), 422, /no asset/);
    });
  });

  it('lists both by pages that lead on to each other', async () => {
    for (let i = 0; i < 3; i++)
      await create(form({ 'scene.json': mappedScene('a.png'), 'a.png': solidPng([i, 0, 7]) }));
    for (const name of ['scenes', 'assets']) {
      const walked = [];
      for (let url = new URL(`/v1/${name}?limit=2`, server.url); url;) {
        const page = await server.json(url);
        assert.ok(page[name].length <= 2);
        walked.push(...page[name]);
        url = page.next && new URL(page.next, url);
      }
      assert.ok(walked.length >= 3);
      assert.deepEqual(walked, (await server.json(`/v1/${name}?limit=1000`))[name]);
      await expectProblem(server.get(`/v1/${name}?limit=1001`), 422, /1 to 1000/);
    }
  });
});
