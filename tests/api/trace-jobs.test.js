// A traced picture as long work: it repeats, stops, keeps its deadline, and says what it left out.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { describe, it } from 'node:test';

import { countPixels, psnr } from '../support/pixels.js';
import { decodePng } from '../support/png.js';
import { binary, bytesOf, expectProblem, expectStatus, root, until, useServer } from '../support/server.js';

const ROOM = {
  camera: { position: [0, 0, 1.5], target: [0, 0, 0] },
  environment: 'none',
  nodes: [
    { geometry: { type: 'box', size: [4, 4, 4] }, material: { color: 'white', side: 'back' } },
    { geometry: { type: 'sphere', radius: 0.2 }, material: { emissive: 'white', emissiveIntensity: 20 } },
  ],
};

/** Minutes of work on any machine. */
const ENDLESS = { ...ROOM, output: { width: 200, height: 200, trace: { samples: 4096, bounces: 64 } } };

const warningsOf = (response) => response.headers.get('porthole-warning') ?? '';

function renderHero(prefix, env) {
  const flags = ['--width', '112', '--height', '49', '--trace', '{"samples": 16}', '-o', '-'];
  const [program, ...words] = [...prefix, binary, 'render', `${root}/examples/hero.json`, ...flags];
  return execFileSync(program, words, { env: { ...process.env, ...env }, stdio: 'pipe' });
}

describe('tracing', () => {
  const server = useServer({ args: ['--workers', '1'] });
  const hurried = useServer({ args: ['--workers', '1', '--timeout', '4'] });

  it('gives the same bytes on one core as on all, and the same picture at every width of register', () => {
    const [, core] = /Cpus_allowed_list:\s*(\d+)/.exec(readFileSync('/proc/self/status', 'utf8'));
    const usual = renderHero([]);
    assert.deepEqual(renderHero(['taskset', '-c', core]), usual);
    for (const PORTHOLE_SIMD of ['avx2', 'portable'])
      assert.ok(psnr(decodePng(renderHero([], { PORTHOLE_SIMD })), decodePng(usual)) > 40, PORTHOLE_SIMD);
  });

  it('gives the picture so far at the deadline, with a warning and no ETag', async () => {
    const id = await hurried.createScene(ENDLESS);
    const whole = await expectStatus(hurried.get(`/v1/scenes/${id}/image.png`, { query: { width: 8, height: 8, trace: true } }), 200);
    assert.ok(whole.headers.get('etag'));
    const response = await expectStatus(hurried.get(`/v1/scenes/${id}/image.png`), 200);
    assert.match(warningsOf(response), /time ran out before all 4096 samples/);
    assert.equal(response.headers.get('etag'), null);
    assert.ok(countPixels(decodePng(await bytesOf(response)), ([red]) => red > 20) > 0.95 * 200 * 200);
  });

  it('lets a quick job by, and stops when its client leaves', async () => {
    await server.renderBytes(ROOM, { width: 8, height: 8, trace: true });
    const leaving = new AbortController();
    const long = server.post('/v1/render', ENDLESS, { signal: leaving.signal });
    const isRunning = (pid) => /\) R /.test(readFileSync(`/proc/${pid}/stat`, 'utf8'));
    const tracer = await until(() =>
      server.renderers().find((pid) => readFileSync(`/proc/${pid}/maps`, 'utf8').includes('porthole-trace') && isRunning(pid)));
    assert.equal(await Promise.race([long, server.renderBytes(ROOM, { width: 8, height: 8 }).then(() => 'quick')]), 'quick');
    leaving.abort();
    await assert.rejects(long, { name: 'AbortError' });
    await server.renderBytes(ROOM, { width: 9, height: 9, trace: true });
    await until(() => !isRunning(tracer), 'the renderer to rest', 10);
    assert.ok(server.renderers().includes(tracer), 'it was killed, and did not stop by itself');
  });

  it('says what it drew in the usual way', async () => {
    const small = { width: 16, height: 16 };
    const glow = { nodes: { glow: { geometry: 'sphere', material: { blend: 'add' } } } };
    const response = await server.render(glow, { ...small, trace: true });
    assert.match(warningsOf(response), /not traced, since the node .*glow.* has a blend/);
    assert.deepEqual(await bytesOf(response), await server.renderBytes(glow, small));
    assert.match(warningsOf(await server.render({ nodes: [{ geometry: 'grid' }] }, { ...small, trace: true })), /lines and points/);
  });

  it('leaves the other passes as they are', async () => {
    const query = { width: 16, height: 16, pass: 'normal' };
    assert.deepEqual(await server.renderBytes(ROOM, { ...query, trace: true }), await server.renderBytes(ROOM, query));
  });

  it('refuses too many pixels, and too many samples in all', async () => {
    await expectProblem(server.render(ROOM, { width: 4096, height: 2161, trace: '{"samples": 1}' }), 422, /8847360 pixels/);
    await expectProblem(server.render(ENDLESS, { width: 1025, height: 1024 }), 422, /4294967296 samples/);
  });
});
