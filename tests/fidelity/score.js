// Pictures over white, and how alike they are. An `opaque` picture is {width, height, rgb}.
import { execFileSync } from 'node:child_process';

/** Composites over white, and shrinks by averaging squares of `factor` pixels a side. */
export function overWhite(picture, factor = 1) {
  const [width, height] = [picture.width / factor, picture.height / factor];
  const area = factor * factor;
  const rgb = new Float32Array(width * height * 3);
  for (let y = 0, from = 0; y < picture.height; y++) {
    for (let x = 0; x < picture.width; x++, from += 4) {
      const to = (Math.floor(y / factor) * width + Math.floor(x / factor)) * 3;
      const alpha = picture.data[from + 3] / 255;
      for (let c = 0; c < 3; c++) rgb[to + c] += (picture.data[from + c] * alpha + 255 * (1 - alpha)) / area;
    }
  }
  return { width, height, rgb };
}

export function readReference(path) {
  const pam = execFileSync('dwebp', ['-quiet', '-pam', path, '-o', '-'], { maxBuffer: 1 << 26 });
  const [width, height] = /WIDTH (\d+)\s+HEIGHT (\d+)/
    .exec(pam.toString('latin1', 0, 80))
    .slice(1)
    .map(Number);
  return overWhite({ width, height, data: pam.subarray(-4 * width * height) });
}

export function median(values) {
  const sorted = [...values].sort((a, b) => a - b);
  return (sorted[Math.floor((sorted.length - 1) / 2)] + sorted[Math.floor(sorted.length / 2)]) / 2;
}

function psnr(a, b) {
  if (a.width !== b.width || a.height !== b.height) throw new Error('the pictures differ in size');
  let squares = 0;
  for (let i = 0; i < a.rgb.length; i++) {
    const error = a.rgb[i] - b.rgb[i];
    squares += error * error;
  }
  return 10 * Math.log10((255 ** 2 * a.rgb.length) / squares);
}

/** The median PSNR against the references other than the picture itself, in decibels. */
export function score(picture, references) {
  return median(references.filter((other) => other !== picture).map((other) => psnr(picture, other)));
}

/** Mid grey where the picture agrees with the references' mean; lighter or darker as the picture is. */
export function difference(picture, references, gain) {
  const rgb = picture.rgb.map((value) => 128 + gain * value);
  for (const other of references)
    for (let i = 0; i < rgb.length; i++) rgb[i] -= (gain * other.rgb[i]) / references.length;
  return { ...picture, rgb };
}
