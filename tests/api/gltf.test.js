// glTF's geometry, textures and animation, on files built here. Each is seen from the front, 4 units across.
import assert from 'node:assert/strict';
import { describe, it } from 'node:test';

import { Gltf, SQUARE, unlit } from '../support/gltf.js';
import { assertPixel, boundsOf, countPixels, srgb } from '../support/pixels.js';
import { encodePng } from '../support/png.js';
import { form, useServer } from '../support/server.js';

const SIZE = 32;
const [RED, GREEN, BLUE, WHITE] = [
  [255, 0, 0],
  [0, 255, 0],
  [0, 0, 255],
  [255, 255, 255],
];
const QUADRANTS = encodePng(2, 2, (x, y) => [RED, GREEN, BLUE, WHITE][2 * y + x]);
const PLAIN = unlit({ baseColorFactor: [1, 0, 0, 1] });

// SQUARE through the two libraries' encoders; Draco's has the vertex colour (255, 51, 0). The WebP is (0, 128, 255).
const base64 = (text) => Buffer.from(text, 'base64');
const DRACO = base64(
  'RFJBQ08CAgEBAAAABAIBAgAAAR//ARH/AREC/wAAAAAAAQAJAwAAAgECAgMAAQEBAQEAAwMBMAEQAwAogpgAAAAAAP8HAAAAAIC/AACAvwAAAAAAAABA' +
    'CwEBAQEBZ1k1VQX/j1UFBLvIjYAAAAAA/wAAAA==',
);
const MESHOPT_POSITIONS = base64('oAAAAAEzAAAA//8AAAABDAAAAP8AAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAIC/AACAvwAAAAA=');
const MESHOPT_INDICES = base64('4fAAAHaHVmd4qYZliWiYAWkAAA==');
const WEBP = base64('UklGRhwAAABXRUJQVlA4TBAAAAAvAUAAAAdQwOh//wMR0f8A');

/** Asserts that what is drawn fills this box, in the model's units. */
function assertCovers(picture, [left, bottom, right, top]) {
  const box = boundsOf(picture);
  const found =
    box && [box.left, SIZE - 1 - box.bottom, box.right + 1, SIZE - box.top].map((at) => (4 * at) / SIZE - 2);
  assert.deepEqual(found, [left, bottom, right, top]);
}

/** The square's top left, top right, bottom left and bottom right. */
function assertQuadrants(picture, colors) {
  colors.forEach((color, i) => assertPixel(picture, 12 + 8 * (i % 2), 12 + 8 * (i >> 1), color));
}

describe('glTF', () => {
  const server = useServer();

  /** `build` is handed an empty file to fill. */
  function draw(build, { time, camera, ...model } = {}) {
    const gltf = new Gltf();
    build(gltf);
    const scene = {
      camera: camera ?? { projection: 'orthographic', height: 4, position: [0, 0, 5], target: [0, 0, 0] },
      environment: 'none',
      nodes: { model: { model: { file: 'model.glb', ...model } } },
      output: { width: SIZE, height: SIZE, antialias: false, toneMapping: 'none', time },
    };
    return server.picture(form({ 'scene.json': scene, 'model.glb': gltf.glb() }));
  }

  const textured = (info) => unlit({ baseColorTexture: info });

  it('reads interleaved attributes and normalised colours', async () => {
    const picture = await draw((gltf) => {
      const vertices = Buffer.alloc(4 * 16);
      SQUARE.positions.forEach((value, i) => vertices.writeFloatLE(value, 16 * Math.floor(i / 3) + 4 * (i % 3)));
      for (let i = 0; i < 4; i++) vertices.set([51, 102, 255, 255], 16 * i + 12);
      const shared = { bufferView: gltf.view(vertices, { byteStride: 16 }), count: 4 };
      const color = { ...shared, byteOffset: 12, componentType: 5121, normalized: true, type: 'VEC4' };
      const POSITION = gltf.add('accessors', { ...shared, componentType: 5126, type: 'VEC3' });
      gltf.square({ material: unlit(), attributes: { POSITION, COLOR_0: gltf.add('accessors', color) } });
    });
    assertCovers(picture, [-1, -1, 1, 1]);
    assertPixel(picture, 16, 16, [0.2, 0.4, 1].map(srgb));
  });

  it('applies a sparse accessor', async () => {
    const picture = await draw((gltf) => {
      const indices = { bufferView: gltf.view(Uint8Array.of(1, 2)), componentType: 5121 };
      const values = { bufferView: gltf.view(Float32Array.of(1.5, -1, 0, 1.5, 1, 0)) };
      const POSITION = gltf.accessor(SQUARE.positions, 'VEC3', { sparse: { count: 2, indices, values } });
      gltf.square({ material: PLAIN, attributes: { POSITION } });
    });
    assertCovers(picture, [-1, -1, 1.5, 1]);
  });

  it('reads KHR_mesh_quantization', async () => {
    const picture = await draw((gltf) => {
      const attributes = {
        POSITION: gltf.accessor(
          Int16Array.from(SQUARE.positions, (value) => 1000 * value),
          'VEC3',
        ),
        TEXCOORD_0: gltf.accessor(
          Uint16Array.from(SQUARE.uvs, (value) => 65535 * value),
          'VEC2',
          { normalized: true },
        ),
      };
      gltf.square(
        { material: textured({ index: gltf.texture(QUADRANTS) }), attributes },
        { scale: [1e-3, 1e-3, 1e-3] },
      );
    });
    assertCovers(picture, [-1, -1, 1, 1]);
    assertQuadrants(picture, [RED, GREEN, BLUE, WHITE]);
  });

  it('reads KHR_draco_mesh_compression', async () => {
    const picture = await draw((gltf) => {
      const attributes = {
        POSITION: gltf.add('accessors', { componentType: 5126, count: 4, type: 'VEC3' }),
        COLOR_0: gltf.add('accessors', { componentType: 5121, normalized: true, count: 4, type: 'VEC3' }),
      };
      const compression = { bufferView: gltf.view(DRACO), attributes: { POSITION: 0, COLOR_0: 1 } };
      gltf.square({ material: unlit(), attributes, extensions: { KHR_draco_mesh_compression: compression } });
    });
    assertCovers(picture, [-1, -1, 1, 1]);
    assertPixel(picture, 16, 16, [1, 0.2, 0].map(srgb));
  });

  it('reads EXT_meshopt_compression', async () => {
    const picture = await draw((gltf) => {
      gltf.json.buffers = [{ byteLength: 48, extensions: { EXT_meshopt_compression: { fallback: true } } }];
      const compressed = (bytes, mode, count, byteStride, accessor) => {
        const extensions = { EXT_meshopt_compression: { ...gltf.range(bytes), mode, count, byteStride } };
        const bufferView = gltf.add('bufferViews', { buffer: 1, byteLength: count * byteStride, extensions });
        return gltf.add('accessors', { bufferView, count, ...accessor });
      };
      const POSITION = compressed(MESHOPT_POSITIONS, 'ATTRIBUTES', 4, 12, { componentType: 5126, type: 'VEC3' });
      const indices = compressed(MESHOPT_INDICES, 'TRIANGLES', 6, 2, { componentType: 5123, type: 'SCALAR' });
      gltf.square({ material: PLAIN, attributes: { POSITION }, indices });
    });
    assert.equal(countPixels(picture), 16 * 16);
  });

  for (const [name, mode, order] of [
    ['strip', 5, [0, 1, 3, 2]],
    ['fan', 6, [0, 1, 2, 3]],
  ]) {
    it(`draws every triangle of a ${name} facing the same way`, async () => {
      const picture = await draw((gltf) =>
        gltf.square({ material: PLAIN, mode, indices: gltf.accessor(Uint8Array.from(order), 'SCALAR') }),
      );
      assert.equal(countPixels(picture), 16 * 16);
    });
  }

  it('culls the back unless the material is double-sided, and keeps the front under mirroring', async () => {
    const drawn = async (node, doubleSided) =>
      countPixels(await draw((gltf) => gltf.square({ material: { ...PLAIN, doubleSided } }, node)));
    assert.equal(await drawn({ rotation: [0, 1, 0, 0] }, false), 0);
    assert.equal(await drawn({ rotation: [0, 1, 0, 0] }, true), 16 * 16);
    assert.equal(await drawn({ scale: [-1, 1, 1] }, false), 16 * 16);
  });

  for (const [alphaMode, alphaCutoff, alpha] of [
    ['OPAQUE', 0.5, 255],
    ['MASK', 0.3, 255],
    ['MASK', 0.5, 0],
    ['BLEND', 0.5, 102],
  ]) {
    it(`gives an alpha of 0.4 in ${alphaMode} mode, cut at ${alphaCutoff}, the level ${alpha}`, async () => {
      const material = unlit({ baseColorFactor: [1, 0, 0, 0.4] }, { alphaMode, alphaCutoff });
      assert.equal((await draw((gltf) => gltf.square({ material }))).centre[3], alpha);
    });
  }

  it('maps a texture through a second UV set', async () => {
    const picture = await draw((gltf) => {
      const TEXCOORD_1 = gltf.accessor(
        SQUARE.uvs.map((value) => 1 - value),
        'VEC2',
      );
      gltf.square({ material: textured({ index: gltf.texture(QUADRANTS), texCoord: 1 }), attributes: { TEXCOORD_1 } });
    });
    assertQuadrants(picture, [WHITE, BLUE, GREEN, RED]);
  });

  const transforms = [
    ['an offset, repeated', { offset: [1.5, 0] }, 10497, [GREEN, RED, WHITE, BLUE]],
    ['an offset, mirrored', { offset: [1, 0] }, 33648, [GREEN, RED, WHITE, BLUE]],
    ['an offset, clamped', { offset: [1, 0] }, 33071, [GREEN, GREEN, WHITE, WHITE]],
    ['a scale', { scale: [0.5, 1] }, 10497, [RED, RED, BLUE, BLUE]],
    ['a quarter turn, which takes (u, v) to (v, -u)', { rotation: Math.PI / 2 }, 10497, [BLUE, RED, WHITE, GREEN]],
  ];
  for (const [name, transform, wrapS, colors] of transforms) {
    it(`applies KHR_texture_transform: ${name}`, async () => {
      const picture = await draw((gltf) => {
        const index = gltf.texture(QUADRANTS, { magFilter: 9728, wrapS });
        gltf.square({ material: textured({ index, extensions: { KHR_texture_transform: transform } }) });
      });
      assertQuadrants(picture, colors);
    });
  }

  it('prefers the image of EXT_texture_webp, whatever type it claims', async () => {
    const picture = await draw((gltf) => {
      const extensions = { EXT_texture_webp: { source: gltf.image(WEBP, 'application/octet-stream') } };
      gltf.square({
        material: textured({ index: gltf.add('textures', { source: gltf.image(QUADRANTS), extensions }) }),
      });
    });
    assertPixel(picture, 12, 12, [0, 128, 255]);
  });

  it('places EXT_mesh_gpu_instancing inside its node', async () => {
    const picture = await draw((gltf) => {
      const attributes = {
        TRANSLATION: gltf.accessor([-2, 0, 0, 2, 2, 0], 'VEC3'),
        SCALE: gltf.accessor([1, 1, 1, 0.5, 0.5, 0.5], 'VEC3'),
      };
      gltf.square(
        { material: PLAIN },
        { scale: [0.5, 0.5, 0.5], extensions: { EXT_mesh_gpu_instancing: { attributes } } },
      );
    });
    assertCovers(picture, [-1.5, -0.5, 1.25, 1.25]);
    assert.equal(countPixels(picture), 8 * 8 + 4 * 4);
  });

  it('switches KHR_materials_variants by name', async () => {
    const build = (gltf) => {
      gltf.json.extensions = { KHR_materials_variants: { variants: [{ name: 'same' }, { name: 'sea' }] } };
      const mappings = [{ material: gltf.add('materials', unlit({ baseColorFactor: [0, 0, 1, 1] })), variants: [1] }];
      gltf.square({ material: PLAIN, extensions: { KHR_materials_variants: { mappings } } });
    };
    for (const [variant, color] of [
      [undefined, RED],
      ['same', RED],
      ['sea', BLUE],
    ])
      assertPixel(await draw(build, { variant }), 16, 16, color);
  });

  it('shows the default scene, or the one that is named', async () => {
    const build = (gltf) => {
      gltf.add('scenes', { name: 'left', nodes: [gltf.square({ material: PLAIN }, { translation: [-0.5, 0, 0] })] });
      gltf.json.scene = gltf.add('scenes', { nodes: [gltf.square({ material: PLAIN }, { translation: [0.5, 0, 0] })] });
    };
    assertCovers(await draw(build), [-0.5, -1, 1.5, 1]);
    assertCovers(await draw(build, { scene: 'left' }), [-1.5, -1, 0.5, 1]);
  });

  it("looks through the file's camera", async () => {
    const build = (gltf) => {
      gltf.square({ material: PLAIN });
      const camera = gltf.add('cameras', { type: 'perspective', perspective: { yfov: Math.PI / 2, znear: 0.1 } });
      gltf.add('nodes', { name: 'eye', camera, translation: [1, 0, 4] });
    };
    assertCovers(await draw(build, { camera: { from: 'model/eye' } }), [-1, -0.5, 0, 0.5]);
  });

  it('morphs by the weights of the node, and by those of a clip', async () => {
    const build = (gltf) => {
      const targets = [
        [0, 1, 0],
        [1, 0, 0],
      ].map((shift) => ({
        POSITION: gltf.accessor([0, 0, 0, 0, 0, 0, ...shift, ...shift], 'VEC3'),
      }));
      const node = gltf.square({ material: PLAIN, targets }, { weights: [0.5, 0] });
      gltf.animation('shrink', { node, path: 'weights' }, [0, 2], [0, 0, -2, 0]);
    };
    assertCovers(await draw(build), [-1, -1, 1, 1.5]);
    assertCovers(await draw(build, { clip: 'shrink', time: 1 }), [-1, -1, 1, 0]);
  });

  it("skins by the joints' matrices, ignoring the mesh node's own", async () => {
    const picture = await draw((gltf) => {
      const joints = [gltf.add('nodes', {}), gltf.add('nodes', { translation: [0, 3, 0] })];
      const binds = [0, -2].flatMap((y) => [1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, 0, y, 0, 1]);
      const skin = gltf.add('skins', { joints, inverseBindMatrices: gltf.accessor(binds, 'MAT4') });
      const attributes = {
        JOINTS_0: gltf.accessor(
          Uint8Array.from({ length: 16 }, (_, i) => i % 2),
          'VEC4',
        ),
        WEIGHTS_0: gltf.accessor([1, 0, 0, 0, 1, 0, 0, 0, 0.5, 0.5, 0, 0, 0.5, 0.5, 0, 0], 'VEC4'),
      };
      gltf.square({ material: PLAIN, attributes }, { skin, translation: [9, 0, 0] });
    });
    assertCovers(picture, [-1, -1, 1, 1.5]);
  });

  // Half way from 0 to 1 in two seconds. Hermite's curve adds (out-tangent - in-tangent) * seconds / 8.
  const curves = [
    ['STEP', [0, 0, 0, 1, 0, 0], 0],
    ['LINEAR', [0, 0, 0, 1, 0, 0], 0.5],
    ['CUBICSPLINE', [9, 9, 9, 0, 0, 0, 1, 0, 0, 0, 0, 0, 1, 0, 0, 9, 9, 9], 0.75],
  ];
  for (const [interpolation, values, x] of curves) {
    it(`interpolates ${interpolation} keys`, async () => {
      const build = (gltf) =>
        gltf.animation(
          'slide',
          { node: gltf.square({ material: PLAIN }), path: 'translation' },
          [0, 2],
          values,
          interpolation,
        );
      assertCovers(await draw(build, { clip: 'slide', time: 1 }), [x - 1, -1, x + 1, 1]);
    });
  }
});
