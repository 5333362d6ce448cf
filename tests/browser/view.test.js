// <porthole-view> in Chromium, on /view/{id} and on other people's pages.
import assert from 'node:assert/strict';
import { before, describe, it } from 'node:test';
import { gzipSync } from 'node:zlib';

import { BOXES, RECOLOR, azimuthOf, distanceOf, unlit } from '../support/live-scenes.js';
import { assertNear } from '../support/pixels.js';
import { pageServer, prefixProxy } from '../support/proxy.js';
import { bytesOf, expectStatus, until, useServer } from '../support/server.js';
import { LAN_HOST, drag, pixelOf, rested, restedOn, seen, useBrowser } from './support.js';

const near = (value, wanted) => Math.abs(value - wanted) < 0.01;
const restedAt = (page, azimuth) => rested(page, ({ camera }) => near(azimuthOf(camera), azimuth));
const codecsOf = async (page) => [...new Set((await seen(page, 'frame')).map(({ codec }) => codec))];

describe('the view', () => {
  const server = useServer({ args: ['--no-auth'] });
  const open = useBrowser();
  before(() => server.put('/v1/scenes/boxes', BOXES));

  it('is one script of under 20 KB gzipped', async () => {
    const script = await bytesOf(await expectStatus(server.get('/porthole-view.js'), 200));
    assert.ok(gzipSync(script).length < 20_000);
  });

  async function view(id = 'boxes', options = {}, base = server.url) {
    const page = await open(`${base}/view/${id}`, options);
    await rested(page);
    return page;
  }

  it('follows a drag that is released outside it, and rests sharp on the last move', async () => {
    const page = await view();
    assert.deepEqual(await pixelOf(page, 0.5 + 75 / 400), [0, 0, 255]);
    await drag(page, [200, 150], [500, 150]);
    const last = await rested(page, ({ camera }) => near(camera.position[2], -10));
    assert.deepEqual([last.width, last.height], [400, 300]);
    assert.deepEqual(await pixelOf(page, 0.5 - 75 / 400), [0, 0, 255]);
    assert.deepEqual(await codecsOf(page), ['h264', 'png']);
    assert.deepEqual((await seen(page, 'camera')).at(-1), last.camera);
    assert.deepEqual(await seen(page, 'pick'), []);
  });

  it('pans, zooms, turns by keyboard, recentres and resets', async () => {
    const page = await view();
    await drag(page, [200, 150], [230, 150], { button: 'right' });
    await rested(page, ({ camera }) => near(camera.target[0], -2));
    await page.mouse.wheel(0, -200);
    await rested(page, ({ camera }) => distanceOf(camera) < 9);
    await page.keyboard.press('ArrowLeft');
    await restedAt(page, 7.5);
    await page.keyboard.press('Home');
    await restedAt(page, 0);
    await page.mouse.dblclick(275, 150);
    const { camera } = await rested(page, (frame) => near(frame.camera.target[0], 5));
    assertNear(camera.position, [0, 0, 10], 1e-9);
  });

  it('pinches and pans with two fingers', async () => {
    const page = await view('boxes', { hasTouch: true });
    const session = await page.context().newCDPSession(page);
    const touch = (type, ...points) =>
      session.send('Input.dispatchTouchEvent', { type, touchPoints: points.map(([x, y], id) => ({ x, y, id })) });
    await touch('touchStart', [150, 150], [250, 150]);
    await touch('touchMove', [150, 180], [250, 180]);
    await touch('touchMove', [100, 180], [300, 180]);
    await touch('touchEnd');
    const { camera } = await rested(page, (frame) => near(distanceOf(frame.camera), 5));
    assertNear([camera.target[1], azimuthOf(camera)], [2, 0], 0.1);
  });

  it('coasts after a flick, and stops', async () => {
    const page = await view('boxes', { reducedMotion: 'no-preference' });
    const session = await page.context().newCDPSession(page);
    const start = Date.now() / 1000;
    const types = ['mousePressed', 'mouseMoved', 'mouseMoved', 'mouseMoved', 'mouseMoved', 'mouseReleased'];
    for (const [step, type] of types.entries()) {
      const event = { type, x: 100 + 6 * Math.min(step, 4), y: 150, timestamp: start + step * 0.015 };
      await session.send('Input.dispatchMouseEvent', { ...event, button: 'left', buttons: 1, clickCount: 1 });
    }
    await rested(page, ({ camera }) => azimuthOf(camera) < -((24 + 20) / 300) * 180);
  });

  for (const ratio of [1.25, 2]) {
    it(`is sharp from the first frame at a pixel ratio of ${ratio}, and picks where it is clicked`, async () => {
      const page = await view('boxes', { deviceScaleFactor: ratio, viewport: { width: 400, height: 320 } });
      const [first] = await seen(page, 'frame');
      assert.deepEqual([first.width, first.height], [400 * ratio, 320 * ratio]);
      await page.mouse.click(200 + 88, 160 - 8);
      const [pick] = await until(async () => (await seen(page, 'pick')).length && seen(page, 'pick'));
      assert.equal(pick.node, 'side');
      assertNear(pick.point, [5.5, 0.5, 0], 0.05);
    });
  }

  it('decodes odd and tiny views, resized in mid-drag', async () => {
    const page = await view();
    await page.mouse.down();
    for (const [width, height] of [
      [1920, 937],
      [333, 77],
      [1, 1],
      [400, 300],
    ]) {
      await page.setViewportSize({ width, height });
      await page.mouse.move(width % 7, 10, { steps: 2 });
      await rested(page, (frame) => frame.width === width && frame.height === height);
    }
    assert.equal(page.sent.filter(({ type }) => type === 'hello').length, 1, 'it fell back to JPEG');
  });

  it('shows black, white and the primaries through H.264 as the PNG does', async () => {
    const colors = ['#000', '#fff', '#f00', '#0f0', '#00f', '#808080'];
    const nodes = colors.map((color, i) => ({ geometry: 'box', position: [i - 2.5, 0, 0], material: unlit(color) }));
    const camera = { projection: 'orthographic', height: 1, azimuth: 0, elevation: 0 };
    const prepare = () =>
      addEventListener('frame', ({ target, detail }) => {
        const context = target.shadowRoot.querySelector('canvas').getContext('2d');
        detail.patches = [0, 1, 2, 3, 4, 5].flatMap((i) => [...context.getImageData(32 + 64 * i, 32, 1, 1).data]);
      });
    const page = await view(await server.createScene({ camera, nodes }), {
      prepare,
      viewport: { width: 384, height: 64 },
    });
    const [video, exact] = await seen(page, 'frame');
    assert.deepEqual([video.codec, exact.codec], ['h264', 'png']);
    assertNear(video.patches, exact.patches, 4);
  });

  it('uses JPEG over plain HTTP on a LAN', async () => {
    const page = await view('boxes', {}, `http://${LAN_HOST}:${server.port}`);
    assert.deepEqual(await codecsOf(page), ['jpeg', 'png']);
  });

  it('falls back to JPEG when the video decoder fails', async () => {
    const prepare = () => (VideoDecoder.prototype.decode = () => JSON.parse('broken'));
    const page = await view('boxes', { prepare });
    await drag(page, [200, 150], [250, 150]);
    await restedAt(page, -30);
    assert.deepEqual((await codecsOf(page)).sort(), ['jpeg', 'png']);
  });

  it('has nothing drawn while hidden, and then shows the new scene with its own camera', async () => {
    const id = await server.createScene(BOXES);
    const page = await view(id);
    const setHidden = (value) =>
      page.evaluate((hidden) => {
        Object.defineProperty(document, 'hidden', { value: hidden, configurable: true });
        document.dispatchEvent(new Event('visibilitychange'));
      }, value);
    await drag(page, [200, 150], [250, 150]);
    await restedAt(page, -30);
    await setHidden(true);
    await until(async () => (await server.metric('porthole_viewers')) === 0);
    await server.patch(`/v1/scenes/${id}`, RECOLOR);
    await setHidden(false);
    assertNear(azimuthOf((await restedOn(page, [0, 255, 0])).camera), -30, 1e-6);
  });

  it('works under a path prefix, and reconnects by itself with its camera', async (t) => {
    const proxy = await prefixProxy(server.port, '/a/b');
    t.after(proxy.close);
    const id = await server.createScene(BOXES);
    const page = await view(id, {}, proxy.url);
    await drag(page, [200, 150], [250, 150]);
    await restedAt(page, -30);
    proxy.cut();
    await server.patch(`/v1/scenes/${id}`, RECOLOR);
    assertNear(azimuthOf((await restedOn(page, [0, 255, 0])).camera), -30, 1e-6);
  });

  it('says why when there is no such scene', async () => {
    const page = await open(`${server.url}/view/absent`);
    await page.getByRole('status').getByText('absent').waitFor();
  });

  async function embed(t, scriptType, options) {
    const { token } = await (await server.post('/v1/scenes/boxes/links', {})).json();
    const site = await pageServer({
      '/': `<body style="margin: 0; background: #204060">
        <script ${scriptType} src="${server.url}/porthole-view.js"></script>
        <porthole-view scene="boxes" token="${token}">
          <button data-position="5 0 0">side</button><b data-position="0, 0, 20">behind</b>
        </porthole-view>`,
    });
    t.after(site.close);
    return open(site.url, options);
  }

  it("pins children to their points, on another origin's page and over its colour", async (t) => {
    const page = await embed(t, 'type="module"');
    const centreOfPin = async () => {
      const { x, y, width, height } = await page.getByRole('button').boundingBox();
      return [x + width / 2, y + height / 2];
    };
    await rested(page);
    assert.deepEqual(await pixelOf(page, 0, 0), [32, 64, 96]);
    assertNear(await centreOfPin(), [275, 150], 0.5);
    assert.equal(await page.getByText('behind').isVisible(), false);
    await page.getByRole('button').click();
    await drag(page, [100, 50], [100, 80], { button: 'right' });
    await rested(page, ({ camera }) => near(camera.target[1], 2));
    assertNear(await centreOfPin(), [275, 180], 0.5);
    assert.ok(page.sent.every(({ type }) => type !== 'pick'));
  });

  it('shows the still as a poster until the stream opens, even of a scene that asks for a ZIP', async (t) => {
    await expectStatus(server.patch('/v1/scenes/boxes', { output: { passes: ['id'], views: { a: {} } } }), 200);
    const page = await embed(t, '', {
      prepare: () =>
        (window.WebSocket = class {
          static OPEN = 1;
        }),
    });
    const poster = page.locator('porthole-view img');
    await poster.waitFor();
    assert.equal(await poster.evaluate((image) => image.naturalWidth), 400);
  });
});
