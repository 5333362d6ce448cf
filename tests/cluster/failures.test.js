// A cluster under load while its parts fail. No client here retries: that is HAProxy's job.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { after, before, describe, it } from 'node:test';

import { launchChromium } from '../support/chromium.js';
import { assertNear } from '../support/pixels.js';
import { decodePng, encodePng } from '../support/png.js';
import { bytesOf, expectProblem, expectStatus, temporaryFolder, until } from '../support/server.js';
import { Viewer } from '../support/viewer.js';
import { Cluster, Proxy } from './cluster.js';

const SMALL = { width: 64, height: 48 };
const box = (color, map) => ({ nodes: { box: { geometry: 'box', material: { type: 'unlit', color, map } } } });
const isColored = (rgb) => (frame) => frame.final && decodePng(frame.data).centre.join() === [...rgb, 255].join();

/** Renders and writes until it is stopped, and remembers what was acknowledged and what failed. */
class Load {
  acknowledged = [];
  failures = [];
  pictures = 0;
  #running = true;
  #clients;

  constructor(proxy, name) {
    const render = async (count) => {
      const level = count % 256;
      const picture = await proxy.picture(box(`#${level.toString(16).padStart(2, '0')}0000`), SMALL);
      assertNear(picture.centre, [level, 0, 0], 1);
      this.pictures++;
    };
    const write = (writer) => async (count) => {
      const id = `${name}-${writer}-${count}`;
      const response = await proxy.put(`/v1/scenes/${id}`, { ...box('red'), extras: { id } });
      assert.ok(response.ok, `${response.status}: ${await response.text()}`);
      this.acknowledged.push(id);
    };
    this.#clients = [render, render, render, render, write('a'), write('b')].map((work) => this.#repeat(work));
  }

  async #repeat(work) {
    for (let count = 0; this.#running; count++) await work(count).catch((error) => this.failures.push(error.message));
  }

  progress() {
    const [pictures, writes] = [this.pictures + 20, this.acknowledged.length + 10];
    return until(() => this.pictures >= pictures && this.acknowledged.length >= writes, 'the load to go on');
  }

  async stop() {
    this.#running = false;
    await Promise.all(this.#clients);
  }
}

describe('a cluster', { timeout: 600_000 }, () => {
  const cluster = new Cluster();
  const { proxy } = cluster;
  before(() => cluster.start({ args: ['--workers', '1'] }));
  after(() => cluster.stop());

  /** Checks that every acknowledged write is still there, and returns the failures. */
  async function underLoad(name, disturb) {
    const load = new Load(proxy, name);
    try {
      await load.progress();
      await disturb(load);
      await load.progress();
    } finally {
      await load.stop();
    }
    for (const id of load.acknowledged) assert.equal((await proxy.json(`/v1/scenes/${id}`)).extras.id, id);
    return load.failures;
  }

  it('shares assets and links between servers', async () => {
    const [first, second] = cluster.servers;
    const asset = await first.createAsset(encodePng(2, 2, () => [0, 255, 0]));
    const id = await first.createScene(box('white', `asset:${asset.id}`));
    const { token } = await (await first.post(`/v1/scenes/${id}/links`, { expiresIn: 600 })).json();
    const response = await expectStatus(second.get(`/v1/scenes/${id}/image.png`, { query: { ...SMALL, token } }), 200);
    assertNear(decodePng(await bytesOf(response)).centre, [0, 255, 0]);
    await expectProblem(second.delete(`/v1/assets/${asset.id}`), 409);
  });

  it("shows a patch sent to one server on another's viewer, even if that one missed the news", async () => {
    const [first, second] = cluster.servers;
    const id = await first.createScene(box('red'));
    const paint = (color) => expectStatus(first.patch(`/v1/scenes/${id}`, box(color)), 200);
    const viewer = await Viewer.open(second.url, id, SMALL);
    await viewer.frame(isColored([255, 0, 0]));
    await paint('lime');
    await viewer.frame(isColored([0, 255, 0]));

    second.process.kill('SIGSTOP');
    try {
      const others =
        "SELECT pg_terminate_backend(pid, 10000) FROM pg_stat_activity WHERE application_name = 'porthole'";
      await cluster.postgres.psql(cluster.postgres.url, '--command', others);
      await paint('blue');
    } finally {
      second.process.kill('SIGCONT');
    }
    await viewer.frame(isColored([0, 0, 255]));
    await viewer.close();
  });

  it('applies every one of many patches sent to all servers at once', async () => {
    const id = await proxy.createScene(box('red'));
    const extras = Object.fromEntries(Array.from({ length: 60 }, (_, i) => [`key${i}`, i]));
    const send = ([key, i]) => cluster.servers[i % 3].patch(`/v1/scenes/${id}`, { extras: { [key]: i } });
    await Promise.all(Object.entries(extras).map((entry) => expectStatus(send(entry), 200)));
    assert.deepEqual((await proxy.json(`/v1/scenes/${id}`)).extras, extras);
  });

  it('keeps each scene on one server, and spreads the scenes over all', async () => {
    const timesLogged = (server, path) => server.log.split(path).length - 1;
    const homes = (path) => cluster.servers.filter((server) => timesLogged(server, path) === 3);
    const allLogged = (path) => cluster.servers.reduce((sum, server) => sum + timesLogged(server, path), 0) >= 3;
    // A scene rightly moves while the proxy takes a server for down or busy, so one undisturbed round is looked for.
    let round = 0;
    const isSettled = async () => {
      const paths = Array.from({ length: 30 }, (_, i) => `/v1/scenes/spread-${round}-${i}/image.png`);
      round++;
      for (const path of [...paths, ...paths, ...paths]) await expectProblem(proxy.get(path), 404);
      await until(() => paths.every(allLogged), 'the requests to be logged');
      return paths.every((path) => homes(path).length === 1) && new Set(paths.flatMap(homes)).size === 3;
    };
    await until(isSettled, 'each scene to have one home, and each server some scenes', 20);
  });

  it('fails no request and loses no write when a server is killed', async () => {
    const failures = await underLoad('kill', async (load) => {
      for (const server of cluster.servers) {
        await server.kill();
        await load.progress();
        await proxy.bringBack(server);
      }
    });
    assert.deepEqual(failures, []);
  });

  it('fails no request in a rolling restart', async () => {
    const failures = await underLoad('roll', async () => {
      for (const server of cluster.servers) {
        await server.stop();
        await proxy.bringBack(server);
      }
    });
    assert.deepEqual(failures, []);
  });

  for (const [signal, fate] of [
    ['SIGINT', 'is restarted'],
    ['SIGQUIT', 'crashes'],
  ]) {
    it(`refuses writes, goes on drawing and loses nothing when PostgreSQL ${fate}`, async () => {
      const failures = await underLoad(signal, async () => {
        await cluster.postgres.stop(signal);
        const refusal = await proxy.put('/v1/scenes/refused', box('red'));
        await expectProblem(refusal, 503, /database/);
        assert.ok(refusal.headers.get('retry-after'));
        assertNear((await proxy.picture(box('blue'), SMALL)).centre, [0, 0, 255]);
        await cluster.postgres.start();
        for (const server of cluster.servers) await until(async () => (await server.get('/v1/scenes')).ok);
      });
      assert.deepEqual(
        failures.filter((failure) => !failure.startsWith('503: ')),
        [],
      );
      await expectProblem(proxy.get('/v1/scenes/refused'), 404);
    });
  }

  it('brings a browser back with its camera when its server is killed, over TLS and under a prefix', async (test) => {
    const certificate = join(temporaryFolder(), 'test.pem');
    const request = 'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=localhost'.split(' ');
    execFileSync('openssl', [...request, '-out', certificate, '-keyout', `${certificate}.key`], { stdio: 'pipe' });
    const secure = await new Proxy({ env: { PROXY_CERTIFICATE: certificate, PROXY_PREFIX: '/a/b' } }).start(
      cluster.servers,
    );
    const browser = await launchChromium();
    test.after(() => Promise.all([browser.close(), secure.kill()]));

    const page = await browser.newPage({ ignoreHTTPSErrors: true, viewport: { width: 320, height: 240 } });
    const sockets = [];
    page.on('websocket', (socket) => {
      const finals = sockets[sockets.push([]) - 1];
      socket.on('framereceived', ({ payload }) => {
        const header = Buffer.isBuffer(payload) && JSON.parse(payload.subarray(4, 4 + payload.readUInt32LE(0)));
        if (header.final) finals.push(header.viewProjection);
      });
    });
    const id = await proxy.createScene({ nodes: { box: { geometry: 'box' } } });
    await page.goto(`${secure.url}/view/${id}`);
    const fitted = await until(() => sockets[0]?.[0], 'the first final frame');
    await page.mouse.move(160, 120);
    await page.mouse.wheel(0, 300);
    const moved = await until(() => sockets[0].find((matrix) => matrix.join() !== fitted.join()), 'the zoom');

    const viewers = await Promise.all(cluster.servers.map((server) => server.metric('porthole_viewers')));
    await cluster.servers[viewers.indexOf(1)].kill();
    const resumed = await until(() => sockets.slice(1).flat()[0], 'the viewer to come back');
    assertNear(resumed, moved, 1e-4, 'the camera');

    await page.goto(secure.url);
    assert.equal(page.url(), `${secure.url}/`);
    assert.equal((await page.goto(new URL('/healthz', secure.url).href)).status(), 404);
  });
});
