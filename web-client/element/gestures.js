// What the visitor does to the view.
/** @import {Message} from './channel.js' */

/** @typedef {{x: number, y: number, time: number}} Sample */

export const prefersCalm = () => matchMedia('(prefers-reduced-motion: reduce)').matches;

/** @type {(value: number, least: number, most: number) => number} */
const clamp = (value, least, most) => Math.min(Math.max(value, least), most);

/**
 * @typedef {object} GestureListener
 * @property {(message: Message) => void} move
 * @property {(u: number, v: number, double: boolean) => void} tap
 * @property {() => void} reset
 * @property {() => void} togglePlaying
 * @property {(text: string) => void} hint
 */

/**
 * Mouse, touch and keyboard. Distances are in heights of the view, as the server takes them. Until the view has the
 * focus, the wheel and upright swipes are left to scroll the page.
 */
export class Gestures {
  static TAP_PIXELS = 5;
  static DOUBLE_TAP_MS = 400;
  static FLICK_MS = 80; // a flick's speed is measured over its last moments
  static COAST_MS = 180; // and then falls by 1/e in this time
  static MAX_SPEED = 0.003; // heights a millisecond
  static MIN_SPEED = 0.00003;

  /** @type {Record<string, [number, number]>} */
  static ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

  /** By place on the keyboard, whatever its layout. @type {Record<string, Message>} */
  static STEPS = {
    KeyW: { type: 'move', forward: 0.05 },
    KeyS: { type: 'move', forward: -0.05 },
    KeyA: { type: 'move', right: -0.05 },
    KeyD: { type: 'move', right: 0.05 },
    KeyQ: { type: 'move', up: -0.05 },
    KeyE: { type: 'move', up: 0.05 },
  };

  /** @type {Record<string, number>} */
  static ZOOMS = { '+': 1.15, '=': 1.15, '-': 1 / 1.15, _: 1 / 1.15 };

  /** @type {Map<number, Sample>} */ #pointers = new Map();
  /** @type {Sample[]} */ #trail = [];
  /** @type {Sample | undefined} */ #press; // while it could still be a tap
  /** @type {Sample | undefined} */ #lastTap;
  #dragType = 'rotate';
  #mayScroll = false; // the browser may yet take this touch for the page
  #animation = 0;
  #host;
  #listener;

  /** @param {HTMLElement} host @param {GestureListener} listener */
  constructor(host, listener) {
    this.#host = host;
    this.#listener = listener;
    /** @type {<K extends keyof HTMLElementEventMap>(type: K, handle: (event: HTMLElementEventMap[K]) => void) => void} */
    const listen = (type, handle) =>
      // What happens on a pinned child is the page's own business.
      host.addEventListener(type, (event) => event.target === host && handle(event), { passive: false });
    listen('pointerdown', (event) => this.#down(event));
    listen('pointermove', (event) => this.#drag(event));
    listen('pointerup', (event) => this.#up(event));
    listen('pointercancel', (event) => this.#pointers.delete(event.pointerId));
    listen('lostpointercapture', (event) => this.#pointers.delete(event.pointerId));
    listen('contextmenu', (event) => event.preventDefault());
    listen('wheel', (event) => this.#wheel(event));
    listen('keydown', (event) => this.#key(event));
  }

  /** A phone does not move the focus when a page is scrolled. @param {AbortSignal} signal ends it */
  observe(signal) {
    /** @param {PointerEvent} event */
    const leave = (event) => event.composedPath().includes(this.#host) || this.#host.blur();
    addEventListener('pointerdown', leave, { signal });
  }

  /** Calls `step` with the milliseconds so far on each frame, until it returns false or input interrupts it.
   * @param {(elapsed: number) => boolean} step */
  animate(step) {
    const start = performance.now();
    const tick = () => {
      if (step(performance.now() - start)) this.#animation = requestAnimationFrame(tick);
    };
    this.stop();
    this.#animation = requestAnimationFrame(tick);
  }

  stop() {
    cancelAnimationFrame(this.#animation);
  }

  /** @param {PointerEvent} event @returns {Sample} */
  static #sample(event) {
    return { x: event.clientX, y: event.clientY, time: event.timeStamp };
  }

  /** @param {Sample} a @param {Sample} b */
  static #distance(a, b) {
    return Math.hypot(a.x - b.x, a.y - b.y);
  }

  /** The same as in the element's style, which decides for touches. */
  get #engaged() {
    return this.#host.matches(':focus-within, :fullscreen, [gestures=greedy]');
  }

  /** @param {string} type @param {number} x @param {number} y in CSS pixels */
  #shift(type, x, y) {
    const { height } = this.#host.getBoundingClientRect();
    if (height && (x || y)) this.#listener.move({ type, dx: x / height, dy: y / height });
  }

  /** @param {PointerEvent} event */
  #down(event) {
    const sample = Gestures.#sample(event);
    this.stop();
    this.#pointers.set(event.pointerId, sample);
    const alone = this.#pointers.size === 1;
    this.#press = alone && event.button === 0 ? sample : undefined;
    this.#mayScroll = alone && event.pointerType !== 'mouse' && !this.#engaged;
    this.#trail = [];
    this.#dragType = event.button || event.shiftKey || event.ctrlKey || event.metaKey ? 'pan' : 'rotate';
    if (event.button === 1) event.preventDefault();
    if (event.isTrusted) this.#host.setPointerCapture(event.pointerId);
  }

  /** @param {PointerEvent} event */
  #drag(event) {
    const [from, to] = [this.#pointers.get(event.pointerId), Gestures.#sample(event)];
    if (!from || (this.#press && Gestures.#distance(this.#press, to) < Gestures.TAP_PIXELS)) return;
    this.#press = undefined;
    if (this.#mayScroll && Math.abs(to.x - from.x) <= Math.abs(to.y - from.y)) return;
    this.#mayScroll = false;
    this.#pointers.set(event.pointerId, to);
    const other = [...this.#pointers.values()].find((sample) => sample !== to);
    if (other) return this.#pinch(from, to, other);
    this.#shift(this.#dragType, to.x - from.x, to.y - from.y);
    this.#trail = [...this.#trail.filter(({ time }) => to.time - time < Gestures.FLICK_MS), to];
  }

  /** One finger has moved, and so has the midpoint by half as much.
   * @param {Sample} from @param {Sample} to @param {Sample} other */
  #pinch(from, to, other) {
    this.#shift('pan', (to.x - from.x) / 2, (to.y - from.y) / 2);
    const [before, after] = [Gestures.#distance(from, other), Gestures.#distance(to, other)];
    if (before > 1 && after > 1) this.#listener.move({ type: 'zoom', factor: after / before });
  }

  /** @param {PointerEvent} event */
  #up(event) {
    if (!this.#pointers.delete(event.pointerId) || this.#pointers.size) return;
    const sample = Gestures.#sample(event);
    if (this.#press) this.#tap(sample);
    else if (!prefersCalm()) this.#coast(sample.time);
  }

  /** @param {Sample} tap */
  #tap(tap) {
    // Not every phone gives the focus to what is tapped.
    this.#host.focus(/** @type {FocusOptions} */ ({ preventScroll: true, focusVisible: false }));
    const last = this.#lastTap;
    const double = !!last && tap.time - last.time < Gestures.DOUBLE_TAP_MS && Gestures.#distance(tap, last) < 16;
    this.#lastTap = double ? undefined : tap;
    const box = this.#host.getBoundingClientRect();
    const [u, v] = [(tap.x - box.left) / box.width, (tap.y - box.top) / box.height];
    this.#listener.tap(clamp(u, 0, 1), clamp(v, 0, 1), double);
  }

  /** @param {number} now */
  #coast(now) {
    const recent = this.#trail.filter(({ time }) => now - time < Gestures.FLICK_MS);
    const [first, last] = [recent[0], recent[recent.length - 1]];
    if (recent.length < 3 || last.time - first.time < 16) return;
    const travel = Gestures.#distance(first, last);
    const { height } = this.#host.getBoundingClientRect();
    const speed = Math.min(travel / (now - first.time), Gestures.MAX_SPEED * height);
    if (!(speed > 10 * Gestures.MIN_SPEED * height)) return;
    let remaining = 1;
    this.animate((elapsed) => {
      const decay = Math.exp(-elapsed / Gestures.COAST_MS);
      const share = ((remaining - decay) * speed * Gestures.COAST_MS) / travel;
      remaining = decay;
      this.#shift(this.#dragType, (last.x - first.x) * share, (last.y - first.y) * share);
      return speed * decay > Gestures.MIN_SPEED * height;
    });
  }

  /** A pinch on a touchpad arrives as a wheel with Ctrl held, in much smaller steps. @param {WheelEvent} event */
  #wheel(event) {
    if (this.#host.matches('[state=failed]')) return;
    if (!this.#engaged && !event.ctrlKey) return this.#listener.hint('Click the view, then scroll to zoom');
    event.preventDefault();
    const pixels = event.deltaY * ([1, 33, 400][event.deltaMode] ?? 1);
    const factor = Math.exp(clamp(-pixels * (event.ctrlKey ? 0.01 : 0.0015), -0.7, 0.7));
    if (pixels) this.#listener.move({ type: 'zoom', factor });
  }

  /** @param {KeyboardEvent} event */
  #key(event) {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    const [arrow, factor, step] = [Gestures.ARROWS[event.key], Gestures.ZOOMS[event.key], Gestures.STEPS[event.code]];
    const type = event.shiftKey ? 'pan' : 'rotate';
    if (arrow) this.#listener.move({ type, dx: arrow[0] / 24, dy: arrow[1] / 24 });
    else if (factor) this.#listener.move({ type: 'zoom', factor });
    else if (step) this.#listener.move(step);
    else if (['Home', 'r', 'R', '0'].includes(event.key)) this.#listener.reset();
    else if (event.key === ' ') this.#listener.togglePlaying();
    else if (event.key === 'Enter') this.#listener.tap(0.5, 0.5, event.shiftKey);
    else return;
    event.preventDefault();
  }
}
