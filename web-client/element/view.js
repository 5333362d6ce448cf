// <porthole-view scene="…" token="…">: a live view of a scene that a Porthole server draws.
// The build joins this folder's files, this one last, into porthole-view.js: one script, classic or module.
import { Channel } from './channel.js';
import { Decoder } from './decoder.js';
import { Gestures, calm } from './gestures.js';
import { STYLE, backdropOf } from './look.js';
import { placePins } from './pins.js';

/** @typedef {import('./channel.js').Message} Message */

/** A module has no `currentScript`, but a stack trace names the file in either case. */
const SCRIPT_URL =
  /** @type {HTMLScriptElement | null} */ (document.currentScript)?.src ||
  /https?:\/\/\S+?(?=:\d+:\d+\)?$)/m.exec(new Error().stack ?? '')?.[0] ||
  location.href;

const MAX_SIDE = 8192;
const LINK_EXPIRED = 4401;
const POSTER_WAIT_MS = 1500;
const darkScheme = matchMedia('(prefers-color-scheme: dark)');

/** @implements {PortholeViewElement} */
class PortholeView extends HTMLElement {
  static observedAttributes = ['scene', 'server', 'token', 'background', 'controls'];

  #canvas = Object.assign(document.createElement('canvas'), { hidden: true });
  #poster = Object.assign(document.createElement('img'), { hidden: true, alt: '' });
  #notice = Object.assign(document.createElement('p'), { role: 'status' });
  #gestures = new Gestures(this, {
    move: (message) => this.#channel?.isOpen && this.#steer(message),
    tap: (u, v, double) => this.#tap(u, v, double),
    reset: () => this.reset(),
    togglePlaying: () => (this.#shown?.playing ? this.pause() : this.play()),
  });

  /** @type {Channel | undefined} */ #channel;
  /** @type {Decoder | undefined} */ #decoder;
  /** @type {PortholeFrame | undefined} */ #shown;
  /** @type {(() => void)[]} */ #whenOpen = [];
  /** @type {Map<number, (reply: object, failed: boolean) => void>} */ #picks = new Map();
  /** @type {AbortController | undefined} */ #attachment;
  /** @type {{width: number, height: number}} */ #size = { width: 0, height: 0 };
  /** @type {Promise<unknown>} */ #posterSettled = Promise.resolve();
  #box = { width: 0, height: 0 };
  #inViewport = false;
  #moved = false; // the camera is no longer the scene's, so a new connection must be told of it
  #video = false;

  constructor() {
    super();
    const root = this.attachShadow({ mode: 'open' });
    root.adoptedStyleSheets = [STYLE];
    root.append(this.#poster, this.#canvas, document.createElement('slot'), this.#notice);
    this.#notice.part.add('notice');
  }

  get camera() {
    return this.#shown?.camera ?? null;
  }

  /** @param {object} patch */
  setCamera(patch) {
    this.#gestures.stop();
    this.#once(() => this.#steer({ type: 'camera', camera: patch }));
  }

  reset() {
    this.#gestures.stop();
    this.#once(() => {
      this.#moved = false;
      this.#channel?.send({ type: 'camera', camera: null });
      this.#sendControls();
    });
  }

  /** @param {object} patch */
  patch(patch) {
    this.#once(() => this.#channel?.send({ type: 'patch', patch }));
  }

  play() {
    this.#once(() => this.#channel?.send({ type: 'time', playing: true }));
  }

  pause() {
    this.#once(() => this.#channel?.send({ type: 'time', playing: false }));
  }

  /** @param {number} seconds */
  seek(seconds) {
    this.#once(() => this.#channel?.send({ type: 'time', seconds }));
  }

  /** @param {number} u @param {number} v @returns {Promise<PortholePick>} */
  pick(u, v) {
    return new Promise((resolve, reject) =>
      this.#once(() =>
        this.#picks.set(this.#channel?.send({ type: 'pick', u, v }) ?? 0, (reply, failed) => {
          if (failed) reject(new Error(/** @type {PortholeProblem} */ (reply).detail));
          else resolve(/** @type {PortholePick} */ ({ ...reply, u, v }));
        }),
      ),
    );
  }

  async connectedCallback() {
    if (!this.hasAttribute('tabindex')) this.tabIndex = 0;
    if (!this.hasAttribute('role')) this.setAttribute('role', 'application');
    this.ariaLabel ??= '3D view. Arrow keys turn it, plus and minus zoom, and Home resets it.';
    const { signal } = (this.#attachment = new AbortController());
    this.#video = await Decoder.videoWorks;
    if (!signal.aborted) this.#observe(signal);
  }

  disconnectedCallback() {
    this.#attachment?.abort();
    this.#inViewport = false;
    this.#update();
  }

  /** @param {string} name @param {string | null} before @param {string | null} after */
  attributeChangedCallback(name, before, after) {
    if (before === after) return;
    if (name === 'controls') return this.#sendControls();
    if (name === 'background') return this.#sendHello();
    this.#disconnect();
    if (name !== 'token') this.#forget();
    // Waits for other attributes that are set in the same breath.
    queueMicrotask(() => this.#update());
  }

  /** @param {AbortSignal} signal */
  #observe(signal) {
    const resizes = new ResizeObserver(([entry]) => this.#measure(entry));
    const sightings = new IntersectionObserver((entries) => {
      this.#inViewport = entries[entries.length - 1].isIntersecting;
      this.#update();
    });
    const mutations = new MutationObserver(() => this.#placePins());
    const followPixelRatio = () => {
      resizes.disconnect();
      resizes.observe(this);
      matchMedia(`(resolution: ${devicePixelRatio}dppx)`).addEventListener('change', followPixelRatio, {
        once: true,
        signal,
      });
    };
    followPixelRatio();
    sightings.observe(this);
    mutations.observe(this, { childList: true, subtree: true, attributeFilter: ['data-position'] });
    document.addEventListener('visibilitychange', () => this.#update(), { signal });
    darkScheme.addEventListener('change', () => this.#sendHello(), { signal });
    signal.onabort = () => [resizes, sightings, mutations].forEach((observer) => observer.disconnect());
  }

  /** @param {ResizeObserverEntry} entry */
  #measure({ contentRect, devicePixelContentBoxSize }) {
    const ratio = Math.min(devicePixelRatio, MAX_SIDE / Math.max(contentRect.width, contentRect.height));
    /** The browser's own count knows where the edges snap, but is missing or wrong under emulation.
     * @type {(length: number, counted?: number) => number} */
    const pixels = (length, counted = 0) =>
      length && Math.max(1, Math.abs(counted - length * ratio) < 1 ? counted : Math.round(length * ratio));
    const width = pixels(contentRect.width, devicePixelContentBoxSize?.[0].inlineSize);
    const height = pixels(contentRect.height, devicePixelContentBoxSize?.[0].blockSize);
    const changed = width !== this.#size.width || height !== this.#size.height;
    this.#box = contentRect;
    this.#size = { width, height };
    this.#update();
    if (changed && this.#channel?.isOpen) this.#channel.send({ type: 'resize', width, height });
    this.#placePins();
  }

  /** @param {string} route @param {Record<string, unknown>} [query] */
  #url(route, query = {}) {
    const server = this.getAttribute('server')?.replace(/\/*$/, '/');
    const scene = encodeURIComponent(this.getAttribute('scene') ?? '');
    const url = new URL(`v1/scenes/${scene}/${route}`, server ? new URL(server, document.baseURI) : SCRIPT_URL);
    for (const [key, value] of Object.entries({ ...query, token: this.getAttribute('token') })) {
      if (value) url.searchParams.set(key, String(value));
    }
    return url;
  }

  /** A view that nobody can see has no connection, and so costs the server nothing. */
  #update() {
    const hidden = document.hidden || document.visibilityState === 'hidden';
    const wanted = this.#inViewport && !hidden && this.#size.width && this.#size.height;
    if (!wanted || !this.getAttribute('scene')) return this.#disconnect();
    if (this.#channel) return;
    if (this.#canvas.hidden) this.#loadPoster();
    this.setAttribute('state', 'connecting');
    this.#channel = new Channel(this.#url('stream'), {
      opened: () => this.#greet(),
      frame: (frame, data) => this.#decoder?.decode(frame, data),
      reply: (message) => this.#reply(message),
      lost: (wasOpen, event) => this.#lose(wasOpen, event),
    });
  }

  /** Frames wait a moment for the poster. Asked for together, the two would load the scene into two
   * renderers at once, and both would come later. */
  #loadPoster() {
    this.#poster.style.background = this.getAttribute('background') ?? '';
    this.#poster.src = this.#url('image.png', { ...this.#size, pass: 'color', frames: 1, views: 'null' }).href;
    const shown = this.#poster.decode().then(() => (this.#poster.hidden = !this.#canvas.hidden));
    const patience = new Promise((resolve) => setTimeout(resolve, POSTER_WAIT_MS));
    this.#posterSettled = Promise.race([shown.catch(() => {}), patience]);
  }

  #disconnect() {
    if (!this.#channel) return;
    this.#channel.close();
    this.#channel = undefined;
    this.#endSession('idle');
  }

  /** @param {string} state */
  #endSession(state) {
    this.#decoder?.close();
    this.#gestures.stop();
    for (const settle of this.#picks.values()) settle({ detail: 'the connection was closed' }, true);
    this.#picks.clear();
    this.setAttribute('state', state);
  }

  #forget() {
    this.#shown = undefined;
    this.#moved = false;
    this.#canvas.hidden = this.#poster.hidden = true;
    this.#notice.textContent = '';
    this.#placePins();
  }

  /** Runs an action now, or when there is next a connection. @param {() => void} action */
  #once(action) {
    if (this.#channel?.isOpen) action();
    else this.#whenOpen.push(action);
  }

  /** @param {Message} message */
  #steer(message) {
    this.#moved = true;
    this.#channel?.send(message);
  }

  /** The camera and the time go ahead of the hello, so that the very first frame has them. */
  #greet() {
    this.#decoder = new Decoder(
      (image, frame) => this.#show(image, frame),
      (frame) => this.#skip(frame),
    );
    const { camera, seconds, playing } = this.#shown ?? {};
    if (camera && this.#moved) this.#channel?.send({ type: 'camera', camera });
    if (seconds !== undefined) this.#channel?.send({ type: 'time', seconds, playing });
    this.#sendControls();
    for (const action of this.#whenOpen.splice(0)) action();
    this.#posterSettled.then(() => this.#sendHello());
  }

  #sendHello() {
    if (!this.#channel?.isOpen) return;
    const codecs = this.#video ? ['h264', 'jpeg'] : ['jpeg'];
    this.#channel.send({ type: 'hello', ...this.#size, codecs, background: backdropOf(this) });
  }

  #sendControls() {
    const controls = this.getAttribute('controls');
    if (controls && this.#channel?.isOpen) this.#channel.send({ type: 'camera', camera: { controls } });
  }

  /** @param {CanvasImageSource} image @param {PortholeFrame} frame */
  #show(image, frame) {
    const canvas = this.#canvas;
    if (canvas.width !== frame.width) canvas.width = frame.width;
    if (canvas.height !== frame.height) canvas.height = frame.height;
    canvas.getContext('2d', { alpha: false })?.drawImage(image, 0, 0, frame.width, frame.height);
    this.#channel?.acknowledge(frame);
    if (this.getAttribute('state') !== 'live') this.setAttribute('state', 'live');
    canvas.hidden = false;
    this.#poster.hidden = true;
    this.#notice.textContent = '';
    const turned = JSON.stringify(frame.camera) !== JSON.stringify(this.camera);
    this.#shown = frame;
    this.#placePins();
    if (turned) this.#emit('camera', frame.camera);
    this.#emit('frame', frame);
  }

  /** @param {PortholeFrame} frame one that could not be decoded */
  #skip(frame) {
    this.#channel?.acknowledge(frame);
    if (frame.codec !== 'h264' || !this.#video) return;
    this.#video = false;
    this.#sendHello();
  }

  /** @param {Message & PortholeProblem & {seq: number}} message */
  #reply({ type, seq, ...reply }) {
    const settle = this.#picks.get(seq);
    this.#picks.delete(seq);
    if (settle) settle(reply, type === 'error');
    else if (type === 'error') this.#complain(reply);
  }

  /** @param {PortholeProblem} problem */
  #complain(problem) {
    if (this.#emit('problem', problem)) this.#notice.textContent = problem.detail;
  }

  /** A browser never says why a handshake was refused, so the same question is put over HTTP.
   * @param {boolean} wasOpen @param {CloseEvent} event */
  async #lose(wasOpen, { code, reason }) {
    const channel = this.#channel;
    this.#endSession('connecting');
    if (code === LINK_EXPIRED) this.#complain({ status: 401, detail: reason });
    if (wasOpen) return;
    /** @type {PortholeProblem | undefined} */
    const problem = await fetch(this.#url('pick', { x: '0', y: '0' }))
      .then((response) => (response.status >= 400 && response.status < 500 ? response.json() : undefined))
      .catch(() => undefined);
    if (channel !== this.#channel || channel?.isOpen) return;
    if (problem) this.#complain(problem);
    else this.#notice.textContent ||= this.#shown ? 'Reconnecting…' : 'Connecting…';
  }

  /** @param {number} u @param {number} v @param {boolean} double */
  async #tap(u, v, double) {
    const pick = this.#channel?.isOpen && (await this.pick(u, v).catch(() => undefined));
    if (pick && !double) this.#emit('pick', pick);
    else if (pick && pick.node !== null && pick.point) this.#turnTowards(pick.point);
  }

  /** Makes the point the centre of rotation, leaving the eye where it is. @param {Vector3} point */
  #turnTowards(point) {
    if (!this.camera) return;
    const { position, target: from } = this.camera;
    this.#gestures.animate((elapsed) => {
      const left = calm.matches ? 0 : Math.max(1 - elapsed / 250, 0) ** 3;
      const target = point.map((end, axis) => end + (from[axis] - end) * left);
      this.#steer({ type: 'camera', camera: { position, target } });
      return left > 0;
    });
  }

  #placePins() {
    placePins(this, this.#shown?.viewProjection, this.#box);
  }

  /** Returns false if a listener cancelled the event.
   * @param {keyof PortholeEvents} type @param {object} detail */
  #emit(type, detail) {
    return this.dispatchEvent(new CustomEvent(type, { detail, bubbles: true, cancelable: type === 'problem' }));
  }
}

if (!customElements.get('porthole-view')) customElements.define('porthole-view', PortholeView);
