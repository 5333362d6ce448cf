// Who gets in: the token, links, and the checks of Origin and Host.
import assert from 'node:assert/strict';
import { before, describe, it } from 'node:test';

import { UPGRADE, ask, head } from '../support/raw.js';
import { boxScene } from '../support/samples.js';
import { expectProblem, expectStatus, until, useServer } from '../support/server.js';

const FOREIGN = { origin: 'https://elsewhere.example' };
const FRIEND = 'https://friend.example';
const upgrade = (server, path, headers) => ask(server, head('GET', path, { ...UPGRADE, ...headers }));

describe('a server with a token', () => {
  const server = useServer({ token: 'open-sesame' });
  const link = async (body) => (await expectStatus(server.post('/v1/scenes/one/links', body), 201)).json();
  const withLink = (path, token, options) => server.get(path, { token: null, query: { token }, ...options });
  before(() => Promise.all(['one', 'two'].map((id) => expectStatus(server.put(`/v1/scenes/${id}`, boxScene()), 201))));

  it('wants it everywhere but for health and the client', async () => {
    for (const path of ['/metrics', '/v1/info', '/v1/scenes', '/v1/scenes/one/image.png', '/v1/scenes/absent']) {
      for (const token of [null, 'open-sesam', 'open-sesame2']) {
        const response = await server.get(path, { token });
        assert.match(response.headers.get('www-authenticate'), /^Bearer/);
        await expectProblem(response, 401);
      }
    }
    await expectProblem(server.post('/v1/render', boxScene(), { token: null }), 401);
    await expectProblem(upgrade(server, '/v1/scenes/one/stream'), 401);
    await expectProblem(withLink('/v1/info', server.token), 401);
    for (const path of ['/healthz', '/readyz', '/', '/view/one', '/porthole-view.js'])
      await expectStatus(server.get(path, { token: null }), 200);
  });

  it('takes it under any Host, but not for a write from a foreign page', async () => {
    await expectStatus(
      ask(server, head('GET', '/v1/info', { host: 'render.example', authorization: `bearer ${server.token}` })),
      200,
    );
    await expectProblem(server.post('/v1/render', boxScene(), { headers: FOREIGN }), 403, /--allow-origin/);
  });

  it("opens one scene's pictures, picks and stream to a link, from any origin", async () => {
    const { token, url, edit } = await link();
    assert.equal(edit, false);
    assert.equal(new URL(url, 'http://proxy/a/v1/scenes/one/links').href, `http://proxy/a/view/one?token=${token}`);
    for (const rest of ['image.png', 'image.jpg', 'pick?x=1&y=1']) {
      const response = await expectStatus(withLink(`/v1/scenes/one/${rest}`, token, { headers: FOREIGN }), 200);
      assert.equal(response.headers.get('access-control-allow-origin'), '*');
    }
    await expectStatus(upgrade(server, `/v1/scenes/one/stream?token=${token}`, FOREIGN), 101);
  });

  it('and nothing else, even if it may edit', async () => {
    const { token } = await link({ edit: true });
    for (const path of ['/v1/scenes/one', '/v1/scenes/two/image.png', '/v1/scenes', '/metrics'])
      await expectProblem(withLink(path, token), 403);
    for (const [method, path] of [
      ['PATCH', '/v1/scenes/one'],
      ['POST', '/v1/scenes/one/links'],
      ['POST', '/v1/render'],
    ])
      await expectProblem(server.request(method, path, { body: {}, token: null, query: { token } }), 403);
  });

  it('refuses a link that was altered or has expired', async () => {
    const { token } = await link({ expiresIn: 1 });
    await expectProblem(withLink('/v1/scenes/two/image.png', token.replace(/one$/, 'two')), 401, /not valid/);
    await until(async () => (await withLink('/v1/scenes/one/pick?x=0&y=0', token)).status === 401);
    await expectProblem(withLink('/v1/scenes/one/image.png', token), 401, /expired/);
  });

  it('checks what a link is asked to be', async () => {
    const year = 366 * 24 * 3600;
    await link({ expiresIn: year });
    for (const body of [{ expiresIn: year + 1 }, { expiresIn: 0 }, { expiresIn: '60' }, { edit: 1 }, { expiresin: 5 }])
      assert.equal(
        (await expectProblem(server.post('/v1/scenes/one/links', body), 422)).pointer,
        `/${Object.keys(body)}`,
      );
  });

  it('logs no secret, and honours links after a restart until the token changes', async () => {
    const { token } = await link();
    for (const [bearer, status] of [
      ['open-sesame', 200],
      ['another', 401],
    ]) {
      await server.stop();
      server.token = bearer;
      await server.start();
      await expectStatus(withLink('/v1/scenes/one/pick?x=0&y=0', token), status);
    }
    assert.ok(!server.log.includes('open-sesam') && !server.log.includes(token.slice(0, 20)));
  });
});

describe('a server without a token', () => {
  const server = useServer({ args: ['--allow-origin', FRIEND] });
  before(() => expectStatus(server.put('/v1/scenes/one', boxScene()), 201));

  it('answers only to local names', async () => {
    for (const host of ['localhost:1', '127.0.0.1', '[::1]:80', 'app.localhost'])
      await expectStatus(ask(server, head('GET', '/v1/info', { host })), 200);
    for (const host of ['rebound.example', 'localhost.example', '127.0.0.1.example:80']) {
      await expectProblem(ask(server, head('GET', '/v1/info', { host })), 403, /not local/);
      await expectStatus(ask(server, head('GET', '/healthz', { host })), 200);
    }
  });

  it('refuses writes and WebSockets from foreign pages, and shows them nothing', async () => {
    for (const origin of [FOREIGN.origin, 'null', 'http://127.0.0.1:1', `${FRIEND}.example`, FRIEND.slice(0, -1)]) {
      await expectProblem(server.delete('/v1/scenes/one', { headers: { origin } }), 403);
      await expectProblem(upgrade(server, '/v1/scenes/one/stream', { origin }), 403);
      for (const method of ['GET', 'OPTIONS']) {
        const response = await server.request(method, '/v1/scenes/one', { headers: { origin } });
        assert.equal(response.headers.get('access-control-allow-origin'), null);
      }
    }
  });

  it('serves its own pages, through a proxy that ends TLS too', async () => {
    await expectStatus(server.patch('/v1/scenes/one', {}, { headers: { origin: server.url } }), 200);
    await expectStatus(upgrade(server, '/v1/scenes/one/stream', { origin: 'https://localhost' }), 101);
  });

  it('lets an allowed origin ask first, write, and read refusals', async () => {
    const headers = { origin: FRIEND, 'access-control-request-method': 'PATCH' };
    const preflight = await expectStatus(server.request('OPTIONS', '/v1/scenes/one', { headers }), 204);
    assert.match(preflight.headers.get('access-control-allow-methods'), /PATCH/);
    assert.match(preflight.headers.get('access-control-allow-headers'), /Authorization.*If-Match/);
    for (const [id, status] of [
      ['one', 200],
      ['absent', 404],
    ]) {
      const response = await expectStatus(
        server.patch(`/v1/scenes/${id}`, {}, { headers: { origin: FRIEND } }),
        status,
      );
      assert.equal(response.headers.get('access-control-allow-origin'), FRIEND);
      assert.equal(response.headers.get('vary'), 'Origin');
      assert.match(response.headers.get('access-control-expose-headers'), /ETag/);
    }
  });

  it('explains a handshake that is not one', async () => {
    await expectProblem(server.get('/v1/scenes/one/stream'), 400, /WebSocket/);
    await expectProblem(upgrade(server, '/v1/scenes/one/stream', { 'sec-websocket-version': '8' }), 400, /13/);
    await expectProblem(upgrade(server, '/v1/scenes/one/stream', { 'sec-websocket-key': 'short' }), 400, /Key/);
  });
});
