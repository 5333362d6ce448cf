// Each material extension against its formula. The eye and a light of intensity 1 both face a square head on,
// where the specular lobe, times pi, comes to F0 / (4 alpha^2).
import assert from 'node:assert/strict';
import { describe, it } from 'node:test';

import { Gltf, unlit } from '../support/gltf.js';
import { assertNear, linear, srgb } from '../support/pixels.js';
import { encodePng } from '../support/png.js';
import { form, useServer } from '../support/server.js';

const ROUGHNESS = 0.5;
const ALPHA = ROUGHNESS ** 2;
const LOBE = 1 / (4 * ALPHA ** 2);
const BLACK = { baseColorFactor: [0, 0, 0, 1], metallicFactor: 0, roughnessFactor: ROUGHNESS };
const WHITE = { ...BLACK, baseColorFactor: [1, 1, 1, 1] };
const MATTE = { KHR_materials_specular: { specularFactor: 0 } };
const HEAD_ON = [0, 0, -1];

const grey = (value) => [value, value, value];

describe('glTF materials', () => {
  const server = useServer();

  /** The colour in the middle. `direction` is that of the scene's light; null for none. */
  async function shade(build, direction = HEAD_ON) {
    const gltf = new Gltf();
    build(gltf);
    const scene = {
      camera: { projection: 'orthographic', height: 1, position: [0, 0, 5], target: [0, 0, 0] },
      background: 'black',
      lights: direction ? { sun: { type: 'directional', direction } } : {},
      nodes: { model: { model: 'model.glb' } },
      output: { width: 15, height: 15, toneMapping: 'none' },
    };
    return (await server.picture(form({ 'scene.json': scene, 'model.glb': gltf.glb() }))).centre;
  }

  const coated =
    (extensions, pbrMetallicRoughness = BLACK) =>
    (gltf) =>
      gltf.square({ material: { pbrMetallicRoughness, extensions } });
  const texel = (gltf, color) => ({ index: gltf.texture(encodePng(1, 1, () => color)) });
  const stretchedAlpha = ALPHA + (1 - ALPHA) * 0.7 ** 2;

  const cases = [
    ['no extension', {}, grey(0.04 * LOBE)],
    ['ior', { KHR_materials_ior: { ior: 2 } }, grey(((2 - 1) / (2 + 1)) ** 2 * LOBE)],
    [
      'specular',
      { KHR_materials_specular: { specularFactor: 0.5, specularColorFactor: [2, 1, 0] } },
      [2, 1, 0].map((tint) => 0.04 * tint * 0.5 * LOBE),
    ],
    [
      'clearcoat',
      { ...MATTE, KHR_materials_clearcoat: { clearcoatFactor: 0.5, clearcoatRoughnessFactor: ROUGHNESS } },
      grey(0.5 * 0.04 * LOBE),
    ],
    [
      'anisotropy',
      { KHR_materials_anisotropy: { anisotropyStrength: 0.7 } },
      grey(0.04 / (4 * ALPHA * stretchedAlpha)),
    ],
    [
      'pbrSpecularGlossiness',
      {
        KHR_materials_pbrSpecularGlossiness: {
          diffuseFactor: [0, 0, 0, 1],
          specularFactor: [0.1, 0.05, 0.02],
          glossinessFactor: 1 - ROUGHNESS,
        },
      },
      [0.1, 0.05, 0.02].map((reflectance) => reflectance * LOBE),
    ],
  ];
  for (const [name, extensions, expected] of cases)
    it(`reflects as the formula says with ${name}`, async () =>
      assertNear(await shade(coated(extensions)), expected.map(srgb)));

  it('multiplies emission by its texture and emissive_strength', async () => {
    const extensions = { KHR_materials_emissive_strength: { emissiveStrength: 4 } };
    const color = await shade((gltf) => {
      const emissiveTexture = texel(gltf, [255, 128, 0]);
      gltf.square({
        material: { pbrMetallicRoughness: BLACK, emissiveFactor: grey(0.2), emissiveTexture, extensions },
      });
    }, null);
    assertNear(
      color,
      [1, linear(128), 0].map((value) => srgb(0.8 * value)),
    );
  });

  it('takes roughness from green and metalness from blue, as they are', async () => {
    const color = await shade((gltf) => {
      const metallicRoughnessTexture = texel(gltf, [0, 102, 0]);
      gltf.square({ material: { pbrMetallicRoughness: { baseColorFactor: [0, 0, 0, 1], metallicRoughnessTexture } } });
    });
    assertNear(color, grey(srgb(0.04 / (4 * 0.4 ** 4))));
  });

  for (const given of [true, false]) {
    it(`bends the normal towards the image's top for green, with tangents ${given ? 'given' : 'derived'}`, async () => {
      const build = (gltf) => {
        const TANGENT = given ? gltf.accessor(Array(4).fill([1, 0, 0, 1]).flat(), 'VEC4') : undefined;
        const normalTexture = texel(gltf, [128, 204, 230]); // (0, 0.6, 0.8)
        gltf.square({
          material: { pbrMetallicRoughness: WHITE, extensions: MATTE, normalTexture },
          attributes: { TANGENT },
        });
      };
      assertNear(await shade(build, [0, -0.8, -0.6]), grey(srgb(0.6 * 0.8 + 0.8 * 0.6)));
    });
  }

  it('adds sheen of its own colour under grazing light', async () => {
    const sheen = { sheenColorFactor: [1, 0, 0], sheenRoughnessFactor: 0.8 };
    const [red, ...others] = await shade(coated({ ...MATTE, KHR_materials_sheen: sheen }), [-0.95, 0, -0.3]);
    assert.ok(red > 30, `the red is ${red}`);
    assertNear(others, [0, 0]);
  });

  it('cancels green with an iridescent film a quarter of its wavelength thick, but not with half', async () => {
    const film = (waves) =>
      coated({ KHR_materials_iridescence: { iridescenceFactor: 1, iridescenceThicknessMaximum: (waves * 550) / 1.3 } });
    assert.ok(linear((await shade(film(0.25)))[1]) < 0.25 * 0.04 * LOBE);
    assertNear((await shade(film(0.5)))[1], srgb(0.04 * LOBE), 8);
  });

  const volume = { thicknessFactor: 0.5, attenuationDistance: 0.25, attenuationColor: [1, 0.5, 0.2] };
  const glasses = [
    ['transmission', {}, [1, 1, 1]],
    ["volume, by Beer's law", { KHR_materials_volume: volume }, volume.attenuationColor.map((value) => value ** 2)],
  ];
  for (const [name, more, passed] of glasses) {
    it(`shows what is behind through ${name}`, async () => {
      const color = await shade((gltf) => {
        gltf.square({ material: unlit({ baseColorFactor: [0.5, 0.5, 0.5, 1] }) }, { translation: [0, 0, -1] });
        const extensions = { KHR_materials_transmission: { transmissionFactor: 1 }, ...more };
        coated(extensions, { ...WHITE, roughnessFactor: 0 })(gltf);
      }, null);
      assertNear(
        color,
        passed.map((value) => srgb(0.5 * 0.96 * value)),
      );
    });
  }

  const lamps = [
    [{ type: 'directional', intensity: Math.PI / 2 }, 0.5],
    [{ type: 'point', intensity: Math.PI }, 1 / 2 ** 2],
    [{ type: 'point', intensity: Math.PI, range: 1.5 }, 0],
    [{ type: 'spot', intensity: 2 * Math.PI, spot: { innerConeAngle: 0.2, outerConeAngle: 0.4 } }, 2 / 2 ** 2],
  ];
  for (const [light, expected] of lamps) {
    it(`is lit to ${expected} by a ${light.type} light of KHR_lights_punctual, 2 units away`, async () => {
      const color = await shade((gltf) => {
        coated(MATTE, WHITE)(gltf);
        gltf.json.extensions = { KHR_lights_punctual: { lights: [light] } };
        gltf.add('nodes', { translation: [0, 0, 2], extensions: { KHR_lights_punctual: { light: 0 } } });
      }, null);
      assertNear(color, grey(srgb(expected)));
    });
  }
});
