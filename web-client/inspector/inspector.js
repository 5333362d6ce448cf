// The panel beside the view and the tools over it, kept in step with what the viewer sees.
import { byId, onClick } from '../dom.js';
import { Changes } from './changes.js';
import { showFacts } from './facts.js';
import { Measure } from './measure.js';
import { Parts } from './parts.js';
import { Pickers } from './pickers.js';
import { Section } from './section.js';

/** @import {PortholeDescription, PortholeView} from '../types.js' */

/** Long enough that a drag of a slider asks for no description until it ends. */
const SETTLE_MS = 150;

const TAB_STEPS = new Map([
  ['ArrowLeft', -1],
  ['ArrowRight', 1],
]);

export class Inspector {
  changes;

  #tabs = [...byId('tabs').querySelectorAll('button')];
  #timer = 0;
  #questions = 0; // only the answer to the last one counts
  /** What the description on show was made from. @type {{stored: object, plates: string, unsaved: string} | undefined} */
  #basis;
  #view;
  #described;
  #pickers;
  #parts;
  #section;
  #measure;

  /** @param {PortholeView} view @param {(description: PortholeDescription) => void} described */
  constructor(view, described) {
    const changes = (this.changes = new Changes(view));
    this.#view = view;
    this.#described = described;
    this.#pickers = new Pickers(view, changes);
    this.#parts = new Parts(view, changes);
    this.#section = new Section(view, changes);
    this.#measure = new Measure(view, changes);
    changes.addEventListener('change', () => (byId('unsaved').hidden = !changes.unsaved));
    changes.addEventListener('shown', () => this.#describeSoon());
    view.addEventListener('describe', () => this.#describeSoon());
    view.addEventListener('pick', ({ detail }) => {
      if (this.#measure.active) this.#measure.pick(detail);
      else if (this.#parts.pick(detail) && byId('json-panel').hidden) this.#showTab(byId('parts-tab'));
    });
    for (const tool of ['measure', 'section']) onClick(tool, () => this.#parts.select(undefined));
    byId('workspace').addEventListener('keydown', ({ key }) => {
      if (key === 'Escape' && this.#measure.active) this.#measure.setActive(false);
      else if (key === 'Escape') this.#parts.select(undefined);
    });
    for (const [place, tab] of this.#tabs.entries()) {
      tab.onclick = () => this.#showTab(tab);
      tab.onkeydown = ({ key }) => {
        const next = TAB_STEPS.has(key) && this.#tabs.at((place + Number(TAB_STEPS.get(key))) % this.#tabs.length);
        if (next) this.#showTab(next).focus();
      };
    }
  }

  clear() {
    this.#questions++;
    clearTimeout(this.#timer);
    this.changes.forget();
    this.#parts.show([]);
    this.#show(null);
  }

  /** @param {HTMLElement} chosen */
  #showTab(chosen) {
    for (const tab of this.#tabs) {
      tab.ariaSelected = String(tab === chosen);
      tab.tabIndex = tab === chosen ? 0 : -1;
      byId(tab.getAttribute('aria-controls') ?? '').hidden = tab !== chosen;
    }
    return chosen;
  }

  #describeSoon() {
    clearTimeout(this.#timer);
    if (this.#view.scene) this.#timer = setTimeout(() => this.#describe(), SETTLE_MS);
  }

  /** A highlight or a section changes nothing in a description. The tree can be megabytes, so it is asked for only
   * when the stored scene or the plate is another. */
  async #describe() {
    const { stored, unsaved } = this.changes;
    const plates = this.changes.of('choices').filter(({ path }) => /^(plate|scene)$/.test(path[path.length - 1]));
    const basis = {
      stored,
      plates: JSON.stringify(plates),
      unsaved: JSON.stringify({ ...unsaved, section: undefined }),
    };
    const parts = basis.stored !== this.#basis?.stored || basis.plates !== this.#basis.plates;
    const question = ++this.#questions;
    if (!parts && basis.unsaved === this.#basis?.unsaved) return;
    const description = await this.#view.describe({ parts }).catch(() => null);
    if (!description || question !== this.#questions) return;
    this.#basis = basis;
    if (parts) this.#parts.show(description.models);
    this.#show(description);
    this.#described(description);
  }

  /** @param {PortholeDescription | null} description */
  #show(description) {
    showFacts(description, this.changes.scene);
    for (const each of [this.#pickers, this.#section, this.#measure]) each.show(description);
  }
}
