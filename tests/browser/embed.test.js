// <porthole-view> on other people's pages: how it gets in, how it shares the page, and its attributes.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { before, describe, it } from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';

import { PAINTS, storeCart } from '../support/cart.js';
import { azimuthOf, distanceOf } from '../support/live-scenes.js';
import { assertNear, assertPixel } from '../support/pixels.js';
import { decodePng } from '../support/png.js';
import { pageServer, prefixProxy } from '../support/proxy.js';
import { root, until, useServer } from '../support/server.js';
import { PHONE, drag, pixelOf, rested, restedOn, seen, swipe, useBrowser } from './support.js';

const WHITE = [255, 255, 255];

describe('an embedded view', () => {
  const server = useServer({ args: ['--examples'] });
  const open = useBrowser();
  const linkTo = async (id) => (await (await server.post(`/v1/scenes/${id}/links`, {})).json()).token;
  let cart;
  before(async () => {
    const scene = await storeCart(server, { camera: { position: [0, 0, 10], target: [0, 0, 0] } });
    cart = `scene="${scene}" token="${await linkTo(scene)}"`;
  });

  async function openPage(t, html, options) {
    const site = await pageServer({ '/': html });
    t.after(site.close);
    return open(site.url, options);
  }

  /** On a page that is much taller than its window. */
  function embed(t, attributes, { children = '', base = server.url, ...options } = {}) {
    const html = `<!doctype html><meta name="viewport" content="width=device-width">
      <body style="margin: 0; height: 3000px; background: linear-gradient(#f0f, #f0f)">
      <script src="${base}/porthole-view.js"></script><porthole-view ${attributes}>${children}</porthole-view>`;
    return openPage(t, html, options);
  }

  const viewOf = (page) => page.locator('porthole-view');
  const assign = (page, values) => viewOf(page).evaluate((view, fresh) => void Object.assign(view, fresh), values);
  const scrolled = (page) => page.evaluate(() => scrollY);
  const moves = (page) => page.sent.filter(({ type }) => ['zoom', 'rotate', 'pan'].includes(type));

  it("goes live from the README's own text", async (t) => {
    const [, snippet] = /```html\n(.*?)```/s.exec(readFileSync(join(root, 'README.md'), 'utf8'));
    const page = await openPage(t, snippet.replace('localhost:8080', `localhost:${server.port}`));
    await page.locator('porthole-view[state=live]').waitFor();
    await viewOf(page).evaluate((view) => view.patch({ background: 'black' }));
    await page.getByText('for viewing only').waitFor();
  });

  it('says why it is refused, stops trying, and starts again with a good link', async (t) => {
    const id = await storeCart(server);
    const page = await embed(t, `scene="${id}"`);
    await page.getByRole('status').getByText('needs a link').waitFor();
    const { sockets } = page;
    await sleep(1000);
    assert.deepEqual([page.sockets, await viewOf(page).getAttribute('state')], [sockets, 'failed']);
    await assign(page, { token: 'forged' });
    await until(async () => (await seen(page, 'problem')).length === 2);
    assert.deepEqual(
      (await seen(page, 'problem')).map(({ status }) => status),
      [403, 401],
    );
    await assign(page, { token: await linkTo(id) });
    await restedOn(page, WHITE);
    await server.delete(`/v1/scenes/${id}`);
    await page.locator('porthole-view[state=failed]').waitFor();
  });

  it('leaves the wheel to the page until it is clicked, unless it is greedy', async (t) => {
    const page = await embed(t, cart);
    await rested(page);
    await page.mouse.move(200, 100);
    await page.mouse.wheel(0, 40);
    await until(async () => (await scrolled(page)) === 40);
    assert.deepEqual(moves(page), []);
    await page.mouse.click(200, 100);
    await page.mouse.wheel(0, 40);
    await rested(page, ({ camera }) => distanceOf(camera) > 10.5);
    await page.mouse.click(200, 290);
    await assign(page, { gestures: 'greedy' });
    await page.mouse.move(200, 100);
    await page.mouse.wheel(0, -200);
    await rested(page, ({ camera }) => distanceOf(camera) < 9);
    assert.equal(await scrolled(page), 40);
  });

  it('leaves an upright swipe to the page until it is tapped, on a phone', async (t) => {
    const page = await embed(t, `${cart} style="height: 600px; width: 100%"`, PHONE);
    await rested(page);
    await swipe(page, [100, 200], [60, 0]);
    await rested(page, ({ camera }) => azimuthOf(camera) < -10);
    await page.touchscreen.tap(20, 20);
    await until(() => viewOf(page).evaluate((view) => view.matches(':focus')));
    await swipe(page, [100, 200], [0, -60]);
    await rested(page, ({ camera }) => camera.position[1] < -1);
    assert.equal(await scrolled(page), 0);
    await page.touchscreen.tap(20, 640);
    const before = moves(page).length;
    await swipe(page, [100, 300], [0, -100]);
    await until(() => scrolled(page));
    assert.equal(moves(page).length, before);
  });

  it('shows its variant from the first frame, and mirrors variant and clip as properties', async (t) => {
    const prepare = () =>
      addEventListener('frame', ({ target }) => {
        window.first ??= [
          ...target.shadowRoot.querySelector('canvas').getContext('2d').getImageData(200, 150, 1, 1).data,
        ];
      });
    const page = await embed(t, `${cart} variant="green" alt="A cart"`, { prepare });
    await rested(page);
    assertNear(await page.evaluate(() => window.first), [...PAINTS.green, 255], 4);
    await page.getByRole('application', { name: /^A cart\. 3D view/ }).waitFor();
    await assign(page, { variant: 'blue' });
    await restedOn(page, PAINTS.blue);
    assert.equal(await viewOf(page).getAttribute('variant'), 'blue');
    await assign(page, { variant: 'plaid' });
    await page.getByText('no variant "plaid"; the scene has "red"').waitFor();
    await restedOn(page, WHITE);
    await assign(page, { variant: null, clip: 'rock' });
    await until(async () => (await seen(page, 'frame')).at(-1).playing);
  });

  it('keeps the overrides that were accepted when it reconnects', async (t) => {
    const proxy = await prefixProxy(server.port, '/p');
    t.after(proxy.close);
    const page = await embed(t, `${cart} variant="green"`, { base: proxy.url });
    const override = (patch) => viewOf(page).evaluate((view, given) => view.override(given), patch);
    assert.deepEqual([await override({ background: 'blue' }), await override({ background: 'plaid' })], [true, false]);
    await rested(page);
    const count = (await seen(page, 'frame')).length;
    proxy.cut();
    await rested(page, async () => (await seen(page, 'frame')).length > count);
    assert.deepEqual([page.sockets, await pixelOf(page), await pixelOf(page, 0, 0)], [2, PAINTS.green, PAINTS.blue]);
    await override(null);
    await rested(page);
    assert.deepEqual([await pixelOf(page), await pixelOf(page, 0, 0)], [PAINTS.green, WHITE]);
  });

  it('turns by itself, and keeps within its limits', async (t) => {
    const page = await embed(
      t,
      `${cart} auto-rotate auto-rotate-speed="200" min-azimuth="-20" max-azimuth="20" min-distance="8"`,
    );
    const azimuths = async () => (await seen(page, 'camera')).map(azimuthOf);
    await until(async () => (await azimuths()).some((azimuth) => azimuth < -19.9));
    assertNear(Math.max(...(await azimuths())), 20, 1e-6);
    await assign(page, { autoRotate: false, maxElevation: 10 });
    await drag(page, [100, 20], [390, 200]);
    await page.mouse.wheel(0, -1000);
    const { camera } = await rested(page, (frame) => distanceOf(frame.camera) < 9);
    assertNear([azimuthOf(camera), distanceOf(camera), camera.position[1]], [-20, 8, 8 * Math.sin(Math.PI / 18)], 1e-6);
  });

  it('tells a pin when the model hides it, and lets the page show through at rest', async (t) => {
    const children = '<b data-position="1 0 1">near</b><b data-position="1 0 -1">far</b>';
    const page = await embed(t, `${cart} background="transparent"`, { children });
    const occluded = async () => (await page.locator('[data-occluded]').allTextContents()).join();
    await until(async () => (await occluded()) === 'far');
    await drag(page, [50, 20], [350, 20]);
    await until(async () => (await occluded()) === 'near');
    await rested(page);
    const picture = decodePng(await page.screenshot());
    assertPixel(picture, 10, 10, [255, 0, 255]);
    assertPixel(picture, 200, 130, WHITE);
  });

  it('shows its poster and a progress bar until the first frame', async (t) => {
    const poster = `data:image/png;base64,${(await server.renderBytes({ background: '#0ff' }, { width: 4, height: 3 })).toString('base64')}`;
    const prepare = () => {
      const { send } = WebSocket.prototype;
      const held = new Promise((release) => (window.release = release));
      WebSocket.prototype.send = function (text) {
        held.then(() => send.call(this, text));
      };
    };
    const page = await embed(t, `${cart} poster="${poster}"`, { prepare });
    await page.getByRole('progressbar').waitFor();
    await page.getByText('Loading…').waitFor();
    assertPixel(decodePng(await page.screenshot()), 200, 150, [0, 255, 255]);
    await page.evaluate(() => window.release());
    await rested(page);
    assertPixel(decodePng(await page.screenshot()), 200, 150, WHITE);
    assert.equal(await page.getByRole('progressbar').isVisible(), false);
  });
});
