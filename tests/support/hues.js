// Colours by name, for tests in which lighting changes the levels and only the hue matters.
import { boundsOf } from './pixels.js';
import { expectStatus } from './server.js';

const NAMES = ['none', 'red', 'green', 'yellow', 'blue', 'magenta', 'cyan', 'grey'];

/** Named for the channels that are more than 0.6 of the strongest. A pixel that is nearly black is grey. */
export function hueOf([red, green, blue, alpha]) {
  const strongest = Math.max(red, green, blue);
  if (alpha < 128) return 'none';
  if (strongest < 50) return 'grey';
  return NAMES[[red, green, blue].reduce((bits, level, i) => bits | ((level > 0.6 * strongest) << i), 0)];
}

/** At a share of the width and of the height of what is drawn, from its top left. */
export function hueAt(picture, across, down) {
  const { left, top, width, height } = boundsOf(picture);
  return hueOf(picture.at(Math.floor(left + across * width), Math.floor(top + down * height)));
}

/** Of `count` equal columns of what is drawn. */
export function huesOf(picture, count) {
  return Array.from({ length: count }, (_, i) => hueAt(picture, (i + 0.5) / count, 0.5));
}

/** Empty if the picture comes with none. */
export async function warningOf(server, body) {
  const response = await expectStatus(server.render(body, { width: 32, height: 32 }), 200);
  await response.arrayBuffer();
  return response.headers.get('porthole-warning') ?? '';
}
