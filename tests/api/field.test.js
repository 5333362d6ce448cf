// Every model under $FIELD: files as slicers, CAD programs, scanners and exporters wrote them. They go through the
// command line, which finds their side files. Colours and outlines are checked wherever something else gives them.
import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { basename, join, relative } from 'node:path';
import { describe, it } from 'node:test';

import { assertFramed, filesUnder } from '../support/corpus.js';
import { hueShares, likeness } from '../support/outlines.js';
import { decodePng } from '../support/png.js';
import { binary } from '../support/server.js';
import { unzip } from '../support/zip.js';

const { FIELD, CORPUS } = process.env;

/** Side files and notes. Of the assembly in several files, only the top is a whole. */
const NO_MODEL = /\.(bin|mtl|png|jpg|tif|ktx2|md|tsv)$|s1-c5-214\/[A-Z]/;

const REFUSED = [
  [/^cases\/cycle-/, /cycle/],
  [/^splats\/(?!.*train\.ply)/, /Gaussian splats/],
  [/a\.7z$/, /7z/],
  [/lfs\.glb$/, /Git LFS/],
  [/a\.step$/, /STEP file cannot be read/],
  [/two-models-one-stem/, /both models/],
];

/** Any other file is drawn without a warning, unless its format is listed in MAY_WARN. */
const WARNED = [
  [/-negative\/|CubesWithAll5/, /negative parts/],
  [/_sliced\.3mf/, /slices are left out/],
  [/two-plates|multiplate|turkey/, /plate/],
  [/dae-empty-image|cross_joint|piston_rod/, /<image> is empty/],
  [/splat/, /splats are drawn as points/],
  [/ply-outliers/, /far from the rest/],
  [/stl-count-too-big/, /declares/],
  [/cube_hidden/, /hidden/],
  [/zbrush_vertex_color/, /material library .* is missing/],
];
const MAY_WARN = /^(usd|step|clouds|other|gltf)\//;
const BLANK = /cube_hidden/;

/** The least share of the picture that each hue has. */
const HUES = [
  [/3mf-(colorgroup|texture)|opaque-material|two-sided|obj-(tiff|zbrush|vertices)|ply-(gaussian|ushort)/, { red: 0.9 }],
  [/filament-colours|bambu-painted|two-textures|5\.1c/, { red: 0.1, blue: 0.1 }],
  [/mtl-kd-one-number/, { grey: 0.95 }],
  [/zbrush_vertex_color/, { green: 0.02, blue: 0.02, magenta: 0.02 }],
  [/pyramid_vertexcolor|loop_color/, { red: 0.01, green: 0.01 }],
  [/[dD]uck|truck\.3mf|cardboard_box/, { yellow: 0.2 }],
  [/multiprop-translucent/, { green: 0.3 }],
  [/seam_test_object/, { red: 0.5 }],
];

/** The least share of the picture that is not grey, which a model that has lost its textures is. */
const COLORFUL = [
  [/StainedGlassLamp|Balloon|barbarian|MackyBldg|zip-(nested|renamed|shift)/, 0.1],
  [/PartNaming|biome\.vox|P_XPM|multiprop-metallic|_colors_int\.off|with_materials|texture-cat/, 0.02],
];

/** Files that show the same thing. */
const TWINS = [
  ['fbx/blender_331_static_blend_shape_7400_binary.fbx', 'fbx/blender_331_static_blend_shape.obj'],
  ['3mf/sphere.3mf', '3mf/sphere_prod.3mf'],
  ['3mf/torus.3mf', '3mf/torus_proc.3mf'],
  ['3mf/cube_gears.3mf', '3mf/cube_gears_prod.3mf'],
  ['dae/duck.zae', 'gltf/Duck-ETC1S/Duck.gltf'],
  ['cases/3mf-bambu-negative/model.3mf', 'cases/3mf-z-up/model.3mf', { hues: 0 }],
  ['cases/3mf-prusa-negative/model.3mf', 'cases/3mf-z-up/model.3mf'],
  ['cases/fbx-hidden-mesh/model.fbx', 'cases/3mf-z-up/model.3mf'],
  ['step/base_interface_AP203.STEP', 'step/base_interface_AP214.STEP', { hues: 0 }],
  ['step/as1-oc-214.stp', 'step/as1-tu-203.stp', { hues: 0 }],
];

const sized = (side) => ['--width', String(side), '--height', String(side)];

/** The view of Bambu Studio's picture of a plate. */
const PLATE_VIEW = ['--projection', 'orthographic', '--azimuth', '-45', '--elevation', '45', ...sized(512)];

const lookUp = (list, name) => list.find(([pattern]) => pattern.test(name))?.[1];

function draw(path, flags = []) {
  const args = ['render', path, '-o', '-', ...(flags.length ? flags : sized(160))];
  const { status, stdout, stderr } = spawnSync(binary, args);
  const said = String(stderr).replaceAll(path, '');
  return { said, warnings: said.match(/warning: .*/g)?.join('\n') ?? '', picture: status === 0 && decodePng(stdout) };
}

function pictureOf(path, flags) {
  const { picture, said } = draw(path, flags);
  assert.ok(picture, said);
  return picture;
}

function assertAlike(first, second, { outline = 0.93, hues = 0.85 } = {}) {
  const found = likeness(first, second);
  assert.ok(found.outline >= outline && found.hues >= hues, `they are only so alike: ${JSON.stringify(found)}`);
}

function assertDrawn(name) {
  const { picture, warnings, said } = draw(join(FIELD, name));
  assert.ok(picture, said);
  const warning = lookUp(WARNED, name);
  if (warning) assert.match(warnings, warning);
  else if (!MAY_WARN.test(name)) assert.equal(warnings, '');
  if (BLANK.test(name)) return;
  assertFramed(picture, { cropped: /ply-outliers|^clouds/.test(name) });
  const shares = hueShares(picture);
  for (const [hue, least] of Object.entries(lookUp(HUES, name) ?? {}))
    assert.ok(shares[hue] >= least, `it has too little ${hue}: ${JSON.stringify(shares)}`);
  assert.ok(1.0001 - (shares.grey ?? 0) >= (lookUp(COLORFUL, name) ?? 0), `it is grey: ${JSON.stringify(shares)}`);
}

function platesOf(path) {
  const isProject = /\.3mf$/i.test(path) && readFileSync(path).includes('Metadata/plate_no_light_1.png');
  const files = isProject ? unzip(readFileSync(path)) : {};
  return Object.keys(files).flatMap((name) => {
    const number = /plate_no_light_(\d+)\.png$/.exec(name)?.[1];
    return number ? [{ number, preview: files[name] }] : [];
  });
}

/** Several USDZ files are conversions of glTF samples. */
function sourceOf(name) {
  const folder = CORPUS && name.endsWith('.usdz') && join(CORPUS, 'gltf', basename(name, '.usdz'));
  return folder && existsSync(folder) ? filesUnder(folder).find((path) => /\.(glb|gltf)$/.test(path)) : undefined;
}

describe('the field files', { skip: !FIELD && 'FIELD is not set' }, () => {
  const names = FIELD ? filesUnder(FIELD).map((path) => relative(FIELD, path)) : [];
  for (const name of names.filter((name) => !NO_MODEL.test(name))) {
    const [path, cause, source] = [join(FIELD, name), lookUp(REFUSED, name), sourceOf(name)];
    if (cause) {
      it(`refuses ${name}`, () => {
        const { picture, said } = draw(path);
        assert.equal(picture, false);
        assert.match(said, cause);
      });
      continue;
    }
    it(`draws ${name}`, () => assertDrawn(name));
    for (const { number, preview } of platesOf(path))
      it(`draws plate ${number} of ${name} like its preview`, () =>
        assertAlike(pictureOf(path, [...PLATE_VIEW, '--plate', number]), decodePng(preview)));
    if (source)
      it(`draws ${name} like its source`, () => assertAlike(pictureOf(path), pictureOf(source), { hues: 0.7 }));
  }
  for (const [first, second, least] of TWINS.filter((pair) => names.includes(pair[0]) && names.includes(pair[1])))
    it(`draws ${first} like ${second}`, () =>
      assertAlike(pictureOf(join(FIELD, first)), pictureOf(join(FIELD, second)), least));
});
