// 3MF as its specifications have it, and as slicers write it.
import assert from 'node:assert/strict';
import { describe, it } from 'node:test';

import { hueAt, huesOf, warningOf } from '../support/hues.js';
import { assertNear, boundsOf, countPixels } from '../support/pixels.js';
import { encodePng } from '../support/png.js';
import { expectProblem, useServer } from '../support/server.js';
import { zip } from '../support/zip.js';

/** From -Y, where a printer's front is. */
const FRONT = { width: 96, height: 96, azimuth: 0, elevation: 0, projection: 'orthographic', antialias: false };

/** Upright rectangles that face the front, each as [left, width, height] and the attributes of its two triangles. */
function panels(...list) {
  const vertices = list.flatMap(([left, width, height]) =>
    [
      [left, 0],
      [left + width, 0],
      [left + width, height],
      [left, height],
    ].map(([x, z]) => `<vertex x="${x}" y="0" z="${z}"/>`),
  );
  const triangles = list.map(
    ([, , , lower = '', upper = lower], i) => `<triangle v1="${4 * i}" v2="${4 * i + 1}" v3="${4 * i + 2}" ${lower}/>
      <triangle v1="${4 * i}" v2="${4 * i + 2}" v3="${4 * i + 3}" ${upper}/>`,
  );
  return `<mesh><vertices>${vertices.join('')}</vertices><triangles>${triangles.join('')}</triangles></mesh>`;
}

const SQUARE = panels([0, 10, 10]);
const object = (id, content, more = '') => `<object id="${id}" ${more}>${content}</object>`;
const movedBy = (x) => `transform="1 0 0 0 1 0 0 0 1 ${x} 0 0"`;
const item = (id, x = 0, more = '') => `<item objectid="${id}" ${movedBy(x)} ${more}/>`;
const components = (...list) =>
  `<components>${list.map(([id, x = 0, more = '']) => `<component objectid="${id}" ${movedBy(x)} ${more}/>`).join('')}</components>`;
const part = (resources, build = '', head = '<model>') =>
  `${head}<resources>${resources}</resources><build>${build}</build></model>`;
const threemf = (resources, build = item(1), files = {}, head = undefined) =>
  zip({ '3D/3dmodel.model': part(resources, build, head), ...files });
const note = (key, value) => `<metadata key="${key}" value="${value}"/>`;

const BASES =
  '<basematerials id="5"><base name="a" displaycolor="#FF0000"/><base name="b" displaycolor="#0000FF00"/></basematerials>';
const textureGroup = (
  id,
  path,
) => `<m:texture2d id="${id + 1}" path="${path}"/><m:texture2dgroup id="${id}" texid="${id + 1}">
  <m:tex2coord u="0" v="0"/><m:tex2coord u="1" v="0"/><m:tex2coord u="1" v="1"/><m:tex2coord u="0" v="1"/></m:texture2dgroup>`;
const mapped = (id) => panels([0, 10, 10, `pid="${id}" p1="0" p2="1" p3="2"`, `pid="${id}" p1="0" p2="2" p3="3"`]);

function bambu(resources, build, settings, files) {
  return threemf(resources, build, {
    'Metadata/model_settings.config': `<config>${settings}</config>`,
    'Metadata/project_settings.config': JSON.stringify({
      default_filament_colour: [''],
      filament_colour: ['#FF0000', '#0000FF', '#00FF00FF'],
    }),
    'Metadata/plate_1.png': encodePng(1, 1, () => [255, 0, 255]),
    ...files,
  });
}

function prusa(resources, build, volumes) {
  const settings = [
    'bed_shape = 0x0,250x0,250x210,0x210',
    'extruder_colour = "";#0000FF',
    'filament_colour = #FF0000;#FF8000',
  ];
  const files = {
    'Metadata/Slic3r_PE_model.config': `<config><object id="1">${volumes}</object></config>`,
    'Metadata/Slic3r_PE.config': settings.map((line) => `; ${line}\n`).join(''),
  };
  return threemf(resources, build, files, '<model><metadata name="Application">PrusaSlicer-2.9.2</metadata>');
}

describe('3MF', () => {
  const server = useServer();
  const draw = (file, query) => server.picture(file, { ...FRONT, ...query });
  const row = async (file, count, query) => huesOf(await draw(file, query), count);
  const inspect = async (file) => (await server.post('/v1/inspect', file)).json();
  async function proportionOf(file, query) {
    const { width, height } = boundsOf(await draw(file, query));
    return width / height;
  }

  it('stands upright, and scales a part that has another unit', async () => {
    const other = { '3D/Other Part.model': part(object(1, panels([0, 2, 1])), '', '<model unit="centimeter">') };
    const build = item(1) + item(1, 10, 'p:path="/3d/other%20part.model"');
    assertNear(await proportionOf(threemf(object(1, SQUARE), build, other)), 3, 0.15);
  });

  it('gives each triangle its base material, and the rest their object’s', async () => {
    const mesh = panels([0, 5, 5], [5, 5, 5, 'p1="1"'], [10, 5, 5, 'pid="6" p1="0"'], [15, 5, 5, 'pid="7" p1="0"']);
    const groups = `<m:colorgroup id="6"><m:color color="#00ff00"/></m:colorgroup>
      <m:compositematerials id="7" matid="5" matindices="0 1"><m:composite values="0.5 0.5"/></m:compositematerials>`;
    const file = threemf(BASES + groups + object(1, mesh, 'pid="5" pindex="0"'));
    assert.deepEqual(await row(file, 4), ['red', 'blue', 'green', 'magenta']);
    assert.equal(await warningOf(server, file), '');
  });

  it('colours a part by the object above it, and warns of a colour that is not there', async () => {
    const above = object(1, components([2]), 'pid="5" pindex="1"');
    assert.deepEqual(await row(threemf(BASES + object(2, SQUARE) + above), 1), ['blue']);
    assert.match(
      await warningOf(server, threemf(BASES + object(1, SQUARE, 'pid="5" pindex="2"'))),
      /colours or materials that it lacks/,
    );
  });

  it('puts a texture’s first row at the top, and lays one with holes over a material', async () => {
    const png = { '3D/a.png': encodePng(8, 8, (x, y) => (y < 4 ? [0, 255, 0] : [0, 0, 255, 0])) };
    const multis = [0, 1, 2, 3].map((i) => `<m:multi pindices="0 ${i}"/>`).join('');
    const groups = `${BASES}${textureGroup(6, '/3D/a.png')}<m:multiproperties id="8" pids="5 6">${multis}</m:multiproperties>`;
    for (const [id, below] of [
      [6, 'blue'],
      [8, 'red'],
    ]) {
      const picture = await draw(threemf(groups + object(1, mapped(id)), item(1), png));
      assert.deepEqual([hueAt(picture, 0.5, 0.25), hueAt(picture, 0.5, 0.75)], ['green', below]);
    }
    assert.match(await warningOf(server, threemf(groups + object(1, mapped(6)))), /a\.png.*missing/);
  });

  it('draws a beam as a cone with round or flat ends', async () => {
    for (const [cap, height, area] of [
      ['butt', 10, 10 * 3],
      ['sphere', 13, 10 * 3 + (Math.PI * 5) / 2],
    ]) {
      const mesh = `<mesh><vertices><vertex x="0" y="0" z="0"/><vertex x="0" y="0" z="10"/></vertices><b:beamlattice radius="2" cap="${cap}">
        <b:beams><b:beam v1="0" v2="1" r2="1"/></b:beams></b:beamlattice></mesh>`;
      const picture = await draw(threemf(object(1, mesh)), { height: 200, width: 200 });
      assertNear(countPixels(picture) * (height / boundsOf(picture).height) ** 2, area, 1.5, `the area with a ${cap}`);
    }
  });

  it('reads XML as careless exporters write it', async () => {
    const clean = await server.renderBytes(threemf(object(1, SQUARE)), FRONT);
    const named = part(object(1, SQUARE, 'name="R&D caf\xE9\x01"'), item(1));
    const texts = [
      Buffer.from(`\n<?xml version="1.0" encoding="utf-16"?>${named}\0`, 'latin1'),
      Buffer.from(`\uFEFF${part(object(1, SQUARE), item(1))}`, 'utf16le'),
    ];
    for (const text of texts)
      assert.deepEqual(await server.renderBytes(zip({ '3D/3dmodel.model': text }), FRONT), clean);
  });

  it('names what is wrong', async () => {
    const doubling = Array.from({ length: 30 }, (_, i) => object(i + 1, components([i + 2], [i + 2]))).join('');
    const chain = Array.from({ length: 1100 }, (_, i) => object(i + 1, components([i + 2]))).join('');
    const cases = [
      [threemf(object(1, components([2])) + object(2, components([1]))), /cycle/],
      [threemf(doubling + object(31, SQUARE)), /limit of 100000 objects/],
      [threemf(chain + object(1101, SQUARE)), /deeper than the limit of 1024/],
      [threemf(object(2, SQUARE)), /places object 1, which .* does not have/],
      [threemf(object(1, SQUARE.replace('v3="3"', 'v3="4"'))), /v3="4", out of range for its 4 vertices/],
      [threemf(object(1, SQUARE), item(1), {}, '<!DOCTYPE a [<!ENTITY b "c">]><model>'), /DOCTYPE/],
      [threemf('', '', { 'Metadata/plate_1.gcode': 'G28' }), /sliced G-code/],
      [zip({ '3D/3dmodel.model': part(object(1, SQUARE)).slice(0, 150) }), /3dmodel\.model" is truncated/],
    ];
    for (const [file, detail] of cases) await expectProblem(server.render(file), 422, detail);
  });

  it('warns of slices, and of an extension that it needs and we lack', async () => {
    assert.match(await warningOf(server, threemf(object(1, SQUARE, 's:slicestackid="4"'))), /slices are left out/);
    const head = '<model xmlns:v="urn:voxels" requiredextensions="v">';
    assert.match(await warningOf(server, threemf(object(1, SQUARE), item(1), {}, head)), /urn:voxels/);
  });

  it('gives Bambu’s parts their filaments, and draws only those that are printed', async () => {
    const kinds = ['normal_part', 'normal_part', 'negative_part', 'modifier_part', 'support_blocker'];
    const parts = kinds.map(
      (kind, i) =>
        `<part id="2" subtype="${kind}">${note('name', `Part ${i}`)}${note('extruder', i === 1 ? 3 : 0)}</part>`,
    );
    const placed = object(1, components(...kinds.map((_, i) => [2, 10 * i, 'p:path="/3D/Objects/a.model"'])));
    const file = bambu(placed, item(1), `<object id="1">${note('extruder', 2)}${parts.join('')}</object>`, {
      '3D/Objects/a.model': part(object(2, SQUARE)),
    });
    assert.deepEqual(await row(file, 2), ['blue', 'green']);
    assertNear(await proportionOf(file), 2, 0.1);
    assert.match(await warningOf(server, file), /negative parts are not cut out/);
    assert.match(JSON.stringify((await inspect(file)).parts), /"Part 1"/);
  });

  it('draws the first plate that holds something, or the one that is asked for', async () => {
    const instance = (id, number) =>
      `<model_instance>${note('object_id', id)}${note('instance_id', number)}</model_instance>`;
    const plates = ['', instance(1, 1), instance(2, 0) + instance(1, 0)].map(
      (held, i) => `<plate>${note('plater_id', i + 1)}${held}</plate>`,
    );
    const settings = `<object id="2">${note('extruder', 2)}</object>${plates.join('')}`;
    const file = bambu(object(1, SQUARE) + object(2, SQUARE), item(1, 610) + item(2, 600) + item(1, 300), settings);
    assertNear(await proportionOf(file), 1, 0.05);
    assert.deepEqual(await row(file, 2, { plate: 3 }), ['blue', 'red']);
  });

  // The lower triangle runs from the bottom left (A) to the bottom right (B) and the top right (C).
  it('paints the pieces of a triangle where the slicer has them', async () => {
    const spots = { A: [0.3, 0.9], B: [0.9, 0.9], C: [0.9, 0.3], middle: [0.65, 0.6] };
    const cases = [
      ['8', { A: 'blue', B: 'blue', C: 'blue' }],
      ['0C', { A: 'green' }],
      ['0C81', { B: 'green', C: 'blue' }], // BC halved
      ['0C85', { A: 'blue', C: 'green' }], // CA halved
      ['0C082', { A: 'green', C: 'blue' }], // AB and CA halved
      ['0C8003', { A: 'green', B: 'blue', C: 'red', middle: 'red' }],
      ['00083', { A: 'red', middle: 'blue' }],
    ];
    for (const [digits, expected] of cases) {
      const picture = await draw(bambu(object(1, panels([0, 10, 10, `paint_color="${digits}"`, ''])), item(1), ''));
      for (const [spot, hue] of Object.entries(expected))
        assert.equal(hueAt(picture, ...spots[spot]), hue, `${digits} at ${spot}`);
      assert.equal(hueAt(picture, 0.2, 0.2), 'red');
    }
  });

  it('reads PrusaSlicer’s volumes, paint and beds', async () => {
    const mesh = panels([0, 5, 5], [5, 5, 5], [10, 5, 5, 'slic3rpe:mmu_segmentation="4"'], [15, 50, 5]);
    const volumes = `<volume firstid="0" lastid="1"/><volume firstid="2" lastid="5">${note('extruder', 2)}</volume>
      <volume firstid="6" lastid="7">${note('volume_type', 'SupportBlocker')}</volume>`;
    const file = prusa(object(1, mesh) + object(2, SQUARE), item(1, 100) + item(2, 450), volumes);
    assert.deepEqual(await row(file, 3), ['red', 'blue', 'red']);
    assertNear(await proportionOf(file), 3, 0.2);
    assertNear(await proportionOf(file, { plate: 2 }), 1, 0.05);
  });

  it('keeps the colours that a generator gave a project’s triangles, and warns of changes by height', async () => {
    const codes = { 'Metadata/custom_gcode_per_layer.xml': '<codes><layer top_z="2" type="2"/></codes><codes/>' };
    const file = bambu(BASES + object(1, panels([0, 5, 5], [5, 5, 5, 'pid="5" p1="1"'])), item(1), '', codes);
    assert.deepEqual(await row(file, 2), ['red', 'blue']);
    assert.match(await warningOf(server, file), /changes of filament between layers/);
  });

  it('leaves out Cura’s modifiers', async () => {
    const blocker = object(
      2,
      `<metadatagroup><metadata name="cura:anti_overhang_mesh">True</metadata></metadatagroup>${SQUARE}`,
    );
    assertNear(await proportionOf(threemf(object(1, SQUARE) + blocker, item(1) + item(2, 20))), 1, 0.05);
  });
});
