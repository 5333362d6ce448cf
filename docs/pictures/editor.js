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
await page.goto(`${server.url}/#/robot`);
await page.getByRole('button', { name: 'Pause' }).click();
await page.getByLabel('Time in seconds').fill('2.7');
await page.getByText('2.7 s').waitFor();
await page.getByText(/^PNG \d/).waitFor();
await page.getByRole('button', { name: 'Statistics' }).click();
await page.locator('porthole-view').click({ position: { x: 440, y: 270 } });
await page.locator('#label').waitFor();
await page.screenshot({ path: fileURLToPath(new URL('editor.png', import.meta.url)) });
await browser.close();
await server.stop();
