// Ways to take a view away: as a curl line or as HTML.
import { BASE, createLink, needsToken, scenePath } from './api.js';
import { create, toast } from './dom.js';
import { sizeAndTime } from './export.js';
import { anglesOf, subtract } from './inspector/space.js';

/** @import {PortholeFrame} from './types.js' */

const EMBED_DAYS = 30;
const UNSAVED_NOTE = ' It shows the stored scene, so save your changes first.';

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

/** A query can place the eye but not the target, so a pan is left out.
 * @param {string} id @param {PortholeFrame} frame @param {Element} view @param {boolean} unsaved */
export async function copyCurl(id, frame, view, unsaved) {
  const { position, target, projection } = frame.camera;
  const query = sizeAndTime(frame, view);
  for (const [name, angle] of Object.entries(anglesOf(frame.camera))) query.set(name, angle.toFixed(2));
  query.set('distance', String(Number(Math.hypot(...subtract(position, target)).toPrecision(6))));
  query.set('projection', projection);
  const url = new URL(`${scenePath(id)}/image.png?${query}`, BASE).href.replaceAll("'", '%27');
  const token = needsToken() ? ' -H "Authorization: Bearer $PORTHOLE_TOKEN"' : '';
  await copy(`curl -f${token} '${url}' -o ./${id}.png`);
  toast(`Copied the curl line.${unsaved ? UNSAVED_NOTE : ''}`);
}

/** Another origin is let in only with a link, whether or not the server has a token.
 * @param {string} id @param {boolean} unsaved */
export async function copyEmbedCode(id, unsaved) {
  const script = create('script', { src: new URL('porthole-view.js', BASE).href });
  const view = document.createElement('porthole-view');
  view.setAttribute('scene', id);
  view.setAttribute('token', await createLink(id, { expiresIn: EMBED_DAYS * 24 * 3600 }));
  await copy(`${script.outerHTML}\n${view.outerHTML}`);
  toast(
    `Copied the embed code. Its link lets anyone view this scene for ${EMBED_DAYS} days.${unsaved ? UNSAVED_NOTE : ''}`,
  );
}
