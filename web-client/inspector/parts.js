// The Parts tab: search, select, hide, isolate and zoom to.
import { byId, find, onClick } from '../dom.js';
import { highlight, isVisible, isolate, listItems, showAll, subjectOf, withVisibility } from './outline.js';
import { anglesOf } from './space.js';
import { Tree } from './tree.js';

/** @import {Changes} from './changes.js' */
/** @import {Item} from './outline.js' */
/** @import {PortholeModel, PortholePick, PortholeView} from '../types.js' */

export class Parts {
  #tree = new Tree(byId('tree'), {
    isVisible: (item) => isVisible(this.#changes.scene, item),
    select: (item) => this.select(item),
    toggle: (item) => this.#toggle(item),
    zoom: (item) => this.#zoomTo(item),
  });
  #search = find('part-search', HTMLInputElement);
  #layout = '';
  #zoomed = false; // to a part
  #view;
  #changes;

  /** @param {PortholeView} view @param {Changes} changes */
  constructor(view, changes) {
    this.#view = view;
    this.#changes = changes;
    changes.addEventListener('change', () => this.#update());
    this.#search.addEventListener('input', () => this.#setSearch(this.#search.value));
    /** @type {(id: string, action: (item: Item) => unknown) => void} */
    const onSelected = (id, action) => onClick(id, () => this.#tree.selected && action(this.#tree.selected));
    onSelected('part-hide', (item) => this.#toggle(item));
    onSelected('part-isolate', (item) => this.#isolate(item));
    onSelected('part-zoom', (item) => this.#zoomTo(item));
    onClick('part-show-all', async () => {
      await changes.replace({ visibility: showAll(changes.stored.nodes) });
      if (this.#zoomed) this.#zoomTo(undefined);
    });
  }

  /** Keeps the selection, and what is open, unless the tree is another. @param {PortholeModel[]} models */
  show(models) {
    const items = listItems(this.#changes.stored, models);
    const layout = items.map((item) => subjectOf(item) + item.name).join();
    if (layout === this.#layout) return;
    this.#layout = layout;
    this.#tree.show(items);
    this.#setSearch('');
    this.select(undefined);
    byId('part-count').textContent = items.length > 1 ? items.length.toLocaleString() : '';
  }

  /** A second click on the same thing lets it go. Returns what is selected. @param {PortholePick} pick */
  pick({ node, partIndex, point }) {
    const found = this.#tree.items.find((item) => item.node === node && item.part?.index === partIndex);
    const item = found === this.#tree.selected ? undefined : found;
    if (item && this.#search.value) this.#setSearch('');
    this.select(item);
    if (item && point)
      Object.assign(byId('label'), { hidden: false, textContent: item.name }).dataset.position = point.join(' ');
    return item;
  }

  /** @param {Item | undefined} item */
  select(item) {
    byId('label').hidden = true;
    byId('label').removeAttribute('data-position');
    this.#tree.reveal(item);
    this.#changes.replace({ highlight: item ? highlight(this.#changes.scene, this.#tree.items, item) : [] });
  }

  /** @param {string} text */
  #setSearch(text) {
    this.#tree.search((this.#search.value = text));
    byId('no-parts').hidden = this.#tree.length > 0 || !text;
  }

  /** @param {Item} item */
  #toggle(item) {
    const changes = this.#changes;
    const visible = !isVisible(changes.scene, item);
    byId('label').hidden = true;
    changes.replace({ visibility: withVisibility(changes.of('visibility'), this.#tree.items, item, visible) });
  }

  /** What stands alone needs no highlight. @param {Item} item */
  async #isolate(item) {
    byId('label').hidden = true;
    await this.#changes.replace({ visibility: isolate(this.#changes.stored, this.#tree.items, item), highlight: [] });
    this.#zoomTo(item);
  }

  /** Fits the item, or else everything, from where the camera looks now. @param {Item | undefined} item */
  #zoomTo(item) {
    const { camera } = this.#view;
    if (!camera || (item && !isVisible(this.#changes.scene, item))) return;
    this.#zoomed = Boolean(item);
    const subject = item ? subjectOf(item) : null;
    this.#view.setCamera({ subject, ...anglesOf(camera), target: null, distance: null, height: null });
  }

  #update() {
    const item = this.#tree.selected;
    const hidden = item && !isVisible(this.#changes.scene, item);
    this.#tree.draw();
    for (const id of ['part-hide', 'part-isolate']) find(id, HTMLButtonElement).disabled = !item;
    find('part-zoom', HTMLButtonElement).disabled = !item || Boolean(hidden);
    find('part-show-all', HTMLButtonElement).disabled = !showAll(this.#changes.scene.nodes).length;
    byId('part-hide').textContent = hidden ? 'Show' : 'Hide';
  }
}
