// One scene: the live view, the tools around it, and the inspector and editor beside it.
import { Problem, createLink, needsToken, patchScene, request, scenePath } from './api.js';
import { byId, onClick, showDialog, toast, toastError } from './dom.js';
import { Editor } from './editor.js';
import { askToExport, savePicture } from './export.js';
import { Inspector } from './inspector/inspector.js';
import { subtract } from './inspector/space.js';
import { copyCurl, copyEmbedCode } from './share.js';
import { clearStatistics, recordFrame, showStatistics } from './statistics.js';
import { connectToolbar, setDuration } from './toolbar.js';

/** @import {PortholeFrame, PortholeView, Vector3} from './types.js' */

/** The budget, in megapixels, is enough to path-trace a large screen. */
const LINK_TERMS = { expiresIn: 12 * 3600, budget: 10_000 };

const view = /** @type {PortholeView} */ (byId('view'));
const inspector = new Inspector(view, ({ duration }) => setDuration(duration));
const { changes } = inspector;
const editor = new Editor({ stored: (scene) => changes.rebase(scene), cameraEdited: () => view.reset() });

let sceneId = '';

/** @type {PortholeFrame | undefined} */
let shown;

/** A WebSocket cannot carry the token, so the view is given a link. @param {string} id */
async function connectView(id) {
  const token = needsToken() ? await createLink(id, LINK_TERMS) : null;
  if (id === sceneId) Object.assign(view, { token, scene: id, alt: id });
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
  view.scene = null;
  byId('timeline').hidden = true;
  editor.close();
  inspector.clear();
}

/** Lights the open scene with an image. False if none is open. @param {string} file "asset:<id>" */
export async function setEnvironment(file) {
  if (!sceneId) return false;
  await store({ environment: changes.stored.environment?.map ? { map: file } : file });
  toast('The image now lights this scene. To see it behind the model, choose the background “Environment”.');
  return true;
}

/** @param {object} patch */
async function store(patch) {
  await patchScene(sceneId, patch);
  await editor.refresh();
}

async function keepCamera() {
  if (!view.camera) return;
  const { position, target } = view.camera;
  const step = 10 ** Math.floor(Math.log10(Math.hypot(...subtract(position, target))) - 3);
  /** @type {(vector: Vector3, unit: number) => number[]} */
  const rounded = (vector, unit) => vector.map((value) => Number((Math.round(value / unit) * unit).toPrecision(15)));
  const pose = { position: rounded(position, step), target: rounded(target, step), up: rounded(view.camera.up, 1e-4) };
  const cleared = Object.fromEntries(Object.keys(changes.stored.camera ?? {}).map((key) => [key, null]));
  await store({ camera: { ...cleared, extras: undefined, ...view.camera, ...pose } });
  toast('This view is now the scene’s camera.');
}

async function deleteScene() {
  if ((await showDialog('confirm')) !== 'delete') return;
  await request(scenePath(sceneId), { method: 'DELETE' });
  location.replace('#/');
}

/** @param {string} id @param {(subject: import('./export.js').Subject) => unknown} action */
function onExport(id, action) {
  onClick(id, () => shown && action({ id: sceneId, scene: changes.scene, frame: shown, view }));
}

view.addEventListener('frame', ({ detail }) => recordFrame((shown = detail)));
// Whoever changes the stored scene, the view describes it anew.
view.addEventListener('describe', ({ detail }) => {
  setDuration(detail.duration);
  editor.refresh().catch(() => {});
});
view.addEventListener('problem', (event) => {
  if (event.detail.status !== 401) return;
  event.preventDefault();
  request('v1/info')
    .then(() => connectView(sceneId))
    .catch(toastError);
});

connectToolbar(() => changes.scene.camera?.up);
onClick('keep-changes', () => store(changes.unsaved));
onClick('discard-changes', () => changes.discard());
onClick('keep-camera', keepCamera);
onClick('delete', deleteScene);
onExport('save', savePicture);
onExport('export', askToExport);
onClick('copy-curl', () => shown && copyCurl(sceneId, shown, view, Boolean(changes.unsaved)));
onClick('copy-embed', () => copyEmbedCode(sceneId, Boolean(changes.unsaved)));
onClick('show-statistics', () => showStatistics(byId('statistics').hidden));
