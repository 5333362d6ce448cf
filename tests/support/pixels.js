// Measures of the pictures that png.js decodes.
import assert from 'node:assert/strict';

/** Linear light to an sRGB level from 0 to 255, clamped and not rounded. */
export function srgb(linear) {
  const value = Math.min(Math.max(linear, 0), 1);
  return 255 * (value <= 0.0031308 ? 12.92 * value : 1.055 * value ** (1 / 2.4) - 0.055);
}

export function linear(level) {
  const value = level / 255;
  return value <= 0.04045 ? value / 12.92 : ((value + 0.055) / 1.055) ** 2.4;
}

/** Compares as many components as `expected` has. */
export function assertNear(actual, expected, tolerance = 3, what = 'the value') {
  const [found, wanted] = [[actual].flat(), [expected].flat()];
  const near = wanted.every((value, i) => Math.abs(found[i] - value) <= tolerance);
  assert.ok(near, `${what} is [${found}], not within ${tolerance} of [${wanted}]`);
}

export function assertPixel(picture, x, y, expected, tolerance = 3) {
  assertNear(picture.at(x, y), expected, tolerance, `the pixel at (${x}, ${y})`);
}

const hasAlpha = (pixel) => pixel[3] > 0;

export function countPixels(picture, test = hasAlpha) {
  let count = 0;
  for (const [pixel, x, y] of picture.pixels()) if (test(pixel, x, y)) count++;
  return count;
}

/** The box around the pixels that pass, with all four sides inclusive; null if none does. */
export function boundsOf(picture, test = hasAlpha) {
  let [left, top, right, bottom] = [Infinity, Infinity, -1, -1];
  for (const [pixel, x, y] of picture.pixels()) {
    if (!test(pixel, x, y)) continue;
    [left, top, right, bottom] = [Math.min(left, x), Math.min(top, y), Math.max(right, x), Math.max(bottom, y)];
  }
  return right < 0 ? null : { left, top, right, bottom, width: right - left + 1, height: bottom - top + 1 };
}

/** The distinct pixels, each as "r,g,b,a". */
export function colorsOf(picture) {
  return new Set(Array.from(picture.pixels(), ([pixel]) => pixel.join()));
}

function differences(a, b) {
  assert.deepEqual([a.width, a.height], [b.width, b.height], 'the sizes of the pictures');
  return Float64Array.from(a.data, (value, i) => Math.abs(value - b.data[i]));
}

export function maxDifference(a, b) {
  return differences(a, b).reduce((most, difference) => Math.max(most, difference), 0);
}

/** In decibels, over the four channels of 8-bit pictures. */
export function psnr(a, b) {
  const squares = differences(a, b).reduce((sum, difference) => sum + difference ** 2, 0);
  return 10 * Math.log10((255 ** 2 * a.data.length) / squares);
}
