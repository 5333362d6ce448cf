// One scene: the live view, the tools under it and the editor beside it.
import { BASE, Problem, createLink, needsToken, request, scenePath } from './api.js';
import { byId, find, onClick, showDialog, toast, toastError } from './dom.js';
import { Editor } from './editor.js';
import { copyCurl, copyEmbedCode, savePicture } from './share.js';
import { clearStatistics, recordFrame, showStatistics } from './statistics.js';

const LINK_SECONDS = 12 * 3600;
const TIMELINE_SECONDS = 10;

const view = /** @type {PortholeViewElement} */ (byId('view'));
const scrub = find('scrub', HTMLInputElement);
const editor = new Editor(() => view.reset());

let sceneId = '';

/** @type {PortholeFrame | undefined} */
let shown;

/** A WebSocket cannot carry the token, so the view is given a link. @param {string} id */
async function connectView(id) {
  const token = needsToken() ? await createLink(id, LINK_SECONDS) : '';
  if (id !== sceneId) return;
  view.setAttribute('token', token);
  view.setAttribute('scene', id);
  const query = token && `?${new URLSearchParams({ token })}`;
  find('open-view', HTMLAnchorElement).href = new URL(`view/${encodeURIComponent(id)}${query}`, BASE).href;
}

/** @param {string} id */
export async function openWorkspace(id) {
  sceneId = id;
  byId('scene-name').textContent = id;
  clearStatistics();
  try {
    await editor.open(id);
  } catch (error) {
    if (error instanceof Problem && error.status === 404) location.replace('#/');
    throw error;
  }
  await connectView(id);
}

export function closeWorkspace() {
  sceneId = '';
  shown = undefined;
  view.removeAttribute('scene');
  byId('timeline').hidden = byId('label').hidden = true;
  editor.close();
}

/** @param {string} name @param {string} value */
function setSwitch(name, value) {
  for (const input of byId(name).querySelectorAll('input')) input.checked = input.value === value.toLowerCase();
}

/** @param {string} name @param {(value: string) => void} changed */
function onSwitch(name, changed) {
  byId(name).addEventListener('change', ({ target }) => changed(/** @type {HTMLInputElement} */ (target).value));
}

/** Keeps what is at the target the same size on the screen. @param {string} projection */
function setProjection(projection) {
  if (!view.camera) return view.setCamera({ projection });
  const { position, target, fov = 45, height } = view.camera;
  const offset = position.map((value, axis) => value - target[axis]);
  const span = 2 * Math.hypot(...offset) * Math.tan((fov * Math.PI) / 360);
  if (projection === 'orthographic') return view.setCamera({ projection, height: span });
  const eye = offset.map((value, axis) => target[axis] + (value * (height ?? span)) / span);
  view.setCamera({ projection, height: null, position: eye, target });
}

/** @param {PortholeFrame} frame */
function showTime({ seconds, playing }) {
  byId('timeline').hidden = seconds === undefined;
  if (seconds === undefined) return;
  byId('clock').textContent = `${seconds.toFixed(1)} s`;
  if (!scrub.matches(':active') && (playing || document.activeElement !== scrub)) {
    scrub.max = String(TIMELINE_SECONDS * Math.max(1, Math.ceil(seconds / TIMELINE_SECONDS)));
    scrub.valueAsNumber = seconds;
  }
  const action = playing ? 'Pause' : 'Play';
  if (byId('play').ariaLabel === action) return;
  byId('play').ariaLabel = action;
  byId('play').querySelector('use')?.setAttribute('href', `client/icons.svg#${action.toLowerCase()}`);
}

/** @param {PortholePick} pick */
function showPick({ node, part, point }) {
  const label = byId('label');
  label.hidden = node === null;
  label.textContent = part ? `${node} › ${part}` : node;
  label.dataset.position = point?.join(' ') ?? '';
}

async function keepCamera() {
  if (!view.camera) return;
  const { position, target } = view.camera;
  const step = 10 ** Math.floor(Math.log10(Math.hypot(...position.map((value, axis) => value - target[axis]))) - 3);
  /** @type {(vector: Vector3, unit: number) => number[]} */
  const rounded = (vector, unit) => vector.map((value) => Number((Math.round(value / unit) * unit).toPrecision(15)));
  const pose = { position: rounded(position, step), target: rounded(target, step), up: rounded(view.camera.up, 1e-4) };
  const cleared = Object.fromEntries(Object.keys(editor.scene.camera ?? {}).map((key) => [key, null]));
  const body = JSON.stringify({ camera: { ...cleared, extras: undefined, ...view.camera, ...pose } });
  await request(scenePath(sceneId), { method: 'PATCH', body });
  await editor.refresh();
  toast('This view is now the scene’s camera.');
}

async function deleteScene() {
  if ((await showDialog('confirm')) !== 'delete') return;
  await request(scenePath(sceneId), { method: 'DELETE' });
  location.replace('#/');
}

view.addEventListener('frame', ({ detail }) => {
  shown = detail;
  recordFrame(detail);
  showTime(detail);
  // Whoever changed the scene, a final frame follows.
  if (detail.final) editor.refresh().catch(() => {});
});
view.addEventListener('camera', ({ detail }) => {
  setSwitch('controls', detail.controls ?? 'orbit');
  setSwitch('projection', detail.projection);
});
view.addEventListener('pick', ({ detail }) => showPick(detail));
view.addEventListener('problem', (event) => {
  if (event.detail.status !== 401) return;
  event.preventDefault();
  request('v1/info')
    .then(() => connectView(sceneId))
    .catch(toastError);
});

onSwitch('controls', (controls) =>
  view.setCamera(controls === 'trackball' ? { controls } : { controls, up: editor.scene.camera?.up ?? null }),
);
onSwitch('projection', setProjection);
scrub.addEventListener('input', () => view.seek(scrub.valueAsNumber));
onClick('play', () => (shown?.playing ? view.pause() : view.play()));
onClick('reset', () => view.reset());
onClick('keep-camera', keepCamera);
onClick('delete', deleteScene);
onClick('save', () => shown && savePicture(sceneId, editor.scene, shown, view));
onClick('copy-curl', () => shown && copyCurl(sceneId, shown, view));
onClick('copy-embed', () => copyEmbedCode(sceneId));
onClick('show-statistics', () => showStatistics(byId('statistics').hidden));
// On a phone they would cover much of the picture.
showStatistics(matchMedia('(min-width: 761px)').matches);
