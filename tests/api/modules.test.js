// A renderer whose modules are missing or damaged.
import assert from 'node:assert/strict';
import { copyFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, it } from 'node:test';

import { SIZE, boxScene } from '../support/samples.js';
import { binary, expectProblem, temporaryFolder, useServer } from '../support/server.js';
import { stepFile } from '../support/step.js';

describe('a server without its modules', () => {
  const folder = temporaryFolder();
  const program = join(folder, 'porthole');
  for (const ending of ['', '-renderer']) copyFileSync(binary + ending, program + ending);
  writeFileSync(join(folder, 'porthole-gl.so'), 'not a library');
  const server = useServer({ program, args: ['--device', 'cpu', '--allow-shaders'] });

  it('names the package that a job needs', async () => {
    const pin = stepFile((step) => step.product('Pin', [step.cylinder(1, 2).solid]));
    await expectProblem(server.render(pin, SIZE), 422, /package porthole-step/);
  });

  it('says that one is damaged, and goes on with the other jobs', async () => {
    const fragment = 'void mainImage(out vec4 color, in vec2 uv) { color = vec4(1); }';
    const shaded = { nodes: [{ geometry: 'box', material: { type: 'shader', fragment } }] };
    await expectProblem(server.render(shaded, SIZE), 500, /damaged.*porthole-gl\.so/);
    await server.renderBytes(boxScene());
    assert.equal(await server.metric('porthole_renderer_restarts_total'), 0);
  });
});
