// Every example, and every model under $CORPUS, is drawn alike by the CPU, by GL, and whatever the instructions and the
// number of threads. Compiling GL's shaders takes minutes, so `make test-gl` sets THOROUGH to have all of them tried.
import assert from 'node:assert/strict';
import { readFileSync, readdirSync } from 'node:fs';
import { join, relative } from 'node:path';
import { describe, it } from 'node:test';

import { median, overWhite, score } from '../fidelity/score.js';
import { gather } from '../load/files.js';
import { modelForm, modelsUnder } from '../support/corpus.js';
import { decodePng } from '../support/png.js';
import { bytesOf, form, root, useServer } from '../support/server.js';

const { CORPUS, THOROUGH } = process.env;
const SIZE = { width: 192, height: 144 };

/** As they look on a page: a colour that is all but transparent counts for little. */
const psnr = (a, b) => score(overWhite(a, 1), [overWhite(b, 1)]);

const exampleNames = readdirSync(join(root, 'examples')).filter((name) => name.endsWith('.json'));
const example = (name) => () => form(gather(join(root, 'examples', name)));
const examples = exampleNames.map((name) => [name, example(name)]);
const models = CORPUS && THOROUGH ? modelsUnder(CORPUS).map((path) => [relative(CORPUS, path), () => modelForm(path)]) : [];
const needsGl = (name) => /"shader"/.test(readFileSync(join(root, 'examples', name), 'utf8'));

describe('every way of drawing', () => {
  const start = (device, options) => useServer({ args: ['--allow-shaders', '--workers', '1', '--timeout', '300', '--device', device], ...options });
  const cpu = start('cpu');
  const draw = (server, body, options) => server.render(body(), { ...SIZE, trace: false, ...options });
  const picture = async (...request) => decodePng(await bytesOf(await draw(...request)));

  describe('on the CPU', () => {
    const oneCore = start('cpu', { prefix: ['taskset', '--cpu-list', '0'] });
    const narrower = ['avx2', 'portable'].map((PORTHOLE_SIMD) => start('cpu', { env: { PORTHOLE_SIMD } }));
    for (const [name, body] of examples.filter(([name]) => !needsGl(name))) {
      it(`${name} has the same bytes on one core, and looks the same in narrower registers`, async () => {
        const bytes = await bytesOf(await draw(cpu, body));
        assert.deepEqual(await bytesOf(await draw(oneCore, body)), bytes);
        for (const server of narrower) {
          const agreement = psnr(await picture(server, body), decodePng(bytes));
          assert.ok(agreement > 45, `${agreement} dB`);
        }
      });
    }
  });

  describe('through GL', () => {
    // Each shader draws a few thousand pixels here, so optimising it would only waste time.
    const gl = start('gl', { env: { GALLIVM_PERF: 'nopt' } });

    it('agrees with the CPU', async (test) => {
      const scores = [];
      for (const [name, body] of THOROUGH ? [...examples, ...models] : examples.filter((_, i) => i % 6 === 0)) {
        const [ours, theirs] = await Promise.all([cpu, gl].map((server) => draw(server, body)));
        assert.equal(theirs.status, ours.status, name);
        const bytes = [await bytesOf(ours), await bytesOf(theirs)];
        if (ours.ok) scores.push([Math.min(psnr(...bytes.map(decodePng)), 99), name]);
      }
      const worst = scores.sort(([a], [b]) => a - b).slice(0, 8).map(([decibels, name]) => `${name} ${decibels.toFixed(1)}`).join(', ');
      const middle = median(scores.map(([decibels]) => decibels));
      test.diagnostic(`median ${middle.toFixed(1)} dB over ${scores.length}; worst: ${worst}`);
      assert.ok(middle >= 42 && scores[0][0] >= 28, worst);
    });

        // This driver has only OpenGL ES 3.1, with no multisampling and no anisotropic filter. Without that filter the fern's
    // slanting leaves blur in a small picture, so it is drawn larger.

    const softpipe = start('gl', { env: { GALLIUM_DRIVER: 'softpipe' } });
    it('agrees on a poorer driver too', async () => {
      assert.match((await softpipe.json('/v1/info')).renderer, /softpipe/);
      for (const name of THOROUGH ? ['coloured-glass.json', 'fern.json', 'flame.json', 'hero.json', 'orbits.json'] : ['blending.json']) {
                const size = name === 'fern.json' ? { width: 576, height: 432 } : SIZE;
        const agreement = psnr(await picture(cpu, example(name), size), await picture(softpipe, example(name), size));
        assert.ok(agreement > 28, `${name}: ${agreement} dB`);
      }
    });
  });
});
