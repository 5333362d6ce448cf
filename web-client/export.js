// Pictures of the view to keep: a PNG of it as it stands, a still at any size, or a turntable.
import { STILL, request } from './api.js';
import { byId, create, describe, find, showDialog } from './dom.js';
import { anglesOf } from './inspector/space.js';

/** @import {Scene} from './inspector/changes.js' */
/** @import {PortholeFrame} from './types.js' */

/** @typedef {{id: string, scene: Scene, frame: PortholeFrame, view: Element}} Subject */

const MAX_SIDE = 8192;
const TURNTABLE_SIDE = 720;

/** Each is a label and the option's value. @type {Record<string, string[]>} */
const FORMATS = { still: ['PNG png', 'JPEG jpeg', 'WebP webp'], turntable: ['MP4 mp4', 'WebP webp', 'APNG png'] };

const form = find('export-form', HTMLFormElement);
const format = find('export-format', HTMLSelectElement);
const [width, height, fit] = ['width', 'height', 'fit'].map((name) => find(`export-${name}`, HTMLInputElement));

/** The picture options that give the frame's size and time. @param {PortholeFrame} frame @param {Element} view */
export function sizeAndTime(frame, view) {
  const scale = Math.min(devicePixelRatio, MAX_SIDE / Math.max(view.clientWidth, view.clientHeight));
  const sides = frame.final ? [frame.width, frame.height] : [view.clientWidth * scale, view.clientHeight * scale];
  const query = new URLSearchParams({ width: sides[0].toFixed(), height: sides[1].toFixed() });
  if (frame.seconds !== undefined) query.set('time', String(Number(frame.seconds.toPrecision(6))));
  return query;
}

/** Drawn afresh and not copied from the view, so that a transparent background stays so.
 * @param {string} name @param {Scene} scene @param {string} query @param {AbortSignal} [signal] */
async function download(name, scene, query, signal) {
  const { width: _width, height: _height, ...output } = scene.output ?? {};
  for (const key of ['pass', 'passes', 'views', 'orbit', 'frames', 'turntable']) delete output[key];
  const body = JSON.stringify({ ...scene, output });
  const response = await request(`v1/render?${query}`, { method: 'POST', body, signal });
  const href = URL.createObjectURL(await response.blob());
  create('a', { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

/** @param {Subject} subject */
export function savePicture({ id, scene, frame, view }) {
  return download(`${id}.png`, { ...scene, camera: frame.camera }, `format=png&${STILL}&${sizeAndTime(frame, view)}`);
}

/** @param {Subject} subject @param {AbortSignal} signal */
function exportAsAsked({ id, scene, frame, view }, signal) {
  const { projection, fov, padding } = frame.camera;
  const camera = fit.checked ? { projection, fov, padding, ...anglesOf(frame.camera) } : frame.camera;
  const query = sizeAndTime(frame, view);
  query.set('width', width.value);
  query.set('height', height.value);
  query.set('format', format.value);
  if (new FormData(form).get('kind') === 'turntable') query.set('turntable', 'true');
  return download(`${id}.${format.value.replace('jpeg', 'jpg')}`, { ...scene, camera }, String(query), signal);
}

/** @param {Subject} subject */
function offerDefaults({ frame, view }) {
  const kind = String(new FormData(form).get('kind'));
  const size = sizeAndTime(frame, view);
  format.replaceChildren(...FORMATS[kind].map((words) => new Option(...words.split(' '))));
  for (const [name, input] of Object.entries({ width, height }))
    input.value = kind === 'still' ? String(size.get(name)) : String(TURNTABLE_SIDE);
  fit.checked = kind === 'turntable';
}

/** @param {boolean} busy @param {string} [failure] */
function showState(busy, failure = '') {
  byId('export-progress').hidden = !busy;
  find('export-start', HTMLButtonElement).disabled = busy;
  byId('export-state').textContent = failure;
}

/** Closing the dialog stops the work. @param {Subject} subject */
export async function askToExport(subject) {
  const cancel = new AbortController();
  byId('export-kind').onchange = () => offerDefaults(subject);
  byId('export-cancel').onclick = () => find('export-dialog', HTMLDialogElement).close();
  form.onsubmit = (event) => {
    event.preventDefault();
    showState(true);
    exportAsAsked(subject, cancel.signal).then(
      () => find('export-dialog', HTMLDialogElement).close(),
      (error) => cancel.signal.aborted || showState(false, describe(error)),
    );
  };
  offerDefaults(subject);
  showState(false);
  await showDialog('export-dialog');
  cancel.abort();
}
