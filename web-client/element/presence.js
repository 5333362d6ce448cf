// How large the element is in device pixels, and whether anyone can see it.

export class Presence {
  static MAX_SIDE = 8192;

  /** In CSS pixels. */
  box = { width: 0, height: 0 };
  size = { width: 0, height: 0 };
  #inViewport = false;
  #host;
  #changed;

  /** @param {HTMLElement} host @param {(resized: boolean) => void} changed */
  constructor(host, changed) {
    this.#host = host;
    this.#changed = changed;
  }

  get isSeen() {
    const hidden = document.hidden || document.visibilityState === 'hidden';
    return this.#inViewport && !hidden && this.size.width > 0 && this.size.height > 0;
  }

  /** @param {AbortSignal} signal ends it */
  observe(signal) {
    const resizes = new ResizeObserver(([entry]) => this.#measure(entry));
    const sightings = new IntersectionObserver((entries) => {
      this.#inViewport = entries[entries.length - 1].isIntersecting;
      this.#changed(false);
    });
    const followPixelRatio = () => {
      resizes.disconnect();
      resizes.observe(this.#host);
      const ratio = matchMedia(`(resolution: ${devicePixelRatio}dppx)`);
      ratio.addEventListener('change', followPixelRatio, { once: true, signal });
    };
    followPixelRatio();
    sightings.observe(this.#host);
    document.addEventListener('visibilitychange', () => this.#changed(false), { signal });
    signal.addEventListener('abort', () => {
      resizes.disconnect();
      sightings.disconnect();
      this.#inViewport = false;
      this.#changed(false);
    });
  }

  /** @param {ResizeObserverEntry} entry */
  #measure({ contentRect, devicePixelContentBoxSize }) {
    const ratio = Math.min(devicePixelRatio, Presence.MAX_SIDE / Math.max(contentRect.width, contentRect.height));
    /** The browser's own count knows where the edges snap, but is missing or wrong under emulation.
     * @type {(length: number, counted?: number) => number} */
    const pixels = (length, counted = 0) =>
      length && Math.max(1, Math.abs(counted - length * ratio) < 1 ? counted : Math.round(length * ratio));
    const width = pixels(contentRect.width, devicePixelContentBoxSize?.[0].inlineSize);
    const height = pixels(contentRect.height, devicePixelContentBoxSize?.[0].blockSize);
    const resized = width !== this.size.width || height !== this.size.height;
    this.box = contentRect;
    this.size = { width, height };
    this.#changed(resized);
  }
}
