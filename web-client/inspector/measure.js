// The tape measure: two clicks, each of which snaps to a corner that is near, and the distance between them.
import { byId, onClick } from '../dom.js';
import { axesOf, dot, lengthWriter, project, subtract } from './space.js';

/** @import {Changes} from './changes.js' */
/** @import {PortholeDescription, PortholePick, PortholeView, Vector3} from '../types.js' */

/** @typedef {PortholePick & {point: Vector3}} Hit */

const SNAP_PIXELS = matchMedia('(pointer: coarse)').matches ? 22 : 14;

export class Measure {
  active = false;
  /** @type {PortholeDescription | null} */ #description = null;
  /** @type {Hit[]} */ #ends = [];
  /** @type {Hit | undefined} */ #hover;
  /** @type {PointerEvent | undefined} */ #pointer; // where the mouse has come to since the last question
  /** @type {number[] | undefined} */ #matrix;
  #following = false;
  #view;
  #changes;

  /** @param {PortholeView} view @param {Changes} changes */
  constructor(view, changes) {
    this.#view = view;
    this.#changes = changes;
    onClick('measure', () => this.setActive(!this.active));
    view.addEventListener('frame', ({ detail }) => {
      this.#matrix = detail.viewProjection;
      if (this.active) this.#draw();
    });
    view.addEventListener('pointermove', (event) => this.active && !event.buttons && this.#follow(event));
    view.addEventListener('pointerleave', () => {
      this.#hover = this.#pointer = undefined;
      this.#draw();
    });
  }

  /** @param {PortholeDescription | null} description */
  show(description) {
    if (description?.models[0]?.placedUp !== this.#description?.models[0]?.placedUp) this.#ends = [];
    this.#description = description;
    if (!description) this.setActive(false);
  }

  /** @param {boolean} active */
  setActive(active) {
    this.active = active;
    this.#ends = [];
    this.#hover = undefined;
    byId('measure').ariaPressed = String(active);
    byId('measure-bar').hidden = !active;
    this.#view.classList.toggle('measuring', active);
    this.#draw();
  }

  /** A third click starts again. @param {PortholePick} click */
  async pick({ u, v }) {
    const hit = await this.#snap(u, v);
    if (!hit || !this.active) return;
    this.#ends = this.#ends.length === 1 ? [this.#ends[0], hit] : [hit];
    this.#draw();
  }

  /** @param {number} u @param {number} v */
  async #snap(u, v) {
    const pick = await this.#view.pick(u, v, { snap: SNAP_PIXELS }).catch(() => undefined);
    return pick?.point ? /** @type {Hit} */ (pick) : undefined;
  }

  /** Shows where a click would land. @param {PointerEvent} event */
  async #follow(event) {
    this.#pointer = event;
    if (this.#following) return;
    for (this.#following = true; this.#pointer;) {
      const { offsetX, offsetY } = this.#pointer;
      this.#pointer = undefined;
      const hit = await this.#snap(offsetX / this.#view.clientWidth, offsetY / this.#view.clientHeight);
      this.#hover = this.active && this.#view.matches(':hover') ? hit : undefined;
      this.#draw();
    }
    this.#following = false;
  }

  #draw() {
    const overlay = byId('overlay');
    const hits = [this.#ends[0], this.#ends[1], this.#hover];
    const spots = hits.map((hit) => hit && this.#matrix && project(hit.point, this.#matrix, this.#view));
    for (const [index, circle] of overlay.querySelectorAll('circle').entries()) {
      circle.style.display = spots[index] ? 'inline' : '';
      circle.style.translate = `${spots[index]?.x ?? 0}px ${spots[index]?.y ?? 0}px`;
      circle.classList.toggle('snapped', Boolean(hits[index]?.snapped));
    }
    const last = hits[1] ? 1 : 2;
    const [from, to] = [spots[0], spots[last]];
    for (const line of overlay.querySelectorAll('path'))
      line.setAttribute('d', from && to ? `M${from.x} ${from.y}L${to.x} ${to.y}` : '');
    const length = this.#read(hits[0], hits[last]);
    const tag = Object.assign(byId('measure-tag'), { hidden: !from || !to, textContent: length });
    if (from && to) tag.style.translate = `calc(${(from.x + to.x) / 2}px - 50%) calc(${(from.y + to.y) / 2}px - 140%)`;
  }

  /** Fills in the bar, and returns the length. @param {Hit | undefined} from @param {Hit | undefined} to */
  #read(from, to) {
    byId('measure-length').textContent = from ? 'Pick a second point' : 'Pick a point; corners snap';
    byId('measure-axes').textContent = '';
    if (!from || !to) return '';
    const model = this.#description?.models.find(({ node }) => node === from.node && node === to.node);
    const [write, span] = [lengthWriter(this.#changes.scene, model), subtract(to.point, from.point)];
    const length = Math.hypot(...span);
    if (!this.#ends[1]) return write(length);
    const sides = axesOf(this.#description).map((axis) => Math.abs(dot(axis, span)));
    byId('measure-length').textContent = write(length);
    // Written together, they get the same number of decimals.
    const numbers = write(...sides, length).split(' × ');
    byId('measure-axes').textContent = [...'XYZ'].map((name, axis) => `Δ${name} ${numbers[axis]}`).join('  ');
    return write(length);
  }
}
