// Takes editor.png, the screenshot of the page: node docs/pictures/editor.js
import { fileURLToPath } from 'node:url';

import { launchChromium } from '../../tests/support/chromium.js';
import { startServer } from '../../tests/support/server.js';

const server = await startServer({ args: ['--examples', '--allow-shaders'] });
const browser = await launchChromium();
const page = await browser.newPage({
  viewport: { width: 1360, height: 720 },
  deviceScaleFactor: 1.5,
  colorScheme: 'dark',
});
page.setDefaultTimeout(120_000);
await page.addInitScript(() => globalThis.addEventListener('frame', ({ detail }) => (globalThis.shown = detail)));
await page.goto(`${server.url}/#/exploded`);
await page.getByRole('tab', { name: /^Parts \d/ }).waitFor();
await page.waitForFunction(() => globalThis.shown?.final);
const before = await page.evaluate(() => globalThis.shown.frame);
await page.locator('porthole-view').click({ position: { x: 370, y: 135 } });
await page.waitForFunction((frame) => globalThis.shown.frame > frame && globalThis.shown.final, before);
await page.screenshot({ path: fileURLToPath(new URL('editor.png', import.meta.url)) });
await browser.close();
await server.stop();
