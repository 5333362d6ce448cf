// The gallery and the editor in Chromium, behind a path prefix and a token.
import assert from 'node:assert/strict';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { after, before, describe, it } from 'node:test';

import { BOXES, RECOLOR, SPINNER, azimuthOf } from '../support/live-scenes.js';
import { assertPixel } from '../support/pixels.js';
import { decodePng } from '../support/png.js';
import { prefixProxy } from '../support/proxy.js';
import { bytesOf, temporaryFolder, until, useServer } from '../support/server.js';
import { drop, pixelOf, rested, restedOn, useBrowser } from './support.js';

const TRIANGLE = 'mtllib paint.mtl\nusemtl paint\nv -1 -1 0\nv 1 -1 0\nv 0 1 0\nf 1 2 3\n';

describe('the page', () => {
  const server = useServer({ token: 'secret' });
  const open = useBrowser();
  let proxy;
  before(async () => (proxy = await prefixProxy(server.port, '/a/b')));
  after(() => proxy.close());

  async function signIn(id = '', tokens = ['secret']) {
    const permissions = ['clipboard-read', 'clipboard-write'];
    const page = await open(`${proxy.url}/#/${id}`, { viewport: { width: 900, height: 480 }, permissions });
    for (const [attempt, token] of tokens.entries()) {
      if (attempt) await page.getByText('did not accept').waitFor();
      await page.getByLabel('Token', { exact: true }).fill(token);
      await page.keyboard.press('Enter');
    }
    return page;
  }

  const press = (page, name) => page.getByRole('button', { name }).click();
  const showSource = (page) => page.getByRole('tab', { name: 'JSON' }).click();
  const source = (page) => page.getByLabel('Scene JSON');

  it('asks for the token, shows thumbnails, and opens a scene by keyboard', async () => {
    await server.put('/v1/scenes/boxes', BOXES);
    const page = await signIn('', ['wrong', 'secret']);
    const card = page.getByRole('link', { name: 'boxes' });
    await card.locator('img').waitFor();
    await card.press('Enter');
    await restedOn(page, [255, 0, 0]);
    await page.keyboard.press('Tab');
    await page.keyboard.press('ArrowRight');
    await rested(page, ({ camera }) => azimuthOf(camera) < -7);
    await page.getByLabel('Perspective').press('ArrowRight');
    await rested(page, ({ camera }) => camera.projection === 'orthographic' && Math.round(camera.height) === 20);
    await page.getByLabel('Controls').selectOption('Trackball');
    await rested(page, ({ camera }) => camera.controls === 'trackball');
    await press(page, 'Statistics');
    await page.locator('#latency', { hasText: /\d ms/ }).waitFor();
  });

  it('shows a colour thumbnail of a scene that asks for data passes or views', async () => {
    const outputs = { depth: { pass: 'depth' }, passes: { passes: ['id'] }, views: { views: [{ azimuth: 9 }] } };
    for (const [id, output] of Object.entries(outputs))
      await server.put(`/v1/scenes/0-${id}`, { background: '#f80', output });
    const page = await signIn();
    for (const id of Object.keys(outputs)) {
      const thumbnail = page.getByRole('link', { name: `0-${id}` }).locator('img');
      assertPixel(decodePng(await thumbnail.screenshot()), 40, 40, [255, 136, 0]);
      await server.delete(`/v1/scenes/0-${id}`);
    }
  });

  it('searches the scenes, and fetches more as the end of the list comes into sight', async () => {
    const ids = Array.from({ length: 130 }, (_, i) => `zz-${String(i).padStart(3, '0')}`);
    await Promise.all(ids.map((id) => server.put(`/v1/scenes/${id}`, {})));
    const page = await signIn();
    const cards = page.locator('#cards li');
    await page.getByLabel('Search scenes').fill('ZZ-12');
    await until(async () => (await cards.count()) === 10);
    await page.getByLabel('Search scenes').fill('no such');
    await page.getByText('No scene has that').waitFor();
    await page.getByLabel('Search scenes').fill('zz');
    await until(async () => (await cards.count()) === 100);
    await cards.last().scrollIntoViewIfNeeded();
    await until(async () => (await cards.count()) === 130);
    assert.ok((await cards.locator('img').count()) < 50, 'it drew pictures that were never in sight');
  });

  it('keeps the colour of a main button under the pointer', async () => {
    const button = (await signIn()).locator('button.primary:visible').first();
    const background = () => button.evaluate((element) => getComputedStyle(element).backgroundColor);
    const atRest = await background();
    await button.hover();
    assert.equal(await background(), atRest);
  });

  it('applies edits as they are typed, and marks errors where they are', async () => {
    const id = await server.createScene(BOXES);
    const page = await signIn(id);
    await rested(page);
    await showSource(page);
    const text = await source(page).inputValue();
    const faults = [
      [text.replace('"position"', '"postion"'), '"postion"', /position/],
      [text.replace('[5, 0, 0]', '[5, "<b>", 0]'), '"<b>"', /number/],
      [text.replace('"side":', '"side" = '), '=', /./],
    ];
    for (const [edited, marked, detail] of faults) {
      await source(page).fill(edited);
      assert.equal(await page.locator('.wrong').textContent(), marked);
      assert.match(await page.getByRole('alert').textContent(), detail);
    }
    await source(page).fill(text.replace('#f00', '#0f0').replace('"azimuth": 0', '"azimuth": 10'));
    await rested(page, async ({ camera }) => azimuthOf(camera) > 9 && (await pixelOf(page))[1] === 255);
    assert.equal(await page.getByRole('alert').isVisible(), false);
  });

  it('takes in changes from elsewhere, but never over an edit', async () => {
    const id = await server.createScene(BOXES);
    const page = await signIn(id);
    await rested(page);
    await showSource(page);
    await server.patch(`/v1/scenes/${id}`, RECOLOR);
    const text = await until(async () => (await source(page).inputValue()).match(/.*#0f0.*/s)?.[0]);
    await source(page).fill('{');
    await server.patch(`/v1/scenes/${id}`, { background: 'black' });
    await source(page).fill(text.replace('#0f0', '#ff0'));
    await press(page, 'Keep mine');
    await restedOn(page, [255, 255, 0]);
  });

  it('saves a PNG, and copies a curl line and embed code that work', async () => {
    const id = await server.createScene(BOXES);
    const page = await signIn(id);
    const { width } = await rested(page);
    const [download] = await Promise.all([page.waitForEvent('download'), press(page, 'Save PNG')]);
    const saved = decodePng(readFileSync(await download.path()));
    assert.deepEqual([saved.width, saved.centre, saved.at(0, 0)[3]], [width, [255, 0, 0, 255], 0]);

    const copied = (pattern) =>
      until(async () => pattern.exec(await page.evaluate(() => navigator.clipboard.readText())));
    await press(page, 'Copy curl');
    const [, url] = await copied(/^curl -f -H "Authorization: Bearer \$PORTHOLE_TOKEN" '(.+)' -o /);
    assertPixel(decodePng(await bytesOf(await server.get(url))), width / 2, saved.height / 2, [255, 0, 0]);
    await press(page, 'Copy embed code');
    const [, script, token] = await copied(/^<script src="(.+)"><\/script>\n<porthole-view scene=".+" token="(.+)">/);
    assert.equal(script, `${proxy.url}/porthole-view.js`);
    assert.ok((await server.get(`/v1/scenes/${id}/image.png`, { token: null, query: { token } })).ok);
  });

  it('uploads a dropped file and a chosen folder, and says why when it cannot', async () => {
    const page = await signIn();
    await page.getByRole('link', { name: 'boxes' }).waitFor();
    await drop(page, '<i>notes.glb', '\0\0\0 not a model');
    await page.locator('#upload .failed').waitFor();
    assert.equal(await page.locator('#upload h2').textContent(), '<i>notes.glb');
    await press(page, 'Close');
    await drop(page, 'boxes.json', JSON.stringify(BOXES));
    await page.waitForURL(/#\/boxes-2$/);

    const folder = join(temporaryFolder(), 'sail');
    mkdirSync(folder);
    writeFileSync(join(folder, 'grün segel.obj'), TRIANGLE);
    writeFileSync(join(folder, 'paint.mtl'), 'newmtl paint\nKd 0 1 0\n');
    await page.locator('#folder').setInputFiles(folder);
    await page.waitForURL(/#\/grun-segel$/);
    await rested(page, () => pixelOf(page).then(([red, green]) => green > red + 50));
  });

  it('pauses and seeks an animation, keeps a view as the camera, and deletes a scene', async () => {
    const id = await server.createScene(SPINNER);
    const page = await signIn(id);
    await press(page, 'Pause');
    await page.getByLabel('Time in seconds').fill('2.5');
    await page.locator('porthole-view').press('ArrowLeft');
    await rested(page, ({ seconds, camera }) => seconds === 2.5 && azimuthOf(camera) > 7);
    await press(page, 'Make this view');
    await until(async () => (await source(page).inputValue()).includes('"position": [1.31, 0, 9.91'));
    await press(page, 'Delete this scene');
    await page.getByRole('dialog').getByRole('button', { name: 'Delete' }).click();
    await page.waitForURL(/#\/$/);
    assert.equal((await server.get(`/v1/scenes/${id}`)).status, 404);
  });
});
