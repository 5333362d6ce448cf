// A floor seen from straight above, and the arithmetic that says what each of its pixels should be.
import assert from 'node:assert/strict';

import { assertPixel, srgb } from './pixels.js';
import { pngDataUri } from './png.js';

export const add = (a, b) => a.map((value, i) => value + b[i]);
export const subtract = (a, b) => a.map((value, i) => value - b[i]);
export const multiply = (a, b) => a.map((value, i) => value * b[i]);
export const scale = (a, factor) => a.map((value) => value * factor);
export const dot = (a, b) => a.reduce((sum, value, i) => sum + value * b[i], 0);
export const length = (a) => Math.hypot(...a);
export const unit = (a) => scale(a, 1 / length(a));
export const mix = (a, b, t) => add(scale(a, 1 - t), scale(b, t));
export const grey = (value) => [value, value, value];
export const radians = (degrees) => (degrees * Math.PI) / 180;

export function smoothstep(from, to, x) {
  const t = Math.min(Math.max((x - from) / (to - from), 0), 1);
  return t * t * (3 - 2 * t);
}

/** An opaque pixel of that linear colour. */
export const opaque = (color) => [...color.map(srgb), 255];

/** The world units that the picture covers each way. */
export const SPAN = 8;
export const UP = [0, 1, 0];
export const MATTE = { type: 'lambert', color: 'white' };

export const floor = (material = MATTE, rest = {}) => ({ geometry: { type: 'plane', size: [SPAN, SPAN] }, material, ...rest });

/** The scene from above, +X to the right and +Z down, with no tone mapping. */
export function overhead({ output, ...scene }) {
  return {
    camera: { projection: 'orthographic', height: SPAN, position: [0, 20, 0], target: [0, 0, 0], up: [0, 0, -1] },
    nodes: { floor: floor() },
    ...scene,
    output: { width: 64, height: 64, toneMapping: 'none', ...output },
  };
}

/** The pixel of an overhead picture that shows the point (x, z). */
export const pixelOver = (picture, x, z) => picture.at((x / SPAN + 0.5) * picture.width, (z / SPAN + 0.5) * picture.height);

/** Checks each pixel of an overhead picture against `expected([x, 0, z])`, which gives null to skip one. */
export function assertFloor(picture, expected, tolerance = 3) {
  let checked = 0;
  for (const [, x, y] of picture.pixels()) {
    const pixel = expected([((x + 0.5) / picture.width - 0.5) * SPAN, 0, ((y + 0.5) / picture.height - 0.5) * SPAN]);
    if (!pixel) continue;
    assertPixel(picture, x, y, pixel, tolerance);
    checked++;
  }
  assert.ok(checked > (picture.width * picture.height) / 20, `only ${checked} pixels were checked`);
}

export const [RED, GREEN, BLUE, WHITE] = [[255, 0, 0], [0, 255, 0], [0, 0, 255], [255, 255, 255]];

export const solidImage = (color) => pngDataUri(4, 4, () => color);

/** Red and green over blue and white. */
export const quarterColor = (right, low) => [RED, GREEN, BLUE, WHITE][2 * low + right];
export const QUARTERS = pngDataUri(32, 32, (x, y) => quarterColor(x >= 16, y >= 16));
