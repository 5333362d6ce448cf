// One Chromium for a file of tests, and ways to look at a <porthole-view>.
import assert from 'node:assert/strict';
import { after, afterEach, before } from 'node:test';

import { launchChromium } from '../support/chromium.js';

/** A name for this machine that the browser does not know to be local, as on a LAN. */
export const LAN_HOST = 'lan.test';

/** Runs in each page before its own scripts, and gathers the view's events. */
function record() {
  window.seen = { frame: [], pick: [], camera: [], violations: [] };
  for (const type of ['frame', 'pick', 'camera'])
    addEventListener(type, ({ detail }) => window.seen[type].push(detail));
  addEventListener('securitypolicyviolation', ({ violatedDirective }) =>
    window.seen.violations.push(violatedDirective),
  );
}

/** Returns a function that opens a page. A test fails if its page throws or breaks the security policy. */
export function useBrowser() {
  let browser;
  const pages = [];
  before(async () => (browser = await launchChromium({ args: [`--host-resolver-rules=MAP ${LAN_HOST} 127.0.0.1`] })));
  after(() => browser.close());
  afterEach(async () => {
    const faults = [];
    for (const page of pages.splice(0)) {
      faults.push(...page.errors, ...(await page.evaluate(() => window.seen.violations)));
      await page.context().close();
    }
    assert.deepEqual(faults, []);
  });
  return async (url, { prepare, ...options } = {}) => {
    // Reduced motion turns inertia off, so that a drag ends where it is released.
    const page = await browser.newPage({ viewport: { width: 400, height: 300 }, reducedMotion: 'reduce', ...options });
    pages.push(Object.assign(page, { errors: [], sent: [] }));
    page.setDefaultTimeout(60_000);
    page.on('pageerror', (error) => page.errors.push(error.stack));
    page.on('websocket', (socket) => socket.on('framesent', ({ payload }) => page.sent.push(JSON.parse(payload))));
    await page.addInitScript(record);
    if (prepare) await page.addInitScript(prepare);
    await page.goto(url);
    return page;
  };
}

export const seen = (page, type) => page.evaluate((name) => window.seen[name], type);

/** Waits until the frame on show is final and passes `test`, and returns its header. */
export async function rested(page, test = () => true) {
  for (let count = 0; ;) {
    await page.waitForFunction((past) => window.seen.frame.length > past && window.seen.frame.at(-1).final, count);
    const frames = await seen(page, 'frame');
    if (frames.at(-1).final && (await test(frames.at(-1)))) return frames.at(-1);
    count = frames.length;
  }
}

/** [r, g, b] of the view's canvas, at fractions of its size. */
export function pixelOf(page, u = 0.5, v = 0.5) {
  const read = (canvas, [x, y]) => [
    ...canvas.getContext('2d').getImageData(x * canvas.width, y * canvas.height, 1, 1).data,
  ];
  return page
    .locator('porthole-view canvas')
    .evaluate(read, [u, v])
    .then((rgba) => rgba.slice(0, 3));
}

export function restedOn(page, color) {
  return rested(page, async () => (await pixelOf(page)).join() === color.join());
}

export async function drag(page, from, to, options = {}) {
  await page.mouse.move(...from);
  await page.mouse.down(options);
  await page.mouse.move(...to, { steps: 5 });
  await page.mouse.up(options);
}
