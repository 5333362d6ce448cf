// Has N viewers drag one stored scene at once, and prints what each of them gets.
import { parseArgs } from 'node:util';

import { Viewer, summarizeDrags } from '../support/viewer.js';

const VIEW = { width: 1280, height: 720, codecs: ['h264', 'jpeg'] };

const options = Object.fromEntries(['url', 'scene', 'viewers', 'seconds'].map((name) => [name, { type: 'string' }]));
const { url, scene, ...counts } = parseArgs({ options }).values;
const [count, seconds] = [Number(counts.viewers ?? 1), Number(counts.seconds ?? 10)];

async function openViewer() {
  const viewer = await Viewer.open(url, scene, { ...VIEW, token: process.env.TOKEN, keep: false });
  const refused = viewer.reply().then(({ detail }) => Promise.reject(new Error(detail)));
  await Promise.race([viewer.frame(), refused]);
  return viewer;
}

console.log(`${count} viewers of ${VIEW.width}×${VIEW.height} drag a scene on ${url} for ${seconds} s`);
try {
  const viewers = await Promise.all(Array.from({ length: count }, openViewer));
  const drags = await Promise.all(viewers.map((viewer) => viewer.drag({ seconds })));
  await Promise.all(viewers.map((viewer) => viewer.close()));
  if (!drags.flat().length) throw new Error(`no frame arrived in ${seconds} s`);
  const summary = summarizeDrags(drags, seconds);
  const fewest = Math.min(...drags.map((frames) => frames.length));
  const figures = {
    'frames a second': `${summary.framesPerSecond.toFixed(1)} each; ${(fewest / seconds).toFixed(1)} for the slowest`,
    'input to frame p50': `${summary.p50.toFixed(1)} ms`,
    'input to frame p95': `${summary.p95.toFixed(1)} ms`,
    'bit rate': `${(summary.bitsPerSecond / 1000).toFixed(0)} kbit/s each, ${drags.flat()[0].codec}`,
    'smallest frame': `${summary.leastHeight} rows`,
  };
  for (const [name, figure] of Object.entries(figures)) console.log(`  ${name.padEnd(18)} ${figure}`);
  process.exitCode = fewest > 0 ? 0 : 1;
} catch (error) {
  console.error(`viewers: ${error.message}`);
  process.exit(1);
}
