// Data passes against analytic shapes, and the replies that hold many pictures.
import assert from 'node:assert/strict';
import { describe, it } from 'node:test';

import { assertNear, boundsOf, colorsOf, countPixels, maxDifference } from '../support/pixels.js';
import { decodePng, pngChunk, pngChunks, pngDataUri } from '../support/png.js';
import { bytesOf, expectProblem, expectStatus, useServer } from '../support/server.js';
import { unzip } from '../support/zip.js';

const size = { width: 96, height: 64 };
const intrinsics = { fx: 110, fy: 80, cx: 40.5, cy: 35 };
const dot = (a, b) => a.reduce((sum, value, i) => sum + value * b[i], 0);
const idOf = ([r, g, b]) => r + 256 * g + 65536 * b;

function readNpy(bytes) {
  const start = 10 + bytes.readUInt16LE(8);
  const [, height, width] = /'shape': \((\d+), (\d+)\)/.exec(bytes.toString('latin1', 10, start)).map(Number);
  assert.equal(bytes.length, start + 4 * width * height);
  return (x, y) => bytes.readFloatLE(start + 4 * (y * width + x));
}

/** The pixel's ray in the camera's space, scaled so that it advances 1 along the view axis. */
function rayOf({ fx, fy, cx, cy }, x, y) {
  return [(x + 0.5 - cx) / fx, -(y + 0.5 - cy) / fy, -1];
}

function transform(matrix, point) {
  return [0, 1, 2].map((row) =>
    dot(
      [...point, 1],
      [0, 4, 8, 12].map((column) => matrix[column + row]),
    ),
  );
}

/** Each frame of an animated PNG as a picture of its own, with its delay in seconds. */
function framesOf(bytes) {
  const chunks = pngChunks(bytes);
  const frames = [];
  let sequence = 0;
  for (const { type, data } of chunks) {
    if (type === 'fcTL' || type === 'fdAT') assert.equal(data.readUInt32BE(0), sequence++);
    if (type === 'fcTL') frames.push({ delay: data.readUInt16BE(20) / data.readUInt16BE(22), parts: [] });
    if (type === 'IDAT' || type === 'fdAT')
      frames.at(-1).parts.push(pngChunk('IDAT', data.subarray(type === 'IDAT' ? 0 : 4)));
  }
  assert.equal(chunks.find(({ type }) => type === 'acTL').data.readUInt32BE(0), frames.length);
  const head = [bytes.subarray(0, 8), pngChunk('IHDR', chunks[0].data)];
  return frames.map(({ delay, parts }) => ({ delay, picture: decodePng(Buffer.concat([...head, ...parts])) }));
}

describe('data passes and many pictures', () => {
  const server = useServer();
  const zipOf = async (scene, query) => unzip(await server.renderBytes(scene, query));

  it('gives a sphere the depth, normal and id of its formula, under off-centre intrinsics', async () => {
    const centre = [0.2, -0.1, -4];
    const files = await zipOf({
      camera: { position: [0, 0, 0], target: [0, 0, -1], intrinsics },
      nodes: { ball: { geometry: { type: 'sphere', radius: 1 }, position: centre } },
      output: { ...size, format: 'npy', passes: ['depth', 'normal', 'id'] },
    });
    const depth = readNpy(files['main/depth.npy']);
    const ids = decodePng(files['main/id.png']);
    let inside = 0;
    for (const [normal, x, y] of decodePng(files['main/normal.png']).pixels()) {
      const ray = rayOf(intrinsics, x, y);
      const nearest = dot(ray, centre) / dot(ray, ray);
      const missedBy = Math.hypot(...ray.map((value, i) => value * nearest - centre[i]));
      if (missedBy > 1.001) assert.deepEqual([depth(x, y), normal, idOf(ids.at(x, y))], [0, [0, 0, 0, 255], 0]);
      if (missedBy < 0.99) assert.equal(idOf(ids.at(x, y)), 1);
      if (missedBy > 0.9) continue;
      const expected = nearest - Math.sqrt((1 - missedBy ** 2) / dot(ray, ray));
      assertNear(depth(x, y), expected, 0.002, `the depth at (${x}, ${y})`);
      assertNear(
        normal,
        ray.map((value, i) => 127.5 * (value * expected - centre[i] + 1)),
        1.5,
        'the normal',
      );
      inside++;
    }
    assert.ok(inside > 1000);
  });

  it('scales 16-bit depth, and saturates it', async () => {
    const scene = { camera: { position: [0, 0, 3], target: [0, 0, 0] }, nodes: [{ geometry: 'box' }] };
    for (const [depthScale, expected] of [
      [1000, 2500],
      [10, 25],
      [100000, 65535],
    ]) {
      const picture = await server.picture(scene, { ...size, pass: 'depth', depthScale });
      assert.deepEqual([picture.depth, picture.channels], [16, 1]);
      assert.deepEqual([picture.centre[0], picture.at(0, 0)[0]], [expected, 0]);
    }
  });

  it('unprojects depth through frame.json onto the surface, in every view', async () => {
    const position = [100, 20, -30];
    const views = {
      fitted: { azimuth: 200, elevation: 35 },
      lens: { position: [102, 21, -28], target: position, intrinsics },
      flat: { projection: 'orthographic', azimuth: 50 },
    };
    const files = await zipOf({
      nodes: { group: { children: { crate: { geometry: 'box', position } } } },
      output: { ...size, format: 'npy', passes: ['depth'], views },
    });
    assert.deepEqual(
      Object.keys(files),
      Object.keys(views).flatMap((name) => [`${name}/depth.npy`, `${name}/frame.json`]),
    );
    for (const name of Object.keys(views)) {
      const frame = JSON.parse(files[`${name}/frame.json`]);
      assert.deepEqual(frame.ids, { 1: 'group', 2: 'group/crate' });
      const depth = readNpy(files[`${name}/depth.npy`]);
      const pixels = Array.from({ length: size.width * size.height }, (_, i) => [
        i % size.width,
        Math.floor(i / size.width),
      ]);
      const hits = pixels.filter(([x, y]) => depth(x, y) > 0);
      assert.ok(hits.length > 300);
      for (const [x, y] of hits) {
        const [right, up] = rayOf(frame.intrinsics, x, y).map(
          (value) => value * (frame.orthographic ? 1 : depth(x, y)),
        );
        const point = transform(frame.cameraToWorld, [right, up, -depth(x, y)]);
        assertNear(
          Math.max(...point.map((value, i) => Math.abs(value - position[i]))),
          0.5,
          3e-4,
          `${name} at ${x}, ${y}`,
        );
      }
    }
  });

  it('aligns every pass with the colour picture, through cut-outs and instances', async () => {
    const map = { file: pngDataUri(2, 2, (x, y) => [255, 0, 0, x === y ? 255 : 0]), filter: 'nearest' };
    const files = await zipOf({
      nodes: {
        screen: { geometry: 'plane', material: { map, alphaCutoff: 0.5 } },
        posts: { geometry: 'box', instances: [-1, 1].map((x) => ({ position: [x, 0, 0], scale: 0.4 })) },
      },
      output: { ...size, antialias: false, passes: ['color', 'depth', 'normal', 'id'] },
    });
    const [color, depth, normal, ids] = ['color', 'depth', 'normal', 'id'].map((pass) =>
      decodePng(files[`main/${pass}.png`]),
    );
    for (const [pixel, x, y] of color.pixels()) {
      const hits = [depth.at(x, y)[0], idOf(normal.at(x, y)), idOf(ids.at(x, y))].map(Boolean);
      assert.deepEqual(hits, Array(3).fill(pixel[3] > 0), `at (${x}, ${y})`);
    }
    assert.deepEqual([...colorsOf(ids)].sort(), ['0,0,0,255', '1,0,0,255', '2,0,0,255']);
  });

  it('gives two intersecting boxes exactly three ids, and counts past 255', async () => {
    const spacers = Array.from({ length: 299 }, () => ({}));
    const nodes = [{ geometry: 'box' }, ...spacers, { geometry: 'box', rotation: [30, 40, 0], position: [0.4, 0, 0] }];
    const picture = await server.picture({ nodes }, { ...size, pass: 'id' });
    assert.deepEqual(new Set(Array.from(picture.pixels(), ([pixel]) => idOf(pixel))), new Set([0, 1, 301]));
  });

  it('draws a view in a ZIP as it would the still', async () => {
    const [nodes, camera] = [[{ geometry: 'torus' }], { azimuth: 100, elevation: 50 }];
    const files = await zipOf({ nodes, output: { ...size, views: [{ elevation: 0 }, camera] } });
    assert.deepEqual(files['1/color.png'], await server.renderBytes({ nodes, camera, output: size }));
  });

  it("takes views from the query, or leaves out the scene's", async () => {
    const nodes = [{ geometry: 'torus' }];
    const scene = { nodes, output: { ...size, views: { own: { elevation: 0 } } } };
    const files = await zipOf(scene, { views: '{"top": {"elevation": 80}}' });
    assert.deepEqual(Object.keys(files), ['top/color.png', 'top/frame.json']);
    assert.deepEqual(files['top/color.png'], await server.renderBytes({ nodes, output: size }, { elevation: 80 }));
    assert.deepEqual(await server.renderBytes(scene, { views: 'null' }), await server.renderBytes({ nodes, output: size }));
    await expectProblem(server.render(scene, { views: '{"top": {"elevaton": 80}}' }), 422, /elevation/);
    await expectProblem(server.render(scene, { views: 'top' }), 400, /the option views/);
  });

  it("applies the camera's options to every view, also in storing", async () => {
    const nodes = [{ geometry: 'torus' }];
    const views = { side: { position: [0, 0, 3], target: [0, 0, 0] }, back: { azimuth: 180 } };
    const [scene, query] = [{ nodes, output: { ...size, views } }, { elevation: 40, fov: 30 }];
    await expectStatus(server.put('/v1/scenes/tilted', scene, { query }), 201);
    const plain = await zipOf(scene);
    const zips = [
      await zipOf(scene, query),
      await zipOf({ nodes, output: size }, { ...query, views: JSON.stringify(views) }),
      await zipOf(await server.json('/v1/scenes/tilted')),
    ];
    for (const [name, camera] of Object.entries(views)) {
      const still = await server.renderBytes({ nodes, camera, output: size }, query);
      for (const files of zips) assert.deepEqual(files[`${name}/color.png`], still);
    }
    assert.deepEqual(await zipOf(scene), plain);
  });

  it('animates a PNG whose frames are the stills at their times', async () => {
    const scene = {
      camera: { position: [0, 1, 4], target: [0, 0, 0] },
      nodes: [
        {
          geometry: 'box',
          animation: {
            position: [
              [0, [-1, 0, 0]],
              [1, [1, 0, 0]],
            ],
          },
        },
      ],
      output: size,
    };
    const frames = framesOf(await server.renderBytes(scene, { frames: 3, fps: 2.5 }));
    assert.equal(frames.length, 3);
    for (const [index, { delay, picture }] of frames.entries()) {
      assertNear(delay, 0.4, 1e-4);
      assert.equal(maxDifference(picture, await server.picture(scene, { time: index / 2.5 })), 0);
    }
  });

  it('turns a turntable once, with the model whole in every frame', async () => {
    const nodes = [{ geometry: { type: 'box', size: [3, 0.5, 0.5] } }];
    const query = { ...size, azimuth: 0, elevation: 0, frames: 4, turntable: true };
    const boxes = framesOf(await server.renderBytes({ nodes }, query)).map(({ picture }) => boundsOf(picture));
    assert.deepEqual(boxes.slice(2), boxes.slice(0, 2));
    assert.ok(boxes[0].width > 2 * boxes[1].width);
    for (const box of boxes)
      assert.ok(box.left > 0 && box.top > 0 && box.right < size.width - 1 && box.bottom < size.height - 1);
  });

  it('labels each format, and makes a small PNG smaller with the same pixels', async () => {
    const scene = { nodes: [{ geometry: 'sphere' }], output: size };
    for (const [query, type, mark] of [
      [{ format: 'jpeg' }, 'image/jpeg', 'JFIF'],
      [{ format: 'webp' }, 'image/webp', 'ALPH'],
      [{ format: 'webp', frames: 2 }, 'image/webp', 'ANMF'],
    ]) {
      const response = await expectStatus(server.render(scene, query), 200);
      assert.equal(response.headers.get('content-type'), type);
      assert.ok((await bytesOf(response)).includes(mark));
    }
    const [fast, small] = [await server.renderBytes(scene), await server.renderBytes(scene, { compression: 'small' })];
    assert.ok(small.length < fast.length);
    assert.ok(countPixels(decodePng(small)) > 500);
    assert.equal(maxDifference(decodePng(fast), decodePng(small)), 0);
  });

  it('refuses what cannot be drawn before it draws', async () => {
    const nodes = [{ geometry: 'box' }];
    const jobs = await server.metric('porthole_jobs_total');
    assert.ok(jobs > 0);
    await expectProblem(server.render({ nodes }, { pass: 'depth', format: 'jpeg' }), 422, /depth/);
    await expectProblem(server.render({ nodes, output: { passes: ['albedo'] } }), 422, /albedo/);
    await expectProblem(
      server.render({ nodes, output: { width: 8192, height: 8192, views: Array(4).fill({}) } }),
      422,
      /pixels/,
    );
    assert.equal(await server.metric('porthole_jobs_total'), jobs);
  });
});
