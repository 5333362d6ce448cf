// `porthole render` and `porthole devices`.
import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { mkdirSync, readFileSync, readdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, it } from 'node:test';

import { assertPixel, countPixels } from '../support/pixels.js';
import { decodePng, encodePng } from '../support/png.js';
import { binary, root, startServer, temporaryFolder } from '../support/server.js';
import { cubesGltf } from '../support/solids.js';
import { unzip, zip } from '../support/zip.js';

const small = ['--width', '48', '--height', '32'];
const square = 'v -1 -1 0\nv 1 -1 0\nv 1 1 0\nv -1 1 0\nvt 0 0\nvt 1 0\nvt 1 1\nvt 0 1\nf 1/1 2/2 3/3 4/4\n';
const green = encodePng(2, 2, () => [0, 255, 0]);
const box = JSON.stringify({ lights: [], nodes: [{ geometry: 'box', material: { type: 'unlit' } }] });
const isGreen = ([r, g, b]) => g > 2 * r && g > 2 * b;

/** A folder that holds these files, and in which commands run. */
function workspace(files) {
  const cwd = temporaryFolder();
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(cwd, name)), { recursive: true });
    writeFileSync(join(cwd, name), content);
  }
  const run = (args, expected = 0, input = '') => {
    const { status, stdout, stderr } = spawnSync(binary, args, { cwd, input });
    assert.equal(status, expected, String(stderr));
    return { stdout, stderr: String(stderr) };
  };
  const read = (name) => readFileSync(join(cwd, name));
  return { run, read, picture: (name) => decodePng(read(name)), list: (name) => readdirSync(join(cwd, name)).sort() };
}

describe('the command line', () => {
  it('writes the same picture to a default name, a file and a pipe, in silence', () => {
    const { run, read, picture } = workspace({ 'in/box.json': box });
    assert.equal(run(['render', 'in/box.json', ...small]).stderr, '');
    assert.deepEqual([picture('box.png').width, picture('box.png').height], [48, 32]);
    assert.ok(countPixels(picture('box.png')) > 100);
    run(['render', ...small, 'in/box.json', '-o', 'new/folder/a.png']);
    assert.deepEqual(read('new/folder/a.png'), read('box.png'));
    assert.deepEqual(run(['render', '-', '-o', '-', ...small], 0, box).stdout, read('box.png'));
  });

  it('gives the bytes that a server gives', async () => {
    const scene = {
      nodes: [{ geometry: 'torus', material: { metallic: 0.5, roughness: 0.3 } }],
      output: { width: 160, height: 120 },
    };
    const { stdout } = workspace({}).run(['render', '-', '-o', '-'], 0, JSON.stringify(scene));
    const server = await startServer();
    assert.deepEqual(stdout, await server.renderBytes(scene).finally(() => server.stop()));
  });

  it('takes the format from the ending, and options however they are spelt', () => {
    const { run, read, picture } = workspace({ 'box.json': box });
    run(['render', 'box.json', ...small, '-o', 'a.JPG']);
    assert.equal(read('a.JPG').readUInt16BE(0), 0xffd8);
    run(['render', 'box.json', ...small, '--no-antialias', '--tone-mapping', 'aces', '-o', 'b.png']);
    run(['render', 'box.json', ...small, '--antialias', 'false', '--toneMapping=aces', '-o', 'c.png']);
    assert.deepEqual(read('b.png'), read('c.png'));
    assert.equal(
      countPixels(picture('b.png'), ([, , , alpha]) => alpha % 255),
      0,
    );
  });

  it('finds side files wherever their authors left them', () => {
    const model = (library) => `mtllib ${library}\r\nusemtl m\r\n${square}`;
    const material = (map) => `newmtl m\r\nKd 1 1 1\r\nmap_Kd ${map}\r\n`;
    const positions = Buffer.from(Float32Array.of(-1, -1, 0, 1, -1, 0, 0, 1, 0).buffer);
    const gltf = {
      asset: { version: '2.0' },
      buffers: [{ uri: '../shared%20data/é.dat', byteLength: 36 }],
      bufferViews: [{ buffer: 0, byteLength: 36 }],
      accessors: [{ bufferView: 0, componentType: 5126, count: 3, type: 'VEC3' }],
      materials: [{ pbrMetallicRoughness: { baseColorFactor: [0, 1, 0, 1], metallicFactor: 0 } }],
      meshes: [{ primitives: [{ attributes: { POSITION: 0 }, material: 0 }] }],
      nodes: [{ mesh: 0 }],
      scenes: [{ nodes: [0] }],
    };
    const { run, picture } = workspace({
      'a/spaces.obj': model('my things.mtl'),
      'a/my things.mtl': material('-s 2 2 2 maps\\old oak.png'),
      'a/maps/old oak.png': green,
      'b/absolute.obj': model('ABSOLUTE.MTL'),
      'b/absolute.mtl': material('C:\\Users\\me\\Desktop\\Leaf.PNG'),
      'b/textures/leaf.png': green,
      'c/wide.obj': Buffer.from(`\ufeff${model('../a/my things.mtl')}`, 'utf16le'),
      'd/escaped.gltf': JSON.stringify(gltf).replace('é', '\\u00e9'),
      'shared data/é.dat': positions,
      'scene.json': JSON.stringify({ nodes: [{ model: 'a/spaces.obj' }] }),
      'packed.zip': zip({ 'x/m.obj': model('m.mtl'), 'x/m.mtl': material('m.png'), 'x/m.png': green }),
    });
    const inputs = ['a/spaces.obj', 'b/absolute.obj', 'c/wide.obj', 'd/escaped.gltf', 'scene.json', 'packed.zip'];
    assert.equal(run(['render', ...inputs, '-o', 'out', ...small]).stderr, '');
    for (const stem of ['spaces', 'absolute', 'wide', 'escaped', 'scene', 'packed'])
      assert.ok(isGreen(picture(`out/${stem}.png`).centre), stem);
  });

  it('reads a sky that an option names', () => {
    const { run, picture } = workspace({ 'in/box.json': box, 'sky.png': green });
    run(['render', 'in/box.json', '--environment', 'sky.png', '--background', 'environment', ...small]);
    assertPixel(picture('box.png'), 0, 0, [0, 255, 0]);
  });

  it('draws a folder, reports what is bad or missing, and goes on', () => {
    const { run, read, list } = workspace({
      'in/bad.json': '{"nodes": {\n  "a": oops}}',
      'in/cut\u001b[2J.glb': 'glTF\x02\0\0\0',
      'in/licence.json': '{"name": "CC0"}',
      'in/same.json': box,
      'in/same.obj': `mtllib gone.mtl\n${square}`,
      'in/sub/passes.json': JSON.stringify({ nodes: [{ geometry: 'box' }], output: { passes: ['id'] } }),
    });
    const { stderr } = run(['render', 'in', 'absent.stl', '-o', 'out', '-j1', ...small], 1);
    assert.deepEqual(list('out'), ['same.obj.png', 'same.png', 'sub']);
    assert.ok(unzip(read('out/sub/passes.zip'))['main/id.png']);
    for (const line of [
      /in\/bad\.json:2:8: /,
      /cut\?\[2J\.glb: /,
      /absent\.stl: No such file/,
      /same\.obj: warning: .*gone\.mtl/,
      /drew 3 of 6/,
    ])
      assert.match(stderr, line);
  });

  it('never writes over a file that the picture is made from', () => {
    const { run, read, picture } = workspace({
      'leaf.obj': `mtllib leaf.mtl\nusemtl m\n${square}`,
      'leaf.mtl': 'newmtl m\nKd 1 1 1\nmap_Kd leaf.png\n',
      'leaf.png': green,
    });
    run(['render', 'leaf.obj', ...small]);
    assert.ok(isGreen(picture('leaf.obj.png').centre));
    assert.match(run(['render', 'leaf.obj', '-o', './leaf.png', ...small], 1).stderr, /would replace/);
    assert.deepEqual(read('leaf.png'), green);
  });

  it('answers a mistake in the command with status 2 and what was meant', () => {
    const { run, list } = workspace({ 'box.json': box });
    for (const [args, message] of [
      [['render', 'box.json', '--widht', '9'], /did you mean '--width'/],
      [['render', 'box.json', '--width', 'wide'], /width/],
      [['render', 'box.json', '--height'], /needs a value/],
      [['render', 'box.json', 'box.json', '-o', 'one.png'], /need a folder/],
      [['render', 'box.json', '-o', 'box.gif'], /cannot write \.gif/],
      [['render'], /name a scene or a model/],
      [['rendr'], /did you mean 'render'/],
    ])
      assert.match(run(args, 2).stderr, message);
    assert.deepEqual(list('.'), ['box.json']);
    assert.match(String(run(['render', '--help']).stdout), /--tone-mapping[^]*Examples:\n +porthole render /);
  });

  it('refuses an output name that does not fit its contents, before drawing', () => {
    const views = JSON.stringify({ ...JSON.parse(box), output: { views: [{}] } });
    const { run, list } = workspace({ 'box.json': box, 'views.json': views });
    assert.match(run(['render', 'box.json', '--format', 'jpeg', '-o', 'a.png'], 2).stderr, /name the output \.jpg/);
    assert.match(run(['render', 'box.json', '--orbit', '2', '-o', 'a.png'], 2).stderr, /name it \.zip/);
    assert.match(run(['render', 'views.json', '-o', 'a.png'], 1).stderr, /name it \.zip/);
    assert.match(run(['render', 'box.json', '-o', 'a.zip'], 1).stderr, /name it \.png/);
    assert.deepEqual(list('.'), ['box.json', 'views.json']);
  });

  it("takes a preset of one's own, with the files beside it, and lets flags override it", () => {
    const preset = { background: { skybox: 'sky.png' }, output: { width: 20, height: 10 } };
    const { run, picture } = workspace({ 'box.json': box, 'look/mine.json': JSON.stringify(preset), 'look/sky.png': green, 'bad.json': '{"ground": 1}' });
    run(['render', 'box.json', '--height', '12', '--preset', 'look/mine.json', '--edges', '{"width": 2}', '--no-ambient-occlusion']);
    assert.deepEqual([picture('box.png').width, picture('box.png').height], [20, 12]);
    assertPixel(picture('box.png'), 0, 0, [0, 255, 0]);
    assert.match(run(['render', 'box.json', '--preset', 'bad.json'], 2).stderr, /bad\.json: .*\(at \/ground\)/);
  });

  it('says what is in files, for people and as JSON, and goes on after a bad one', () => {
    const model = cubesGltf([{ name: 'lid\u001b[2J', scale: [0.1, 0.02, 0.03] }]).glb();
    const { run } = workspace({ 'a.glb': model, 'b.zip': zip({ 'b.obj': square }), 'c.png': green });
    assert.match(String(run(['info', 'a.glb']).stdout), /size +100 x 20 x 30 mm\n[^]*parts +lid\?\[2J \(#0, 12 triangles\)/);
    const { stdout, stderr } = run(['info', '--json', 'a.glb', 'absent.stl', 'b.zip', 'c.png'], 1);
    const [a, b, c] = String(stdout).trim().split('\n').map((line) => JSON.parse(line));
    assert.deepEqual([a.file, a.millimetres, b.triangles, b.millimetres, c.width], ['a.glb', [100, 20, 30], 2, null, 2]);
    assert.match(stderr, /absent\.stl: No such file/);
  });

  it("draws a file manager's thumbnail with the command that it is given", () => {
    const { run, picture } = workspace({ 'a model.obj': square });
    const entry = readFileSync(join(root, 'packaging/porthole.thumbnailer'), 'utf8');
    const values = { '%i': 'a model.obj', '%o': 'thumbnail', '%s': '40' };
    run(/^Exec=porthole (.*)/m.exec(entry)[1].split(' ').map((word) => values[word] ?? word));
    assert.deepEqual([picture('thumbnail').width, picture('thumbnail').centre[3]], [40, 255]);
  });

  it('lists devices by the numbers that --device takes', () => {
    const { run } = workspace({ 'box.json': box });
    const [, number] = /^(\d+) +cpu +\w+pipe/m.exec(run(['devices']).stdout);
    run(['render', 'box.json', '--device', number, ...small]);
    assert.match(run(['render', 'box.json', '--device', '99'], 1).stderr, /no device "99"/);
  });
});
