// OBJ, STL, PLY, FBX and COLLADA, with the habits of the programs that write them.
import assert from 'node:assert/strict';
import { describe, it } from 'node:test';

import { hueAt, huesOf, warningOf } from '../support/hues.js';
import { assertNear, boundsOf, colorsOf, countPixels } from '../support/pixels.js';
import { encodePng } from '../support/png.js';
import { expectProblem, form, useServer } from '../support/server.js';

const SIZE = { width: 64, height: 64, antialias: false, toneMapping: 'none' };
const FRONT = { ...SIZE, azimuth: 0, elevation: 0, projection: 'orthographic' };
const [RED, BLUE] = [
  [255, 0, 0],
  [0, 0, 255],
].map((color) => encodePng(1, 1, () => color));
const CORNERS = ['0 0 0', '1 0 0', '1 1 0', '0 1 0'];
const lines = (...parts) => `${parts.flat().join('\n')}\n`;

const OBJ_VERTICES = CORNERS.map((at) => `v ${at}`);
const withMtl = (mtl, obj = 'usemtl m') =>
  form({
    'a.obj': lines('mtllib a.mtl', obj, OBJ_VERTICES, 'vt 0 0', 'f 1/1 2/1 3/1 4/1'),
    'a.mtl': mtl,
    'red #1.png': RED,
  });

/** Unit squares side by side, each with its two spare bytes. */
function binaryStl(header, spares, count = 2 * spares.length) {
  const file = Buffer.alloc(84 + 100 * spares.length);
  file.write(header, 'latin1');
  file.writeUInt32LE(count, 80);
  for (let i = 0; i < 2 * spares.length; i++) {
    const x = i >> 1;
    const corners = i % 2 ? [x, 0, 0, x + 1, 1, 0, x, 1, 0] : [x, 0, 0, x + 1, 0, 0, x + 1, 1, 0];
    corners.forEach((value, k) => file.writeFloatLE(value, 84 + 50 * i + 12 + 4 * k));
    file.writeUInt16LE(spares[x], 84 + 50 * i + 48);
  }
  return file;
}

const plyHead = (count, ...properties) => [
  'ply',
  'format ascii 1.0',
  `element vertex ${count}`,
  ...['float x', 'float y', 'float z', ...properties].map((name) => `property ${name}`),
];

const source = (
  id,
  names,
  values,
) => `<source id="${id}"><float_array id="${id}a" count="${values.split(' ').length}">${values}</float_array>
  <technique_common><accessor source="#${id}a" count="${values.split(' ').length / names.length}" stride="${names.length}">
  ${names.map((name) => `<param name="${name}" type="float"/>`).join('')}</accessor></technique_common></source>`;

/** A square whose first UV set reads a texture's left and whose second reads its right. A second paint goes on its back. */
function collada({
  paints = ['<color>1 1 1 1</color>'],
  images = '',
  libraries = '',
  nodes = '',
  inside = '',
  more = '',
  set = 0,
}) {
  const geometry = (id, corners) => `<geometry id="${id}"><mesh>${source(`${id}p`, ['X', 'Y', 'Z'], corners.join(' '))}
    ${source(`${id}l`, ['S', 'T'], '0.25 0.5')}${source(`${id}r`, ['S', 'T'], '0.75 0.5')}
    <vertices id="${id}v"><input semantic="POSITION" source="#${id}p"/></vertices>${paints
      .map(
        (_, i) => `<triangles count="2" material="s${i}"><input semantic="VERTEX" source="#${id}v" offset="0"/>
        <input semantic="TEXCOORD" source="#${id}l" offset="1" set="0"/><input semantic="TEXCOORD" source="#${id}r" offset="1" set="1"/>
        <p>${(i ? [2, 1, 0, 3, 2, 0] : [0, 1, 2, 0, 2, 3]).map((index) => `${index} 0`).join(' ')}</p></triangles>`,
      )
      .join('')}</mesh></geometry>`;
  const each = (make) => paints.map(make).join('');
  return `<COLLADA version="1.4.1"><library_images>${images}</library_images>
    <library_effects>${each((paint, i) => `<effect id="e${i}"><profile_COMMON><technique sid="t"><lambert><diffuse>${paint}</diffuse>${more}</lambert></technique></profile_COMMON></effect>`)}</library_effects>
    <library_materials>${each((_, i) => `<material id="m${i}"><instance_effect url="#e${i}"/></material>`)}</library_materials>
    <library_geometries>${geometry('g', CORNERS)}${geometry('wide', ['0 0 0', '3 0 0', '3 1 0', '0 1 0'])}</library_geometries>${libraries}
    <library_visual_scenes><visual_scene id="s"><node id="n">${inside}<instance_geometry url="#g"><bind_material><technique_common>
      ${each((_, i) => `<instance_material symbol="s${i}" target="#m${i}"><bind_vertex_input semantic="CHANNEL1" input_semantic="TEXCOORD" input_set="${set}"/></instance_material>`)}
    </technique_common></bind_material></instance_geometry></node>${nodes}</visual_scene></library_visual_scenes>
    <scene><instance_visual_scene url="#s"/></scene></COLLADA>`;
}

const TEXTURED = ['<texture texture="i" texcoord="CHANNEL1"/>'];
const IMAGE = '<image id="i"><init_from>a.png</init_from></image>';

const fbxModel = (id, name, kind, ...properties) => [
  `Model: ${id}, "Model::${name}", "${kind}" {`,
  'Version: 232',
  'Properties70: {',
  ...properties,
  '}',
  '}',
];
const fbxArray = (name, values) => [`${name}: *${values.length} {`, `a: ${values}`, '}'];

/** A unit square, as geometry 1 of model 2. */
function fbx(objects, connections) {
  return lines(
    ['; FBX 7.4.0 project file', 'FBXHeaderExtension: {', 'FBXVersion: 7400', '}', 'Objects: {'],
    [
      'Geometry: 1, "Geometry::", "Mesh" {',
      ...fbxArray('Vertices', CORNERS.join(' ').split(' ')),
      ...fbxArray('PolygonVertexIndex', [0, 1, 2, -4]),
      '}',
    ],
    fbxModel(2, 'Square', 'Mesh'),
    objects.flat(),
    ['}', 'Connections: {', ...['2,0', '1,2', ...connections].map((pair) => `C: "OO",${pair}`), '}'],
  );
}

describe('exporters’ files', () => {
  const server = useServer();
  const draw = (body, query) => server.picture(body, { ...FRONT, ...query });
  const hue = async (body, query) => hueAt(await draw(body, query), 0.5, 0.5);
  async function proportionOf(body) {
    const { width, height } = boundsOf(await draw(body));
    return width / height;
  }

  it('gives each block of ZBrush’s colours to the vertices before it', async () => {
    const second = ['v 1 0 0', 'v 2 0 0', 'v 2 1 0', 'v 1 1 0', `#MRGB ${'ff0000ff'.repeat(3)}`, '#MRGB 000000ff'];
    const obj = lines(OBJ_VERTICES, `#MRGB ${'ffff0000'.repeat(4)}`, second, 'f 1 2 3 4', 'f 5 6 7 8');
    assert.deepEqual(huesOf(await draw(obj), 2), ['red', 'blue']);
  });

  it('draws an OBJ cloud that has a name, and faces whose "vt" are not there', async () => {
    const cloud = await draw(
      lines(
        'o scan',
        OBJ_VERTICES.map((vertex) => `${vertex} 0.8 0.2 0`),
      ),
    );
    assert.deepEqual(colorsOf(cloud), new Set(['0,0,0,0', '204,51,0,255']));
    const [plain, indexed] = ['f 1 2 3 4', 'f 1/1 2/2 3/3 4/9'].map((face) =>
      server.renderBytes(lines(OBJ_VERTICES, face), FRONT),
    );
    assert.deepEqual(await indexed, await plain);
  });

  it('reads an MTL with short colours, comments, options and loose names', async () => {
    const same = ['newmtl m\nKd 0.3', 'newmtl m # grey\n\tkd 0,3 0.3 .3#a', 'newmtl "M"\nKd 0.3 0.3 0.3'];
    const clean = await server.renderBytes(withMtl('newmtl m\nKd 0.3 0.3 0.3'), FRONT);
    for (const mtl of same) assert.deepEqual(await server.renderBytes(withMtl(mtl), FRONT), clean, mtl);
    for (const map of ['red #1.png', '-bm 1 -s 1 1 "red #1.png" # a comment', 'red #1.png -clamp on'])
      assert.equal(await hue(withMtl(`newmtl m\nmap_Kd ${map}`)), 'red', map);
    assert.equal(await hue(withMtl('newmtl m\nKd 0 1 0', '')), 'green', 'with no "usemtl"');
    assert.equal(
      await hue(withMtl('newmtl Material #1\nKd 0 1 0\nnewmtl Material #2\nKd 0 0 1', 'usemtl Material #1')),
      'green',
    );
    assert.match(await warningOf(server, withMtl('newmtl m\nmap_Ks red #1.png')), /specular maps are left out/);
  });

  it('reads the colours of a binary STL in each convention', async () => {
    const cases = [
      ['VisCAM', [0xfc00, 0x801f], ['red', 'blue']],
      ['COLOR=\x00\xff\x00\xff', [0x001f, 0x8000], ['red', 'green']],
      ['COLOR=\x00\x00\xff\xff', [0, 0], ['blue', 'blue']],
      ['COLOR=\x80\x80\x80\xff MATERIAL=', [0x801f, 0xfc00], ['red', 'blue']],
    ];
    for (const [header, spares, hues] of cases)
      assert.deepEqual(huesOf(await draw(binaryStl(header, spares)), 2), hues, header);
    const [fusion, plain] = [binaryStl('COLOR=\xa0\xa0\xa0\xff', [0x4e73]), binaryStl('', [0x2020])];
    assert.deepEqual(await server.renderBytes(fusion, FRONT), await server.renderBytes(plain, FRONT));
  });

  it('draws all of an STL whose count is wrong, with a warning', async () => {
    for (const count of [2, 1e6]) {
      assertNear(await proportionOf(binaryStl('', [0, 0, 0], count)), 3, 0.2);
      assert.match(
        await warningOf(server, binaryStl('', [0, 0, 0], count)),
        new RegExp(`declares ${count} triangles, but it has 6`),
      );
    }
  });

  it('gives a PLY’s faces the textures that they choose', async () => {
    const head = [...plyHead(6), 'comment TextureFile a.png', 'comment TextureFile b.png', 'element face 2'];
    const properties = ['list uchar int vertex_indices', 'list uchar float texcoord', 'int texnumber'].map(
      (name) => `property ${name}`,
    );
    const uvs = '8 0 0 1 0 1 1 0 1';
    const ply = lines(
      head,
      properties,
      'end_header',
      CORNERS,
      '2 0 0',
      '2 1 0',
      `4 0 1 2 3 ${uvs} 1`,
      `4 1 4 5 2 ${uvs} 0`,
    );
    assert.deepEqual(huesOf(await draw(form({ 'a.ply': ply, 'a.png': RED, 'b.png': BLUE })), 2), ['blue', 'red']);
  });

  it('reads a PLY’s colours on the scale that they have, and a splat’s from its harmonics', async () => {
    const cloud = (properties, values) =>
      lines(
        plyHead(4, ...properties),
        'end_header',
        CORNERS.map((at) => `${at} ${values}`),
      );
    const typed = (type) => ['red', 'green', 'blue'].map((name) => `${type} ${name}`);
    const splats = cloud(
      [0, 1, 2].map((i) => `float f_dc_${i}`),
      [200, 30, 60].map((level) => (level / 255 - 0.5) / 0.28209).join(' '),
    );
    const files = [splats, cloud(typed('ushort'), '51400 7710 15420'), cloud(typed('char'), '-56 30 60')];
    for (const file of [...files, ...['ushort', 'int', 'float'].map((type) => cloud(typed(type), '200 30 60'))])
      assert.deepEqual(colorsOf(await draw(file)), new Set(['0,0,0,0', '200,30,60,255']), file);
    assert.match(await warningOf(server, splats), /splats are drawn as points/);
  });

  it('draws a COLLADA file whose image is empty, with a warning', async () => {
    for (const images of ['<image id="i"/>', '<image id="i"><!-- a.png --><init_from> </init_from></image>'])
      assert.match(
        await warningOf(server, collada({ paints: TEXTURED, images })),
        /"i" is missing: its <image> is empty/,
      );
  });

  it('reads a COLLADA texture through the UV set that it is bound to', async () => {
    const halves = encodePng(8, 1, (x) => (x < 4 ? [255, 0, 0] : [0, 0, 255]));
    for (const [set, expected] of [
      [0, 'red'],
      [1, 'blue'],
      [3, 'red'],
    ])
      assert.equal(
        await hue(form({ 'a.dae': collada({ paints: TEXTURED, images: IMAGE, set }), 'a.png': halves })),
        expected,
      );
  });

  it('cuts out by a map’s alpha, unless an opaque material would vanish', async () => {
    const clear = encodePng(8, 8, () => [255, 0, 0, 0]);
    assert.equal(await hue(form({ 'a.dae': collada({ paints: TEXTURED, images: IMAGE }), 'a.png': clear })), 'red');
    const obj = lines(
      'mtllib a.mtl',
      OBJ_VERTICES,
      CORNERS.map((at) => `vt ${at}`),
      'f 1/1 2/2 3/3 4/4',
    );
    const drawn = async (mtl, png) =>
      countPixels(await draw(form({ 'a.obj': obj, 'a.mtl': `newmtl m\nmap_Kd a.png\n${mtl}`, 'a.png': png })));
    const stripe = encodePng(64, 8, (x) => [255, 0, 0, x >= 24 && x < 32 ? 255 : 0]);
    assertNear((await drawn('', stripe)) / (await drawn('', clear)), 1 / 8, 0.03);
    assert.equal(await drawn('map_d a.png', clear), 0);
  });

  it('shows each of two faces back to back from its own side', async () => {
    const dae = collada({ paints: ['<color>1 0 0 1</color>', '<color>0 0 1 1</color>'] });
    const obj = withMtl('newmtl m\nKd 1 0 0\nnewmtl back\nKd 0 0 1', lines('usemtl back', 'f 1 4 3 2', 'usemtl m'));
    for (const body of [dae, obj])
      assert.deepEqual([await hue(body), await hue(body, { azimuth: 180 })], ['red', 'blue']);
  });

  it('leaves out hidden nodes', async () => {
    for (const [visibility, proportion] of [
      [0, 1],
      [1, 3],
    ]) {
      const properties = [
        'P: "Lcl Translation", "Lcl Translation", "", "A",2,0,0',
        `P: "Visibility", "Visibility", "", "A",${visibility}`,
      ];
      const nodes = `<node id="w"><instance_geometry url="#wide"/><extra><technique profile="FCOLLADA"><visibility>${visibility}</visibility></technique></extra></node>`;
      for (const file of [fbx([fbxModel(3, 'Collider', 'Mesh', ...properties)], ['3,0', '1,3']), collada({ nodes })])
        assertNear(await proportionOf(file), proportion, 0.2);
    }
  });

  it('gives blend shapes the weights that the file has', async () => {
    for (const weight of [0, 0.5]) {
      const shape = [
        'Geometry: 5, "Geometry::Wide", "Shape" {',
        ...fbxArray('Indexes', [1, 2]),
        ...fbxArray('Vertices', [2, 0, 0, 2, 0, 0]),
        ...fbxArray('Normals', [0, 0, 0, 0, 0, 0]),
        '}',
      ];
      const deformers = [
        'Deformer: 3, "Deformer::", "BlendShape" {',
        '}',
        'Deformer: 4, "SubDeformer::A.Wide", "BlendShapeChannel" {',
        `DeformPercent: ${100 * weight}`,
        ...fbxArray('FullWeights', [100]),
        '}',
      ];
      const libraries = `<library_controllers><controller id="c"><morph source="#g" method="NORMALIZED">
        <source id="t"><IDREF_array id="ta" count="1">wide</IDREF_array><technique_common><accessor source="#ta" count="1" stride="1">
        <param name="IDREF" type="IDREF"/></accessor></technique_common></source>${source('k', ['MORPH_WEIGHT'], String(weight))}
        <targets><input semantic="MORPH_TARGET" source="#t"/><input semantic="MORPH_WEIGHT" source="#k"/></targets></morph></controller></library_controllers>`;
      for (const file of [fbx([shape, deformers], ['3,1', '4,3', '5,4']), collada({ libraries })])
        assertNear(await proportionOf(file), 1 + 2 * weight, 0.1, file.slice(0, 8));
    }
  });

  it('looks through a file’s camera', async () => {
    const daeWith = (lens) =>
      collada({
        libraries: `<library_cameras><camera id="c"><optics><technique_common>${lens}</technique_common></optics></camera></library_cameras>`,
        nodes: '<node id="Eye"><translate>0.5 0.5 1</translate><instance_camera url="#c"/></node>',
      });
    const placed = [
      'P: "Lcl Translation", "Lcl Translation", "", "A",0.5,0.5,1',
      'P: "Lcl Rotation", "Lcl Rotation", "", "A",0,90,0',
    ];
    const lens = [
      'NodeAttribute: 4, "NodeAttribute::", "Camera" {',
      'Properties70: {',
      'P: "FieldOfView", "FieldOfView", "", "A",90',
      '}',
      '}',
    ];
    const files = [
      daeWith('<perspective><yfov>90</yfov><znear>0.1</znear><zfar>9</zfar></perspective>'),
      daeWith(
        '<orthographic><xmag>1</xmag><aspect_ratio>1</aspect_ratio><znear>0.1</znear><zfar>9</zfar></orthographic>',
      ),
      fbx([fbxModel(3, 'Eye', 'Camera', ...placed), lens], ['3,0', '4,3']),
    ];
    for (const file of files) {
      const scene = { nodes: { it: { model: 'a' } }, camera: { from: 'it/Eye' }, background: 'transparent' };
      const { left, top, width, height } = boundsOf(await server.picture(form({ 'scene.json': scene, a: file }), SIZE));
      assertNear([left, top, width, height], [16, 16, 32, 32], 1, file.slice(0, 8));
    }
  });

  it('is lit by a file’s own light where no sky lights it', async () => {
    const daeWith = (kind) =>
      collada({
        libraries: `<library_lights><light id="l"><technique_common><${kind}><color>0 800 0</color></${kind}></technique_common></light></library_lights>`,
        nodes: '<node id="Lamp"><translate>0.5 0.5 40</translate><instance_light url="#l"/></node>',
      });
    const lamp = [
      'NodeAttribute: 4, "NodeAttribute::", "Light" {',
      'Properties70: {',
      'P: "LightType", "enum", "", "",1',
      'P: "Color", "Color", "", "A",0,1,0',
      '}',
      '}',
    ];
    const turned = fbxModel(3, 'Lamp', 'Light', 'P: "Lcl Rotation", "Lcl Rotation", "", "A",90,0,0');
    for (const file of [...['directional', 'point', 'spot'].map(daeWith), fbx([turned, lamp], ['3,0', '4,3'])]) {
      assert.equal(await hue(file, { environment: 'none' }), 'green');
      const [red, green] = (await draw(file)).centre;
      assertNear(green, red, 4, 'green in the studio');
    }
  });

  it('refuses a cycle of nodes, and a tree that doubles at each level', async () => {
    const doubling = Array.from(
      { length: 40 },
      (_, i) => `<node id="d${i}">${`<instance_node url="#d${i + 1}"/>`.repeat(2)}</node>`,
    );
    const cases = [
      [collada({ inside: '<instance_node url="#n"/>' }), /cycle/],
      [fbx([fbxModel(3, 'Child', 'Null')], ['3,2', '2,3']), /cycle/],
      [
        collada({
          libraries: `<library_nodes>${doubling.join('')}</library_nodes>`,
          inside: '<instance_node url="#d0"/>',
        }),
        /limit of 100000 nodes/,
      ],
    ];
    for (const [file, detail] of cases) await expectProblem(server.render(file), 422, detail);
  });
});
