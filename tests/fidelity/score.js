// Pictures over white, and how alike they are. An `opaque` picture is {width, height, rgb}.
import { execFileSync } from 'node:child_process';

import { decodePng } from '../support/png.js';

/** Composites over white, and shrinks by averaging squares of `factor` pixels a side. */
export function overWhite(picture, factor = 1) {
  const [width, height] = [picture.width / factor, picture.height / factor];
  const rgb = new Float32Array(width * height * 3);
  for (let y = 0, from = 0; y < picture.height; y++) {
    for (let x = 0; x < picture.width; x++, from += 4) {
      const to = (Math.floor(y / factor) * width + Math.floor(x / factor)) * 3;
      const alpha = picture.data[from + 3] / 255;
      for (let c = 0; c < 3; c++) rgb[to + c] += (picture.data[from + c] * alpha + 255 * (1 - alpha)) / factor ** 2;
    }
  }
  return { width, height, rgb };
}

export function readReference(path) {
  return overWhite(decodePng(execFileSync('dwebp', ['-quiet', path, '-o', '-'], { maxBuffer: 1 << 26 })));
}

export function median(values) {
  const sorted = [...values].sort((a, b) => a - b);
  return (sorted[Math.floor((sorted.length - 1) / 2)] + sorted[Math.floor(sorted.length / 2)]) / 2;
}

function psnr(a, b) {
  if (a.width !== b.width || a.height !== b.height) throw new Error('the pictures differ in size');
  let squares = 0;
  for (let i = 0; i < a.rgb.length; i++) squares += (a.rgb[i] - b.rgb[i]) ** 2;
  return 10 * Math.log10((255 ** 2 * a.rgb.length) / squares);
}

/** The median PSNR against the references other than the picture itself, in decibels. */
export function score(picture, references) {
  return median(references.filter((other) => other !== picture).map((other) => psnr(picture, other)));
}

/** Mid grey where the picture agrees with the references' median; lighter or darker as the picture is. */
export function difference(picture, references, gain) {
  const rgb = picture.rgb.map((value, i) => 128 + gain * (value - median(references.map((other) => other.rgb[i]))));
  return { ...picture, rgb };
}
