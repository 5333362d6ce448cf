// Children with a `data-position`, which are pinned to points of the world.
/** @import {Vector3} from '../types.js' */

export class Pins {
  static MAX_POINTS = 200; // in one question
  static INTERVAL_MS = 200;

  #stale = false;
  #asking = false;
  #host;
  #findHidden;

  /** @param {Element} host @param {(points: Vector3[]) => Promise<boolean[]>} findHidden */
  constructor(host, findHidden) {
    this.#host = host;
    this.#findHidden = findHidden;
  }

  /** Centres each on its point; a margin or `translate` moves it from there.
   * @param {number[] | undefined} matrix @param {{width: number, height: number}} box */
  place(matrix, box) {
    const pins = this.#list();
    for (const { pin, point } of pins) {
      const [x, y, z] = point;
      /** @type {(row: number) => number} */
      const clip = (row) =>
        matrix ? matrix[row] * x + matrix[row + 4] * y + matrix[row + 8] * z + matrix[row + 12] : NaN;
      const left = ((1 + clip(0) / clip(3)) / 2) * box.width;
      const top = ((1 - clip(1) / clip(3)) / 2) * box.height;
      const inFront = clip(3) > 0;
      pin.style.visibility = inFront ? 'inherit' : 'hidden';
      if (inFront) pin.style.transform = `translate(${left}px, ${top}px) translate(-50%, -50%)`;
    }
    this.#stale = Boolean(matrix && pins.length);
    if (!this.#asking) this.#markOccluded();
  }

  #list() {
    return [...this.#host.children].flatMap((pin) => {
      if (!(pin instanceof HTMLElement || pin instanceof SVGElement) || !pin.dataset.position) return [];
      const [x, y, z] = Array.from(pin.dataset.position.match(/[^\s,[\]]+/g) ?? [], parseFloat);
      return [{ pin, point: /** @type {Vector3} */ ([x, y, z]) }];
    });
  }

  /** Asks a few times a second while the picture changes, and once more after the last change. */
  async #markOccluded() {
    for (this.#asking = true; this.#stale; await new Promise((wake) => setTimeout(wake, Pins.INTERVAL_MS))) {
      this.#stale = false;
      const pins = this.#list().filter(({ point }) => point.every(Number.isFinite));
      while (pins.length) {
        const batch = pins.splice(0, Pins.MAX_POINTS);
        const hidden = await this.#findHidden(batch.map(({ point }) => point)).catch(() => []);
        hidden.forEach((occluded, index) => batch[index].pin.toggleAttribute('data-occluded', occluded));
      }
    }
    this.#asking = false;
  }
}
