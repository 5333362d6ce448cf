// <porthole-view scene="…" token="…">: a live view of a scene that a Porthole server draws.
//
// This is one file with no imports, so that a single script tag is enough, classic or module. Its parts, in
// order: Decoder (frames to images), Channel (a WebSocket that reconnects), Gestures (input to messages) and
// the element that joins them.
'use strict';
{
  /** @typedef {{type: string, [key: string]: unknown}} Message */
  /** @typedef {{x: number, y: number, time: number}} Sample */

  /** A module has no `currentScript`, but a stack trace names the file in either case. */
  const SCRIPT_URL =
    /** @type {HTMLScriptElement | null} */ (document.currentScript)?.src ||
    /https?:\/\/\S+?(?=:\d+:\d+\)?$)/m.exec(new Error().stack ?? '')?.[0] ||
    location.href;

  const MAX_SIDE = 8192;
  const LINK_EXPIRED = 4401;
  const POSTER_WAIT_MS = 1500;
  const calm = matchMedia('(prefers-reduced-motion: reduce)');
  const darkScheme = matchMedia('(prefers-color-scheme: dark)');

  /** @type {(value: number, least: number, most: number) => number} */
  const clamp = (value, least, most) => Math.min(Math.max(value, least), most);

  /** Turns frames into images, and hands each one over unless a newer one has overtaken it. */
  class Decoder {
    static VIDEO_TIMEOUT_MS = 4000;

    /** Browsers hide WebCodecs from plain HTTP, and some are built without H.264. */
    static videoWorks = Promise.resolve()
      .then(() => VideoDecoder.isConfigSupported({ codec: 'avc1.42c01f' }))
      .then(
        (answer) => Boolean(answer.supported),
        () => false,
      );

    /** @type {VideoDecoder | undefined} */ #video;
    /** @type {Map<number, PortholeFrame>} */ #decoding = new Map();
    #configuration = '';
    #watchdog = 0;
    #newest = 0;
    #show;
    #fail;

    /**
     * @param {(image: CanvasImageSource, frame: PortholeFrame) => void} show
     * @param {(frame: PortholeFrame) => void} fail called with the last frame that will not be shown
     */
    constructor(show, fail) {
      this.#show = show;
      this.#fail = fail;
    }

    /** @param {PortholeFrame} frame @param {Uint8Array<ArrayBuffer>} data */
    decode(frame, data) {
      if (frame.codec === 'h264') return this.#decodeVideo(frame, data);
      createImageBitmap(new Blob([data], { type: `image/${frame.codec}` })).then(
        (image) => this.#deliver(image, frame),
        () => frame.frame > this.#newest && this.#fail(frame),
      );
    }

    close() {
      this.#newest = Infinity;
      this.#closeVideo();
    }

    /** @param {ImageBitmap | VideoFrame} image @param {PortholeFrame | undefined} frame */
    #deliver(image, frame) {
      if (frame && frame.frame > this.#newest) {
        this.#newest = frame.frame;
        this.#show(image, frame);
      }
      image.close();
    }

    /** @param {PortholeFrame} frame @param {Uint8Array<ArrayBuffer>} data */
    #decodeVideo(frame, data) {
      this.#decoding.set(frame.frame, frame);
      if (this.#decoding.size === 1) this.#watch();
      try {
        if (frame.key) this.#configure(frame, data);
        const type = frame.key ? 'key' : 'delta';
        if (this.#video) this.#video.decode(new EncodedVideoChunk({ type, timestamp: frame.frame, data }));
        else this.#abandonVideo();
      } catch {
        this.#abandonVideo();
      }
    }

    /** A key frame starts with the sequence parameters, whose first three bytes are the codec's name.
     * @param {PortholeFrame} frame @param {Uint8Array} data */
    #configure(frame, data) {
      const profile = Array.from(data.subarray(5, 8), (byte) => byte.toString(16).padStart(2, '0'));
      const config = {
        codec: `avc1.${profile.join('')}`,
        codedWidth: frame.width,
        codedHeight: frame.height,
        optimizeForLatency: true,
      };
      if (this.#video && this.#configuration === JSON.stringify(config)) return;
      this.#configuration = JSON.stringify(config);
      this.#video ??= new VideoDecoder({
        output: (image) => {
          const decoded = this.#decoding.get(image.timestamp);
          this.#decoding.delete(image.timestamp);
          this.#watch();
          this.#deliver(image, decoded);
        },
        error: () => this.#abandonVideo(),
      });
      this.#video.configure(config);
    }

    /** Some hardware decoders hold frames back until more arrive, which they never would. */
    #watch() {
      clearTimeout(this.#watchdog);
      if (this.#decoding.size) this.#watchdog = setTimeout(() => this.#abandonVideo(), Decoder.VIDEO_TIMEOUT_MS);
    }

    #abandonVideo() {
      const last = [...this.#decoding.values()].at(-1);
      this.#closeVideo();
      if (last) this.#fail(last);
    }

    #closeVideo() {
      if (this.#video?.state !== 'closed') this.#video?.close();
      this.#video = undefined;
      this.#decoding.clear();
      this.#watch();
    }
  }

  /**
   * @typedef {object} ChannelListener
   * @property {() => void} opened
   * @property {(frame: PortholeFrame, data: Uint8Array<ArrayBuffer>) => void} frame
   * @property {(message: Message & PortholeProblem & {seq: number}) => void} reply
   * @property {(wasOpen: boolean, event: CloseEvent) => void} lost
   */

  /** A WebSocket that comes back by itself until it is closed, and numbers and times what it sends. */
  class Channel {
    /** @type {WebSocket | undefined} */ #socket;
    /** @type {{seq: number, time: number}[]} */ #unanswered = [];
    #seq = 0;
    #failures = 0;
    #retry = 0;
    #url;
    #listener;

    /** @param {URL} url @param {ChannelListener} listener */
    constructor(url, listener) {
      this.#url = url.href.replace(/^http/, 'ws');
      this.#listener = listener;
      this.#connect();
    }

    get isOpen() {
      return this.#socket?.readyState === WebSocket.OPEN;
    }

    /** Returns the message's `seq`. @param {Message} message */
    send(message) {
      if (this.isOpen) this.#socket?.send(JSON.stringify({ ...message, seq: ++this.#seq }));
      if (this.#unanswered.push({ seq: this.#seq, time: performance.now() }) > 256) this.#unanswered.shift();
      return this.#seq;
    }

    /** Sets the frame's `latency`. @param {PortholeFrame} frame */
    acknowledge(frame) {
      if (this.isOpen) this.#socket?.send(JSON.stringify({ type: 'ack', frame: frame.frame }));
      const input = this.#unanswered.find(({ seq }) => seq === frame.seq);
      if (input) frame.latency = performance.now() - input.time;
      this.#unanswered = this.#unanswered.filter(({ seq }) => seq > frame.seq);
    }

    close() {
      clearTimeout(this.#retry);
      if (!this.#socket) return;
      this.#socket.onopen = this.#socket.onmessage = this.#socket.onclose = null;
      this.#socket.close();
    }

    #connect() {
      const socket = (this.#socket = new WebSocket(this.#url));
      let wasOpen = false;
      socket.binaryType = 'arraybuffer';
      socket.onopen = () => {
        wasOpen = true;
        this.#listener.opened();
      };
      socket.onmessage = ({ data }) => this.#receive(data);
      socket.onclose = (event) => {
        // The jitter keeps a restarted server's viewers from all returning at once.
        const delay = Math.min(200 * 1.6 ** this.#failures++, 5000) * (0.7 + 0.3 * Math.random());
        this.#retry = setTimeout(() => this.#connect(), delay);
        this.#listener.lost(wasOpen, event);
      };
    }

    /** @param {string | ArrayBuffer} data */
    #receive(data) {
      if (typeof data === 'string') return this.#listener.reply(JSON.parse(data));
      this.#failures = 0;
      const length = new DataView(data).getUint32(0, true);
      const header = JSON.parse(new TextDecoder().decode(new Uint8Array(data, 4, length)));
      this.#listener.frame({ ...header, bytes: data.byteLength }, new Uint8Array(data, 4 + length));
    }
  }

  /**
   * @typedef {object} GestureListener
   * @property {(message: Message) => void} move
   * @property {(u: number, v: number, double: boolean) => void} tap
   * @property {() => void} reset
   * @property {() => void} togglePlaying
   */

  /** Mouse, touch and keyboard. Distances are in heights of the view, as the server takes them. */
  class Gestures {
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
      else if (!calm.matches) this.#coast(sample.time);
    }

    /** @param {Sample} tap */
    #tap(tap) {
      const last = this.#lastTap;
      const double = !!last && tap.time - last.time < Gestures.DOUBLE_TAP_MS && Gestures.#distance(tap, last) < 16;
      this.#lastTap = double ? undefined : tap;
      const box = this.#host.getBoundingClientRect();
      this.#listener.tap((tap.x - box.left) / box.width, (tap.y - box.top) / box.height, double);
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

  // A constructed sheet, since a page's content security policy may forbid <style>.
  const STYLE = new CSSStyleSheet();
  STYLE.replaceSync(`
    :host {
      display: block; position: relative; aspect-ratio: 4 / 3; overflow: hidden; cursor: grab;
      touch-action: none; user-select: none; -webkit-user-select: none; outline-offset: -2px;
    }
    :host(:active) { cursor: grabbing; }
    :host([hidden]), [hidden] { display: none; }
    canvas, img { position: absolute; inset: 0; width: 100%; height: 100%; object-fit: cover; pointer-events: none; }
    p {
      position: absolute; inset: auto 12px 12px; width: fit-content; margin: 0 auto; padding: 6px 14px;
      border-radius: 15px; font: 13px/18px system-ui, sans-serif; color: #fff; background: #14181dd9;
      pointer-events: none; overflow-wrap: anywhere;
    }
    p:empty { padding: 0; }
    ::slotted(*) { position: relative; cursor: auto; }
    ::slotted([data-position]) { position: absolute; left: 0; top: 0; visibility: hidden; }
  `);

  /** Frames are opaque, so the server is told what lies behind the element: every ancestor's colour, blended.
   * @param {Element} element */
  function backdropOf(element) {
    const colors = [element.getAttribute('background') ?? 'transparent'];
    /** @type {Element | null | undefined} */
    let layer = element;
    for (; layer; layer = layer.parentElement ?? /** @type {ShadowRoot} */ (layer.getRootNode()).host) {
      colors.unshift(getComputedStyle(layer).backgroundColor);
    }
    const context = document.createElement('canvas').getContext('2d', { willReadFrequently: true });
    if (!context) return '#fff';
    for (const color of ['#fff', ...colors]) {
      context.fillStyle = 'transparent';
      context.fillStyle = color;
      context.fillRect(0, 0, 1, 1);
    }
    const [red, green, blue] = context.getImageData(0, 0, 1, 1).data;
    return `#${((red << 16) | (green << 8) | blue).toString(16).padStart(6, '0')}`;
  }

  /** @implements {PortholeViewElement} */
  class PortholeView extends HTMLElement {
    static observedAttributes = ['scene', 'server', 'token', 'background', 'controls'];

    #canvas = Object.assign(document.createElement('canvas'), { hidden: true });
    #poster = Object.assign(document.createElement('img'), { hidden: true, alt: '' });
    #notice = Object.assign(document.createElement('p'), { role: 'status' });
    #gestures = new Gestures(this, {
      move: (message) => this.#channel?.isOpen && this.#steer(message),
      tap: (u, v, double) => this.#tap(clamp(u, 0, 1), clamp(v, 0, 1), double),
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
      this.#poster.src = this.#url('image.png', this.#size).href;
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

    /** Each child is centred on its point; a margin or the `translate` property moves it from there. */
    #placePins() {
      const matrix = this.#shown?.viewProjection;
      for (const pin of this.children) {
        if (!(pin instanceof HTMLElement || pin instanceof SVGElement) || !pin.dataset.position) continue;
        const [x, y, z] = Array.from(pin.dataset.position.match(/[^\s,[\]]+/g) ?? [], parseFloat);
        /** @type {(row: number) => number} */
        const clip = (row) =>
          matrix ? matrix[row] * x + matrix[row + 4] * y + matrix[row + 8] * z + matrix[row + 12] : NaN;
        const left = ((1 + clip(0) / clip(3)) / 2) * this.#box.width;
        const top = ((1 - clip(1) / clip(3)) / 2) * this.#box.height;
        const inFront = clip(3) > 0;
        pin.style.visibility = inFront ? 'inherit' : 'hidden';
        if (inFront) pin.style.transform = `translate(${left}px, ${top}px) translate(-50%, -50%)`;
      }
    }

    /** Returns false if a listener cancelled the event.
     * @param {keyof PortholeEvents} type @param {object} detail */
    #emit(type, detail) {
      return this.dispatchEvent(new CustomEvent(type, { detail, bubbles: true, cancelable: type === 'problem' }));
    }
  }

  if (!customElements.get('porthole-view')) customElements.define('porthole-view', PortholeView);
}
