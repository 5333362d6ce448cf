// The inspector's choices: each model's clip, variant, plate and up axis, and the scene's camera and look.
import { byId, create, find } from '../dom.js';
import { nodeKeys, valueAt } from './changes.js';

/** @import {Changes, Scene} from './changes.js' */
/** @import {PortholeDescription, PortholeModel, PortholeView} from '../types.js' */

/** @typedef {[label: string, value: unknown]} Option */

const MODELS_SHOWN = 8;

/** A scene's own keys beat its preset's, so choosing a preset sets these aside. */
const PRESET_KEYS = ['ambientOcclusion', 'background', 'camera', 'color', 'edges', 'environment', 'ground', 'lights'];

/** @type {Option[]} */
const PRESETS = [
  ['None', undefined],
  ['Product', 'product'],
  ['Print', 'print'],
  ['CAD', 'cad'],
];

/** @type {Option[]} */
const SKIES = [
  ['Default', undefined],
  ['Studio', 'studio'],
  ['Sky', 'sky'],
  ['None', 'none'],
];

/** @type {Option[]} */
const BACKGROUNDS = [
  ['Default', undefined],
  ['Transparent', 'transparent'],
  ['White', 'white'],
  ['Black', 'black'],
  ['Mist', { gradient: ['#f4f7fa', '#c9d3dd'] }],
  ['Slate', { gradient: ['#3c4754', '#12171d'] }],
  ['Environment', 'environment'],
];

/** @type {Option[]} */
const UP_AXES = [
  ['Default', undefined],
  ['Automatic', 'auto'],
  ['Y', 'y'],
  ['Z', 'z'],
];

/** @type {(a: unknown, b: unknown) => boolean} */
const same = (a, b) => JSON.stringify(a) === JSON.stringify(b);

/** The stored value and the present one are offered even if the list lacks them.
 * @param {HTMLSelectElement} select @param {Option[]} listed @param {{stored?: unknown, value: unknown}} state
 * @param {(value: unknown) => void} chosen */
function fillSelect(select, listed, { stored, value }, chosen) {
  const options = [...listed];
  for (const [label, extra] of /** @type {Option[]} */ ([
    ['The scene’s own', stored],
    ['Custom', value],
  ])) {
    if (extra !== undefined && !options.some(([, offered]) => same(offered, extra))) options.push([label, extra]);
  }
  const labels = options.map(([label]) => label);
  // Rebuilding it would close it under the pointer.
  if (
    !same(
      labels,
      [...select.options].map(({ label }) => label),
    )
  )
    select.replaceChildren(...labels.map((label) => create('option', { label }, label)));
  select.selectedIndex = options.findIndex(([, offered]) => same(offered, value));
  select.onchange = () => chosen(options[select.selectedIndex][1]);
}

/** A name says more in the JSON than a number does, if it is the only one of its kind.
 * @param {string[]} names @param {string} noun @returns {Option[]} */
function namedOptions(names, noun) {
  return names.map((name, index) => [
    name || `${noun} ${index + 1}`,
    name && names.indexOf(name) === index ? name : index,
  ]);
}

/** What a model lets one choose, by its key. @param {PortholeModel} model
 * @returns {{key: string, label: string, options: Option[]}[]} */
function menusOf({ animations, variants, plates, scenes }) {
  const clips = animations.map(({ name }) => name);
  /** @type {(key: string, label: string, unset: string, options: Option[]) => any} */
  const menu = (key, label, unset, options) => ({ key, label, options: [[unset, undefined], ...options] });
  const plateOptions = plates.map((plate) => /** @type {Option} */ ([`Plate ${plate}`, plate]));
  return [
    clips.length > 0 && menu('clip', 'Clip', 'At rest', namedOptions(clips, 'Clip')),
    variants.length > 0 && menu('variant', 'Variant', 'Default', namedOptions(variants, 'Variant')),
    plates.length > 1 && menu('plate', 'Plate', 'Default', plateOptions),
    !plates.length && scenes.length > 1 && menu('scene', 'Scene', 'Default', namedOptions(scenes, 'Scene')),
    { key: 'up', label: 'Up axis', options: UP_AXES },
  ].filter(Boolean);
}

export class Pickers {
  /** @type {(() => void)[]} */ #modelUpdates = [];
  #layout = '';
  #view;
  #changes;

  /** @param {PortholeView} view @param {Changes} changes */
  constructor(view, changes) {
    this.#view = view;
    this.#changes = changes;
    changes.addEventListener('change', () => this.#update());
    for (const input of byId('look-switches').querySelectorAll('input'))
      input.addEventListener('change', () => this.#switch(input.name.split('.'), input.checked));
    const [exposure, color] = [find('exposure', HTMLInputElement), find('background-color', HTMLInputElement)];
    exposure.oninput = () => changes.choose(['output', 'exposure'], Number((2 ** exposure.valueAsNumber).toFixed(3)));
    color.oninput = () => changes.choose(['background'], color.value);
  }

  /** @param {PortholeDescription | null} description */
  show(description) {
    const models = description?.models.slice(0, MODELS_SHOWN) ?? [];
    const layout = JSON.stringify(models.map((model) => [model.node, model.cameras, menusOf(model)]));
    if (layout !== this.#layout) {
      this.#layout = layout;
      this.#modelUpdates = [];
      const rows = models.flatMap((model) => this.#createRows(model, models.length > 1));
      byId('model-pickers').replaceChildren(...rows, ...this.#createCameraRow(models));
      byId('model-section').hidden = !models.length;
    }
    for (const input of byId('look-switches').querySelectorAll('input'))
      input.checked = Boolean(valueAt(description?.look, input.name.split('.').slice(-1)));
    this.#update();
  }

  /** @param {string} label @param {HTMLSelectElement} select @returns {HTMLElement} */
  static #row(label, select) {
    select.ariaLabel = label;
    return create('label', { className: 'field' }, create('span', {}, label), select);
  }

  /** @param {PortholeModel} model @param {boolean} titled */
  #createRows(model, titled) {
    const rows = menusOf(model).map(({ key, label, options }) => {
      const [select, path] = [create('select', {}), [...nodeKeys(model.node), 'model', key]];
      /** A scene may give a clip by number where this list has its name. @param {Scene} scene */
      const read = (scene) => {
        const value = valueAt(scene, path);
        return options.some(([, offered]) => offered === value) ? value : (options[Number(value) + 1]?.[1] ?? value);
      };
      this.#modelUpdates.push(() =>
        fillSelect(select, options, { value: read(this.#changes.scene) }, async (value) => {
          await this.#changes.choose(path, value);
          if (key === 'clip') this.#view.play();
          else if (key !== 'variant') this.#view.reset();
        }),
      );
      return Pickers.#row(label, select);
    });
    const heading = create('h3', { hidden: !titled }, model.node);
    return [heading, ...rows];
  }

  /** @param {PortholeModel[]} models */
  #createCameraRow(models) {
    const select = create('select', {});
    const options = models.flatMap(({ node, cameras }) =>
      cameras.map((path) => /** @type {Option} */ ([path.slice(path.lastIndexOf('/') + 1), `${node}/${path}`])),
    );
    fillSelect(select, [['Default', undefined], ...options], { value: undefined }, (from) => {
      this.#view.reset();
      const lens = { projection: null, fov: null, height: null, near: null, far: null };
      if (from) this.#view.setCamera({ from: String(from), ...lens });
    });
    return options.length ? [Pickers.#row('Camera', select)] : [];
  }

  #update() {
    const changes = this.#changes;
    const { scene, stored } = changes;
    for (const update of this.#modelUpdates) update();
    fillSelect(find('preset', HTMLSelectElement), PRESETS, { value: scene.preset }, (preset) =>
      this.#setPreset(preset),
    );
    fillSelect(
      find('background', HTMLSelectElement),
      BACKGROUNDS,
      { stored: stored.background, value: scene.background },
      (background) => changes.choose(['background'], background),
    );
    /** @param {Scene} from */
    const skyOf = ({ environment }) => environment?.map ?? environment;
    fillSelect(find('environment', HTMLSelectElement), SKIES, { stored: skyOf(stored), value: skyOf(scene) }, (map) =>
      changes.choose(
        ['environment'],
        map && map !== 'none' && stored.environment?.map ? { ...stored.environment, map } : map,
      ),
    );
    find('exposure', HTMLInputElement).valueAsNumber = Math.log2(scene.output?.exposure ?? 1);
  }

  /** Switching back on restores the scene's own settings. Only a view at rest is traced.
   * @param {string[]} path @param {boolean} on */
  #switch(path, on) {
    if (on && path.includes('trace')) this.#view.pause();
    this.#changes.choose(path, on && (valueAt(this.#changes.stored, path) || true));
  }

  /** @param {unknown} value */
  async #setPreset(value) {
    const changes = this.#changes;
    const cleared = value && value !== changes.stored.preset ? PRESET_KEYS : [];
    await changes.replace({
      preset: [{ path: ['preset'], value }, ...cleared.map((key) => ({ path: [key], value: undefined }))],
      choices: changes.of('choices').filter(({ path }) => !PRESET_KEYS.includes(path[0])),
    });
    this.#view.reset();
  }
}
