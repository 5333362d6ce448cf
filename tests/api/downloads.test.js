// Models as they are downloaded: wrapped in archives, with their textures renamed or moved, or of a kind that is refused.
import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { mkdirSync, readFileSync, readdirSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { describe, it } from 'node:test';
import { gzipSync } from 'node:zlib';

import { Bits, f32, join, u32, u8 } from '../support/binary.js';
import { Gltf } from '../support/gltf.js';
import { decodePng, encodePng } from '../support/png.js';
import { binary, bytesOf, expectProblem, expectStatus, form, temporaryFolder, useServer } from '../support/server.js';
import { tar, zip } from '../support/zip.js';

const server = useServer();
const SMALL = { width: 32, height: 32 };
const [RED, BLUE] = [[255, 0, 0, 255], [0, 0, 255, 255]].map((color) => encodePng(1, 1, () => color));
const OBJ = 'mtllib q.mtl\nv 0 0 0\nv 1 0 0\nv 1 1 0\nv 0 1 0\nvt 0 0\nusemtl a\nf 1/1 2/1 3/1 4/1\n';
const STL = 'solid a\nfacet normal 0 0 1\nouter loop\nvertex 0 0 0\nvertex 1 0 0\nvertex 0 1 0\nendloop\nendfacet\nendsolid\n';
const LFS = 'version https://git-lfs.github.com/spec/v1\noid sha256:00\nsize 12\n';
const mtl = (texture) => join('newmtl a\nKd 1 1 1\nmap_Kd ', Buffer.from(texture), '\n');
const QUAD = { 'q.obj': OBJ, 'q.mtl': mtl('t.png'), 't.png': RED };
const within = (folder, files) => Object.fromEntries(Object.entries(files).map(([name, bytes]) => [folder + name, bytes]));

function assertRed(png, what) {
  const [red, green, blue] = decodePng(png).centre;
  assert.ok(red > 150 && green < 70 && blue < 70, `${what}: ${[red, green, blue]}`);
}

async function assertDrawnRed(body, what) {
  const response = await expectStatus(server.render(body, SMALL), 200);
  assert.equal(response.headers.get('porthole-warning'), null, what);
  assertRed(await bytesOf(response), what);
}

const warningsOf = async (body) => (await expectStatus(server.render(body, SMALL), 200)).headers.get('porthole-warning');

describe('archives', () => {
  it('gzip gives the picture of what it holds: bare, in members, padded, in a form and in a scene', async () => {
    const expected = await server.renderBytes(STL, SMALL);
    const members = join(gzipSync(STL.slice(0, 40)), gzipSync(STL.slice(40)));
    for (const body of [gzipSync(STL), members, join(gzipSync(STL), Buffer.alloc(99)), form({ 'a.stl.gz': members }), zip({ 'a.stl.gz': members })])
      assert.deepEqual(await server.renderBytes(body, SMALL), expected);
    const files = { 'q.obj.gz': gzipSync(OBJ), 'q.mtl': QUAD['q.mtl'], 't.png': RED };
    await assertDrawnRed(form(files), 'with side files');
    await assertDrawnRed(form({ ...files, 'scene.json': { nodes: [{ model: 'q.obj.gz' }] } }), 'named by a scene');
    await expectProblem(server.render(gzipSync(STL).subarray(0, -12)), 422, /gzip data is truncated/);
  });

  it('tar, with long names of both kinds', async () => {
    for (const pax of [false, true]) await assertDrawnRed(gzipSync(tar(within(`${'long'.repeat(30)}/`, QUAD), { pax })), `pax ${pax}`);
  });

  it('archives within archives share their files', async () => {
    const { 't.png': texture, ...model } = QUAD;
    await assertDrawnRed(zip({ 'source/q.zip': zip(model), 'textures/t.png': texture }), 'the model within');
    await assertDrawnRed(zip({ ...model, 'textures.zip': zip({ 't.png': texture }) }), 'the texture within');
    await assertDrawnRed(form({ 'model.zip': zip(model), 'textures.zip': zip({ 't.png': texture }) }), 'both');
  });

  it('an archive beside a model brings no rival, and does no harm if it is damaged', async () => {
    await assertDrawnRed(zip({ ...QUAD, 'print.zip': zip({ 'stand.stl': STL }), 'broken.zip': 'PK\x03\x04' }), 'the model');
    await expectProblem(server.render(zip({ 'a.txt': '', 'broken.zip': 'PK\x03\x04' })), 422, /in "broken.zip": .*damaged/);
  });

  it('the limits count the whole', async () => {
    const nested = (depth) => (depth ? zip({ 'a.zip': nested(depth - 1) }) : STL);
    await expectStatus(server.render(nested(6), SMALL), 200);
    await expectProblem(server.render(nested(7)), 422, /deeper than the limit of 6/);
    const many = zip(Object.fromEntries(Array.from({ length: 5000 }, (_, i) => [i, ''])), { method: 0, compress: (bytes) => bytes });
    await expectProblem(server.render(zip({ 'a.zip': many, 'b.zip': many })), 422, /10002 entries/);
    const whole = zip({ a: '' });
    whole.writeUInt32LE(2 ** 30, whole.indexOf('PK\x01\x02') + 24);
    await expectProblem(server.render(zip({ 'a.zip': whole })), 422, /more than the limit of 1024 MiB/);
  });

  it('Deflate64, with its longer matches and distances', async () => {
    // A facet, 60,000 spaces by one match, and the facet's text again from before them.
    const text = STL.replace('endsolid\n', '');
    const bits = new Bits().put(1, 1).put(1, 2);
    const literals = (letters) => [...Buffer.from(letters)].forEach((byte) => bits.code(0x30 + byte, 8));
    literals(`${text} `);
    bits.code(0xc5, 8).put(60000 - 3, 16).code(0, 5);
    bits.code(0xc5, 8).put(text.length - 8 - 3, 16).code(31, 5).put(60001 + text.length - 8 - 49153, 14);
    literals('endsolid\n');
    const content = `${text}${' '.repeat(60001)}${STL.slice(8)}`;
    const archive = zip({ 'a.stl': content }, { method: 9, compress: () => bits.code(0, 7).bytes });
    assert.deepEqual(await server.renderBytes(archive, SMALL), await server.renderBytes(content, SMALL));
    await expectProblem(server.render(zip(QUAD, { method: 98 })), 422, /PPMd; zip it with Deflate/);
  });

  it('an image is not rivalled by its source in a rarer format', async () => {
    const asset = await server.createAsset(zip({ 'a.png': RED, 'a.psd': '8BPS\0\x01' }));
    assert.equal(asset.format, 'png');
    await expectProblem(server.post('/v1/assets', zip({ 'a.png': RED, 'b.png': BLUE })), 422, /both images/);
  });

  it('one name in two folders is one model only if the name or the folders say so', async () => {
    await assertDrawnRed(zip({ ...within('Blender/', QUAD), 'Print/q.stl': STL }), 'a telling name');
    await assertDrawnRed(zip({ 'q.mtl': QUAD['q.mtl'], 't.png': RED, 'chair_obj/model.obj': OBJ, 'chair_stl/model.stl': STL }), 'folders of formats');
    await expectProblem(server.render(zip({ 'chair/model.obj': OBJ, 'table/model.stl': STL })), 422, /both models/);
  });
});

describe('textures under other names', () => {
  const withTexture = (named, files) => ({ 'q.obj': OBJ, 'q.mtl': mtl(named), ...files });

  it('another ending, or _ for a space; but the right name comes first', async () => {
    for (const [named, found] of [['t.jpg', 't.jpeg'], ['C:\\maps\\t.tga', 'textures/T.png'], ['t.tga', 't.tga.png'], ['old oak.psd', 'old_oak.png']])
      await assertDrawnRed(zip(withTexture(named, { [found]: RED, 'u.png': BLUE })), named);
    await assertDrawnRed(zip(withTexture('t.tga', { 't.png': BLUE, 'far/away/t.tga': RED })), 'both');
    assert.match(await warningsOf(zip(withTexture('t.png', { 't.txt': RED, t: RED }))), /t.png.* is missing/);
  });

  it('in Shift-JIS, GBK and CP866, whichever way the model writes them', async () => {
    const cases = [
      { name: '表紙', zipped: '955c8e86', written: '955c8e86', decoy: '8bf38e86' },
      { name: '木纹', zipped: 'c4becec6', written: 'c4becec6', decoy: 'c4becec7' },
      { name: 'дуб', zipped: 'a4e3a1', written: 'e4f3e1', decoy: 'abe3a3' },
    ];
    const inCodePage = (hex) => join(Buffer.from(hex, 'hex'), '.png');
    for (const { name, zipped, written, decoy } of cases) {
      const encode = (path) => (path.includes('.') ? Buffer.from(path) : inCodePage(path));
      for (const named of [`${name}.png`, inCodePage(written)])
        await assertDrawnRed(zip(withTexture(named, { [decoy]: BLUE, [zipped]: RED }), { encode }), name);
      await assertDrawnRed(form(withTexture(inCodePage(written), { [`${name}.png`]: RED })), `${name} in a form`);
    }
  });
});

describe('kinds that are not read', () => {
  it('are refused by name, with the remedy', async () => {
    const cases = [
      ['7z\xBC\xAF\x27\x1C\0\x04', /7z.*unpack it/],
      ['Rar!\x1A\x07\x01\0', /RAR.*unpack it/],
      [LFS, /Git LFS pointer.*git lfs pull/],
      ['BLENDER-v293REND', /\.blend.*export it/],
      [gzipSync('BLENDER_v279REND'), /\.blend.*export it/],
      ['\x28\xB5\x2F\xFD\0', /\.blend.*export it/],
      [join('Kaydara FBX Binary  \0\x1A\0', u32(6100)), /FBX.*6100.*2011 or later/],
      ['; FBX 6.1.0 project file\nFBXHeaderExtension: {\n FBXVersion: 6100\n}', /FBX.*6100/],
      [join('LASF', Buffer.alloc(100), u8(131), Buffer.alloc(200)), /LAZ.*decompress it to LAS/],
      [gzipSync('NGSP\x02\0\0\0'), /Gaussian splats.*PLY/],
      [join(f32(1, 2, 3, 0.1, 0.1, 0.1), u8(9, 9, 9, 255, 255, 128, 128, 128)), /Gaussian splats/],
      ['ply\nformat binary_little_endian 1.0\nelement vertex 1\nproperty uint packed_position\nend_header\n', /Gaussian splats/],
      [zip({ 'licence.txt': 'mine', 'preview.avif': '', 'chair.max': '\xD0\xCF' }), /"chair.max".*export it/],
    ];
    for (const [body, detail] of cases) await expectProblem(server.render(join(body)), 415, detail);
  });

  it('a Git LFS pointer is named as a side file too', async () => {
    for (const name of ['t.png', 'q.mtl']) assert.match(await warningsOf(form({ ...QUAD, [name]: LFS })), /Git LFS pointer/);
    const gltf = new Gltf();
    gltf.square();
    await expectProblem(server.render(form({ 'a.gltf': gltf.text('a.bin'), 'a.bin': LFS })), 422, /"a.bin" is a Git LFS pointer/);
  });
});

describe('the command line', () => {
  function renderFolder(files) {
    const folder = temporaryFolder();
    for (const [name, bytes] of Object.entries(within(`${folder}/in/`, files))) {
      mkdirSync(dirname(name), { recursive: true });
      writeFileSync(name, bytes);
    }
    const { status, stderr } = spawnSync(binary, ['render', 'in', '-o', 'out/', '--width', '32', '--height', '32'], { cwd: folder, encoding: 'utf8' });
    assert.equal(status, 0, stderr);
    const names = readdirSync(`${folder}/out`, { recursive: true }).filter((name) => name.endsWith('.png'));
    return { stderr, pictures: Object.fromEntries(names.sort().map((name) => [name, readFileSync(`${folder}/out/${name}`)])) };
  }

  it('finds textures beside the folder of meshes, draws wrapped models, and counts the rest', () => {
    const { 't.png': texture, ...model } = QUAD;
    const { stderr, pictures } = renderFolder({
      ...within('robot/meshes/visual/', model),
      'robot/materials/textures/t.png': texture,
      ...within('shop/source/', model),
      'shop/Textures/t.jpeg': texture,
      ...within('packed/', { 'q.obj.gz': gzipSync(OBJ), 'q.mtl': model['q.mtl'], 't.png': texture }),
      'house.kmz': zip(QUAD),
      'all.zip': zip(QUAD),
      'a.blend': 'BLENDER-v293',
    });
    assert.deepEqual(Object.keys(pictures), ['house.png', 'packed/q.obj.png', 'robot/meshes/visual/q.png', 'shop/source/q.png']);
    for (const [name, png] of Object.entries(pictures)) assertRed(png, name);
    assert.match(stderr, /passed over 8 files .*: 1 \.blend, 1 \.zip, 3 \.mtl, 2 \.png, 1 \.jpeg\n/);
  });
});
