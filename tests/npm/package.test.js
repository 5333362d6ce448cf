// The tarball of `make npm`, installed in the page in app/.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { cpSync, readFile, readdirSync } from 'node:fs';
import { createServer } from 'node:http';
import { dirname, join } from 'node:path';
import { before, describe, it } from 'node:test';

import { rested, restedOn, useBrowser } from '../browser/support.js';
import { PAINTS, storeCart } from '../support/cart.js';
import { azimuthOf } from '../support/live-scenes.js';
import { binary, root, temporaryFolder, useServer } from '../support/server.js';

describe('the npm package', () => {
  const server = useServer({ token: 'secret' });
  const open = useBrowser();
  const app = temporaryFolder();
  const run = (program, ...words) => execFileSync(program, words, { cwd: app, encoding: 'utf8' });

  before(() => {
    const tarball = readdirSync(dirname(binary)).find((name) => /^porthole-view-.*\.tgz$/.test(name));
    cpSync(join(root, 'tests/npm/app'), app, { recursive: true });
    run('npm', 'install', '--ignore-scripts', '--no-audit', join(dirname(binary), tarball));
  });

  it('has types that take the page and refuse its mistakes', () => {
    assert.equal(run('npx', 'tsc'), '');
  });

  it('can be imported and rendered on a server', () => {
    run('npx', 'vite', 'build', '--ssr', 'render.tsx', '--outDir', 'server');
    assert.match(
      run('node', 'server/render.js'),
      /<porthole-view server="\/3d" scene="cart" token="t" max-distance="20"/,
    );
  });

  it('shows a scene, and takes its properties and listeners from React', async (t) => {
    run('npx', 'vite', 'build');
    const site = createServer(({ url }, response) => {
      const script = url.startsWith('/assets/');
      response.setHeader('content-type', script ? 'text/javascript' : 'text/html');
      readFile(join(app, 'dist', script ? url : 'index.html'), (_, bytes) => response.end(bytes));
    });
    await once(site.listen(0, '127.0.0.1'), 'listening');
    t.after(() => site.close().closeAllConnections());
    const scene = await storeCart(server);
    const { token } = await (await server.post(`/v1/scenes/${scene}/links`, {})).json();
    const query = new URLSearchParams({ server: server.url, scene, token });
    const page = await open(`http://127.0.0.1:${site.address().port}/?${query}`);
    await page.getByRole('button', { name: 'green' }).click();
    await restedOn(page, PAINTS.green);
    await page.locator('porthole-view').click();
    await page.locator('output', { hasText: 'body' }).waitFor();
    await page.getByRole('button', { name: 'back' }).click();
    await rested(page, ({ camera }) => Math.abs(azimuthOf(camera)) > 179);
  });
});
