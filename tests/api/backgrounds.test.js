// Backgrounds, skies, and the light that an environment gives.
import assert from 'node:assert/strict';
import { describe, it } from 'node:test';

import {
  BLUE, GREEN, QUARTERS, RED, WHITE, assertFloor, floor, grey, mix, opaque, overhead, quarterColor, scale, solidImage, unit,
} from '../support/formulas.js';
import { assertNear, assertPixel, colorsOf, maxDifference } from '../support/pixels.js';
import { pngDataUri } from '../support/png.js';
import { expectProblem, useServer } from '../support/server.js';

const AXES = { px: [1, 0, 0], nx: [-1, 0, 0], py: [0, 1, 0], ny: [0, -1, 0], pz: [0, 0, 1], nz: [0, 0, -1] };
const faces = (imageOf) => Object.fromEntries(Object.keys(AXES).map((face, i) => [face, imageOf(i)]));

/** A Radiance file of one grey, which is a power of two. */
function hdrImage(exponent) {
  const pixels = Buffer.from(Array.from({ length: 8 }, () => [128, 128, 128, 129 + exponent]).flat());
  return `data:image/vnd.radiance;base64,${Buffer.concat([Buffer.from('#?RADIANCE\nFORMAT=32-bit_rle_rgbe\n\n-Y 2 +X 4\n'), pixels]).toString('base64')}`;
}

describe('backgrounds', () => {
  const server = useServer();
  const look = (scene, target, camera) =>
    server.picture({ camera: { position: [0, 0, 0], target, fov: 90, ...camera }, ...scene, output: { width: 32, height: 32, ...scene.output } });
  const behind = (background, output) => server.picture({ background, nodes: [{ geometry: 'sphere' }], output: { width: 96, height: 32, ...output } });

  it('is transparent by default', async () => {
    const picture = await behind(undefined);
    assert.deepEqual([picture.at(0, 0)[3], picture.centre[3]], [0, 255]);
  });

  it('a colour comes out as given, whatever the tone mapping', async () => {
    assertPixel(await behind('#fe8003', { toneMapping: 'aces', exposure: 4 }), 0, 0, [254, 128, 3, 255], 0);
    assertPixel(await behind([0.5, 0.25, 1]), 0, 0, opaque([0.5, 0.25, 1]), 1);
    assertPixel(await behind('#ff804080'), 0, 0, [255, 128, 64, 128], 1);
  });

  it('a gradient runs from top to bottom, as in CSS', async () => {
    const picture = await behind({ gradient: ['#ff0040', '#0080c0'] });
    for (let y = 0; y < 32; y++) assertPixel(picture, 0, y, mix([255, 0, 64, 255], [0, 128, 192, 255], (y + 0.5) / 32));
  });

  it('an equirectangular sky is looked up by longitude and latitude', async () => {
    const skybox = pngDataUri(256, 128, (x, y) => [x, 2 * y, 77]);
    const picture = await look({ background: { skybox } }, [0, 0, -1]);
    for (const [, column, row] of picture.pixels()) {
      const [x, y, z] = unit([(column + 0.5) / 16 - 1, 1 - (row + 0.5) / 16, -1]);
      const [u, v] = [0.5 + Math.atan2(z, x) / (2 * Math.PI), Math.acos(y) / Math.PI];
      assertPixel(picture, column, row, [256 * u - 0.5, 256 * v - 1, 77, 255]);
    }
  });

  it('an equirectangular sky has no seam', async () => {
    const skybox = pngDataUri(256, 128, (x) => (x < 64 || x >= 192 ? RED : BLUE));
    assert.deepEqual([...colorsOf(await look({ background: { skybox } }, [-1, 0, 0.01], { fov: 60 }))], ['255,0,0,255']);
  });

  it('six faces each lie along their axis', async () => {
    const background = { skybox: faces((i) => solidImage([40 * i, 200, 255 - 40 * i])) };
    for (const [i, axis] of Object.values(AXES).entries()) {
      assertNear((await look({ background }, axis)).centre, [40 * i, 200, 255 - 40 * i, 255], 1, `the sky along ${axis}`);
    }
  });

  it('faces are laid out as in OpenGL, which mirrors them from inside', async () => {
    const background = { skybox: faces(() => QUARTERS) };
    for (const [face, axis] of Object.entries(AXES)) {
      const up = { py: [0, 0, -1], ny: [0, 0, 1] }[face];
      const picture = await look({ background }, axis, { up });
      for (const [x, y] of [[8, 8], [24, 8], [8, 24]]) assertNear(picture.at(x, y), quarterColor(x < 16, y > 16), 3, `${face} at ${x}, ${y}`);
    }
  });

  it('a skybox turns with the camera and never moves with it', async () => {
    const scene = { background: { skybox: 'sky' } };
    const here = await look(scene, [1, 0, 0]);
    assert.equal(maxDifference(here, await look(scene, [5001, 70, 0], { position: [5000, 70, 0] })), 0);
    assert.ok(maxDifference(here, await look(scene, [1, 1, 0])) > 30);
  });

  it('an HDR sky is exposed and tone-mapped, and an 8-bit one is not', async () => {
    const output = { toneMapping: 'none', exposure: 0.125 };
    assertNear((await look({ background: { skybox: hdrImage(2) }, output }, [1, 0, 0])).centre, opaque(grey(0.5)));
    assertNear((await look({ background: { skybox: solidImage(WHITE) }, output: { exposure: 0.125 } }, [1, 0, 0])).centre, WHITE, 0);
  });

  it('"environment" shows the environment, turned by its rotation', async () => {
    const map = pngDataUri(64, 32, (x) => (Math.abs(x - 31.5) < 8 ? GREEN : BLUE));
    const seen = async (rotation, target) => (await look({ background: 'environment', environment: { map, rotation } }, target)).centre;
    assertNear(await seen(0, [1, 0, 0]), GREEN);
    assertNear(await seen(90, [1, 0, 0]), BLUE);
    assertNear(await seen(90, [0, 0, -1]), GREEN);
  });

  it('an even environment lights a matte surface to its own colour', async () => {
    const color = [0.8, 0.4, 0.2];
    const picture = await server.picture(overhead({ environment: { map: hdrImage(1), intensity: 0.25 }, nodes: [floor({ type: 'lambert', color })] }));
    assertFloor(picture, () => opaque(scale(color, 0.5)));
  });

  it('a white ball of any roughness vanishes in an even environment', async () => {
    for (const [metallic, roughness] of [[1, 0.2], [1, 1], [0, 0.6]]) {
      const nodes = [{ geometry: { type: 'sphere', radius: 3.5 }, material: { color: 'white', metallic, roughness } }];
      assertFloor(await server.picture(overhead({ background: { skybox: hdrImage(-1) }, nodes })), () => opaque(grey(0.5)), 4);
    }
  });

  it('a mistyped sky is told the nearest name', async () => {
    const slips = [
      [{ environment: 'studoi' }, /did you mean "studio"/],
      [{ background: { skybox: 'skyy' } }, /did you mean "sky"/],
      [{ background: 'studoi' }, /did you mean "studio"/],
      [{ background: 'skyblu' }, /did you mean "skyblue"/],
      [{ environment: 'studio.hdr' }, /no file named(?!.*did you mean)/],
    ];
    for (const [scene, advice] of slips) {
      await expectProblem(server.render(scene), 422, advice);
      await expectProblem(server.put('/v1/scenes/slip', scene), 422, advice);
    }
  });

  it('the skybox is the environment unless another is named', async () => {
    const scene = { background: { skybox: solidImage(GREEN) }, lights: [] };
    assertFloor(await server.picture(overhead(scene)), () => GREEN);
    assertFloor(await server.picture(overhead({ ...scene, environment: 'none' })), () => [0, 0, 0]);
  });
});
