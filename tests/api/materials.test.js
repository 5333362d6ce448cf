// Each material, shading mode and blend mode, against its formula.
import assert from 'node:assert/strict';
import { describe, it } from 'node:test';

import {
  BLUE, GREEN, MATTE, QUARTERS, RED, SPAN, UP, add, assertFloor, dot, floor, grey, length, mix, multiply, opaque,
  overhead, pixelOver, quarterColor, scale, solidImage, subtract, unit,
} from '../support/formulas.js';
import { assertNear, countPixels, linear } from '../support/pixels.js';
import { pngDataUri } from '../support/png.js';
import { expectProblem, useServer } from '../support/server.js';

const KD = [0.6, 0.3, 0.1];
const BULB = { type: 'point', position: [1, 3, -1], intensity: 5 };
const AMBIENT = { type: 'ambient' };
const unlit = (color, rest) => ({ type: 'unlit', color, ...rest });

/** Appendix B of the glTF 2.0 specification, times π. */
function gltfBrdf({ color, metallic, roughness }, n, l, v) {
  const h = unit(add(l, v));
  const a2 = roughness ** 4;
  const distribution = a2 / (dot(n, h) ** 2 * (a2 - 1) + 1) ** 2;
  const masking = (a, b) => dot(n, a) * Math.sqrt(dot(n, b) ** 2 * (1 - a2) + a2);
  const specular = (distribution * 0.5) / (masking(l, v) + masking(v, l));
  const schlick = (f0) => f0 + (1 - f0) * (1 - dot(v, h)) ** 5;
  const dielectric = mix(color, grey(specular), schlick(0.04));
  return mix(dielectric, scale(color.map(schlick), specular), metallic);
}

/** The colour for a light of strength 1 from `l`, seen from `v`. */
const REFLECTANCE = {
  lambert: ({ color }, n, l) => scale(color, dot(n, l)),
  blinnPhong: ({ color, specular = grey(0.25), shininess = 32 }, n, l, v) =>
    add(scale(color, dot(n, l)), scale(specular, dot(n, unit(add(l, v))) ** shininess)),
  phong: ({ color, specular = grey(0.25), shininess = 32 }, n, l, v) =>
    add(scale(color, dot(n, l)), scale(specular, Math.max(0, dot(subtract(scale(n, 2 * dot(n, l)), l), v)) ** shininess)),
  pbr: (material, n, l, v) => scale(gltfBrdf(material, n, l, v), dot(n, l)),
};

function underBulb(material, point, { normal = UP, toEye = UP } = {}) {
  const offset = subtract(BULB.position, point);
  return scale(REFLECTANCE[material.type](material, normal, unit(offset), toEye), BULB.intensity / dot(offset, offset));
}

const LIT = [
  { type: 'lambert', color: KD },
  { type: 'blinnPhong', color: KD },
  { type: 'blinnPhong', color: KD, specular: [0.2, 0.5, 0.9], shininess: 90 },
  { type: 'phong', color: KD, specular: [0.2, 0.5, 0.9], shininess: 8 },
  { type: 'pbr', color: KD, metallic: 0, roughness: 0.5 },
  { type: 'pbr', color: KD, metallic: 0, roughness: 1 },
  { type: 'pbr', color: KD, metallic: 1, roughness: 0.35 },
  { type: 'pbr', color: KD, metallic: 0.5, roughness: 0.8 },
];

describe('materials', () => {
  const server = useServer({ args: ['--allow-shaders'] });
  const draw = (material, rest) => server.picture(overhead({ lights: [BULB], nodes: [floor(material)], ...rest }));
  const layers = (materials, rest) => draw(null, { nodes: materials.map((material, i) => floor(material, { position: [0, -i, 0] })), ...rest });

  for (const material of LIT) {
    it(`${JSON.stringify(material)} follows its formula`, async () => {
      assertFloor(await draw(material), (point) => opaque(underBulb(material, point)));
    });
  }

  it('highlights follow the eye in perspective', async () => {
    const camera = { position: [0, 4, 0], target: [0, 0, 0], up: [0, 0, -1], fov: 90 };
    for (const material of [LIT[3], LIT[6]]) {
      assertFloor(await draw(material, { camera }), (point) => {
        return opaque(underBulb(material, point, { toEye: unit(subtract(camera.position, point)) }));
      });
    }
  });

  it('ambient light adds the surface colour in every lit type', async () => {
    for (const type of Object.keys(REFLECTANCE)) {
      assertFloor(await draw({ type, color: KD }, { lights: [{ ...AMBIENT, intensity: 0.5 }] }), () => opaque(scale(KD, 0.5)));
    }
  });

  it('unlit is its colour, whatever the light and the tone mapping', async () => {
    assertFloor(await draw(unlit('#ff8040'), { output: { toneMapping: 'aces', exposure: 3 } }), () => [255, 128, 64, 255], 1);
    assertFloor(await draw({ type: 'unlit' }), () => [204, 204, 204, 255], 1);
  });

  it('emissive is added', async () => {
    const material = { ...LIT[0], emissive: [0, 0.1, 0.2], emissiveIntensity: 2 };
    assertFloor(await draw(material), (point) => opaque(add(underBulb(material, point), [0, 0.2, 0.4])));
  });

  const triangle = (rest) => ({ type: 'mesh', positions: [-4, 0, -4, -4, 0, 4, 4, 0, -4], ...rest });
  const weights = ([x, , z]) => [-(x + z) / SPAN, (z + 4) / SPAN, (x + 4) / SPAN];
  const blend = (values, point) => values.map((value, i) => scale(value, weights(point)[i])).reduce(add);

  it('the colour is the product of color, map and vertex colour', async () => {
    const [colors, texel] = [[[1, 0, 1], [0, 1, 1], [1, 1, 0]], [200, 255, 128]];
    const geometry = triangle({ colors: colors.flat(), uvs: [0, 0, 0, 1, 1, 0] });
    const picture = await draw(null, { nodes: [{ geometry, material: unlit([1, 0.5, 1], { map: solidImage(texel) }) }] });
    assertFloor(picture, (point) => {
      return weights(point)[0] > 0.03 && opaque([blend(colors, point), texel.map(linear), [1, 0.5, 1]].reduce(multiply));
    });
  });

  const NORMALS = [[-0.3, 1, -0.2], [0, 1, 0.1], [0.4, 1, 0]].map(unit);
  const CORNERS = [[-4, 0, -4], [-4, 0, 4], [4, 0, -4]];
  const SHADINGS = {
    smooth: (point) => underBulb(LIT[0], point, { normal: unit(blend(NORMALS, point)) }),
    gouraud: (point) => blend(CORNERS.map((corner, i) => underBulb(LIT[0], corner, { normal: NORMALS[i] })), point),
    flat: (point) => underBulb(LIT[0], point),
  };
  for (const [shading, expected] of Object.entries(SHADINGS)) {
    it(`${shading} shading`, async () => {
      const picture = await draw(null, { nodes: [{ geometry: triangle({ normals: NORMALS.flat() }), material: { ...LIT[0], shading } }] });
      assertFloor(picture, (point) => weights(point)[0] > 0.03 && opaque(expected(point)));
    });
  }

  it('side chooses the faces, and a back face is lit as it is seen', async () => {
    const seen = async (side, rotation) => (await draw(null, { nodes: [floor({ ...LIT[0], side }, { rotation })] })).at(32, 32);
    const expected = opaque(underBulb(LIT[0], [1 / 16, 0, 1 / 16]));
    for (const [side, front, back] of [['front', true, false], ['back', false, true], ['both', true, true]]) {
      for (const [rotation, shown] of [[[0, 0, 0], front], [[180, 0, 0], back]]) {
        const pixel = await seen(side, rotation);
        assertNear(shown ? pixel : pixel[3], shown ? expected : 0, 3, `${side} turned by ${rotation}`);
      }
    }
  });

  it('a map has its top at -Z, and repeats, shifts and wraps', async () => {
    const WRAPS = { repeat: (t) => t - Math.floor(t), clamp: (t) => Math.min(Math.max(t, 0), 1), mirror: (t) => Math.abs(t - 2 * Math.round(t / 2)) };
    for (const [wrap, wrapped] of Object.entries(WRAPS)) {
      const map = { file: QUARTERS, repeat: [2, 1], offset: [-0.25, 0.25], wrap, filter: 'nearest' };
      assertFloor(await draw(unlit('white', { map })), ([x, , z]) => {
        return quarterColor(wrapped((x / SPAN + 0.5) * 2 - 0.25) > 0.5, wrapped(z / SPAN + 0.75) > 0.5);
      });
    }
  });

  it('a fine map of any size is averaged in linear light', async () => {
    const file = pngDataUri(250, 186, (x, y) => grey((x + y) % 2 ? 255 : 0));
    assertFloor(await draw(unlit('white', { map: { file, repeat: [4, 4] } })), () => opaque(grey(0.5)));
  });

  it('normal, metallic-roughness and occlusion maps hold linear values', async () => {
    const texel = [170, 160, 240];
    const [right, up, out] = texel.map((level) => level / 127.5 - 1);
    const material = { type: 'pbr', color: KD, metallic: 1, roughness: 1 };
    const maps = { normalMap: solidImage(texel), metallicRoughnessMap: solidImage([0, 153, 51]) };
    assertFloor(await draw({ ...material, ...maps }), (point) => {
      return opaque(underBulb({ ...material, metallic: 0.2, roughness: 0.6 }, point, { normal: unit([right, out, -up]) }));
    });
    const occluded = await draw({ color: KD, occlusionMap: solidImage([102, 0, 0]) }, { lights: [AMBIENT] });
    assertFloor(occluded, () => opaque(scale(KD, 0.4)));
  });

  const [OVER, UNDER, ALPHA] = [[0.5, 0.25, 0], [0.4, 0.6, 0.8], 0.6];
  const BLENDS = {
    normal: mix(UNDER, OVER, ALPHA),
    add: add(UNDER, scale(OVER, ALPHA)),
    subtract: subtract(UNDER, scale(OVER, ALPHA)),
    multiply: multiply(UNDER, mix(grey(1), OVER, ALPHA)),
  };
  for (const [mode, expected] of Object.entries(BLENDS)) {
    it(`${mode} blends in linear light, over a surface or the background`, async () => {
      const material = unlit(OVER, { opacity: ALPHA, blend: mode });
      assertFloor(await layers([material, unlit(UNDER)]), () => opaque(expected));
      assertFloor(await layers([material], { background: UNDER }), () => opaque(expected));
    });
  }

  it('transparent things are drawn far to near, whatever their order in the scene', async () => {
    const nodes = [[2, [1, 0, 0, 0.5]], [0, [0, 0, 1, 1]], [1, [0, 1, 0, 0.5]], [-1, [1, 1, 1, 0.5]]].map(([y, color]) => floor(unlit(color), { position: [0, y, 0] }));
    for (const order of [nodes, [...nodes].reverse()]) assertFloor(await draw(null, { nodes: order }), () => opaque([0.5, 0.25, 0.25]));
  });

  it('alpha is straight, so edges have no dark fringe', async () => {
    const nodes = [
      { geometry: { type: 'disc', radius: 2 }, position: [-1, 0, -1], material: unlit('white') },
      { geometry: { type: 'plane', size: [3, 3] }, position: [1.2, 1, 1.2], rotation: [0, 25, 0], material: unlit([1, 1, 1, 0.5]) },
    ];
    for (const effects of [[], ['blur']]) {
      const picture = await draw(null, { nodes, output: { effects } });
      assertNear(pixelOver(picture, 1.6, 1.6), [255, 255, 255, 127.5], 2);
      assert.ok(countPixels(picture, ([, , , alpha]) => alpha > 0 && alpha < 120) > 30);
      assert.equal(countPixels(picture, ([r, g, b, alpha]) => alpha > 0 && Math.min(r, g, b) < 252), 0, `with [${effects}]`);
    }
  });

  it('alphaCutoff discards what is below it', async () => {
    const map = pngDataUri(16, 16, (x) => [...RED, x < 8 ? 255 : 100]);
    assertFloor(await layers([unlit('white', { map, alphaCutoff: 0.5 }), unlit('blue')]), ([x]) => Math.abs(x) > 0.5 && Math.abs(x) < 3.5 && (x < 0 ? RED : BLUE));
  });

  it('reflectivity and smooth metal mirror the environment', async () => {
    const environment = pngDataUri(64, 32, (_, y) => (y < 16 ? GREEN : RED));
    const mirror = (material) => draw(material, { lights: [], environment });
    assertFloor(await mirror({ type: 'blinnPhong', color: 'black', reflectivity: 0.5 }), () => opaque([0, 0.5, 0]));
    assertFloor(await mirror({ color: 'white', metallic: 1, roughness: 0 }), () => GREEN);
  });

  it('glass over a transparent background is partly transparent', async () => {
    const { centre } = await server.picture(overhead({ nodes: [floor({ color: 'white', transmission: 1, roughness: 0 })] }));
    assert.ok(centre[3] > 0 && centre[3] < 200, `its alpha is ${centre[3]}`);
  });

  it('a camera map shows the scene from that camera', async () => {
    const elsewhere = floor(unlit('white', { map: QUARTERS }), { position: [100, 0, 0] });
    const camera = { ...overhead({}).camera, position: [100, 20, 0], target: [100, 0, 0] };
    const picture = await draw(null, { nodes: [floor(unlit('white', { map: { camera, width: 64, height: 64 } })), elsewhere] });
    assertFloor(picture, ([x, , z]) => [x, z].every((t) => Math.abs(Math.abs(t) - 2) < 1.5) && quarterColor(x > 0, z > 0));
  });

  it('a camera map may see itself', async () => {
    const map = { camera: overhead({}).camera, width: 32, height: 32 };
    const lid = { geometry: { type: 'disc', radius: 2 }, position: [0, 1, 0], material: MATTE };
    const picture = await draw(null, { lights: [AMBIENT], nodes: [floor(unlit('white', { map })), lid] });
    assertFloor(picture, (point) => length(point) < 1.8 && opaque(grey(1)));
  });

  const shader = (body, rest) => ({ type: 'shader', fragment: `// mine\nvoid mainImage(out vec4 color, in vec2 uv) {\n${body}\n}`, ...rest });

  it('a shader gets uv, the time and its uniforms, and gives sRGB', async () => {
    const material = shader('color = vec4(uv * gain, iTime * pace, 1.0);', { uniforms: { gain: [1, 0.5], pace: 0.1 } });
    const picture = await draw(material, { output: { time: 3, toneMapping: 'neutral' } });
    assertFloor(picture, ([x, , z]) => scale([x / SPAN + 0.5, 0.5 * (z / SPAN + 0.5), 0.3, 1], 255));
  });

  it('a shader may declare the time and its uniforms itself', async () => {
    const declarations =
      '#version 300 es\nuniform highp float iTime,\n  pace;\nuniform vec2 gain; uniform float gain2;\n';
    const declaring = (body) => {
      const material = shader(body, { uniforms: { gain: [1, 0.5], pace: 0.1 } });
      return { ...material, fragment: declarations + material.fragment };
    };
    const picture = await draw(declaring('color = vec4(gain + gain2, iTime * pace, 1.0);'), { output: { time: 3 } });
    assertFloor(picture, () => scale([1, 0.5, 0.3, 1], 255));
    const broken = overhead({ nodes: [floor(declaring('color = vec4(heat);'))] });
    assert.equal((await expectProblem(server.render(broken), 422, /heat/)).line, 4 + 3);
  });

  it('a shader that does not compile is refused with the line as its author counts it', async () => {
    const scene = overhead({ nodes: { fire: floor(shader('color = vec4(heat);')) } });
    const problem = await expectProblem(server.render(scene), 422, /heat/);
    assert.deepEqual([problem.pointer, problem.line], ['/nodes/fire/material/fragment', 3]);
    await expectProblem(server.render(overhead({ nodes: [floor({ type: 'shader', fragment: 'float a;' })] })), 422, /mainImage/);
  });
});
