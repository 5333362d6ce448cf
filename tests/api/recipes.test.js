// Runs the commands of docs/recipes.md as they are written, in order, in a folder that holds the files they name.
import assert from 'node:assert/strict';
import { execFile, spawnSync } from 'node:child_process';
import { copyFileSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { before, describe, it } from 'node:test';
import { promisify } from 'node:util';

import { assertNear, countPixels } from '../support/pixels.js';
import { decodePng } from '../support/png.js';
import { binary, root, temporaryFolder, useServer } from '../support/server.js';

const page = readFileSync(join(root, 'docs/recipes.md'), 'utf8');
const blocks = (language) =>
  Array.from(page.matchAll(new RegExp(`\`\`\`${language}\n([^]*?)\`\`\``, 'g')), (match) => match[1]);
const python = ['python3', '/usr/bin/python3'].find((name) => spawnSync(name, ['-c', 'import numpy']).status === 0);

/** A triangle in the plane z = 0.25, and a camera 2 in front of it. */
const corners = Buffer.from(Float32Array.of(-1, -1, 0.25, 1, -1, 0.25, 0, 1, 0.25).buffer);
const gltf = JSON.stringify({
  asset: { version: '2.0' },
  buffers: [{ byteLength: 36, uri: `data:application/octet-stream;base64,${corners.toString('base64')}` }],
  bufferViews: [{ buffer: 0, byteLength: 36 }],
  accessors: [{ bufferView: 0, componentType: 5126, count: 3, type: 'VEC3' }],
  meshes: [{ primitives: [{ attributes: { POSITION: 0 } }] }],
  cameras: [{ type: 'perspective', perspective: { yfov: 1, znear: 0.1 } }],
  nodes: [{ mesh: 0 }, { camera: 0, translation: [0, 0, 2.25] }],
  scenes: [{ nodes: [0, 1] }],
});

function glb(json) {
  const text = Buffer.from(json.padEnd(4 * Math.ceil(json.length / 4)));
  const header = Uint32Array.of(0x46546c67, 2, 20 + text.length, text.length, 0x4e4f534a);
  return Buffer.concat([Buffer.from(header.buffer), text]);
}

describe('the recipes', () => {
  const server = useServer();
  const cwd = temporaryFolder();
  const read = (name) => readFileSync(join(cwd, name));
  const env = { ...process.env, PATH: `${dirname(binary)}:${process.env.PATH}`, no_proxy: '*' };
  const run = (program, script) => promisify(execFile)(program, ['-c', script], { cwd, env });

  before(() => {
    writeFileSync(join(cwd, 'chair.glb'), glb(gltf));
    writeFileSync(join(cwd, 'robot.gltf'), gltf);
    writeFileSync(join(cwd, 'lamp.obj'), 'mtllib lamp.mtl\nusemtl m\nv 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n');
    writeFileSync(join(cwd, 'lamp.mtl'), 'newmtl m\nKd 1 0 0\n');
    copyFileSync(join(root, 'examples/files/gear.stl'), join(cwd, 'part.stl'));
    mkdirSync(join(cwd, 'models/seats'), { recursive: true });
    copyFileSync(join(cwd, 'chair.glb'), join(cwd, 'models/seats/stool.glb'));
  });

  it('work in a shell', async () => {
    for (const block of blocks('sh')) await run('sh', `set -e\n${block.replaceAll('localhost:8080', server.url)}`);
    assert.equal(decodePng(read('thumbnail.png')).width, 256);
    assert.ok(countPixels(decodePng(read('lamp.png')), ([red, green]) => red > 2 * green) > 1000);
    assert.ok(read('pictures/seats/stool.webp').includes('WEBP'));
    assert.ok(countPixels(decodePng(read('preview.png')), ([red, green]) => green > 2 * red) > 1000);
    assert.equal(JSON.parse(read('part.json')).up, 'z');
    assert.ok(read('turntable.mp4').includes('avc1'));
    assert.equal(read('turntable.webp').toString('latin1').split('ANMF').length - 1, 24);
    assert.equal(decodePng(read('drake-depth.png')).centre[0], 2000);
  });

  it('work in NumPy', { skip: !python && 'NumPy is not installed' }, async () => {
    for (const block of blocks('python').filter((text) => text.includes('numpy'))) await run(python, block);
    const points = String(read('points.xyz')).trim().split('\n');
    assert.ok(points.length > 1000);
    for (const point of points) assertNear(Number(point.split(' ')[2]), 0.25, 1e-4);
  });
});
