// STEP through the real programs and OpenCASCADE. tests/unit/step.c tests the reader's own part.
import assert from 'node:assert/strict';
import { existsSync, readFileSync } from 'node:fs';
import { basename, dirname } from 'node:path';
import { describe, it } from 'node:test';

import { corpusFiles, drawnEveryWay } from '../support/anywhere.js';
import { BLUE, RED, SPAN, assertFloor, overhead, pixelOver } from '../support/formulas.js';
import { assertNear, countPixels } from '../support/pixels.js';
import { boxScene, isGreen } from '../support/samples.js';
import { expectProblem, expectStatus, form, startServer, useServer } from '../support/server.js';
import { stepFile } from '../support/step.js';

const cylinder = (radius, height, unit) =>
  stepFile((step) => step.product('Pin', [step.cylinder(radius, height).solid], unit));
const hasOpenCascade = (pid) => readFileSync(`/proc/${pid}/maps`, 'utf8').includes('libTKernel');

const needsXcaf = ['x86_64', 'aarch64'].some((machine) => existsSync(`/usr/lib/${machine}-linux-gnu/libTKDESTEP.so`));
const leftOut = needsXcaf && !process.env.STEP_WITH_GPL && 'the module is not built with this OpenCASCADE';

describe('STEP', { skip: leftOut }, () => {
  const server = useServer({ args: ['--workers', '1'] });
  const draw = (file, scene) =>
    server.picture(form({ 'scene.json': { nodes: { part: { model: 'a.stp' } }, ...scene }, 'a.stp': file }));
  const fromAbove = (file, rest) => draw(file, overhead({ nodes: { part: { model: 'a.stp' } }, ...rest }));

  it('costs other jobs nothing, and links nothing under the GPL', async () => {
    await server.picture(boxScene());
    assert.ok(!server.renderers().some(hasOpenCascade));
    await server.createAsset(cylinder(1, 1));
    const maps = readFileSync(`/proc/${server.renderers().find(hasOpenCascade)}/maps`, 'utf8');
    assert.equal(/XCAF|freeimage|jbig/i.test(maps), needsXcaf);
  });

  it('draws a cylinder round at 1024 pixels, standing on Z', async () => {
    const picture = await fromAbove(cylinder(3.9, 1), { output: { width: 1024, height: 1024, antialias: false } });
    const radius = (3.9 / SPAN) * 1024;
    const isWrong = ([, , , alpha], x, y) => {
      const inside = radius - Math.hypot(x + 0.5 - 512, y + 0.5 - 512);
      return Math.abs(inside) > 0.6 && inside > 0 !== alpha > 0;
    };
    assert.equal(countPixels(picture, isWrong), 0);
  });

  it('has true normals', async () => {
    const lying = stepFile((step) =>
      step.place(step.product('Top'), step.product('Pin', [step.cylinder(3, 8).solid]), [0, -4, 0], [0, 1, 0]),
    );
    const picture = await fromAbove(lying, { output: { pass: 'normal' } });
    assertFloor(picture, ([x]) => (Math.abs(x) < 2.8 ? [127.5 + (127.5 * x) / 3] : null), 1.5);
  });

  it('gives sizes in the units of the file, and converts those of its parts', async () => {
    for (const [unit, millimetres] of Object.entries({ mm: 1, cm: 10, inch: 25.4, m: 1000 })) {
      const { bounds, millimetresPerUnit } = await server.createAsset(cylinder(2, 5, unit));
      assertNear([bounds.max, millimetresPerUnit].flat(), [2, 2, 5, millimetres], 0.01);
    }
    const mixed = stepFile((step) => {
      const top = step.product('Top', [], 'cm');
      step.place(top, step.product('Pin', [step.cylinder(1, 1).solid], 'inch'), [0, 0, 1]);
      step.place(top, step.product('Tile', [step.square(0.1)], 'm'));
    });
    const { bounds, parts } = await server.createAsset(mixed);
    assertNear([bounds.min, bounds.max].flat(), [-2.54, -2.54, 0, 10, 10, 3.54], 0.01);
    assert.deepEqual(
      parts[0].children.map(({ name }) => name),
      ['Pin', 'Tile'],
    );
  });

  it('takes a face the right way round a sphere, from pole to pole', async () => {
    const { bounds } = await server.createAsset(stepFile((step) => step.product('Peel', [step.lune(10)])));
    assertNear([bounds.min, bounds.max].flat(), [-10, -10, -10, 0, 0, 10], 0.05);
  });

  it('colours parts, faces and single instances', async () => {
    const file = stepFile((step) => {
      const { solid, top } = step.cylinder(1, 1);
      const [pin, board] = [step.product('Pin', [solid]), step.product('Board')];
      step.paint(solid, [1, 0, 0]);
      step.paint(top, [0, 0, 1]);
      step.place(board, pin, [-3, 0, 0]);
      step.place(board, pin, [0, 0, 0], [0, 0, -1]);
      step.paint(solid, [0, 1, 0], step.place(board, pin, [3, 0, 0]));
    });
    const picture = await fromAbove(file, { lights: { all: { type: 'ambient' } } });
    const strongest = (pixel) => pixel.slice(0, 3).map((level) => (level > 128 ? 255 : 0));
    assert.deepEqual(
      [-3, 0, 3].map((x) => strongest(pixelOver(picture, x, 0))),
      [BLUE, RED, [0, 255, 0]],
    );
  });

  it('finds the root of an assembly and its parts, wherever they are sent', async () => {
    const green = stepFile((step) => {
      const { solid } = step.cylinder(1, 2);
      step.product('Pin', [solid]);
      step.paint(solid, [0, 1, 0]);
    });
    const holding = (name) => stepFile((step) => step.place(step.product('Top'), step.external('Part', name)));
    const files = { 'a pin.STEP': green, 'b.stp': holding('a pin.STEP'), 'top.stp': holding('b.stp') };
    await drawnEveryWay(server, files, 'top.stp', (picture) => countPixels(picture, isGreen) > 50);
    await expectProblem(server.render(files['top.stp']), 422, /other files.*"b\.stp"/);
  });

  it('warns of a face that cannot be made, and refuses a file that has no other', async () => {
    const whole = cylinder(1, 1);
    const response = await expectStatus(server.render(whole.replace('CYLINDRICAL_SURFACE', 'NO_SUCH_SURFACE')), 200);
    assert.match(response.headers.get('porthole-warning'), /1 of the 3 faces/);
    const { warnings } = await server.createAsset(whole.replace(/PLANE\('',#\d+/, "PLANE('',$$"));
    assert.match(warnings[0], /1 of the 3 faces/);
    await expectProblem(server.render(whole.replaceAll('AXIS2_PLACEMENT_3D', 'PERSON')), 422, /none of its faces/);
    await expectProblem(server.render(whole.slice(0, 900)), 422, /STEP.*cut short/);
  });

  it('stops a file that would take minutes at the deadline, and goes on', async () => {
    const endless = stepFile((step) => {
      const { shell } = step.cylinder(1, 1);
      step.product(
        'Heap',
        Array.from({ length: 60000 }, () => step.add(`MANIFOLD_SOLID_BREP('',${shell})`)),
      );
    });
    const hasty = await startServer({ args: ['--workers', '1', '--timeout', '3'] });
    try {
      await expectProblem(hasty.render(endless), 504, /more than the 3 s/);
      await hasty.ready();
      await hasty.picture(boxScene());
    } finally {
      await hasty.stop();
    }
  });
});

describe('the STEP files of the corpus', { skip: leftOut || (!process.env.CORPUS && 'CORPUS is not set') }, () => {
  const server = useServer({ args: ['--workers', '1', '--timeout', '300'] });
  const paths = corpusFiles(/\.(stp|step)$/i).filter((path) =>
    readFileSync(path, 'latin1').includes('END-ISO-10303-21'),
  );

  for (const path of paths) {
    it(`draws ${basename(path)} whole`, async () => {
      const beside = paths.filter((other) => dirname(other) === dirname(path));
      const files = Object.fromEntries(beside.map((other) => [basename(other), readFileSync(other)]));
      const scene = { nodes: { part: { model: basename(path) } } };
      const response = await expectStatus(
        server.render(form({ ...files, 'scene.json': scene }), { width: 96, height: 96 }),
        200,
      );
      assert.equal(response.headers.get('porthole-warning'), null);
    });
  }

  for (const path of corpusFiles(/\/HEAD_BACK\.stp$/)) {
    it('leaves HEAD_BACK.stp a half of a sphere, with its neck', async () => {
      assertNear((await server.createAsset(readFileSync(path))).millimetres, [70, 120, 120], 0.1);
    });
  }

  for (const path of corpusFiles(/\/cube-(in|m|mm)\.step$/)) {
    it(`measures ${basename(path)} as a metre`, async () => {
      assertNear((await server.createAsset(readFileSync(path))).millimetres, [1000, 1000, 1000], 0.01);
    });
  }
});
