// What the inspector tells and does not change: size, units, counts, warnings and materials.
import { byId, create } from '../dom.js';
import { axesOf, dot, lengthWriter, subtract } from './space.js';

/** @import {Scene} from './changes.js' */
/** @import {PortholeDescription, PortholeModel} from '../types.js' */

const MATERIALS_SHOWN = 50;

/** @param {PortholeModel['materials'][number]} material @param {number} index */
function createMaterialRow({ name, color, metallic, textured }, index) {
  const swatch = create('span', { className: textured ? 'swatch textured' : 'swatch' });
  swatch.style.backgroundColor = color ?? '';
  const notes = textured ? ['textured'] : [color ?? 'no colour', ...(metallic >= 0.5 ? ['metal'] : [])];
  return create(
    'li',
    {},
    swatch,
    create('span', {}, name || `Material ${index + 1}`),
    create('small', {}, notes.join(' · ')),
  );
}

/** @param {PortholeModel[]} models */
function showMaterials(models) {
  const materials = models.flatMap((model) => model.materials);
  const rows = materials.slice(0, MATERIALS_SHOWN).map(createMaterialRow);
  if (materials.length > rows.length) rows.push(create('li', {}, `and ${materials.length - rows.length} more`));
  byId('materials').replaceChildren(...rows);
  byId('material-section').hidden = !materials.some(({ color, textured }) => color || textured);
}

/** Of what is visible. If that moves, or is more than the scene's one model, then of that model at rest.
 * @param {PortholeDescription} description @param {Scene} scene @param {PortholeModel | undefined} model */
function writeSize(description, scene, model) {
  const alone = Object.keys(scene.nodes ?? {}).length === 1 && !model?.node.includes('/');
  if (model && (description.duration || !alone))
    return lengthWriter({}, model)(...subtract(model.bounds.max, model.bounds.min));
  const span = description.bounds && subtract(description.bounds.max, description.bounds.min);
  return span && lengthWriter(scene, model)(...axesOf(description).map((axis) => Math.abs(dot(axis, span))));
}

/** @param {PortholeDescription | null} description @param {Scene} scene */
export function showFacts(description, scene) {
  const model = description?.models.length === 1 ? description.models[0] : undefined;
  const { triangles, vertices, warnings = [] } = description ?? {};
  byId('fact-size').textContent = (description && writeSize(description, scene, model)) ?? '–';
  byId('fact-unit').textContent = description ? (model?.unit ?? 'not stated') : '–';
  byId('fact-triangles').textContent = triangles?.toLocaleString() ?? '–';
  byId('fact-vertices').textContent = vertices?.toLocaleString() ?? '–';
  byId('warnings').replaceChildren(...warnings.map((warning) => create('li', {}, warning)));
  byId('warning-count').textContent = warnings.length ? String(warnings.length) : '';
  showMaterials(description?.models ?? []);
}
