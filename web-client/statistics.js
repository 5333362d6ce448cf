// The overlay of frames a second, latency and bit rate. It measures over the last second of movement, and at
// rest keeps showing what it last measured.
import { byId } from './dom.js';

/** @import {PortholeFrame} from './types.js' */

const SPAN_MS = 1000;
const REDRAW_MS = 250;
const CODECS = { h264: 'H.264', jpeg: 'JPEG', png: 'PNG' };

/** @type {(PortholeFrame & {time: number})[]} */
let recent = [];
let drawnAt = 0;

/** @param {number} bits a second */
function formatBitRate(bits) {
  return bits < 1e6 ? `${Math.round(bits / 1e3)} kbit/s` : `${(bits / 1e6).toFixed(1)} Mbit/s`;
}

/** @param {PortholeFrame} frame */
function draw(frame) {
  byId('frame').textContent =
    `${CODECS[frame.codec]} ${frame.width}×${frame.height}${frame.samples ? `, ${frame.samples} samples` : ''}`;
  const latencies = recent.flatMap(({ latency }) => latency ?? []).sort((a, b) => a - b);
  if (latencies.length) byId('latency').textContent = `${Math.round(latencies[latencies.length >> 1])} ms`;
  if (recent.length < 2) return;
  const seconds = (recent[recent.length - 1].time - recent[0].time) / 1000;
  const bytes = recent.slice(1).reduce((sum, each) => sum + each.bytes, 0);
  const rate = (recent.length - 1) / seconds;
  byId('rate').textContent = `${rate.toFixed(rate < 10 ? 1 : 0)} fps`;
  byId('bit-rate').textContent = formatBitRate((bytes * 8) / seconds);
}

/** @param {PortholeFrame} frame */
export function recordFrame(frame) {
  const time = performance.now();
  // The first frame tells how long the scene took to load, which is another matter.
  if (frame.codec !== 'png' && frame.frame > 1) {
    const kept = recent.filter((each, index) => time - each.time < SPAN_MS || index === recent.length - 1);
    recent = [...kept, { ...frame, time }];
  }
  if (frame.final || time - drawnAt > REDRAW_MS) {
    drawnAt = time;
    draw(frame);
  }
  if (frame.final) recent = [];
}

/** @param {boolean} visible */
export function showStatistics(visible) {
  byId('statistics').hidden = !visible;
  byId('show-statistics').ariaPressed = String(visible);
}

export function clearStatistics() {
  recent = [];
  for (const id of ['rate', 'latency', 'bit-rate', 'frame']) byId(id).textContent = '–';
}
