// USD through the real programs. tests/unit/usd*.c test the reader's details.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { basename } from 'node:path';
import { describe, it } from 'node:test';

import { corpusFiles, drawnEveryWay } from '../support/anywhere.js';
import { modelForm } from '../support/corpus.js';
import { QUARTERS, SPAN, assertFloor, overhead, quarterColor } from '../support/formulas.js';
import { assertNear, countPixels } from '../support/pixels.js';
import { isGreen, solidPng } from '../support/samples.js';
import { expectProblem, expectStatus, form, useServer } from '../support/server.js';
import { zip } from '../support/zip.js';

const usdz = (files) => zip(files, { method: 0, compress: (bytes) => bytes });

/** A square on the ground of a Z-up stage, with an image on one input of its surface. */
const square = (input, image) => `#usda 1.0
(
    defaultPrim = "Square"
    upAxis = "Z"
)
def Mesh "Square" {
    int[] faceVertexCounts = [4]
    int[] faceVertexIndices = [0, 1, 2, 3]
    point3f[] points = [(-4, -4, 0), (4, -4, 0), (4, 4, 0), (-4, 4, 0)]
    texCoord2f[] primvars:st = [(0, 0), (1, 0), (1, 1), (0, 1)] (interpolation = "vertex")
    rel material:binding = </Square/Look>
    def Material "Look" {
        token outputs:surface.connect = </Square/Look/Surface.outputs:surface>
        def Shader "Surface" {
            uniform token info:id = "UsdPreviewSurface"
            color3f inputs:${input}.connect = </Square/Look/Image.outputs:rgb>
        }
        def Shader "Image" {
            uniform token info:id = "UsdUVTexture"
            asset inputs:file = @${image}@
        }
    }
}
`;

const referring = (file) => `#usda 1.0\n(upAxis = "Z")\ndef "Part" (references = @${file}@) {\n}\n`;
const GREEN = { 'square.usda': square('diffuseColor', 'maps/green.png'), 'maps/green.png': solidPng([0, 255, 0]) };
const showsGreen = (picture) => countPixels(picture, isGreen) > 50;

describe('USD', () => {
  const server = useServer({ args: ['--workers', '1'] });

  it('stands a Z-up package upright, with its image the right way round', async () => {
    const image = Buffer.from(QUARTERS.split(',')[1], 'base64');
    const model = usdz({ 'a.usda': square('emissiveColor', 'q.png'), 'q.png': image });
    const scene = overhead({ nodes: { square: { model: 'a.usdz' } }, lights: {} });
    const picture = await server.picture(form({ 'scene.json': scene, 'a.usdz': model }));
    const isClear = (value) => Math.abs(Math.abs(value) - SPAN / 4) < SPAN / 5;
    assertFloor(picture, ([x, , z]) => (isClear(x) && isClear(z) ? quarterColor(x > 0, z > 0) : null));
  });

  it('draws a bare package, and says what it is', async () => {
    assert.ok(showsGreen(await server.picture(usdz(GREEN), { width: 48, height: 48 })));
    const { format, up, millimetres, warnings } = await server.createAsset(usdz(GREEN));
    assert.deepEqual([format, up, millimetres, warnings], ['usdz', 'z', [80, 80, 0], []]);
  });

  it('finds the root of several layers, wherever they are sent', () => {
    const files = {
      'a part.usdz': usdz(GREEN),
      'parts/b.usd': referring('../a part.usdz'),
      'top.usda': referring('parts/b.usd'),
    };
    return drawnEveryWay(server, files, 'top.usda', showsGreen);
  });

  it('finds the images that a binary layer names', () => {
    const files = { 'shaded.usdc': readFileSync('tests/fuzz/seeds/usdc/shaded.usdc'), 'a.png': solidPng([0, 255, 0]) };
    const layer =
      '#usda 1.0\n(subLayers = [@shaded.usdc@])\nover "Thing" {\nover "Mesh" {\nbool doubleSided = 1\n}\n}\n';
    // Its scale and bias take pure green to black. Without the image it would be grey.
    const isBlack = ([red, green, blue, alpha]) => alpha === 255 && red + green + blue < 120;
    return drawnEveryWay(
      server,
      { ...files, 'top.usda': layer },
      'top.usda',
      (picture) => countPixels(picture, isBlack) > 50,
    );
  });

  it('warns of a missing image, and refuses what is damaged or has lost its layers', async () => {
    const response = await expectStatus(server.render(GREEN['square.usda']), 200);
    assert.match(response.headers.get('porthole-warning'), /maps\/green\.png.* is missing/);
    await expectProblem(server.render(usdz(GREEN).subarray(0, 900)), 422, /truncated/);
    await expectProblem(server.render(usdz({ 'a.usdc': 'PXR-USDC\0\x08' })), 422, /"a\.usdc".*cut short/);
    await expectProblem(server.render(referring('chair.usdc')), 422, /chair\.usdc/);
  });
});

/** Khronos's samples, as Apple's usdzconvert converted them. */
const CONVERSIONS = {
  AnimatedCube: {},
  AnimatedTriangle: {},
  BoxAnimated: {},
  InterpolationTest: { overlapping: 0.95 }, // its keys were moved to whole frames
  RiggedFigure: {},
  RiggedSimple: { drift: [0, -4.18033, 0] }, // its animation lost the place of the root joint, in OpenUSD too
};

/** A USD file has one clip, in which all of a GLB's play at once. */
function withOneClip(path) {
  if (!path.endsWith('.glb')) return modelForm(path);
  const glb = readFileSync(path);
  const end = 20 + glb.readUInt32LE(12);
  const json = JSON.parse(glb.subarray(20, end));
  const merged = { samplers: [], channels: [] };
  for (const { samplers, channels } of json.animations) {
    for (const channel of channels)
      merged.channels.push({ ...channel, sampler: merged.samplers.push(samplers[channel.sampler]) - 1 });
  }
  json.buffers[0].uri = 'a.bin';
  return form({ 'a.gltf': { ...json, animations: [merged] }, 'a.bin': glb.subarray(end + 8) });
}

/** The overlap of two pictures' outlines, and the mean difference of their colours within it. */
function compare(a, b) {
  let [both, either, difference] = [0, 0, 0];
  for (const [pixel, x, y] of a.pixels()) {
    const other = b.at(x, y);
    either += pixel[3] > 127 || other[3] > 127;
    if (pixel[3] <= 127 || other[3] <= 127) continue;
    both++;
    for (let i = 0; i < 3; i++) difference += Math.abs(pixel[i] - other[i]) / 3;
  }
  return { overlap: both / either, difference: difference / both };
}

describe('the USD files of the corpus', { skip: !process.env.CORPUS && 'CORPUS is not set' }, () => {
  const server = useServer({ args: ['--workers', '1', '--timeout', '300'] });

  for (const path of corpusFiles(/\.usd[acz]?$/)) {
    it(`draws ${basename(path)}`, async () => {
      assert.ok(countPixels(await server.picture(readFileSync(path), { width: 96, height: 96 })) > 50);
    });
  }

  for (const [name, { overlapping = 0.99, drift }] of Object.entries(CONVERSIONS)) {
    const [converted] = corpusFiles(new RegExp(`/${name}\\.usdz$`));
    const [original] = corpusFiles(new RegExp(`/${name}/(glTF/)?${name}\\.gl(b|tf)$`));
    it(`draws ${name} as its original, at rest and in motion`, { skip: !(converted && original) }, async () => {
      const [usd, gltf] = [
        await server.createAsset(readFileSync(converted)),
        await server.createAsset(withOneClip(original)),
      ];
      assertNear([usd.bounds.min, usd.bounds.max].flat(), [gltf.bounds.min, gltf.bounds.max].flat(), 1e-3);
      const { min, max } = gltf.bounds;
      const camera = {
        target: min.map((low, i) => (low + max[i]) / 2),
        distance: 3 * Math.hypot(...min.map((low, i) => max[i] - low)),
      };
      const draw = ({ id }, clip, time, position) =>
        server.picture(
          { camera, nodes: { it: { model: { file: `asset:${id}`, clip }, position } } },
          { width: 256, height: 256, time },
        );
      for (const [clip, share] of [
        [undefined, 0],
        [0, 0.13],
        [0, 0.41],
        [0, 0.62],
        [0, 0.9],
      ]) {
        const time = share * gltf.animations[0].seconds;
        const { overlap, difference } = compare(
          await draw(usd, clip, time, clip === 0 ? drift : undefined),
          await draw(gltf, clip, time),
        );
        assert.ok(overlap > overlapping, `at ${time} s the outlines overlap by ${overlap}`);
        assert.ok(difference < 3, `at ${time} s the colours differ by ${difference}`);
      }
    });
  }
});
