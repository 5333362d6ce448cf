// Vectors, the way from the world to the screen, and lengths in a file's own units.
import { nodeKeys, valueAt } from './changes.js';

/** @import {Scene} from './changes.js' */
/** @import {Bounds, PortholeDescription, PortholeModel, Vector3} from '../types.js' */

/** @type {(each: (axis: number) => number) => Vector3} */
export const vector = (each) => [each(0), each(1), each(2)];
/** @type {(a: Vector3, b: Vector3) => Vector3} */
export const subtract = (a, b) => vector((axis) => a[axis] - b[axis]);
/** @type {(a: Vector3, b: Vector3, factor: number) => Vector3} */
export const addScaled = (a, b, factor) => vector((axis) => a[axis] + b[axis] * factor);
/** @type {(a: Vector3, b: Vector3) => number} */
export const dot = (a, b) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
/** @type {(a: Vector3, b: Vector3) => Vector3} */
export const cross = (a, b) => vector((i) => a[(i + 1) % 3] * b[(i + 2) % 3] - a[(i + 2) % 3] * b[(i + 1) % 3]);
/** @type {(a: Vector3) => Vector3} */
export const normalize = (a) => vector((axis) => a[axis] / Math.hypot(...a));
/** @type {(bounds: Bounds) => Vector3} */
export const centreOf = ({ min, max }) => vector((axis) => (min[axis] + max[axis]) / 2);

/** In degrees, as the scene language counts them. @param {{position: Vector3, target: Vector3}} camera */
export function anglesOf({ position, target }) {
  const [x, y, z] = subtract(position, target);
  return { azimuth: (Math.atan2(x, z) * 180) / Math.PI, elevation: (Math.atan2(y, Math.hypot(x, z)) * 180) / Math.PI };
}

/** CSS pixels from the view's top left, or undefined behind the camera.
 * @param {Vector3} point @param {number[]} matrix @param {Element} view */
export function project([x, y, z], matrix, view) {
  const [left, up, , w] = [0, 1, 2, 3].map(
    (i) => matrix[i] * x + matrix[i + 4] * y + matrix[i + 8] * z + matrix[i + 12],
  );
  return w > 0 ? { x: ((1 + left / w) / 2) * view.clientWidth, y: ((1 - up / w) / 2) * view.clientHeight } : undefined;
}

/** The file's X, Y and Z in the world, if the scene is one model that has been stood up; else the world's.
 * @param {PortholeDescription | null} description @returns {Vector3[]} */
export function axesOf(description) {
  const zUp = description?.models.length === 1 && description.models[0].placedUp === 'z';
  return [[1, 0, 0], zUp ? [0, 0, -1] : [0, 1, 0], zUp ? [0, 1, 0] : [0, 0, 1]];
}

/** @type {Record<number, string>} */
const SYMBOLS = { 0.001: 'µm', 1: 'mm', 10: 'cm', 25.4: 'in', 304.8: 'ft', 1000: 'm', 1e6: 'km' };

/** How many of the world's units one of the file's has become. @param {Scene} scene @param {PortholeModel} model */
function scaleOf(scene, { node, bounds }) {
  const keys = nodeKeys(node);
  const fit = valueAt(scene, [...keys, 'model', 'fit']);
  let factor = fit ? fit / Math.max(...subtract(bounds.max, bounds.min)) : 1;
  for (let end = 2; end <= keys.length; end += 2) {
    const { scale = 1, matrix: m } = valueAt(scene, keys.slice(0, end)) ?? {};
    const sides = Array.isArray(scale) ? scale : [scale, scale, scale];
    const volume = m ? dot(m.slice(0, 3), cross(m.slice(4, 7), m.slice(8, 11))) : sides[0] * sides[1] * sides[2];
    factor *= Math.cbrt(Math.abs(volume));
  }
  return factor;
}

/** Returns a function that writes lengths of the world in a model's units, or with none in the world's.
 * @param {Scene} scene @param {PortholeModel | undefined} model */
export function lengthWriter(scene, model) {
  const millimetres = model?.millimetresPerUnit;
  const known = millimetres && SYMBOLS[Number(millimetres.toPrecision(6))];
  const factor = (millimetres && !known ? millimetres : 1) / (model ? scaleOf(scene, model) : 1);
  const symbol = millimetres ? ` ${known || 'mm'}` : '';
  /** @param {number[]} lengths */
  return (...lengths) => {
    const longest = Math.max(...lengths) * factor;
    const maximumFractionDigits = longest > 0 ? Math.min(Math.max(3 - Math.floor(Math.log10(longest)), 2), 12) : 0;
    const numbers = lengths.map((length) => (length * factor).toLocaleString(undefined, { maximumFractionDigits }));
    return numbers.join(' × ') + symbol;
  };
}
