// Ways to take a view away: as a PNG, a curl line or HTML.
import { BASE, STILL, createLink, needsToken, request, scenePath } from './api.js';
import { create, toast } from './dom.js';

const EMBED_DAYS = 30;

/** Browsers hide the clipboard from plain HTTP, and refuse it long after a click. @param {string} text */
async function copy(text) {
  try {
    await navigator.clipboard.writeText(text);
  } catch {
    const focused = document.activeElement;
    const holder = document.createElement('textarea');
    holder.value = text;
    document.body.append(holder);
    holder.select();
    const copied = document.execCommand('copy');
    holder.remove();
    if (focused instanceof HTMLElement) focused.focus();
    if (!copied) prompt('Copy this:', text);
  }
}

/** @param {number} value */
function brief(value) {
  return Number(value.toPrecision(6));
}

/** The picture options that give the frame's size and time. @param {PortholeFrame} frame @param {Element} view */
function sizeAndTime(frame, view) {
  const scale = Math.min(devicePixelRatio, 8192 / Math.max(view.clientWidth, view.clientHeight));
  const [width, height] = frame.final
    ? [frame.width, frame.height]
    : [view.clientWidth * scale, view.clientHeight * scale];
  const query = new URLSearchParams({ width: width.toFixed(), height: height.toFixed() });
  if (frame.seconds !== undefined) query.set('time', String(brief(frame.seconds)));
  return query;
}

/** Drawn afresh and not copied from the view, so that a transparent background stays so.
 * @param {string} id @param {Record<string, any>} scene @param {PortholeFrame} frame @param {Element} view */
export async function savePicture(id, scene, frame, view) {
  const body = JSON.stringify({ ...scene, camera: frame.camera });
  const response = await request(`v1/render?format=png&${STILL}&${sizeAndTime(frame, view)}`, { method: 'POST', body });
  const href = URL.createObjectURL(await response.blob());
  create('a', { href, download: `${id}.png` }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

/** A query can place the eye but not the target, so a pan is left out.
 * @param {string} id @param {PortholeFrame} frame @param {Element} view */
export async function copyCurl(id, frame, view) {
  const { position, target, projection } = frame.camera;
  const [x, y, z] = position.map((value, axis) => value - target[axis]);
  const query = sizeAndTime(frame, view);
  query.set('azimuth', ((Math.atan2(x, z) * 180) / Math.PI).toFixed(2));
  query.set('elevation', ((Math.atan2(y, Math.hypot(x, z)) * 180) / Math.PI).toFixed(2));
  query.set('distance', String(brief(Math.hypot(x, y, z))));
  query.set('projection', projection);
  const url = new URL(`${scenePath(id)}/image.png?${query}`, BASE).href.replaceAll("'", '%27');
  const token = needsToken() ? ' -H "Authorization: Bearer $PORTHOLE_TOKEN"' : '';
  await copy(`curl -f${token} '${url}' -o ./${id}.png`);
  toast('Copied the curl line.');
}

/** Another origin is let in only with a link, whether or not the server has a token. @param {string} id */
export async function copyEmbedCode(id) {
  const script = create('script', { src: new URL('porthole-view.js', BASE).href });
  const view = document.createElement('porthole-view');
  view.setAttribute('scene', id);
  view.setAttribute('token', await createLink(id, EMBED_DAYS * 24 * 3600));
  await copy(`${script.outerHTML}\n${view.outerHTML}`);
  toast(`Copied the embed code. Its link lets anyone view this scene for ${EMBED_DAYS} days.`);
}
