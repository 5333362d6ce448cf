// One viewer that drags without pause and acknowledges each frame as it comes. A real viewer decodes on its own
// machine, so this one does not decode.
import { Viewer, summarizeDrags } from '../support/viewer.js';

/** Far more moves than frames, so that the mouse is not what limits the rate. */
const HERTZ = 250;

export async function dragOurs({ server, body }, width, height, seconds) {
  const viewer = await Viewer.open(server.url, await server.createScene(body), { width, height, codecs: ['h264'] });
  await viewer.settle();
  const frames = await viewer.drag({ seconds, hertz: HERTZ });
  await viewer.close();
  const { framesPerSecond, bytesPerFrame, leastHeight } = summarizeDrags([frames], seconds);
  const megapixels = frames.reduce((sum, frame) => sum + frame.width * frame.height, 0) / 1e6;
  return { megapixels, rate: framesPerSecond, frames: frames.length, bytes: bytesPerFrame * frames.length, leastHeight };
}
