// The inspector and the tools around the view, on a desk and on a phone.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { describe, it } from 'node:test';
import { gzipSync } from 'node:zlib';

import { FRONT, PAINTS, cart, storeCart } from '../support/cart.js';
import { azimuthOf } from '../support/live-scenes.js';
import { assertNear } from '../support/pixels.js';
import { decodePng } from '../support/png.js';
import { useServer } from '../support/server.js';
import { zip } from '../support/zip.js';
import { PHONE, drag, drop, pixelOf, rested, restedOn, spotOf, swipe, useBrowser } from './support.js';

const DESK = { viewport: { width: 800, height: 560 } };
const [WHITE, GREY, HIGHLIGHT] = [
  [255, 255, 255],
  [128, 128, 128],
  [30, 144, 255],
];

const RED_SKY = Buffer.concat([
  Buffer.from('#?RADIANCE\nFORMAT=32-bit_rle_rgbe\n\n-Y 2 +X 4\n'),
  Buffer.alloc(32, Buffer.from([128, 0, 0, 128])),
]);

/** A pyramid that stands on z = 0, with a base of 20 × 20 and a height of 60. */
const SPIRE = `solid spire\n${['014', '124', '234', '304', '021', '032']
  .map((face) => [...face].map((corner) => `vertex ${['0 0 0', '20 0 0', '20 20 0', '0 20 0', '10 10 60'][corner]}`))
  .map((corners) => `facet normal 0 0 0\nouter loop\n${corners.join('\n')}\nendloop\nendfacet\n`)
  .join('')}endsolid spire\n`;

/** A slicer's project with a triangle 10 mm wide on its first plate, and one of 30 mm on its second. */
function twoPlates() {
  const each = (write) => [1, 2].map(write).join('');
  const object = (id) => `<object id="${id}"><mesh><vertices><vertex x="0" y="0" z="0"/>
    <vertex x="${20 * id - 10}" y="0" z="0"/><vertex x="0" y="5" z="5"/></vertices>
    <triangles><triangle v1="0" v2="1" v3="2"/></triangles></mesh></object>`;
  const plate = (id) => `<plate><metadata key="plater_id" value="${id}"/><model_instance>
    <metadata key="object_id" value="${id}"/><metadata key="instance_id" value="0"/></model_instance></plate>`;
  return zip({
    '3D/3dmodel.model': `<model xmlns="http://schemas.microsoft.com/3dmanufacturing/core/2015/02" unit="millimeter">
      <resources>${each(object)}</resources><build>${each((id) => `<item objectid="${id}"/>`)}</build></model>`,
    'Metadata/model_settings.config': `<config>${each(plate)}</config>`,
  });
}

describe('the inspector', () => {
  const server = useServer();
  const open = useBrowser();

  const press = (page, name) => page.getByRole('button', { name, exact: true }).click();
  const choose = (page, name, label) => page.getByRole('combobox', { name, exact: true }).selectOption({ label });
  const hasText = (page, selector, text) => page.locator(selector, { hasText: text }).waitFor({ state: 'attached' });

  async function inspect(device, options) {
    const id = await storeCart(server, { camera: FRONT, background: 'gray' }, options);
    const page = await open(`${server.url}/#/${id}`, device);
    await hasText(page, '#fact-unit', 'metre');
    await rested(page);
    return Object.assign(page, { id });
  }

  async function colorAt(page, point) {
    const [[x, y], box] = [await spotOf(page, point), await page.locator('porthole-view').boundingBox()];
    return (await pixelOf(page, (x - box.x) / box.width, (y - box.y) / box.height)).join();
  }

  const shows = (page, point, color) => rested(page, async () => (await colorAt(page, point)) === color.join());

  for (const [name, device] of Object.entries({ desk: DESK, phone: PHONE })) {
    const touch = async (page, point, [dx, dy] = [0, 0]) => {
      const [x, y] = await spotOf(page, point);
      await (device.hasTouch ? page.touchscreen.tap(x + dx, y + dy) : page.mouse.click(x + dx, y + dy));
    };

    it(`gives the facts, and choices that are this viewer's until they are saved, on a ${name}`, async () => {
      const page = await inspect(device);
      assert.deepEqual(await page.locator('.facts dd').allTextContents(), ['4 × 3 × 2 m', '36', '24', 'metre']);
      assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), device.viewport.width);
      await choose(page, 'Variant', 'green');
      await restedOn(page, PAINTS.green);
      await choose(page, 'Background', 'Black');
      await shows(page, [4, 0, 0], [0, 0, 0]);
      await press(page, 'Discard');
      await restedOn(page, WHITE);
      await choose(page, 'Variant', 'blue');
      const stored = async () => (await server.json(`/v1/scenes/${page.id}`)).nodes.cart.model.variant;
      await restedOn(page, PAINTS.blue);
      assert.equal(await stored(), undefined);
      await press(page, 'Save');
      await page.getByText('Only you see').waitFor({ state: 'hidden' });
      assert.equal(await stored(), 'blue');
      await choose(page, 'Up axis', 'Z');
      await shows(page, [1.5, -1.5, 0], GREY);
      await choose(page, 'Standard view', 'Left');
      await rested(page, ({ camera }) => Math.round(azimuthOf(camera)) === -90);
    });

    it(`highlights, hides, isolates and zooms to parts, on a ${name}`, async () => {
      const page = await inspect(device);
      await touch(page, [1.5, -1.5, 0.5]);
      await page.getByRole('treeitem', { name: 'right wheel', selected: true }).waitFor();
      await shows(page, [1.5, -1.8, 0], HIGHLIGHT);
      assert.equal(await page.getByText('Only you see').isVisible(), false);
      await press(page, 'Hide wheels');
      await shows(page, [-1.5, -1.5, 0], GREY);
      await press(page, 'Isolate');
      await rested(page, ({ camera }) => camera.height < 2 && Math.abs(camera.target[0] - 1.5) < 0.01);
      await hasText(page, '#fact-triangles', /^12$/);
      await press(page, 'Show all');
      await hasText(page, '#fact-triangles', /^36$/);
      await page.getByLabel('Search parts').fill('LEFT');
      await page.getByRole('treeitem').click();
      await press(page, 'Zoom to');
      await rested(page, ({ camera }) => Math.abs(camera.target[0] + 1.5) < 0.01);
      await restedOn(page, HIGHLIGHT);
    });

    it(`measures from corner to corner, and drags a section, on a ${name}`, async () => {
      const page = await inspect(device);
      await press(page, 'Measure');
      await touch(page, [-2, 1, 1], [4, 3]);
      await hasText(page, '#measure-length', 'second point');
      await touch(page, [2, 1, 1], [3, -4]);
      await hasText(page, '#measure-length', /^4 m$/);
      await press(page, 'Measure');

      await press(page, 'Section');
      await page.getByRole('radio', { name: 'X', exact: true }).check();
      await shows(page, [0.7, 0, 0], GREY);
      const [from, to] = [await spotOf(page, [0, -0.5, 0]), await spotOf(page, [1.4, -0.5, 0])];
      await (device.hasTouch ? swipe(page, from, [to[0] - from[0], 0]) : drag(page, from, to));
      await shows(page, [1.2, 0, 0], WHITE);
      assert.equal(await colorAt(page, [1.6, 0, 0]), GREY.join());
      await press(page, 'Section');
      await shows(page, [1.6, 0, 0], WHITE);
    });
  }

  it('keeps few rows in the document for 20,000 parts, and finds the one that is clicked', async () => {
    const page = await inspect(DESK, { bolts: 20_000 });
    await page.getByRole('tab', { name: 'Parts 20,004' }).click();
    await page.getByLabel('Search parts').fill('bolt 19999');
    await page.getByRole('treeitem').getByText('bolt').dblclick();
    await restedOn(page, HIGHLIGHT);
    await page.mouse.move(100, 200);
    for (let notch = 0; notch < 3; notch++) await page.mouse.wheel(0, 400);
    await rested(page, ({ camera }) => camera.height > 0.09);
    await page.mouse.click(...(await spotOf(page, [1.97, 1.1, 0.9975])));
    await page.getByRole('treeitem', { name: 'bolt 19998', selected: true }).waitFor();
    assert.ok((await page.getByRole('treeitem').count()) < 50);
  });

  it("offers the model's camera, presets and skies, and goes full screen", async () => {
    const page = await inspect(DESK);
    await choose(page, 'Camera', 'close-up');
    const { camera } = await rested(page, (frame) => frame.camera.projection === 'perspective');
    assertNear([...camera.position, camera.fov], [1, 0, 7, 90 / Math.PI], 1e-4);
    await choose(page, 'Preset', 'CAD');
    await rested(page, (frame) => Math.round(azimuthOf(frame.camera)) === 45);
    await page.getByRole('switch', { name: 'Edges', checked: true }).waitFor();
    await choose(page, 'Environment', 'Sky');
    await choose(page, 'Background', 'Environment');
    await rested(page, () => pixelOf(page, 0, 0).then((color) => new Set(color).size > 1));
    await press(page, 'Full screen');
    await rested(page, ({ width }) => width >= DESK.viewport.width);
    assert.equal(await page.evaluate(() => document.fullscreenElement.id), 'stage');
  });

  it('exports a still at any size, and a turntable, with the choices but not the highlight', async () => {
    const page = await inspect(DESK);
    await choose(page, 'Variant', 'red');
    await restedOn(page, PAINTS.red);
    await page.mouse.click(...(await spotOf(page, [0, 0, 1])));
    await restedOn(page, HIGHLIGHT);
    async function download(kind, format, [width, height]) {
      await press(page, 'Export');
      await page.getByLabel(kind, { exact: true }).check();
      await choose(page, 'Format', format);
      await page.getByLabel('Width').fill(String(width));
      await page.getByLabel('Height').fill(String(height));
      const [file] = await Promise.all([page.waitForEvent('download'), press(page, 'Download')]);
      return readFileSync(await file.path());
    }
    const still = decodePng(await download('Still', 'PNG', [1001, 300]));
    assert.deepEqual([still.width, still.height, still.centre], [1001, 300, [...PAINTS.red, 255]]);
    assert.equal((await download('Turntable', 'MP4', [32, 32])).toString('latin1', 4, 8), 'ftyp');
  });

  it('opens a dropped model playing its first clip, on a timeline of that length', async () => {
    const page = await open(server.url, DESK);
    await drop(page, 'cart.gltf.gz', gzipSync(cart()));
    await page.waitForURL(/#\/cart$/);
    await hasText(page, '#clock', '/ 1.50 s');
    await choose(page, 'Clip', 'fly');
    await hasText(page, '#clock', '/ 2.50 s');
    assert.equal(await page.getByLabel('Time in seconds').getAttribute('max'), '2.5');
  });

  it('refines a view at rest when path tracing is switched on', async () => {
    const id = await storeCart(server, { camera: FRONT, output: { trace: { samples: 8 } } });
    const page = await open(`${server.url}/#/${id}`, PHONE);
    await page.getByRole('switch', { name: 'Path tracing', checked: true }).click();
    await rested(page, ({ samples }) => samples === undefined);
    await page.getByRole('switch', { name: 'Path tracing', checked: false }).click();
    await rested(page, ({ samples }) => samples === 8);
  });

  it("offers the plates of a slicer's project", async () => {
    const page = await open(server.url, PHONE);
    await drop(page, 'project.3mf', twoPlates());
    await hasText(page, '#fact-size', '10 × 5 × 5 mm');
    await choose(page, 'Plate', 'Plate 2');
    await hasText(page, '#fact-size', '30 × 5 × 5 mm');
  });

  it('stands a dropped model upright, lists its warnings, and lights it with a dropped HDR', async () => {
    const page = await open(server.url, DESK);
    await drop(page, 'spire.stl', SPIRE);
    await hasText(page, '#fact-size', '20 × 20 × 60');
    assertNear((await page.locator('porthole-view').evaluate((view) => view.describe())).bounds.max[1], 60, 1e-6);
    await drop(page, 'sunset.hdr', RED_SKY);
    await page.getByText('now lights this scene').waitFor();
    await choose(page, 'Background', 'Environment');
    await rested(page, () => pixelOf(page, 0, 0).then(([red, green]) => red > green + 100));
    await drop(page, 'sail.obj', 'mtllib lost.mtl\nusemtl a\nv 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n');
    await page.getByRole('list', { name: 'Warnings' }).getByText('lost.mtl').waitFor();
  });
});
