// What the inspector has changed in the scene. Only this viewer sees it, as an override, until it is saved.
/** @import {PortholeView} from '../types.js' */

/** @typedef {Record<string, any>} Scene */
/**
 * @typedef {object} Change
 * @property {string[]} path
 * @property {unknown} value undefined removes the key
 * @property {boolean} [transient] it is never saved, since it would lose what it covers
 */

/** Later groups are laid over earlier ones. The last is never saved or exported. */
const GROUPS = /** @type {const} */ (['preset', 'choices', 'visibility', 'highlight']);

/** @typedef {typeof GROUPS[number]} Group */

/** @param {unknown} value @returns {value is Scene} */
const isObject = (value) => Boolean(value) && typeof value === 'object' && !Array.isArray(value);

/** @param {any} value @param {string[]} path */
export function valueAt(value, path) {
  return path.reduce(
    (parent, key) => (isObject(parent) && Object.hasOwn(parent, key) ? parent[key] : undefined),
    value,
  );
}

/** The keys that lead to a node. @param {string} node its path */
export function nodeKeys(node) {
  return node.split('/').flatMap((name, depth) => [depth ? 'children' : 'nodes', name]);
}

/** Copies only the objects on the way to a change, since a scene may hold megabytes of meshes.
 * @param {Scene} scene @param {Change[]} changes */
function withChanges(scene, changes) {
  const root = { ...scene };
  const copies = new Set();
  for (const { path, value } of changes) {
    if (value === undefined && valueAt(root, path) === undefined) continue;
    let parent = root;
    for (const key of path.slice(0, -1)) {
      if (!copies.has(parent[key])) copies.add((parent[key] = isObject(parent[key]) ? { ...parent[key] } : {}));
      parent = parent[key];
    }
    if (value === undefined) delete parent[path[path.length - 1]];
    else parent[path[path.length - 1]] = value;
  }
  return root;
}

/** The merge patch from one value to another, or undefined if they are equal. @type {(from: any, to: any) => any} */
function difference(from, to) {
  if (from === to) return undefined;
  if (!isObject(from) || !isObject(to)) return JSON.stringify(from) === JSON.stringify(to) ? undefined : (to ?? null);
  const members = Object.keys({ ...from, ...to }).map((key) => [key, difference(from[key], to[key])]);
  const changed = members.filter(([, value]) => value !== undefined);
  return changed.length ? Object.fromEntries(changed) : undefined;
}

/** Fires `change` whenever `scene` may have changed, and `shown` once the view has caught up. */
export class Changes extends EventTarget {
  /** @type {Scene} */ stored = {};
  /** The stored scene with the changes, but for the highlight. @type {Scene} */ scene = {};

  /** @type {Partial<Record<Group, Change[]>>} */ #groups = {};
  /** @type {Promise<void> | undefined} */ #sending;
  #accepted = { groups: this.#groups, patch: 'null' };
  #view;

  /** @param {PortholeView} view */
  constructor(view) {
    super();
    this.#view = view;
  }

  /** The merge patch that would save the changes; undefined if there are none. */
  get unsaved() {
    const lasting = this.#list().filter(({ transient }) => !transient);
    return difference(this.stored, withChanges(this.stored, lasting));
  }

  /** @param {Group} group */
  of(group) {
    return this.#groups[group] ?? [];
  }

  /** Resolves when the view shows it. @param {Partial<Record<Group, Change[]>>} groups */
  replace(groups) {
    this.#groups = { ...this.#groups, ...groups };
    this.#apply();
    return (this.#sending ??= this.#send().finally(() => (this.#sending = undefined)));
  }

  /** @param {string[]} path @param {unknown} value */
  choose(path, value) {
    const others = this.of('choices').filter((change) => JSON.stringify(change.path) !== JSON.stringify(path));
    return this.replace({ choices: [...others, { path, value }] });
  }

  discard() {
    return this.replace({ preset: [], choices: [], visibility: [] });
  }

  /** For another scene, for which the view starts afresh. */
  forget() {
    this.stored = {};
    this.#groups = {};
    this.#accepted = { groups: this.#groups, patch: 'null' };
    this.#apply();
  }

  /** An edit of the stored scene wins over a change of the same key, and takes its nodes' changes with them.
   * @param {Scene} stored */
  rebase(stored) {
    const before = this.stored;
    /** @param {Change} change */
    const holds = ({ path }) => {
      const owner = path.slice(0, path.includes('model') ? path.indexOf('model') + 1 : -1);
      const ownerGone = path[0] === 'nodes' && valueAt(stored, owner) === undefined;
      return !ownerGone && difference(valueAt(before, path), valueAt(stored, path)) === undefined;
    };
    this.stored = stored;
    return this.replace(Object.fromEntries(GROUPS.map((group) => [group, this.of(group).filter(holds)])));
  }

  #list() {
    return GROUPS.slice(0, -1).flatMap((group) => this.of(group));
  }

  #apply() {
    this.scene = withChanges(this.stored, this.#list());
    this.dispatchEvent(new Event('change'));
  }

  /** One override is on its way at a time, so a drag sends only its newest position. A refused one is undone. */
  async #send() {
    for (await null; this.#accepted.groups !== this.#groups;) {
      const groups = this.#groups;
      const patch = difference(this.stored, withChanges(this.scene, this.of('highlight'))) ?? null;
      const text = JSON.stringify(patch);
      if (text === this.#accepted.patch || (await this.#view.override(patch, { replace: true }))) {
        this.#accepted = { groups, patch: text };
      } else if (groups === this.#groups) {
        this.#groups = this.#accepted.groups;
        this.#apply();
      }
    }
    this.dispatchEvent(new Event('shown'));
  }
}
