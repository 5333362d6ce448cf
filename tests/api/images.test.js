// KTX2, DDS, TIFF and EXR. An image is right if it draws exactly as a PNG of the expected pixels does.
import assert from 'node:assert/strict';
import { describe, it } from 'node:test';
import { deflateSync } from 'node:zlib';

import { f32, join, u16, u32, u8 } from '../support/binary.js';
import { Gltf, unlit } from '../support/gltf.js';
import { BC7, UASTC, ktx2, randomEtc1s, transcode } from '../support/ktx2.js';
import { assertPixel, maxDifference, psnr, srgb } from '../support/pixels.js';
import { encodePng } from '../support/png.js';
import { randomBytes, seeded } from '../support/seeded.js';
import { expectProblem, form, useServer } from '../support/server.js';
import { dds, exr, lzw, tiff } from '../support/textures.js';

const server = useServer();
const repeated = (count, ...values) => Array(count).fill(values);

/** One texel to a pixel. */
function draw(image, width, height) {
  const gltf = new Gltf();
  const texture = gltf.texture(image);
  gltf.square({ material: unlit({ baseColorTexture: { index: texture } }, { alphaMode: 'BLEND' }) }, { scale: [width / height, 1, 1] });
  const camera = { projection: 'orthographic', position: [0, 0, 5], target: [0, 0, 0], height: 2 };
  const scene = { camera, nodes: [{ model: 'a.glb' }], output: { width, height } };
  return server.picture(form({ 'scene.json': scene, 'a.glb': gltf.glb() }));
}

const drawPixels = (rgba, width, height) =>
  draw(encodePng(width, height, (x, y) => [...rgba.subarray(4 * (y * width + x)).subarray(0, 4)]), width, height);

async function assertShows(image, width, height, rgba, what) {
  assert.equal(maxDifference(await draw(image, width, height), await drawPixels(rgba, width, height)), 0, what);
}

/** Random blocks of every mode and pattern, less those that the transcoder calls invalid. */
async function uastcBlocks(count) {
  const [below, blocks] = [seeded(7), []];
  while (blocks.length < count) {
    const block = randomBytes(below, 16);
    if (await transcode(ktx2({ width: 4, model: UASTC, channels: [3], levels: [block] }))) blocks.push(block);
  }
  return join(blocks);
}

it('the drawing that these tests compare shows each texel as it is', async () => {
  const rgba = u8(1, 2, 3, 255, 250, 128, 0, 255, 0, 0, 0, 0, 255, 255, 255, 99);
  assert.deepEqual([...(await drawPixels(rgba, 2, 2)).data], [...rgba]);
});

describe('KTX2', () => {
  it('ETC1S matches the reference transcoder, in colour and grey, with alpha and in part blocks', async () => {
    for (const [seed, kind] of [{}, { alpha: true }, { grey: true }].entries()) {
      const file = randomEtc1s(seeded(seed), 94, 57, kind);
      await assertShows(file, 94, 57, await transcode(file), JSON.stringify(kind));
    }
  });

  it('UASTC matches it too, plain and compressed, and so nearly does its BC7', async () => {
    const blocks = await uastcBlocks(64 * 64);
    const file = (scheme, level) => ktx2({ width: 256, model: UASTC, channels: [3], scheme, levels: [level] });
    const expected = await drawPixels(await transcode(file(0, blocks)), 256, 256);
    const zstd = join(u32(0xfd2fb528), u8(0xa0), u32(blocks.length), u32(8 * blocks.length + 1).subarray(0, 3), blocks);
    for (const [scheme, level] of [[0, blocks], [2, zstd], [3, deflateSync(blocks)]])
      assert.equal(maxDifference(await draw(file(scheme, level), 256, 256), expected), 0, `scheme ${scheme}`);
    const bc7 = await draw(dds({ width: 256, dxgi: 98, levels: [await transcode(file(0, blocks), BC7)] }), 256, 256);
    assert.ok(psnr(bc7, expected) > 35, `${psnr(bc7, expected)} dB`);
  });

  it('plain pixels, with a swizzle', async () => {
    await assertShows(ktx2({ width: 2, height: 1, format: 43, levels: [u8(1, 2, 3, 255, 250, 128, 0, 99)] }), 2, 1, u8(1, 2, 3, 255, 250, 128, 0, 99));
    await assertShows(ktx2({ width: 1, format: 23, keys: { KTXswizzle: 'b0r1' }, levels: [u8(10, 20, 30)] }), 1, 1, u8(30, 0, 10, 255));
  });
});

describe('DDS', () => {
  const [RED, BLUE, RAMP] = [0xf800, 0x001f, u8(repeated(4, 0b11100100))];
  const rows = (...four) => u8(repeated(4, four));
  const ends = (a, b) => join(u8(a, b), repeated(2, u8(0b10001000, 0b10000110, 0b01101000))); // indices 0, 1, 2, 3
  const block = (code, ...bytes) => dds({ width: 4, code, levels: [join(bytes)] });

  it('BC1 to BC5', async () => {
    const ramp = (...alphas) => rows([255, 0, 0, alphas[0]], [0, 0, 255, alphas[1]], [170, 0, 85, alphas[2]], [85, 0, 170, alphas[3]]);
    await assertShows(block('DXT1', u16(RED, BLUE), RAMP), 4, 4, ramp(255, 255, 255, 255));
    await assertShows(block('DXT1', u16(BLUE, RED), RAMP), 4, 4, rows([0, 0, 255, 255], [255, 0, 0, 255], [127, 0, 127, 255], [0, 0, 0, 0]));
    await assertShows(block('DXT3', u16(repeated(4, 0x48cf)), u16(RED, BLUE), RAMP), 4, 4, ramp(255, 204, 136, 68));
    await assertShows(block('DXT5', ends(240, 100), u16(RED, BLUE), RAMP), 4, 4, ramp(240, 100, 220, 200));
    await assertShows(block('ATI1', ends(100, 200)), 4, 4, rows([100, 200, 120, 140].map((grey) => [grey, grey, grey, 255])));
    await assertShows(block('ATI2', ends(204, 204), ends(128, 128)), 4, 4, u8(repeated(16, 204, 128, 229, 255)), 'a normal of (0.6, 0, 0.8)');
  });

  it('pixels under masks, whose alpha may be unused', async () => {
    const masks = [0xff0000, 0xff00, 0xff, 0xff000000];
    await assertShows(dds({ width: 1, bits: 32, masks, levels: [u8(1, 2, 3, 0)] }), 1, 1, u8(3, 2, 1, 255));
    await assertShows(dds({ width: 1, bits: 16, masks: [RED, 0x7e0, BLUE, 0], levels: [u16(RED + (21 << 5))] }), 1, 1, u8(255, 85, 0, 255));
  });
});

describe('TIFF', () => {
  const [WIDTH, HEIGHT] = [72, 64];
  const below = seeded(3);
  const pixels = Array.from({ length: WIDTH * HEIGHT }, () => [below(256), below(4), below(256), 255]);
  const rgb = u8(pixels.map((pixel) => pixel.slice(0, 3)));
  const RGB = { 256: WIDTH, 257: HEIGHT, 258: [8, 8, 8], 262: 2, 277: 3 };
  const strips = (bytes, rows) => Array.from({ length: Math.ceil(HEIGHT / rows) }, (_, i) => bytes.subarray(3 * WIDTH * rows * i, 3 * WIDTH * rows * (i + 1)));
  const differences = rgb.map((byte, i) => (i % (3 * WIDTH) < 3 ? byte : byte - rgb[i - 3]));
  const tile = (left, top) => u8(Array.from({ length: 48 * 48 }, (_, i) => pixels[(top + Math.floor(i / 48)) * WIDTH + left + (i % 48)]?.slice(0, 3) ?? [0, 0, 0]));

  it('every layout and compression gives the same pixels', async () => {
    const files = {
      strips: tiff({ ...RGB, 278: 10 }, strips(rgb, 10)),
      'LZW with differences': tiff({ ...RGB, 259: 5, 317: 2 }, [lzw(differences)]),
      'ZIP in tiles': tiff({ ...RGB, 259: 8, 322: 48, 323: 48 }, [tile(0, 0), tile(48, 0), tile(0, 48), tile(48, 48)].map((bytes) => deflateSync(bytes))),
      planes: tiff({ ...RGB, 284: 2 }, [0, 1, 2].map((c) => u8(pixels.map((pixel) => pixel[c])))),
      '16 bits, high byte first': tiff({ ...RGB, 258: [16, 16, 16] }, [u8([...rgb].map((byte) => [byte, 7]))], { bigEndian: true }),
      'from the bottom': tiff({ ...RGB, 274: 4, 278: 1 }, strips(rgb, 1).reverse()),
    };
    for (const [what, file] of Object.entries(files)) await assertShows(file, WIDTH, HEIGHT, u8(pixels), what);
  });

  it('grey, palettes, inks and alpha', async () => {
    const pair = (tags, ...bytes) => tiff({ 256: 2, 257: 1, 258: 8, ...tags }, [u8(bytes)]);
    await assertShows(pair({ 258: 1, 262: 0 }, 0x80), 2, 1, u8(0, 0, 0, 255, 255, 255, 255, 255));
    await assertShows(pair({ 259: 32773, 262: 1 }, 255, 60), 2, 1, u8(repeated(2, 60, 60, 60, 255)), 'PackBits');
    await assertShows(pair({ 258: 1, 262: 3, 320: [65535, 0, 0, 0x8080, 0, 65535] }, 0x40), 2, 1, u8(255, 0, 0, 255, 0, 128, 255, 255));
    await assertShows(pair({ 262: 5, 277: 4 }, 255, 0, 0, 0, 0, 255, 0, 155), 2, 1, u8(0, 255, 255, 255, 100, 0, 100, 255));
    const fourth = (meaning) => pair({ 262: 2, 277: 4, 338: meaning }, repeated(2, 51, 17, 0, 85));
    for (const [meaning, pixel] of [[51, 17, 0, 255], [153, 51, 0, 85], [51, 17, 0, 85]].entries())
      await assertShows(fourth(meaning), 2, 1, u8(repeated(2, pixel)), `extra sample ${meaning}`);
  });

  it('JPEG in a TIFF is that JPEG', async () => {
    const jpeg = await server.renderBytes({ background: { gradient: ['red', 'blue'] }, output: { width: 16, height: 16, format: 'jpeg' } });
    const file = tiff({ ...RGB, 256: 16, 257: 16, 259: 7, 262: 6 }, [jpeg]);
    assert.equal(maxDifference(await draw(file, 16, 16), await draw(jpeg, 16, 16)), 0);
  });
});

describe('skies of radiance', () => {
  const look = (sky, y) => {
    const output = { width: 8, height: 8, toneMapping: 'none', exposure: 1 / 8 };
    return server.picture(form({ sky, 'scene.json': { camera: { position: [0, 0, 0], target: [1, y, 0], fov: 10 }, background: { skybox: './sky' }, output } }));
  };
  const shown = (...radiance) => [...radiance.map((value) => srgb(value / 8)), 255];
  const channels = (layer) => ({ [`${layer}R`]: (x, y) => (y < 8 ? 4 : 0), [`${layer}G`]: () => 2, [`${layer}B`]: () => 0.5 });

  it('EXR keeps values above one, with the top at the top, in a layer or a shifted window too', async () => {
    for (const file of [exr(32, 16, channels('')), exr(32, 16, channels('ViewLayer.Combined.')), exr(32, 16, channels(''), [-5, 9])]) {
      assertPixel(await look(file, 1), 4, 4, shown(4, 2, 0.5), 1);
      assertPixel(await look(file, -1), 4, 4, shown(0, 2, 0.5), 1);
    }
  });

  it('so do the floats of TIFF, DDS and KTX2', async () => {
    const files = [
      tiff({ 256: 1, 257: 1, 258: 32, 262: 2, 277: 3, 339: 3 }, [f32(4, 2, 0.5)]),
      dds({ width: 1, dxgi: 10, levels: [u16(0x4400, 0x4000, 0x3800, 0)] }),
      ktx2({ width: 1, format: 123, levels: [u32(256 + (128 << 9) + (32 << 18) + 18 * 2 ** 27)] }),
      ktx2({ width: 1, format: 122, levels: [u32(0x440 + (0x400 << 11) + 0x1c0 * 2 ** 22)] }),
    ];
    for (const file of files) assertPixel(await look(file, 0), 4, 4, shown(4, 2, 0.5), 1);
  });
});

it('what cannot be read is refused with its cause', async () => {
  const cases = [
    [ktx2({ width: 1, format: 43, faces: 6, levels: [Buffer.alloc(24)] }), /cube map/],
    [ktx2({ width: 4, format: 157, levels: [Buffer.alloc(16)] }), /not one of ETC1S, UASTC/],
    [ktx2({ width: 16385, height: 1, format: 9, levels: [Buffer.alloc(16385)] }), /16385 by 1 pixels/],
    [randomEtc1s(seeded(1), 32, 32, {}).subarray(0, -9), /truncated/],
    [dds({ width: 4, dxgi: 95, levels: [Buffer.alloc(16)] }), /not one of BC1 to BC5/],
    [dds({ width: 8, code: 'DXT1', levels: [Buffer.alloc(31)] }), /truncated/],
    [tiff({ 256: 1, 257: 1, 259: 4 }, [u8(0)]), /save it with LZW/],
    [tiff({ 256: 1, 257: 1, 258: 8, 277: 9 }, [Buffer.alloc(9)]), /save it as RGB/],
    [exr(4, 4, { Z: () => 1 }), /no channels called R/],
    [exr(4, 4, { Y: () => 1 }).subarray(0, -3), /truncated/],
  ];
  for (const [file, cause] of cases) await expectProblem(server.post('/v1/assets', file), 422, cause);
});
