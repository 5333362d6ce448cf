// Checks a model against another file that says the same, or against its known bounds.
import assert from 'node:assert/strict';

import { assertNear, psnr } from './pixels.js';
import { decodePng } from './png.js';
import { bytesOf, expectStatus } from './server.js';

export function twinChecks(server, options) {
  async function draw(body, more) {
    const response = await expectStatus(server.render(body, { width: 96, height: 96, ...options, ...more }), 200);
    return { picture: decodePng(await bytesOf(response)), warning: response.headers.get('porthole-warning') ?? '' };
  }
  return {
    draw,
    async assertTwins(body, twin, what, warning = /^$/) {
      const [drawn, expected] = [await draw(body), await draw(twin)];
      assert.match(drawn.warning, warning, `${what}: ${drawn.warning}`);
      assert.ok(psnr(drawn.picture, expected.picture) > 36, `${what}: ${psnr(drawn.picture, expected.picture)} dB`);
    },
    /** Returns the asset's description. */
    async assertBounds(body, min, max, tolerance = 1e-4) {
      const response = await server.post('/v1/assets', body);
      const asset = await response.json();
      assert.ok(response.ok, asset.detail);
      assertNear([...asset.bounds.min, ...asset.bounds.max], [...min, ...max], tolerance, 'the bounds');
      return asset;
    },
  };
}
