// The panel beside the view and the tools over it, kept in step with what the viewer sees.
import { byId } from '../dom.js';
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
  #wantsParts = false;
  #plates = '';
  #visit = 0; // tells a late answer about another scene from one about this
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
    view.addEventListener('pick', ({ detail }) => {
      if (this.#measure.active) this.#measure.pick(detail);
      else if (this.#parts.pick(detail) && byId('json-panel').hidden) this.#showTab(byId('parts-tab'));
    });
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

  /** The stored scene has been read, or has changed. @param {import('./changes.js').Scene} stored */
  follow(stored) {
    this.#wantsParts = true;
    this.changes.rebase(stored);
  }

  clear() {
    this.#visit++;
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

  /** The tree can be megabytes, so it is asked for only when the scene or the plate is another. */
  async #describe() {
    const plates = JSON.stringify(
      this.changes.of('choices').filter(({ path }) => /^(plate|scene)$/.test(path.at(-1) ?? '')),
    );
    const [visit, parts] = [this.#visit, this.#wantsParts || plates !== this.#plates];
    this.#wantsParts = false;
    this.#plates = plates;
    const description = await this.#view.describe({ parts }).catch(() => null);
    if (visit !== this.#visit) return;
    this.#wantsParts ||= parts && !description;
    if (!description) return;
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
