// OFF, AMF, 3DS, VOX and Draco's meshes.
import assert from 'node:assert/strict';
import { describe, it } from 'node:test';

import { chunk, threeDs, vox } from '../support/chunked.js';
import { drc } from '../support/clouds.js';
import { encodePng } from '../support/png.js';
import { expectProblem, form, useServer } from '../support/server.js';
import { twinChecks } from '../support/twins.js';
import { zip } from '../support/zip.js';

const server = useServer();
const { draw, assertTwins, assertBounds } = twinChecks(server, { up: 'y', azimuth: 0, elevation: 0, projection: 'orthographic' });
const SQUARE = [[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0]];
const [LOWER, UPPER] = [[0, 1, 2], [0, 2, 3]];
const [RED, GREEN, BLUE] = [[255, 0, 0], [0, 255, 0], [0, 0, 255]];
const rows = (list) => list.map((row) => `${row.flat().join(' ')}\n`).join('');

function hue([red, green, blue, alpha]) {
  const strong = [red, green, blue].map((value) => value > Math.max(red, green, blue) / 2);
  return alpha < 255 ? 'none' : ({ 'true,false,false': 'red', 'false,true,false': 'green', 'false,false,true': 'blue' }[strong] ?? 'pale');
}

/** The hues at the upper left and the lower right. */
async function assertHues(body, expected, warning = /^$/) {
  const drawn = await draw(body);
  assert.deepEqual([hue(drawn.picture.at(36, 36)), hue(drawn.picture.at(60, 60))], expected);
  assert.match(drawn.warning, warning);
}

describe('OFF', () => {
  const OBJ = `${rows(SQUARE.map((vertex) => ['v', vertex]))}f 1 2 3 4\n`;
  const body = `${rows(SQUARE)}4 0 1 2 3\n`;

  it('with any header that programs write', async () => {
    for (const header of ['OFF\n4 1 0\n', '# mine\r\nOFF # too\r\n\r\n4 1\r\n', 'OFF4 1 0\n', 'nOFF\n3\n4 1 4\n']) await assertTwins(header + body, OBJ, header);
    await assertTwins(form({ 'a.off': `4 1 0\n${body}` }), OBJ, 'no keyword');
    await assertBounds(`4OFF\n4 1 0\n${rows(SQUARE.map((vertex) => [vertex, 0.5]))}4 0 1 2 3\n`, [0, 0, 0], [2, 2, 0]);
  });

  it('colours of faces and of vertices, to 255 or to 1', async () => {
    await assertHues(`OFF\n4 2 0\n${rows(SQUARE)}${rows([[3, UPPER, RED], [3, LOWER, BLUE, 255]])}`, ['red', 'blue']);
    await assertHues(`OFF\n4 2 0\n${rows(SQUARE)}${rows([[3, UPPER, 0, 0.9, 0], [3, LOWER]])}`, ['green', 'pale']);
    await assertHues(`CNOFF\n4 1 0\n${rows(SQUARE.map((vertex) => [vertex, 0, 0, 1, RED, 255]))}4 0 1 2 3\n`, ['red', 'red']);
  });

  it('refuses damage', async () => {
    await expectProblem(server.render(`OFF\n4 2 0\n${body}`), 422, /truncated: it holds 1 of its 2 faces/);
    await expectProblem(server.render(`OFF\n4 1 0\n${rows(SQUARE)}3 0 1 4\n`), 422, /line 7 names vertex 4/);
    await expectProblem(server.render(`OFF\n999999999 1 0\n${body}`), 422, /too short/);
  });
});

describe('AMF', () => {
  const tags = (names, values) => values.map((value, i) => `<${names[i]}> ${value} </${names[i]}>`).join('');
  const color = (...rgb) => `<color>${tags('rgb', rgb)}</color>`;
  const volume = (corners, inside = '', own = '') => `<volume materialid="7">${inside}<triangle>${own}${tags(['v1', 'v2', 'v3'], corners)}</triangle></volume>`;
  const vertices = SQUARE.map((vertex) => `<vertex><coordinates>${tags('xyz', vertex)}</coordinates></vertex>`).join('');
  const amf = (volumes, rest = '') => `<?xml version="1.0"?>\n<amf unit="inch"><object id="1"><mesh><vertices>${vertices}</vertices>${volumes}</mesh></object>${rest}</amf>`;
  const place = (id, object, inside = '') => `<constellation id="${id}"><instance objectid="${object}">${inside}</instance></constellation>`;

  it("colours of materials, volumes and triangles, also zipped; a slicer's modifier is no solid", async () => {
    const material = `<material id="7">${color(1, 0, 0)}</material>`;
    await assertHues(amf(volume(UPPER) + volume(LOWER, color(0, 0, 1)), material), ['red', 'blue']);
    await assertHues(form({ 'a.amf': zip({ 'a.amf': amf(volume(UPPER, color(0, 0, 1), color(0, 1, 0)) + volume(LOWER)) }) }), ['green', 'pale']);
    await assertHues(amf(volume(UPPER) + volume(LOWER, '<metadata type="slic3r.modifier">1</metadata>'), material), ['red', 'none']);
    await assertHues(amf(volume(UPPER, color('x', 'y', 'z')) + volume(LOWER)), ['pale', 'pale'], /formulas/);
    await assertHues(amf(volume(UPPER, `<color>${tags('rgba', [1, 0, 0, 0.5])}</color>`) + volume(LOWER)), ['red', 'pale'], /transparency/);
  });

  it('constellations place objects, and the unit and axis are stated', async () => {
    const asset = await assertBounds(amf(volume(LOWER), place(2, 1, '<deltax>5</deltax><rx>90</rx><rz>90</rz>') + place(3, 2, '<deltaz>2</deltaz>')), [5, 0, 2], [5, 1, 3]);
    assert.equal(asset.up, 'z');
    assert.equal(Math.max(...asset.millimetres).toFixed(3), '25.400');
    await assertBounds(amf(volume(LOWER), `<metadata type="cad">Slic3r 1.3</metadata>${place(2, 1, `<rz>${Math.PI}</rz><scale>2</scale>`)}`), [-2, -2, 0], [0, 0, 0]);
  });

  it('refuses damage', async () => {
    await expectProblem(server.render(amf(volume([0, 1, 4]))), 422, /names one past its 4/);
    await expectProblem(server.render(amf(volume(LOWER), place(2, 3) + place(3, 3))), 422, /cycle/);
    await expectProblem(server.render(amf(volume(LOWER)).slice(0, -20)), 422, /AMF/);
  });
});

describe('3DS', () => {
  const { file, material, object, node } = threeDs;
  const square = (options, name = 'a') => object(name, SQUARE, [UPPER, LOWER], options);

  it('materials by face, and a texture the right way up', async () => {
    await assertHues(file([square({ groups: { paint: [0] } }), material('paint', RED)]), ['red', 'pale']);
    const textured = file([material('m', RED, chunk(0xa200, chunk(0xa300, 'T.PNG\0'))), square({ groups: { m: [0, 1] }, uvs: SQUARE.map(([x, y]) => [x, y]) })]);
    await assertHues(form({ 'a.3ds': textured, 't.png': encodePng(8, 8, (x, y) => [...(y < 4 ? GREEN : BLUE), 255]) }), ['green', 'blue']);
    await assertHues(textured, ['red', 'red'], /T.PNG.* is missing/);
  });

  it('warns of lights', () => assertHues(file([square(), chunk(0x4000, 'lamp\0', chunk(0x4600, Buffer.alloc(12)))]), ['pale', 'pale'], /lights/));

  it('hidden objects stay hidden', () => assertBounds(file([square(), object('b', [[0, 0, 9], [9, 0, 9], [9, 9, 9]], [LOWER], { hidden: true })]), [0, 0, 0], [1, 1, 0]));

  it('nodes place meshes: under a parent, about a pivot, mirrored, and twice', async () => {
    const nodes = [node(0, '$$$DUMMY', { position: [0, 0, 5] }), node(1, 'a', { parent: 0, pivot: [1, 0, 0], turn: [Math.PI / 2, 0, 0, 1], scale: [3, 1, 1] })];
    assert.equal((await assertBounds(file([square()], nodes), [0, 0, 5], [1, 3, 5])).up, 'z');
    const mirrored = square({ axes: [[-1, 0, 0], [0, 1, 0], [0, 0, 1], [4, 0, 0]] });
    await assertBounds(file([mirrored], [node(0, 'a', { position: [4, 0, 0] }), node(1, 'a', { position: [4, 2, 0] })]), [0, 0, 0], [1, 3, 0]);
  });

  it('refuses damage', async () => {
    await expectProblem(server.render(file([square()]).subarray(0, -5)), 422, /3DS.*truncated/);
    await expectProblem(server.render(file([object('a', SQUARE, [[0, 1, 4]])])), 422, /a vertex that it lacks/);
  });
});

describe('VOX', () => {
  const { file, shape, palette, material, layer, transform, group, use } = vox;
  const slab = (first, second) => shape([2, 2, 1], [[0, 1, 0, first], [1, 0, 0, second]]);
  const bar = shape([3, 1, 1], [[0, 0, 0, 1], [1, 0, 0, 1], [2, 0, 0, 2]]);

  it('colours from its palette or the default one', async () => {
    await assertHues(file(slab(2, 1), palette(RED, GREEN)), ['green', 'red']);
    await assertHues(file(slab(36, 236)), ['red', 'blue']);
    await assertHues(file(slab(36, 236), slab(1, 1)), ['red', 'blue'], /first frame/);
  });

  it('only faces that can be seen are made, as behind glass', async () => {
    const asset = await assertBounds(file(bar), [-1, 0, 0], [2, 1, 1]);
    assert.deepEqual([asset.triangles, asset.up], [2 * 14, 'z']);
    assert.equal((await assertBounds(file(bar, material(2, { _type: '_glass', _trans: '0.5' })), [-1, 0, 0], [2, 1, 1])).triangles, 2 * 15);
  });

  it('nodes move and turn shapes, and layers hide them', () => {
    const nodes = [transform(0, 1), group(1, [2, 3]), transform(2, 4, { _t: '10 0 -3', _r: '17' }), transform(3, 4, { _t: '50 0 0' }, 1), use(4, 0)];
    return assertBounds(file(bar, nodes, layer(1, { _hidden: '1' })), [9, -1, -3], [10, 2, -2]);
  });

  it('refuses damage', async () => {
    await expectProblem(server.render(file(bar).subarray(0, -1)), 422, /VOX.*truncated/);
    await expectProblem(server.render(file(bar, transform(0, 0))), 422, /cycle/);
    await expectProblem(server.render(file(bar, use(2 ** 18, 0))), 422, /the limit is 262143/);
  });
});

it("Draco's meshes", () => assertHues(drc(UPPER.map((i) => [...SQUARE[i], ...GREEN]), [LOWER]), ['green', 'none']));
