// The element's attributes, and the properties that mirror them.
/** @import {PortholeProperties} from '../types.js' */

/** @type {Record<keyof PortholeProperties, StringConstructor | NumberConstructor | BooleanConstructor>} */
const PROPERTY_TYPES = {
  scene: String,
  token: String,
  server: String,
  background: String,
  controls: String,
  gestures: String,
  variant: String,
  clip: String,
  poster: String,
  alt: String,
  autoRotate: Boolean,
  autoRotateSpeed: Number,
  minAzimuth: Number,
  maxAzimuth: Number,
  minElevation: Number,
  maxElevation: Number,
  minDistance: Number,
  maxDistance: Number,
};

/** @param {string} property */
const attributeOf = (property) => property.replace(/[A-Z]/g, (capital) => `-${capital.toLowerCase()}`);

/** A server has no HTMLElement, and may still import this file. */
class Mirror extends (globalThis.HTMLElement ?? Object) {
  static observedAttributes = Object.keys(PROPERTY_TYPES).map(attributeOf);
}

for (const [property, type] of Object.entries(PROPERTY_TYPES)) {
  const attribute = attributeOf(property);
  Object.defineProperty(Mirror.prototype, property, {
    get() {
      const text = this.getAttribute(attribute);
      // React 18 writes a false value out.
      if (type === Boolean) return text !== null && text !== 'false';
      if (type === String) return text;
      return Number.isFinite(parseFloat(text)) ? parseFloat(text) : null;
    },
    set(value) {
      if (type === Boolean ? !value && value !== '' : value == null) this.removeAttribute(attribute);
      else this.setAttribute(attribute, type === Boolean ? '' : value);
    },
  });
}

export const MirroredElement = /** @type {new () => HTMLElement & PortholeProperties} */ (
  /** @type {unknown} */ (Mirror)
);

/** A property that was set before the element was defined hides its accessor. @param {any} element */
export function adoptEarlyProperties(element) {
  for (const property of Object.keys(PROPERTY_TYPES).filter((name) => Object.hasOwn(element, name))) {
    const value = element[property];
    delete element[property];
    element[property] = value;
  }
}
