// What POST /v1/render takes, and the manners of HTTP that all routes share.
import assert from 'node:assert/strict';
import { describe, it } from 'node:test';

import { decodePng } from '../support/png.js';
import { Connection, ask, head, message } from '../support/raw.js';
import { GREEN_MODEL, SIZE, SQUARE_OBJ, boxScene, isGreen, mappedScene, solidPng } from '../support/samples.js';
import { bytesOf, expectProblem, expectStatus, form, useServer } from '../support/server.js';
import { zip } from '../support/zip.js';

const [RED, BLUE] = [
  [255, 0, 0, 255],
  [0, 0, 255, 255],
];
const scene = JSON.stringify(boxScene());

describe('the server', () => {
  const server = useServer();
  const centre = async (body, query) => (await server.picture(body, query)).centre;

  describe('tells a body by its bytes:', () => {
    it('a scene, whatever its Content-Type and encoding', async () => {
      for (const type of ['application/x-www-form-urlencoded', 'image/png', 'multipart/form-data; boundary=x']) {
        const response = await expectStatus(
          server.post('/v1/render', scene, { headers: { 'content-type': type } }),
          200,
        );
        assert.equal(response.headers.get('content-type'), 'image/png');
        assert.deepEqual(decodePng(await bytesOf(response)).centre, RED);
      }
      assert.deepEqual(await centre(Buffer.from(`\ufeff${scene}\r\n`, 'utf16le')), RED);
    });

    it('a model: bare, in a form and in a ZIP, with one picture', async () => {
      const bare = await server.renderBytes(SQUARE_OBJ, SIZE);
      assert.equal(decodePng(bare).centre[3], 255);
      for (const body of [
        form({ 'a.obj': SQUARE_OBJ }),
        zip({ 'x/a.obj': SQUARE_OBJ }),
        form({ 'a.zip': zip({ 'a.obj': SQUARE_OBJ }) }),
      ])
        assert.ok(bare.equals(await server.renderBytes(body, SIZE)));
    });

    it('a model with side files, among the litter of a download', async () => {
      const litter = { '__MACOSX/._square.obj': SQUARE_OBJ, 'metadata.json': '{"author": "x"}', 'license.txt': 'CC0' };
      for (const wrap of [form, zip]) assert.ok(isGreen(await centre(wrap({ ...litter, ...GREEN_MODEL }), SIZE)));
    });

    it('a scene with files, named from its own folder', async () => {
      const files = {
        'job/view.json': JSON.stringify(mappedScene('a.png')),
        'job/a.png': solidPng(BLUE),
        'old/a.png': solidPng(RED),
      };
      for (const wrap of [form, zip]) assert.deepEqual(await centre(wrap(files)), BLUE);
    });

    it('a form whose fields are the scene, the name of a file, and options', async () => {
      const data = new FormData();
      data.append('scene', JSON.stringify(mappedScene('дерево.png')));
      data.append('дерево.png', new Blob([solidPng(BLUE)]), 'scan0042.png');
      data.append('width', '10');
      data.append('height', '11');
      const picture = await server.picture(data, { height: 12 });
      assert.deepEqual([picture.width, picture.height, picture.centre], [10, 12, BLUE]);
    });

    it('and says what is wrong with one that it cannot use', async () => {
      await expectProblem(server.render(''), 400, /empty/);
      await expectProblem(server.render('just some words'), 415, /no kind.*GLB/);
      await expectProblem(server.render(solidPng(RED)), 415, /an image/);
      await expectProblem(server.render(zip({ 'notes.txt': 'words' })), 415, /notes\.txt/);
      await expectProblem(server.render(form({ 'a.obj': SQUARE_OBJ, 'b.obj': SQUARE_OBJ })), 422, /a\.obj.*b\.obj/);
      await expectProblem(server.render(form({ 'a.json': scene, 'b.json': scene })), 422, /both scenes/);
      const twice = form({ 'scene.json': mappedScene('a.png'), 'a.png': solidPng(RED) });
      twice.append('file', new Blob([solidPng(BLUE)]), 'a.png');
      await expectProblem(server.render(twice), 422, /two different files.*a\.png/);
      await expectProblem(server.render('--b\r\nContent-Disposition: form-data; name="a"\r\n\r\n{}'), 400, /cut short/);
      await expectProblem(server.render(zip({ 'a.obj': SQUARE_OBJ }).subarray(0, 60)), 422, /ZIP|archive/i);
    });

    it('with no pointer into a scene that the client never wrote', async () => {
      for (const path of ['/v1/render', '/v1/scenes'])
        assert.equal(
          (await expectProblem(server.post(path, 'glTF\x02\0\0\0 cut short'), 422, /GLB/)).pointer,
          undefined,
        );
    });

    it('and never passes over a broken scene for the model beside it', async () => {
      const problem = await expectProblem(
        server.render(form({ 'view.json': '{\n"nodes": {,}}', 'a.obj': SQUARE_OBJ })),
        400,
      );
      assert.deepEqual([problem.line, problem.column], [2, 11]);
    });
  });

  it('parses a model once, though the scene in its form changes', async () => {
    const before = await server.metric('porthole_models_parsed_total');
    for (let azimuth = 0; azimuth < 5; azimuth++) {
      const view = { camera: { azimuth }, nodes: [{ model: 'm.obj' }], output: SIZE };
      await server.renderBytes(form({ 'scene.json': view, 'm.obj': `${SQUARE_OBJ}# unseen so far\n` }));
    }
    assert.equal((await server.metric('porthole_models_parsed_total')) - before, 1);
  });

  it('lays the query over the scene, and names a mistake in either', async () => {
    const picture = await server.picture(scene, { width: 40, background: '#00f' });
    assert.deepEqual([picture.width, picture.height, picture.at(0, 0)], [40, SIZE.height, BLUE]);
    await expectProblem(server.render(scene, { widht: 9 }), 422, /"width"/);
    await expectProblem(server.post('/v1/render?clip=%FF', scene), 400, /UTF-8/);
    const problem = await expectProblem(server.render({ nodes: { a: { postion: [0, 0, 0] } } }), 422, /position/);
    assert.equal(problem.pointer, '/nodes/a/postion');
  });

  it('times each stage, and keeps a warning on one line of ASCII', async () => {
    const response = await expectStatus(server.render(`mtllib 木\x1b[31m.mtl\n${SQUARE_OBJ}`, SIZE), 200);
    assert.match(
      response.headers.get('server-timing'),
      /^queue;dur=[\d.]+, load;dur=[\d.]+;.*, draw;dur=[\d.]+, encode;dur=[\d.]+$/,
    );
    assert.match(response.headers.get('porthole-warning'), /^[ -~]*%E6%9C%A8[ -~]*$/);
  });

  it('refuses shaders unless they are allowed', async () => {
    const shaded = {
      nodes: {
        a: { geometry: 'box', material: { type: 'shader', fragment: 'void mainImage(out vec4 c, in vec2 uv) {}' } },
      },
    };
    for (const path of ['/v1/render', '/v1/scenes'])
      await expectProblem(server.post(path, shaded), 422, /--allow-shaders/);
  });

  it('answers HEAD, OPTIONS, a wrong method and a wrong path', async () => {
    const [got, headed] = await Promise.all(['GET', 'HEAD'].map((method) => server.request(method, '/v1/info')));
    assert.equal(Number(headed.headers.get('content-length')), (await bytesOf(got)).length);
    const options = await expectStatus(server.request('OPTIONS', '/v1/scenes/x'), 204);
    assert.equal(options.headers.get('allow'), 'GET, HEAD, PUT, PATCH, DELETE, OPTIONS');
    const refused = await server.get('/v1/render');
    assert.equal(refused.headers.get('allow'), 'POST, OPTIONS');
    await expectProblem(refused, 405, /POST/);
    await expectProblem(server.get('/v1/scene'), 404, /did you mean \/v1\/scenes/);
  });

  it('keeps a connection through refusals, chunks, 100 Continue and pipelining', async () => {
    const connection = await Connection.open(
      server,
      message('POST', '/nowhere', scene) + message('POST', '/v1/render', scene),
    );
    await expectProblem(connection.reply(), 404);
    await expectStatus(connection.reply(), 200);
    connection.socket.write(head('POST', '/v1/render', { 'transfer-encoding': 'chunked', expect: '100-continue' }));
    await expectStatus(connection.reply(), 100);
    connection.socket.write(`${scene.length.toString(16)}\r\n${scene}\r\n0\r\n\r\n`);
    await expectStatus(connection.reply(), 200);
    connection.close();
  });

  it('refuses a request with two lengths', async () => {
    await expectProblem(
      ask(server, message('POST', '/v1/render', '0\r\n\r\n', { 'transfer-encoding': 'chunked' })),
      400,
      /not both/,
    );
  });

  it('serves the client under a policy, with tags, and nothing else that is built in', async () => {
    for (const [path, type] of [
      ['/', 'text/html'],
      ['/porthole-view.js', 'text/javascript'],
    ]) {
      const { headers } = await expectStatus(server.get(path), 200);
      assert.equal(headers.get('content-type'), `${type}; charset=utf-8`);
      assert.match(headers.get('content-security-policy'), /default-src 'none'; script-src 'self';/);
      assert.equal(headers.get('x-content-type-options'), 'nosniff');
      await expectStatus(server.get(path, { headers: { 'if-none-match': headers.get('etag') } }), 304);
    }
    await expectProblem(server.get('/client/..%2Fprotocol%2Fopenapi.json'), 404);
  });
});
