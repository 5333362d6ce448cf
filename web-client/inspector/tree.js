// A tree that stays quick at any size, since only the rows in sight are in the document.
import { create, icon } from '../dom.js';

/** @import {Item} from './outline.js' */

/**
 * @typedef {object} TreeListener
 * @property {(item: Item) => boolean} isVisible
 * @property {(item: Item | undefined) => void} select
 * @property {(item: Item) => void} toggle
 * @property {(item: Item) => void} zoom
 */

const ROW_PIXELS = 30;
const SPARE_ROWS = 8;
const MAX_INDENTS = 10;

/** Levels start open while that shows no more rows than this. */
const OPEN_ROWS = 60;

export class Tree {
  /** @type {Item[]} */ items = [];
  /** @type {Item | undefined} */ selected;

  /** @type {Item[]} */ #rows = [];
  /** @type {Set<Item>} */ #open = new Set();
  /** @type {Map<Item, HTMLElement>} */ #drawn = new Map();
  #filter = '';
  #sheet = create('div', { role: 'none' });
  #box;
  #listener;

  /** @param {HTMLElement} box @param {TreeListener} listener */
  constructor(box, listener) {
    this.#box = box;
    this.#listener = listener;
    box.append(this.#sheet);
    box.addEventListener('scroll', () => this.draw());
    box.addEventListener('keydown', (event) => this.#key(event));
    new ResizeObserver(() => this.#scrollToSelected()).observe(box);
  }

  /** How many rows there are, in sight or not. */
  get length() {
    return this.#rows.length;
  }

  /** @param {Item[]} items */
  show(items) {
    /** @type {number[]} */
    const counts = [];
    for (const { depth } of items) counts[depth] = (counts[depth] ?? 0) + 1;
    let [depth, shown] = [0, counts[0]];
    while (depth + 1 < counts.length && (shown === depth + 1 || shown + counts[depth + 1] <= OPEN_ROWS))
      shown += counts[++depth];
    this.items = items;
    this.selected = undefined;
    this.#open = new Set(items.filter((item) => item.depth < depth));
    this.#list();
  }

  /** Lists the items whose names hold the text, with no regard to their depth. @param {string} text */
  search(text) {
    this.#filter = text.trim().toLowerCase();
    this.#box.scrollTop = 0;
    this.#list();
  }

  /** @param {Item | undefined} item */
  reveal(item) {
    this.selected = item;
    for (let above = item?.parent; above; above = above.parent) this.#open.add(above);
    if (item && !this.#rows.includes(item)) this.#list();
    this.#scrollToSelected();
  }

  /** Keeps the rows that stay in sight, so that none is replaced between a press and its release. */
  draw() {
    const first = Math.max(Math.floor(this.#box.scrollTop / ROW_PIXELS) - SPARE_ROWS, 0);
    const wanted = this.#rows.slice(first, first + Math.ceil(this.#box.clientHeight / ROW_PIXELS) + 2 * SPARE_ROWS);
    for (const [item, row] of this.#drawn) if (!wanted.includes(item) && this.#drawn.delete(item)) row.remove();
    /** @type {HTMLElement | undefined} */
    let previous;
    for (const [offset, item] of wanted.entries()) {
      const row = this.#drawn.get(item) ?? this.#createRow(item);
      if (!row.isConnected) this.#sheet.insertBefore(row, previous ? previous.nextSibling : this.#sheet.firstChild);
      this.#drawn.set(item, (previous = row));
      this.#updateRow(row, item, first + offset);
    }
    this.#box.setAttribute('aria-activedescendant', this.selected ? `item-${this.selected.place}` : '');
  }

  #list() {
    const { items } = this;
    this.#rows = this.#filter ? items.filter(({ name }) => name.toLowerCase().includes(this.#filter)) : [];
    for (let place = 0; !this.#filter && place < items.length;) {
      this.#rows.push(items[place]);
      place = this.#open.has(items[place]) ? place + 1 : items[place].end;
    }
    this.#sheet.style.height = `${this.#rows.length * ROW_PIXELS}px`;
    this.draw();
  }

  #scrollToSelected() {
    const top = this.selected ? this.#rows.indexOf(this.selected) * ROW_PIXELS : -1;
    const { scrollTop, clientHeight } = this.#box;
    if (top >= 0) this.#box.scrollTop = Math.min(Math.max(scrollTop, top + 2 * ROW_PIXELS - clientHeight), top);
    this.draw();
  }

  /** @param {Item} item */
  #createRow(item) {
    const twisty = create('span', { className: 'twisty' }, icon('chevron'));
    const eye = create('button', { className: 'plain eye', tabIndex: -1 }, icon('eye'), icon('eye-off'));
    const name = create('span', { className: 'name', title: item.partPath ?? item.node }, item.name);
    const count = create('small', {}, item.part?.triangles ? item.part.triangles.toLocaleString() : '');
    const row = create(
      'div',
      { id: `item-${item.place}`, role: 'treeitem', ariaLabel: item.name },
      twisty,
      name,
      count,
      eye,
    );
    row.ariaLevel = String(item.depth + 1);
    row.onclick = ({ target }) => {
      if (eye.contains(/** @type {Node} */ (target))) this.#listener.toggle(item);
      else if (twisty.contains(/** @type {Node} */ (target)) && row.ariaExpanded)
        this.#setOpen(item, !this.#open.has(item));
      else this.#listener.select(item);
    };
    name.ondblclick = () => this.#listener.zoom(item);
    return row;
  }

  /** @param {HTMLElement} row @param {Item} item @param {number} line */
  #updateRow(row, item, line) {
    const visible = this.#listener.isVisible(item);
    row.style.top = `${line * ROW_PIXELS}px`;
    row.style.setProperty('--depth', String(this.#filter ? 0 : Math.min(item.depth, MAX_INDENTS)));
    row.classList.toggle('unseen', !visible);
    row.ariaSelected = String(item === this.selected);
    row.ariaExpanded = item.end > item.place + 1 && !this.#filter ? String(this.#open.has(item)) : null;
    /** @type {HTMLElement} */ (row.lastChild).ariaLabel = `${visible ? 'Hide' : 'Show'} ${item.name}`;
  }

  /** @param {Item} item @param {boolean} open */
  #setOpen(item, open) {
    if (open) this.#open.add(item);
    else this.#open.delete(item);
    this.#list();
  }

  /** @param {KeyboardEvent} event */
  #key(event) {
    const [item, rows] = [this.selected, this.#rows];
    const line = item ? rows.indexOf(item) : -1;
    const step = { ArrowDown: line + 1, ArrowUp: line - 1, Home: 0, End: rows.length - 1 }[event.key];
    if (step !== undefined) this.#listener.select(rows[step] ?? item);
    else if (item && event.key === 'ArrowRight') this.#setOpen(item, true);
    else if (item && event.key === 'ArrowLeft' && this.#open.has(item)) this.#setOpen(item, false);
    else if (item && event.key === 'ArrowLeft') this.#listener.select(item.parent ?? item);
    else if (item && event.key === ' ') this.#listener.toggle(item);
    else if (item && event.key === 'Enter') this.#listener.zoom(item);
    else return;
    event.preventDefault();
  }
}
