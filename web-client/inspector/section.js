// The section tool: a plane that cuts the scene, drawn over the view with a handle to drag it by.
import { byId, find, onClick, onSwitch, setSwitch } from '../dom.js';
import { addScaled, axesOf, centreOf, cross, dot, normalize, project, subtract, vector } from './space.js';

/** @import {Changes} from './changes.js' */
/** @import {PortholeDescription, PortholeView, Vector3} from '../types.js' */

/** The plane's outline stands this much clear of the model. */
const MARGIN = 1.12;

export class Section {
  /** @type {PortholeDescription | null} */ #description = null;
  /** @type {number[] | undefined} */ #matrix;
  #slider = find('section-place', HTMLInputElement);
  #handle = byId('section-handle');
  #open = false;
  #view;
  #changes;

  /** @param {PortholeView} view @param {Changes} changes */
  constructor(view, changes) {
    this.#view = view;
    this.#changes = changes;
    changes.addEventListener('change', () => this.#update());
    view.addEventListener('frame', ({ detail }) => {
      this.#matrix = detail.viewProjection;
      this.#draw();
    });
    onClick('section', () => this.#toggle());
    onClick(
      'section-flip',
      () => this.#plane && this.#cut(addScaled([0, 0, 0], this.#plane.normal, -1), -this.#plane.offset),
    );
    onSwitch('section-axis', (axis) => this.#cut(this.#facingCamera(axesOf(this.#description)[Number(axis)]), 0));
    this.#slider.oninput = () =>
      this.#plane && this.#cut(this.#plane.normal, this.#slider.valueAsNumber * this.#plane.reach);
    this.#handle.onpointerdown = (event) => this.#drag(event);
  }

  /** @param {PortholeDescription | null} description */
  show(description) {
    if (!description) this.#open = false;
    this.#description = description;
    this.#update();
  }

  /** The scene's first section. `offset` runs along the normal from the middle, as far as `reach` each way. */
  get #plane() {
    const [section] = [this.#changes.scene.section ?? []].flat();
    const bounds = this.#description?.bounds;
    if (!this.#open || !section?.normal || !bounds) return undefined;
    const [normal, centre] = [normalize(section.normal), centreOf(bounds)];
    const offset = dot(subtract(section.point ?? centre, centre), normal);
    return { normal, offset, reach: this.#reach(normal), point: addScaled(centre, normal, offset) };
  }

  /** @param {Vector3} direction */
  #reach(direction) {
    const { min, max } = this.#description?.bounds ?? { min: [0, 0, 0], max: [0, 0, 0] };
    return dot(
      vector((axis) => Math.abs(direction[axis])),
      vector((axis) => (max[axis] - min[axis]) / 2),
    );
  }

  /** So that the near half is the one cut away. @param {Vector3} axis */
  #facingCamera(axis) {
    const { camera } = this.#view;
    return addScaled([0, 0, 0], axis, camera && dot(axis, subtract(camera.position, camera.target)) < 0 ? -1 : 1);
  }

  #toggle() {
    this.#open = !this.#plane;
    if (!this.#open) this.#changes.choose(['section'], undefined);
    else if (!this.#plane) this.#cut(this.#facingCamera([0, 0, 1]), 0);
    this.#update();
  }

  /** @param {Vector3} normal @param {number} offset */
  #cut(normal, offset) {
    const bounds = this.#description?.bounds;
    if (!bounds) return;
    const reach = this.#reach(normal);
    const point = addScaled(centreOf(bounds), normal, Math.min(Math.max(offset, -reach), reach));
    this.#changes.choose(['section'], { point: point.map((value) => Number(value.toPrecision(10))), normal });
  }

  /** The handle follows the pointer along the normal. Seen end on, dragging down brings it nearer.
   * @param {PointerEvent} press */
  #drag(press) {
    const [plane, matrix] = [this.#plane, this.#matrix];
    if (!plane || !matrix) return;
    const step = plane.reach / 10;
    const [from, to] = [0, step].map((by) => project(addScaled(plane.point, plane.normal, by), matrix, this.#view));
    if (!from || !to) return;
    const [x, y] = Math.hypot(to.x - from.x, to.y - from.y) > 2 ? [to.x - from.x, to.y - from.y] : [0, 10];
    this.#handle.setPointerCapture(press.pointerId);
    this.#handle.onpointermove = ({ clientX, clientY }) => {
      const steps = ((clientX - press.clientX) * x + (clientY - press.clientY) * y) / (x * x + y * y);
      this.#cut(plane.normal, plane.offset + steps * step);
    };
    this.#handle.addEventListener('lostpointercapture', () => (this.#handle.onpointermove = null), { once: true });
  }

  #update() {
    const plane = this.#plane;
    byId('section').ariaPressed = String(Boolean(plane));
    byId('section-bar').hidden = !plane;
    if (plane) {
      this.#slider.valueAsNumber = plane.offset / plane.reach || 0;
      const axis = axesOf(this.#description).findIndex((each) => Math.abs(dot(each, plane.normal)) > 0.999);
      setSwitch('section-axis', String(axis));
    }
    this.#draw();
  }

  #draw() {
    const [plane, matrix] = [this.#plane, this.#matrix];
    const centre = plane && matrix && project(plane.point, matrix, this.#view);
    this.#handle.hidden = !centre;
    if (!centre) return byId('overlay').querySelector('polygon')?.removeAttribute('points');
    const across = normalize(cross(plane.normal, Math.abs(plane.normal[1]) < 0.9 ? [0, 1, 0] : [1, 0, 0]));
    const along = cross(plane.normal, across);
    const corners = [-1, 1, 1, -1].map((side, index) => {
      const edge = addScaled(plane.point, across, side * MARGIN * this.#reach(across));
      return project(addScaled(edge, along, (index < 2 ? -MARGIN : MARGIN) * this.#reach(along)), matrix, this.#view);
    });
    const points = corners.every(Boolean) ? corners.map((corner) => `${corner?.x},${corner?.y}`) : [];
    byId('overlay').querySelector('polygon')?.setAttribute('points', points.join(' '));
    const tip = project(addScaled(plane.point, plane.normal, plane.reach / 10), matrix, this.#view) ?? centre;
    this.#handle.style.translate = `${centre.x}px ${centre.y}px`;
    this.#handle.style.rotate = `${Math.atan2(tip.y - centre.y + 0.01, tip.x - centre.x)}rad`;
  }
}
