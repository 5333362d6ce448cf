// What the element shows: the frames, the poster before them, a bar while it waits, and notices.
import { createStyleSheet } from './look.js';

/** @import {PortholeFrame} from '../types.js' */

export class Surface {
  static PATIENCE_MS = 500; // a shorter wait is not worth showing
  static READING_MS = 4000;

  #canvas = Object.assign(document.createElement('canvas'), { hidden: true });
  #poster = Object.assign(document.createElement('img'), { hidden: true, alt: '' });
  #progress = Object.assign(document.createElement('div'), { hidden: true, role: 'progressbar', ariaLabel: 'Loading' });
  #notice = Object.assign(document.createElement('p'), { role: 'status' });
  #waitTimer = 0;
  #noticeTimer = 0;
  #noticeUntil = 0;

  /** @param {HTMLElement} host */
  constructor(host) {
    const root = host.attachShadow({ mode: 'open' });
    root.adoptedStyleSheets = [createStyleSheet()];
    root.append(this.#poster, this.#canvas, document.createElement('slot'), this.#progress, this.#notice);
    this.#poster.part.add('poster');
    this.#progress.part.add('progress');
    this.#notice.part.add('notice');
    this.#poster.onload = () => (this.#poster.hidden = !this.#canvas.hidden || !this.#poster.hasAttribute('src'));
  }

  get hasFrame() {
    return !this.#canvas.hidden;
  }

  /** @param {string} url @param {string | null} background */
  showPoster(url, background) {
    if (this.hasFrame) return;
    this.#poster.style.background = background ?? '';
    this.#poster.src = url;
  }

  /** @param {CanvasImageSource} image @param {PortholeFrame} frame */
  showFrame(image, { width, height }) {
    const canvas = this.#canvas;
    if (canvas.width !== width) canvas.width = width;
    if (canvas.height !== height) canvas.height = height;
    const context = /** @type {CanvasRenderingContext2D} */ (canvas.getContext('2d'));
    context.globalCompositeOperation = 'copy';
    context.drawImage(image, 0, 0, width, height);
    canvas.hidden = false;
    this.#poster.hidden = true;
    this.stopWaiting();
    this.#clearNotice();
  }

  /** Shows the bar, and perhaps a text, unless the wait ends soon. @param {string} [text] */
  wait(text) {
    if (this.#waitTimer && !text) return;
    clearTimeout(this.#waitTimer);
    this.#waitTimer = setTimeout(() => {
      this.#progress.hidden = false;
      if (text && performance.now() > this.#noticeUntil) this.say(text, 0);
    }, Surface.PATIENCE_MS);
  }

  stopWaiting() {
    clearTimeout(this.#waitTimer);
    this.#waitTimer = 0;
    this.#progress.hidden = true;
  }

  /** The text stays until a frame comes, and at least that long. @param {string} text */
  say(text, milliseconds = Surface.READING_MS) {
    clearTimeout(this.#noticeTimer);
    this.#noticeUntil = performance.now() + milliseconds;
    this.#notice.textContent = text;
  }

  /** A text that goes by itself, and gives way to any other. @param {string} text */
  hint(text) {
    if (this.#notice.textContent && this.#notice.textContent !== text) return;
    this.say(text, 1200);
    this.#clearNotice();
  }

  clear() {
    this.#canvas.hidden = this.#poster.hidden = true;
    this.#poster.removeAttribute('src');
    this.say('', 0);
  }

  #clearNotice() {
    if (!this.#notice.textContent) return;
    const left = this.#noticeUntil - performance.now();
    clearTimeout(this.#noticeTimer);
    if (left > 0) this.#noticeTimer = setTimeout(() => this.say('', 0), left);
    else this.say('', 0);
  }
}
