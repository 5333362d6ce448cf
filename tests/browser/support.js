// One Chromium for a file of tests, and ways to look at a <porthole-view>.
import assert from 'node:assert/strict';
import { after, afterEach, before } from 'node:test';

import { launchChromium } from '../support/chromium.js';

/** A name for this machine that the browser does not know to be local, as on a LAN. */
export const LAN_HOST = 'lan.test';

export const PHONE = { viewport: { width: 375, height: 667 }, hasTouch: true, isMobile: true };

/** Runs in each page before its own scripts, and gathers the view's events. */
function record() {
  window.seen = { frame: [], pick: [], camera: [], problem: [], violations: [] };
  for (const type of ['frame', 'pick', 'camera', 'problem'])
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
    pages.push(Object.assign(page, { errors: [], sent: [], sockets: 0 }));
    page.setDefaultTimeout(Number(process.env.PATIENCE_MS ?? 60_000));
    page.on('pageerror', (error) => page.errors.push(error.stack));
    page.on('websocket', (socket) => {
      page.sockets++;
      socket.on('framesent', ({ payload }) => page.sent.push(JSON.parse(payload)));
    });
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

/** One finger, as the browser sees a real one: it may take the swipe to scroll the page. */
export async function swipe(page, [x, y], [dx, dy]) {
  const session = await page.context().newCDPSession(page);
  const touch = (type, ...touchPoints) => session.send('Input.dispatchTouchEvent', { type, touchPoints });
  await touch('touchStart', { x, y });
  for (let step = 1; step <= 5; step++) await touch('touchMove', { x: x + (dx * step) / 5, y: y + (dy * step) / 5 });
  await touch('touchEnd');
}

/** Where a point of the world is in the window, by the frame on show. */
export async function spotOf(page, [x, y, z]) {
  const { viewProjection: m } = await rested(page);
  const box = await page.locator('porthole-view').boundingBox();
  const [left, up, , w] = [0, 1, 2, 3].map((row) => m[row] * x + m[row + 4] * y + m[row + 8] * z + m[row + 12]);
  return [box.x + ((1 + left / w) / 2) * box.width, box.y + ((1 - up / w) / 2) * box.height];
}

/** Drops a file on the page. `content` is a text or a Buffer. */
export function drop(page, name, content) {
  const dispatch = ([fileName, base64]) => {
    const dataTransfer = new DataTransfer();
    dataTransfer.items.add(new File([Uint8Array.from(atob(base64), (byte) => byte.charCodeAt(0))], fileName));
    document.body.dispatchEvent(new DragEvent('drop', { dataTransfer, bubbles: true }));
  };
  return page.evaluate(dispatch, [name, Buffer.from(content).toString('base64')]);
}
