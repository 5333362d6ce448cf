// <porthole-view scene="…" token="…">: a live view of a scene that a Porthole server draws.
// The build joins this folder's files, this one last, into porthole-view.js: one script, classic or module.
import { MirroredElement, adoptEarlyProperties } from './attributes.js';
import { Channel } from './channel.js';
import { Decoder } from './decoder.js';
import { Gestures, prefersCalm } from './gestures.js';
import { backdropOf } from './look.js';
import { Overrides } from './overrides.js';
import { Pins } from './pins.js';
import { Presence } from './presence.js';
import { findRefusal } from './refusal.js';
import { Surface } from './surface.js';
import { Turntable, azimuthOf } from './turntable.js';

/** @import {Message} from './channel.js' */
/** @import * as Types from '../types.js' */

/** A module has no `currentScript`, but a stack trace names the file in either case. */
const SCRIPT_URL =
  /** @type {HTMLScriptElement | null} */ (globalThis.document?.currentScript)?.src ||
  /https?:\/\/\S+?(?=:\d+:\d+\)?$)/m.exec(new Error().stack ?? '')?.[0];

const CLOSED_WITH_STATUS = 4000;
const POSTER_DELAY_MS = 250; // a stream that opens sooner has its first frame as soon as a still could come
const DESCRIBE_DELAY_MS = 300;
const LARGE_SCENE_VERTICES = 1e6;
const KEYS_HELP = 'Arrow keys turn it, plus and minus zoom, and Home resets it.';

/** @implements {Types.PortholeMembers} */
export class PortholeView extends MirroredElement {
  #surface = new Surface(this);
  #presence = new Presence(this, (resized) => this.#moved(resized));
  #overrides = new Overrides((message) => (this.#ready ? this.#send(message) : Infinity));
  #pins = new Pins(this, async (points) => (await this.#askNow({ type: 'occlusion', points })).hidden);
  #turntable = new Turntable(this, (degrees) => this.#send({ type: 'rotate', dx: -degrees / 180, dy: 0 }));
  #gestures = new Gestures(this, {
    move: (message) => this.#ready && this.#steer(message),
    tap: (u, v, double) => this.#tap(u, v, double),
    reset: () => this.reset(),
    togglePlaying: () => this.#togglePlaying(),
    hint: (text) => this.#surface.hint(text),
  });

  /** @type {Channel | undefined} */ #channel;
  /** @type {Decoder | undefined} */ #decoder;
  /** @type {Types.PortholeFrame | undefined} */ #shown;
  /** @type {Types.PortholeDescription | null} */ #description = null;
  /** @type {(() => void)[]} */ #whenReady = [];
  /** @type {AbortController | undefined} */ #attachment;
  #ready = false; // there is a connection, and it has been told of this viewer's state
  #steered = false; // the camera is no longer the scene's, so a new connection must be told of it
  #video = false;
  #refusals = 0;
  #revision = 0; // of the description
  #timer = 0; // for the poster, and later for a new description
  #label = '';

  get camera() {
    return this.#shown?.camera ?? null;
  }

  get description() {
    return this.#description;
  }

  get state() {
    return /** @type {Types.PortholeMembers['state']} */ (this.getAttribute('state') ?? 'idle');
  }

  /** @param {Types.PortholeCameraPatch} patch */
  setCamera(patch) {
    this.#gestures.stop();
    this.#once(() => this.#steer({ type: 'camera', camera: patch }));
  }

  reset() {
    this.#gestures.stop();
    this.#once(() => {
      this.#steered = false;
      this.#send({ type: 'camera', camera: null });
      this.#sendControls();
    });
  }

  /** @param {Types.JsonObject} patch */
  patch(patch) {
    this.#once(() => this.#send({ type: 'patch', patch }));
  }

  /** @param {Types.JsonObject | null} patch */
  override(patch, { replace = false } = {}) {
    return this.#overrides.add(patch, replace);
  }

  play() {
    this.#once(() => this.#send({ type: 'time', playing: true }));
  }

  pause() {
    this.#once(() => this.#send({ type: 'time', playing: false }));
  }

  /** @param {number} seconds */
  seek(seconds) {
    this.#once(() => this.#send({ type: 'time', seconds }));
  }

  /** @param {number} u @param {number} v @returns {Promise<Types.PortholePick>} */
  async pick(u, v, { snap = 0 } = {}) {
    const reach = snap ? Math.min(snap / this.#presence.box.height, 0.25) : undefined;
    return { ...(await this.#ask({ type: 'pick', u, v, snap: reach })), u, v };
  }

  /** @returns {Promise<Types.PortholeDescription>} */
  describe({ parts = false } = {}) {
    return this.#ask({ type: 'describe', parts });
  }

  async connectedCallback() {
    adoptEarlyProperties(this);
    if (!this.hasAttribute('tabindex')) this.tabIndex = 0;
    if (!this.hasAttribute('role')) this.setAttribute('role', 'application');
    this.#updateLabel();
    const { signal } = (this.#attachment = new AbortController());
    this.#video = await Decoder.videoWorks;
    if (signal.aborted) return;
    this.#presence.observe(signal);
    this.#gestures.observe(signal);
    const mutations = new MutationObserver(() => this.#placePins());
    mutations.observe(this, { childList: true, subtree: true, attributeFilter: ['data-position'] });
    signal.addEventListener('abort', () => mutations.disconnect());
    matchMedia('(prefers-color-scheme: dark)').addEventListener('change', () => this.#sendHello(), { signal });
  }

  disconnectedCallback() {
    this.#attachment?.abort();
  }

  /** @param {string} name @param {string | null} before @param {string | null} after */
  attributeChangedCallback(name, before, after) {
    if (before === after || name === 'gestures') return;
    if (name === 'controls') this.#sendControls();
    else if (name === 'background') this.#sendHello();
    else if (name === 'alt') this.#updateLabel();
    else if (name === 'poster') this.#showPoster();
    else if (name === 'variant' || name === 'clip') this.#choose();
    else if (name.startsWith('auto-rotate')) this.#setState(this.state);
    // These wait for other attributes that are set in the same breath.
    else if (/^(min|max)-/.test(name)) queueMicrotask(() => this.#sendLimits());
    else {
      this.#disconnect('idle');
      if (name !== 'token') this.#forget();
      queueMicrotask(() => this.#update());
    }
  }

  /** For the space bar, which stops all that moves by itself. */
  #togglePlaying() {
    const moving = Boolean(this.#shown?.playing) || (this.autoRotate && !this.#turntable.paused);
    this.#turntable.paused = moving;
    this.#send({ type: 'time', playing: !moving });
  }

  /** A label that the page gave is left alone. */
  #updateLabel() {
    if (this.ariaLabel && this.ariaLabel !== this.#label) return;
    this.ariaLabel = this.#label = `${this.alt ? `${this.alt.replace(/\.$/, '')}. ` : ''}3D view. ${KEYS_HELP}`;
  }

  /** @param {Types.PortholeMembers['state']} state */
  #setState(state) {
    if (state !== this.state) this.setAttribute('state', state);
    this.#turntable.run(state === 'live' && this.autoRotate);
  }

  /** @param {string} route @param {Record<string, unknown>} [query] */
  #url(route, query = {}) {
    const base = new URL(this.server?.replace(/\/*$/, '/') ?? SCRIPT_URL ?? '', document.baseURI);
    const url = new URL(`v1/scenes/${encodeURIComponent(this.scene ?? '')}/${route}`, base);
    for (const [key, value] of Object.entries({ ...query, token: this.token })) {
      if (value) url.searchParams.set(key, String(value));
    }
    return url;
  }

  /** @param {boolean} resized */
  #moved(resized) {
    this.#update();
    if (!resized) return;
    this.#send({ type: 'resize', ...this.#presence.size });
    this.#refitTurntable();
    this.#placePins();
  }

  /** The server fits only a camera that nothing has moved, and it cannot tell the turntable from a hand. */
  #refitTurntable() {
    if (!this.autoRotate || this.#steered || !this.camera || !this.#ready) return;
    this.reset();
    this.#send({ type: 'camera', camera: { azimuth: azimuthOf(this.camera) } });
  }

  /** A view that nobody can see has no connection, and so costs the server nothing. */
  #update() {
    if (this.state === 'failed') return;
    if (!this.#presence.isSeen || !this.scene) return this.#disconnect('idle');
    if (this.#channel) return;
    this.#setState('connecting');
    this.#surface.wait('Connecting…');
    this.#timer = setTimeout(() => this.#showPoster(), this.poster ? 0 : POSTER_DELAY_MS);
    this.#channel = new Channel(this.#url('stream'), {
      opened: () => this.#greet(),
      frame: (frame, data) => this.#decoder?.decode(frame, data),
      refused: (problem, seq) => {
        this.#overrides.refused(seq);
        this.#complain(problem);
      },
      lost: (wasOpen, event) => this.#lose(wasOpen, event),
    });
  }

  #showPoster() {
    const { variant, clip, poster, background } = this;
    const still = { ...this.#presence.size, pass: 'color', frames: 1, views: 'null', trace: 'false', variant, clip };
    if (poster || this.#channel) this.#surface.showPoster(poster || this.#url('image.png', still).href, background);
  }

  /** @param {'idle' | 'failed'} state */
  #disconnect(state) {
    this.#channel?.close();
    this.#channel = undefined;
    this.#refusals = 0;
    this.#endSession(state);
    this.#surface.stopWaiting();
    clearTimeout(this.#timer);
  }

  /** @param {Types.PortholeMembers['state']} state */
  #endSession(state) {
    this.#ready = false;
    this.#decoder?.close();
    this.#gestures.stop();
    this.#setState(state);
  }

  #forget() {
    this.#shown = undefined;
    this.#description = null;
    this.#steered = false;
    this.#overrides.forget();
    this.#surface.clear();
    this.#showPoster();
    this.#placePins();
  }

  /** Runs an action now, or when there is next a connection. @param {() => void} action */
  #once(action) {
    if (this.#ready) action();
    else this.#whenReady.push(action);
  }

  /** @param {Message} message */
  #send(message) {
    if (!this.#ready || !this.#channel) return Infinity;
    this.#surface.wait();
    return this.#channel.send(message);
  }

  /** @param {Message} message @returns {Promise<any>} */
  #ask(message) {
    return new Promise((resolve) => this.#once(() => resolve(this.#askNow(message))));
  }

  /** @param {Message} message */
  #askNow(message) {
    return this.#channel?.isOpen ? this.#channel.ask(message) : Promise.reject(new Error('there is no connection'));
  }

  /** @param {Message} message */
  #steer(message) {
    this.#steered = true;
    this.#turntable.yield();
    this.#send(message);
  }

  /** All that this viewer has chosen goes ahead of the hello, so that the very first frame has it. */
  async #greet() {
    const decoder = (this.#decoder = new Decoder(
      (image, frame) => this.#show(image, frame),
      (frame) => this.#skip(frame),
    ));
    if (!this.poster) clearTimeout(this.#timer);
    this.#refusals = 0;
    this.#surface.wait('Loading…');
    this.#revision = this.#description ? 0 : 1;
    if (!this.#description) await this.#learnScene();
    if (decoder !== this.#decoder || !this.#channel?.isOpen) return;
    this.#ready = true;
    this.#overrides.resend();
    const { camera, seconds, playing } = this.#shown ?? {};
    if (camera && this.#steered) this.#send({ type: 'camera', camera });
    if (seconds !== undefined) this.#send({ type: 'time', seconds, playing });
    this.#sendControls();
    if (this.getAttributeNames().some((name) => /^(min|max)-/.test(name))) this.#sendLimits();
    for (const action of this.#whenReady.splice(0)) action();
    this.#sendHello();
  }

  /** If the scene cannot be described, its frames will say why. */
  async #learnScene() {
    const description = await this.#askNow({ type: 'describe' }).catch(() => null);
    if (!description) return;
    this.#description = description;
    this.#choose();
    this.#emit('describe', description);
  }

  #choose() {
    const faults = this.#description ? this.#overrides.choose(this.#description, this) : [];
    for (const detail of faults) this.#complain({ status: 422, detail });
  }

  #sendHello() {
    const codecs = this.#video ? ['h264', 'jpeg'] : ['jpeg'];
    const transparent = this.background === 'transparent';
    const coarse = !this.#surface.hasFrame && (this.#description?.vertices ?? 0) > LARGE_SCENE_VERTICES;
    if (this.#ready)
      this.#send({ type: 'hello', ...this.#presence.size, codecs, background: backdropOf(this), transparent, coarse });
  }

  #sendControls() {
    if (this.controls) this.#send({ type: 'camera', camera: { controls: this.controls } });
  }

  #sendLimits() {
    const [azimuth, elevation, distance] = [
      [this.minAzimuth, this.maxAzimuth],
      [this.minElevation, this.maxElevation],
      [this.minDistance || null, this.maxDistance],
    ];
    this.#send({ type: 'limits', azimuth, elevation, distance });
  }

  /** @param {CanvasImageSource} image @param {Types.PortholeFrame} frame */
  #show(image, frame) {
    const turned = JSON.stringify(frame.camera) !== JSON.stringify(this.camera);
    this.#shown = frame;
    this.#surface.showFrame(image, frame);
    this.#channel?.acknowledge(frame);
    if (this.#channel?.isWaiting || !frame.final) this.#surface.wait();
    this.#overrides.shown(frame.seq);
    this.#setState('live');
    this.#placePins();
    if (frame.revision !== this.#revision) {
      this.#revision = frame.revision;
      clearTimeout(this.#timer);
      this.#timer = setTimeout(() => this.#learnScene(), DESCRIBE_DELAY_MS);
    }
    if (turned) this.#emit('camera', frame.camera);
    this.#emit('frame', frame);
  }

  /** @param {Types.PortholeFrame} frame one that could not be decoded */
  #skip(frame) {
    this.#channel?.acknowledge(frame);
    if (frame.codec !== 'h264' || !this.#video) return;
    this.#video = false;
    this.#sendHello();
  }

  /** @param {Types.PortholeProblem} problem */
  #complain(problem) {
    this.#surface.stopWaiting();
    if (this.#emit('problem', problem)) this.#surface.say(problem.detail);
  }

  /** It tries again only when its `scene`, `server` or `token` changes. @param {Types.PortholeProblem} problem */
  #fail(problem) {
    this.#disconnect('failed');
    this.#surface.say('', 0);
    this.#complain(problem);
  }

  /** @param {boolean} wasOpen @param {CloseEvent} event */
  async #lose(wasOpen, { code, reason }) {
    const [channel, status] = [this.#channel, code - CLOSED_WITH_STATUS];
    if (status >= 400 && status < 500) return this.#fail({ status, detail: reason });
    this.#endSession('connecting');
    this.#surface.wait(wasOpen || !this.#shown ? undefined : 'Reconnecting…');
    const problem = wasOpen ? undefined : await findRefusal(this.#url('stream'));
    if (channel !== this.#channel || channel?.isOpen) return;
    // Once might be a server that came up between the handshake and the question.
    this.#refusals = problem ? this.#refusals + 1 : 0;
    if (problem && this.#refusals > 1) this.#fail(problem);
  }

  /** @param {number} u @param {number} v @param {boolean} double */
  async #tap(u, v, double) {
    const pick = this.#ready && (await this.pick(u, v).catch(() => undefined));
    if (pick && !double) this.#emit('pick', pick);
    else if (pick && pick.point) this.#turnTowards(pick.point);
  }

  /** Makes the point the centre of rotation, leaving the eye where it is. @param {Types.Vector3} point */
  #turnTowards(point) {
    if (!this.camera) return;
    const { position, target: from } = this.camera;
    this.#gestures.animate((elapsed) => {
      const left = prefersCalm() ? 0 : Math.max(1 - elapsed / 250, 0) ** 3;
      const target = point.map((end, axis) => end + (from[axis] - end) * left);
      this.#steer({ type: 'camera', camera: { position, target } });
      return left > 0;
    });
  }

  #placePins() {
    this.#pins.place(this.#shown?.viewProjection, this.#presence.box);
  }

  /** Returns false if a listener cancelled the event.
   * @param {keyof Types.PortholeEvents} type @param {object} detail */
  #emit(type, detail) {
    return this.dispatchEvent(new CustomEvent(type, { detail, bubbles: true, cancelable: type === 'problem' }));
  }
}

if (globalThis.customElements && !customElements.get('porthole-view'))
  customElements.define('porthole-view', PortholeView);
