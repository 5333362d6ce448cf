// Compares what two pictures show, whatever their size and their margins.
import { hueOf } from './hues.js';
import { boundsOf } from './pixels.js';

const CELLS = 48;

/** The hues on a square grid that just holds what is drawn, which keeps its proportion. */
function gridOf(picture) {
  const { left, top, width, height } = boundsOf(picture, (pixel) => pixel[3] >= 128);
  const side = Math.max(width, height);
  return Array.from({ length: CELLS ** 2 }, (_, i) => {
    const x = Math.floor(left + width / 2 + (((i % CELLS) + 0.5) / CELLS - 0.5) * side);
    const y = Math.floor(top + height / 2 + ((Math.floor(i / CELLS) + 0.5) / CELLS - 0.5) * side);
    return x >= 0 && y >= 0 && x < picture.width && y < picture.height ? hueOf(picture.at(x, y)) : 'none';
  });
}

/** `outline` is the intersection of the two over their union, and `hues` the share of that intersection with one hue. */
export function likeness(first, second) {
  const [a, b] = [first, second].map(gridOf);
  const count = (test) => a.filter((hue, i) => test(hue, b[i])).length;
  const both = count((x, y) => x !== 'none' && y !== 'none');
  return {
    outline: both / count((x, y) => x !== 'none' || y !== 'none'),
    hues: count((x, y) => x !== 'none' && x === y) / both,
  };
}

/** The share of what is drawn that has each hue. */
export function hueShares(picture) {
  const hues = Array.from(picture.pixels(), ([pixel]) => hueOf(pixel)).filter((hue) => hue !== 'none');
  const shares = {};
  for (const hue of hues) shares[hue] = (shares[hue] ?? 0) + 1 / hues.length;
  return shares;
}
