// Turns the view by itself while nobody is steering it.
/** @import {PortholeCamera, PortholeProperties} from '../types.js' */

/** In degrees. @param {PortholeCamera} camera */
export function azimuthOf({ position, target }) {
  return (Math.atan2(position[0] - target[0], position[2] - target[2]) * 180) / Math.PI;
}

export class Turntable {
  static DEGREES_A_SECOND = 20;
  static STEP_MS = 1000 / 30;
  static RESUME_MS = 3000;

  paused = false;
  #timer = 0;
  #resumeAt = 0;
  #direction = 1;
  #view;
  #turn;

  /** @param {PortholeProperties & {camera: PortholeCamera | null}} view @param {(degrees: number) => void} turn */
  constructor(view, turn) {
    this.#view = view;
    this.#turn = turn;
  }

  /** @param {boolean} running */
  run(running) {
    if (running === Boolean(this.#timer)) return;
    clearInterval(this.#timer);
    let last = performance.now();
    const step = () => {
      const now = performance.now();
      if (!this.paused && now > this.#resumeAt) this.#step(Math.min(now - last, 200) / 1000);
      last = now;
    };
    this.#timer = running ? setInterval(step, Turntable.STEP_MS) : 0;
  }

  /** Lets the visitor steer for a moment. */
  yield() {
    this.#resumeAt = performance.now() + Turntable.RESUME_MS;
  }

  /** Between limits it swings to and fro. @param {number} seconds */
  #step(seconds) {
    const { camera, minAzimuth, maxAzimuth, autoRotateSpeed } = this.#view;
    const speed = autoRotateSpeed ?? Turntable.DEGREES_A_SECOND;
    const limit = speed * this.#direction > 0 ? maxAzimuth : minAzimuth;
    if (camera && limit !== null && Math.cos(((azimuthOf(camera) - limit) * Math.PI) / 180) > 1 - 1e-9)
      this.#direction *= -1;
    if (speed) this.#turn(speed * this.#direction * seconds);
  }
}
