// This viewer's overrides. The server forgets them with the connection, so they are kept here too.
/** @import {Message} from './channel.js' */
/** @import {JsonObject, PortholeDescription} from '../types.js' */

/** @typedef {{patch: JsonObject, replace: boolean, seq: number, settle: (accepted: boolean) => void}} Change */

/** Merges one merge patch into another, keeping the nulls. @type {(patch: any, change: any) => any} */
function combine(patch, change) {
  if (![patch, change].every((value) => value && typeof value === 'object' && !Array.isArray(value))) return change;
  const changed = Object.entries(change).map(([key, value]) => [key, combine(patch[key], value)]);
  return { ...patch, ...Object.fromEntries(changed) };
}

/** @type {(patch: JsonObject, change: Change) => JsonObject} */
const applyChange = (patch, change) => (change.replace ? change.patch : combine(patch, change.patch));

/**
 * The patch that chooses a variant or a clip in each model that has it, and a sentence if none has.
 * @param {PortholeDescription} description @param {'variant' | 'clip'} key @param {string} wanted a name or a number
 */
function choose({ models }, key, wanted) {
  /** @type {JsonObject} */
  let patch = {};
  const offered = new Set();
  for (const { node, variants, animations } of models) {
    const names = key === 'clip' ? animations.map(({ name }) => name) : variants;
    for (const name of names) offered.add(`"${name}"`);
    if (!names.includes(wanted) && !(/^\d+$/.test(wanted) && Number(wanted) < names.length)) continue;
    /** @type {JsonObject} */
    let inner = { model: { [key]: wanted } };
    for (const name of node.split('/').reverse()) inner = { children: { [name]: inner } };
    patch = combine(patch, { nodes: inner.children });
  }
  const fault = patch.nodes ? '' : `there is no ${key} "${wanted}"; the scene has ${[...offered].join(', ') || 'none'}`;
  return { patch, fault };
}

export class Overrides {
  /** @type {JsonObject} */ #accepted = {};
  /** @type {Change[]} */ #pending = [];
  /** @type {JsonObject} */ #chosen = {}; // by attributes, which win
  #send;

  /** @param {(message: Message) => number} send returns the `seq`, or Infinity if there is no connection */
  constructor(send) {
    this.#send = send;
  }

  /** @param {JsonObject | null} patch @param {boolean} replace @returns {Promise<boolean>} */
  add(patch, replace) {
    return new Promise((settle) => {
      const change = { patch: JSON.parse(JSON.stringify(patch ?? {})), replace: replace || !patch, seq: 0, settle };
      change.seq = this.#transmit(change);
      this.#pending.push(change);
    });
  }

  /** Returns what is wrong with the choices.
   * @param {PortholeDescription} description @param {{variant: string | null, clip: string | null}} wanted */
  choose(description, { variant, clip }) {
    const choices = [variant && choose(description, 'variant', variant), clip && choose(description, 'clip', clip)];
    const made = choices.flatMap((choice) => choice || []);
    const chosen = made.map(({ patch }) => patch).reduce(combine, {});
    if (JSON.stringify(chosen) !== JSON.stringify(this.#chosen)) {
      this.#chosen = chosen;
      this.#transmit({ patch: this.#pending.reduce(applyChange, this.#accepted), replace: true });
    }
    return made.flatMap(({ fault }) => fault || []);
  }

  /** Tells a new connection all of them. */
  resend() {
    if (Object.keys({ ...this.#accepted, ...this.#chosen }).length)
      this.#transmit({ patch: this.#accepted, replace: true });
    for (const change of this.#pending) change.seq = this.#transmit(change);
  }

  /** A frame shows the messages up to this one. @param {number} seq */
  shown(seq) {
    while (this.#pending[0]?.seq <= seq) {
      const [change] = this.#pending.splice(0, 1);
      this.#accepted = applyChange(this.#accepted, change);
      change.settle(true);
    }
  }

  /** @param {number | null} seq */
  refused(seq) {
    const place = this.#pending.findIndex((change) => change.seq === seq);
    if (place >= 0) this.#pending.splice(place, 1)[0].settle(false);
  }

  /** For another scene. Changes that no connection has carried yet are taken to be meant for it. */
  forget() {
    this.#accepted = this.#chosen = {};
    for (const { seq } of this.#pending.filter((change) => change.seq < Infinity)) this.refused(seq);
  }

  /** @param {{patch: JsonObject, replace: boolean}} change */
  #transmit({ patch, replace }) {
    const whole = combine(patch, this.#chosen);
    return this.#send({ type: 'override', patch: replace && !Object.keys(whole).length ? null : whole, replace });
  }
}
