// The tools that steer the view: standard views and the cube, projection, controls, the timeline and full screen.
import { byId, find, onClick, onSwitch, setSwitch } from './dom.js';
import { addScaled, cross, normalize, subtract } from './inspector/space.js';

/** @import {PortholeCamera, PortholeFrame, PortholeView, Projection, Viewpoint} from './types.js' */

/** The timeline's length for what has none of its own, such as a spin. */
const ENDLESS_SECONDS = 10;

const view = /** @type {PortholeView} */ (byId('view'));
const scrub = find('scrub', HTMLInputElement);

let duration = 0;
let playing = false;
let seconds = 0;

/** @param {string} viewpoint */
function lookFrom(viewpoint) {
  const refit = { subject: null, target: null, distance: null, height: null, up: null };
  view.setCamera({ viewpoint: /** @type {Viewpoint} */ (viewpoint), ...refit });
}

/** CSS's Y runs down the screen. @param {PortholeCamera} camera */
function turnCube({ position, target, up }) {
  const back = normalize(subtract(position, target));
  const right = normalize(cross(up, back));
  const top = cross(back, right);
  const column = (/** @type {number} */ axis, sign = 1) => [
    right[axis] * sign,
    -top[axis] * sign,
    back[axis] * sign,
    0,
  ];
  byId('cube').style.transform = `matrix3d(${[...column(0), ...column(1, -1), ...column(2), 0, 0, 0, 1]})`;
}

/** Keeps what is at the target the same size on the screen. @param {Projection} projection */
function setProjection(projection) {
  if (!view.camera) return view.setCamera({ projection });
  const { position, target, fov = 45, height } = view.camera;
  const offset = subtract(position, target);
  const span = 2 * Math.hypot(...offset) * Math.tan((fov * Math.PI) / 360);
  if (projection === 'orthographic') return view.setCamera({ projection, height: span });
  view.setCamera({
    projection,
    fov,
    height: null,
    position: addScaled(target, offset, (height ?? span) / span),
    target,
  });
}

function drawTimeline() {
  const length = duration || ENDLESS_SECONDS;
  // The clock runs on through every loop. The end itself is shown as the end, and not as the start.
  const place = seconds > length ? seconds % length : seconds;
  scrub.max = String(length);
  if (!scrub.matches(':active')) scrub.valueAsNumber = place;
  byId('clock').textContent = duration ? `${place.toFixed(2)} / ${duration.toFixed(2)} s` : `${seconds.toFixed(1)} s`;
  const action = playing ? 'Pause' : 'Play';
  if (byId('play').ariaLabel === action) return;
  byId('play').ariaLabel = action;
  byId('play').querySelector('use')?.setAttribute('href', `client/icons.svg#${action.toLowerCase()}`);
}

/** @param {PortholeFrame} frame */
function showTime(frame) {
  byId('timeline').hidden = frame.seconds === undefined;
  [seconds, playing] = [frame.seconds ?? 0, Boolean(frame.playing)];
  if (frame.seconds !== undefined) drawTimeline();
}

/** @param {number} length in seconds; 0 if there is none */
export function setDuration(length) {
  duration = length;
  drawTimeline();
}

/** A phone that has no full screen for pages gives the stage its whole window. */
async function toggleFullScreen() {
  const stage = byId('stage');
  if (!document.fullscreenEnabled) byId('full-screen').ariaPressed = String(stage.classList.toggle('filling'));
  else if (document.fullscreenElement) await document.exitFullscreen();
  else await stage.requestFullscreen();
}

/** @param {() => import('./types.js').Vector3 | undefined} sceneUp the `up` of the scene's camera */
export function connectToolbar(sceneUp) {
  view.addEventListener('frame', ({ detail }) => showTime(detail));
  view.addEventListener('camera', ({ detail }) => {
    find('controls', HTMLSelectElement).value = detail.controls?.toLowerCase() ?? 'orbit';
    setSwitch('projection', detail.projection);
    turnCube(detail);
  });
  const [viewpoint, controls] = [find('viewpoint', HTMLSelectElement), find('controls', HTMLSelectElement)];
  viewpoint.onchange = () => {
    lookFrom(viewpoint.value);
    viewpoint.value = '';
  };
  controls.onchange = () => {
    const chosen = /** @type {import('./types.js').Controls} */ (controls.value);
    view.setCamera(chosen === 'trackball' ? { controls: chosen } : { controls: chosen, up: sceneUp() ?? null });
  };
  for (const face of byId('cube').querySelectorAll('span')) face.onclick = () => lookFrom(face.className);
  onSwitch('projection', (projection) => setProjection(/** @type {Projection} */ (projection)));
  scrub.addEventListener('input', () => view.seek(scrub.valueAsNumber));
  scrub.addEventListener('pointerdown', () => view.pause());
  onClick('play', () => (playing ? view.pause() : view.play()));
  onClick('reset', () => view.reset());
  onClick('full-screen', toggleFullScreen);
  document.onfullscreenchange = () => (byId('full-screen').ariaPressed = String(Boolean(document.fullscreenElement)));
}
