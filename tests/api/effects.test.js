// Tone mapping and effects, against their formulas.
import assert from 'node:assert/strict';
import { describe, it } from 'node:test';

import { add, assertFloor, dot, floor, grey, length, mix, opaque, overhead, pixelOver, scale } from '../support/formulas.js';
import { assertNear, countPixels, maxDifference } from '../support/pixels.js';
import { useServer } from '../support/server.js';

/** Khronos PBR Neutral. */
function neutral(color) {
  const [start, desaturation, least] = [0.76, 0.15, Math.min(...color)];
  const shifted = add(color, grey(least < 0.08 ? 6.25 * least * least - least : -0.04));
  const peak = Math.max(...shifted);
  if (peak < start) return shifted;
  const newPeak = 1 - (1 - start) ** 2 / (peak + 1 - 2 * start);
  return mix(scale(shifted, newPeak / peak), grey(newPeak), 1 - 1 / (desaturation * (peak - newPeak) + 1));
}

/** Stephen Hill's fit. */
function aces(color) {
  const into = [[0.59719, 0.35458, 0.04823], [0.076, 0.90834, 0.01566], [0.0284, 0.13383, 0.83777]];
  const back = [[1.60475, -0.53108, -0.07367], [-0.10208, 1.10813, -0.00605], [-0.00327, -0.07276, 1.07602]];
  const curve = (v) => (v * (v + 0.0245786) - 0.000090537) / (v * (0.983729 * v + 0.432951) + 0.238081);
  const curved = into.map((row) => curve(dot(row, color) / 0.6));
  return back.map((row) => dot(row, curved));
}

describe('effects', () => {
  const server = useServer();
  const unlit = (color) => ({ type: 'unlit', color });
  const draw = (effects, scene) => server.picture(overhead({ ...scene, output: { effects } }));
  const disc = (material) => ({ geometry: { type: 'disc', radius: 2 }, material });

  for (const [toneMapping, mapped] of Object.entries({ neutral, aces, none: (color) => color })) {
    it(`tone mapping "${toneMapping}" follows exposure, from dim to far past white`, async () => {
      const light = { type: 'point', position: [0, 1, 0], color: [1, 0.5, 0.2], intensity: 4 };
      assertFloor(await server.picture(overhead({ lights: [light], output: { toneMapping, exposure: 1.5 } })), (point) => {
        return opaque(mapped(scale(light.color, (1.5 * 4) / (1 + dot(point, point)) ** 1.5)));
      });
    });
  }

  it('invert and grayscale work on sRGB values, and keep alpha', async () => {
    const scene = { nodes: [disc(unlit('#c86420'))] };
    const [inverted, greyed] = [await draw(['invert'], scene), await draw(['grayscale'], scene)];
    assertNear(inverted.centre, [55, 155, 223, 255], 1);
    assertNear(greyed.centre, [...grey(dot([200, 100, 32], [0.2126, 0.7152, 0.0722])), 255], 1);
    assert.deepEqual([inverted.at(0, 0)[3], greyed.at(0, 0)[3]], [0, 0]);
    assert.ok(maxDifference(await draw(['invert', 'invert'], scene), await draw([], scene)) <= 1);
  });

  it('blur is a Gaussian of that radius, with no dark border', async () => {
    const scene = { background: 'black', nodes: [floor(unlit('white'), { position: [4, 0, 0] })] };
    for (const radius of [1.5, 6]) {
      const taps = Array.from({ length: 81 }, (_, i) => Math.exp(-((i - 40) ** 2) / (2 * radius ** 2)));
      const share = (column) => dot(taps, taps.map((_, i) => Number(column + i - 40 >= 32))) / dot(taps, taps.map(() => 1));
      assertFloor(await draw([{ type: 'blur', radius }], scene), ([x]) => [...grey(255 * share(8 * x + 31.5)), 255]);
    }
  });

  it('outline draws along edges and nowhere else', async () => {
    const picture = await draw([{ type: 'outline', color: 'red', radius: 2 }], { background: 'white', nodes: [disc(unlit('blue'))] });
    assertFloor(picture, (point) => Math.abs(length(point) - 2) > 0.5 && opaque(length(point) < 2 ? [0, 0, 1] : grey(1)));
    const [red, circumference] = [countPixels(picture, ([r, g, b]) => r > 127 && g < 128 && b < 128), 2 * Math.PI * 16];
    assert.ok(red > circumference && red < 3 * circumference, `${red} pixels are red`);
  });

  it('effects apply in order', async () => {
    const scene = { background: 'white', nodes: [disc(unlit('gray'))] };
    const line = { type: 'outline', color: 'red' };
    const isRed = ([r, g]) => r > 200 && g < 60;
    assert.ok(countPixels(await draw(['invert', line], scene), isRed) > 50);
    assert.equal(countPixels(await draw([line, 'invert'], scene), isRed), 0);
  });

  it('bloom spreads what is brighter than white, before tone mapping', async () => {
    const glow = async (emissiveIntensity) => {
      const lamp = { geometry: { type: 'disc', radius: 1 }, material: { color: 'black', emissive: 'red', emissiveIntensity } };
      const picture = await draw(['bloom'], { background: 'black', lights: [], nodes: [lamp] });
      return [1.3, 2, 3.5].map((x) => pixelOver(picture, x, 0));
    };
    const [dim, bright, brighter] = [await glow(0.4), await glow(4), await glow(8)];
    assertNear(dim[0], [0, 0, 0], 1);
    assert.ok(brighter[0][0] > bright[0][0] && bright[0][0] > bright[1][0] && bright[1][0] >= bright[2][0], `${bright} and ${brighter}`);
    assertNear(bright[0].slice(1), [0, 0, 255], 1);
  });

  it('data passes are left alone', async () => {
    const pass = (effects) => server.renderBytes(overhead({ nodes: [disc(unlit('red'))], output: { pass: 'normal', effects } }));
    assert.deepEqual(await pass(['invert', 'blur']), await pass([]));
  });
});
