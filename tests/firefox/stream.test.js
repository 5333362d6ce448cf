// The element in Firefox: $FIREFOX, or firefox-esr. Playwright drives only its own builds of Firefox, so the page
// steers itself and posts what it saw.
import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { json } from 'node:stream/consumers';
import { describe, it } from 'node:test';

import { PAINTS, storeCart } from '../support/cart.js';
import { assertNear } from '../support/pixels.js';
import { temporaryFolder, useServer } from '../support/server.js';

/** A new profile would call its maker's servers. The test's own site is its proxy, so nothing leaves the machine. */
const preferences = (port) => ({
  'network.proxy.type': 1,
  'network.proxy.http': '127.0.0.1',
  'network.proxy.http_port': port,
  'network.proxy.ssl': '127.0.0.1',
  'network.proxy.ssl_port': port,
  'network.proxy.failover_direct': false,
  'network.proxy.allow_bypass': false,
  'network.captive-portal-service.enabled': false,
  'network.connectivity-service.enabled': false,
  'network.dns.disablePrefetch': true,
  'network.trr.mode': 5,
});

/** Runs in the page: lets the view turn for 30 frames, then paints the model and waits for it to rest. */
function watch() {
  const frames = [];
  const report = (result) => fetch('/', { method: 'POST', body: JSON.stringify(result) });
  addEventListener('error', ({ message }) => report({ fault: message }));
  addEventListener('problem', ({ detail }) => report({ fault: detail.detail }));
  addEventListener('frame', ({ target: view, detail: { codec, final, width, height } }) => {
    const context = view.shadowRoot.querySelector('canvas').getContext('2d');
    const centre = [...context.getImageData(width / 2, height / 2, 1, 1).data].slice(0, 3);
    if (frames.push({ codec, final, centre }) === 30) Object.assign(view, { autoRotate: false, variant: 'blue' });
    if (final && centre[2] === 255) report({ frames });
  });
}

describe('Firefox', () => {
  const server = useServer();

  it('plays the stream, and rests on the exact picture', { timeout: 120_000 }, async (t) => {
    const scene = await storeCart(server);
    const { token } = await (await server.post(`/v1/scenes/${scene}/links`, {})).json();
    const html = `<!doctype html><script>(${watch})()</script><script src="${server.url}/porthole-view.js"></script>
      <porthole-view scene="${scene}" token="${token}" variant="red" auto-rotate style="width: 400px"></porthole-view>`;
    const site = createServer(async (request, response) => {
      if (request.method === 'POST' && request.url === '/') site.emit('report', await json(request));
      response.writeHead(200, { 'content-type': 'text/html' }).end(html);
    });
    await once(site.listen(0, '127.0.0.1'), 'listening');

    const profile = temporaryFolder();
    const lines = Object.entries(preferences(site.address().port)).map(
      (pair) => `user_pref(${JSON.stringify(pair).slice(1, -1)});\n`,
    );
    writeFileSync(join(profile, 'user.js'), lines.join(''));
    const flags = ['--headless', '--no-remote', '--profile', profile, `http://127.0.0.1:${site.address().port}/`];
    const firefox = spawn(process.env.FIREFOX ?? 'firefox-esr', flags, {
      stdio: 'ignore',
      env: { ...process.env, HOME: profile },
    });
    t.after(async () => {
      site.close().closeAllConnections();
      if (firefox.kill()) await once(firefox, 'exit');
    });

    const [{ frames, fault }] = await once(site, 'report');
    assert.equal(fault, undefined);
    t.diagnostic(`codecs: ${[...new Set(frames.map(({ codec }) => codec))].join(', ')}`);
    for (const { centre } of frames.slice(0, 30)) assertNear(centre, PAINTS.red, 8);
    assert.deepEqual(frames.at(-1), { codec: 'png', final: true, centre: PAINTS.blue });
  });
});
