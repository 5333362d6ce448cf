// A scene's nodes and its models' parts as one flat list, depth first, and the changes that hide or tint them.
import { nodeKeys, valueAt } from './changes.js';

/** @import {Change, Scene} from './changes.js' */
/** @import {PortholeModel, PortholePart} from '../types.js' */

/**
 * @typedef {object} Item
 * @property {string} name
 * @property {string} node the path of this node, or of the one whose model has this part
 * @property {PortholePart} [part]
 * @property {string} [partPath]
 * @property {Item} [parent]
 * @property {number} depth
 * @property {number} place in the list
 * @property {number} end the place after its last descendant
 */

const HIGHLIGHT = '#1e90ff';

/** Hides a node's own shape but not its children, as `visible` would. */
const UNSEEN = { type: 'unlit', opacity: 0, alphaCutoff: 1 };

/** @param {Scene} scene @param {PortholeModel[]} models @returns {Item[]} */
export function listItems(scene, models) {
  /** @type {Item[]} */
  const items = [];
  /** @type {(item: Omit<Item, 'depth' | 'place' | 'end'>, addChildren: (item: Item) => void) => void} */
  const add = (fields, addChildren) => {
    const item = { ...fields, depth: (fields.parent?.depth ?? -1) + 1, place: items.length, end: 0 };
    items.push(item);
    addChildren(item);
    item.end = items.length;
  };
  /** @type {(parts: PortholePart[] | undefined, node: string, parent?: Item) => void} */
  const addParts = (parts = [], node, parent) => {
    for (const part of parts) {
      const partPath = parent?.part ? `${parent.partPath}/${part.name}` : part.name;
      add({ name: part.name, node, part, partPath, parent }, (item) => addParts(part.children, node, item));
    }
  };
  /** @type {(nodes: Scene | undefined, parent?: Item) => void} */
  const addNodes = (nodes = {}, parent) => {
    for (const [name, { children }] of Object.entries(nodes)) {
      const node = parent ? `${parent.node}/${name}` : name;
      add({ name, node, parent }, (item) => {
        addParts(models.find((model) => model.node === node)?.parts, node, item);
        addNodes(children, item);
      });
    }
  };
  const [only, ...others] = Object.values(scene.nodes ?? {});
  if (models.length === 1 && !others.length && only?.model && !only.children) addParts(models[0].parts, models[0].node);
  else addNodes(scene.nodes);
  return items;
}

/** @param {string} node @param {string} key of the model's `parts` */
const partKeys = (node, key) => [...nodeKeys(node), 'model', 'parts', key];

/** @param {Item} item */
const keysOf = ({ node, part }) => (part ? partKeys(node, `#${part.index}`) : nodeKeys(node));

/** As a camera's `subject`. @param {Item} item */
export const subjectOf = ({ node, part }) => (part ? `${node}/#${part.index}` : node);

/** A hidden node hides all below it. Among parts, the nearest that says anything decides.
 * @param {Scene} scene @param {Item} item @returns {boolean} */
export function isVisible(scene, item) {
  const parts = valueAt(scene, [...nodeKeys(item.node), 'model', 'parts']);
  /** @type {Item | undefined} */
  let at = item;
  /** @type {boolean | undefined} */
  let decided;
  for (; at?.part; at = at.parent) {
    const stated = [`#${at.part.index}`, at.partPath ?? '', at.name].map((key) => valueAt(parts, [key, 'visible']));
    decided ??= stated.find((value) => value !== undefined) ?? (at.part.hidden ? false : undefined);
  }
  if (item.part && !(decided ?? valueAt(parts, ['*', 'visible']) ?? true)) return false;
  for (; at; at = at.parent) if (valueAt(scene, [...nodeKeys(at.node), 'visible']) === false) return false;
  return true;
}

/** The earlier changes, with this one in place of those of the item and its descendants.
 * @param {Change[]} earlier @param {Item[]} items @param {Item} item @param {boolean} visible @returns {Change[]} */
export function withVisibility(earlier, items, item, visible) {
  const covered = new Set(items.slice(item.place, item.end).map((each) => keysOf(each).join('/')));
  const changes = earlier.filter(({ path }) => !covered.has(path.slice(0, -1).join('/')));
  for (let above = item.parent; visible && above; above = above.parent) {
    const path = [...keysOf(above), 'visible'];
    if (!above.part) changes.push({ path, value: undefined });
  }
  return [...changes, { path: [...keysOf(item), 'visible'], value: visible && !item.part ? undefined : visible }];
}

/** Undoes whatever a scene hides. @param {Scene | undefined} nodes @param {string[]} path theirs @returns {Change[]} */
export function showAll(nodes, path = ['nodes']) {
  return Object.entries(nodes ?? {}).flatMap(([name, { visible, children, model }]) => [
    ...(visible === false ? [{ path: [...path, name, 'visible'], value: undefined }] : []),
    ...showAll(children, [...path, name, 'children']),
    ...showAll(model?.parts, [...path, name, 'model', 'parts']),
  ]);
}

/** @param {Scene} scene @param {Item[]} items @param {Item} item @returns {Change[]} */
export function isolate(scene, items, item) {
  /** @type {Change[]} */
  const changes = [];
  /** @param {string} node */
  const hideParts = (node) => {
    for (const key of ['*', ...Object.keys(valueAt(scene, [...nodeKeys(node), 'model', 'parts']) ?? {})])
      changes.push({ path: [...partKeys(node, key), 'visible'], value: key === '*' ? false : undefined });
  };
  for (let place = 0; place < items.length;) {
    const other = items[place];
    const isAbove = other.place < item.place && item.place < other.end;
    const { geometry, model } = other.part ? {} : valueAt(scene, nodeKeys(other.node));
    if (isAbove && geometry)
      changes.push({ path: [...nodeKeys(other.node), 'material'], value: UNSEEN, transient: true });
    if (isAbove && model) hideParts(other.node);
    if (!isAbove && !other.part && other !== item) changes.push({ path: [...keysOf(other), 'visible'], value: false });
    place = isAbove ? place + 1 : other.end;
  }
  if (item.part) hideParts(item.node);
  return withVisibility(changes, items, item, true);
}

/** @param {Scene} scene @param {Item[]} items @param {Item} item @returns {Change[]} */
export function highlight(scene, items, item) {
  if (item.part) return [{ path: [...keysOf(item), 'color'], value: HIGHLIGHT }];
  const nodes = items.slice(item.place, item.end).filter(({ part }) => !part);
  return nodes.flatMap(({ node }) => {
    const { geometry, model, material } = valueAt(scene, nodeKeys(node)) ?? {};
    if (model) return { path: [...partKeys(node, '*'), 'color'], value: /** @type {unknown} */ (HIGHLIGHT) };
    if (!geometry || material === UNSEEN) return [];
    return { path: [...nodeKeys(node), 'material'], value: { color: HIGHLIGHT, side: 'both' } };
  });
}
