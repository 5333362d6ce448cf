// The real renderer processes: what they keep, how they are confined, and what happens when they fail.
import assert from 'node:assert/strict';
import { readFileSync, readdirSync } from 'node:fs';
import { describe, it } from 'node:test';

import { bytesOf, expectProblem, expectStatus, until, useServer } from '../support/server.js';

const output = { width: 64, height: 48 };
const box = { nodes: [{ geometry: 'box', material: { type: 'unlit' } }], output };
const lit = {
  lights: [{ type: 'directional', direction: [-1, -2, -1], shadow: true }],
  nodes: [{ geometry: 'torus', position: [0, 0.5, 0] }, { geometry: { type: 'plane', size: [3, 3] } }],
  output,
};

/** An OBJ file of a rippled sheet. */
function sheet(side) {
  const lines = [];
  for (let i = 0; i < side * side; i++) lines.push(`v ${i % side} ${Math.sin(i)} ${Math.floor(i / side)}`);
  for (let i = 1; i < side * (side - 1); i++) if (i % side) lines.push(`f ${i} ${i + side} ${i + side + 1} ${i + 1}`);
  return lines.join('\n');
}

describe('renderers', () => {
  const server = useServer({ args: ['--workers', '2'], env: { PGPASSWORD: 'not-for-renderers' } });

  it('are confined as the server says, in every thread, and are told no secret', async () => {
    const { confinement } = await server.json('/v1/info');
    await server.renderBytes(box);
    for (const pid of server.renderers()) {
      for (const thread of readdirSync(`/proc/${pid}/task`)) {
        const status = readFileSync(`/proc/${pid}/task/${thread}/status`, 'utf8');
        if (confinement.seccomp) assert.match(status, /CapEff:\s0+\n[^]*NoNewPrivs:\s1\nSeccomp:\s2/);
      }
      assert.equal(/Max data size +\d+/.test(readFileSync(`/proc/${pid}/limits`, 'utf8')), confinement.rlimits);
      assert.doesNotMatch(readFileSync(`/proc/${pid}/environ`, 'utf8'), /not-for-renderers/);
    }
  });

  it('parse a model once for a hundred cameras, and Server-Timing shows it', async () => {
    const model = sheet(40);
    const before = await server.metric('porthole_models_parsed_total');
    const loads = [];
    for (let azimuth = 0; azimuth < 100; azimuth++) {
      const response = await expectStatus(server.render(model, { ...output, azimuth }), 200);
      loads.push(/load;[^,]*/.exec(response.headers.get('server-timing'))[0]);
      await bytesOf(response);
    }
    assert.equal((await server.metric('porthole_models_parsed_total')) - before, 1);
    assert.deepEqual(
      loads.map((load) => /parsed/.test(load)),
      [true, ...Array(99).fill(false)],
    );
  });

  it('give one scene one hash: side by side, between other scenes, and when replaced', async () => {
    const draw = (scene) =>
      expectStatus(server.post('/v1/render', scene, { headers: { 'cache-control': 'no-cache' } }), 200).then(bytesOf);
    const expected = await draw(lit);
    const other = (i) => ({
      ...lit,
      camera: { azimuth: 7 * i, distance: 2 + i },
      output: { width: 20 + i, height: 70 },
    });
    for (let round = 0; round < 2; round++) {
      const pairs = await Promise.all(Array.from({ length: 25 }, (_, i) => Promise.all([draw(lit), draw(other(i))])));
      for (const [bytes] of pairs) assert.ok(bytes.equals(expected));
      if (round === 0) for (const pid of server.renderers()) process.kill(pid, 'SIGKILL');
    }
  });

  it('retry a job whose renderer is killed while it draws', async () => {
    const retried = await server.metric('porthole_jobs_retried_total');
    const expected = await server.renderBytes(box);
    const victims = server.renderers();
    for (const pid of victims) process.kill(pid, 'SIGSTOP');
    const pending = server.post('/v1/render', box, { headers: { 'cache-control': 'no-cache' } });
    await until(() => server.metric('porthole_renderers_busy'));
    for (const pid of victims) process.kill(pid, 'SIGKILL');
    assert.deepEqual(await bytesOf(await expectStatus(pending, 200)), expected);
    assert.ok((await server.metric('porthole_jobs_retried_total')) > retried);
  });
});

describe('an endless shader', () => {
  const server = useServer({ args: ['--workers', '1', '--timeout', '2', '--allow-shaders'] });

  it('meets the deadline, and costs only its own request', async () => {
    const fragment = `void mainImage(out vec4 color, in vec2 uv) {
      float x = uv.x;
      while (x < 2.0) x = sin(x * 9.0 + uv.y);
      color = vec4(x);
    }`;
    const endless = server.render({
      nodes: [{ geometry: 'box', material: { type: 'shader', fragment } }],
      output: { width: 2048, height: 2048 },
    });
    await expectProblem(endless, 504, /--timeout/);
    await expectStatus(server.get('/readyz'), 200);
    // On a loaded machine a cold renderer may itself miss so short a deadline.
    await until(async () => (await server.render(box)).ok, 'a picture');
  });
});
