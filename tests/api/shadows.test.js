// Shadows, against rays traced to the shapes that cast them.
import assert from 'node:assert/strict';
import { describe, it } from 'node:test';

import {
  MATTE, add, assertFloor, dot, floor, grey, length, opaque, overhead, pixelOver, scale, subtract, unit,
} from '../support/formulas.js';
import { assertNear, countPixels, maxDifference, srgb } from '../support/pixels.js';
import { pngDataUri } from '../support/png.js';
import { useServer } from '../support/server.js';

const FILL = { type: 'ambient', intensity: 0.1 };
const SUN = { type: 'directional', direction: [1, -1, 0], intensity: 0.8, shadow: true };
const [SHADED, SUNLIT] = [0.1, 0.1 + 0.8 * Math.SQRT1_2].map((value) => opaque(grey(value)));

/** No light here has any falloff where it is looked at. */
const LIGHTS = [
  { type: 'directional', direction: [2, -3, 1] },
  { type: 'point', position: [-2, 4, -1], fade: [50, 60] },
  { type: 'spot', position: [-2, 5, -1], target: [0, 0, 0], angle: [62, 66], fade: [50, 60] },
  { type: 'beam', position: [-4, 6, -2], target: [0, 0, 0], radius: [6, 7] },
];

function towards(light, point) {
  if (light.type === 'directional') return unit(scale(light.direction, -1));
  return unit(subtract(light.position, light.type === 'beam' ? light.target : point));
}

/** How far a ray passes outside a ball; negative if it hits. */
function clearance(origin, direction, { position, geometry }) {
  const offset = subtract(position, origin);
  return length(subtract(offset, scale(direction, Math.max(0, dot(offset, direction))))) - geometry.radius;
}

const ball = (position, radius) => ({ geometry: { type: 'sphere', radius }, position, material: MATTE });

function assertTraced(picture, light, balls, margin = 0.12) {
  let shaded = 0;
  assertFloor(picture, (point) => {
    const direction = towards(light, point);
    const gap = Math.min(...balls.map((caster) => clearance(point, direction, caster)));
    if (Math.abs(gap) < margin || balls.some((caster) => clearance(point, [0, 1, 0], caster) < 0.12)) return null;
    shaded += gap < 0;
    return opaque(grey(0.1 + (gap < 0 ? 0 : 0.8 * direction[1])));
  });
  assert.ok(shaded > 20, `only ${shaded} pixels lie in shadow`);
}

describe('shadows', () => {
  const server = useServer();
  const draw = (nodes, light = SUN, rest = {}) => server.picture(overhead({ lights: [FILL, light], nodes, ...rest }));
  const roof = (rest) => ({ geometry: { type: 'plane', size: [2, 2] }, position: [-2, 3, 0], material: MATTE, ...rest });

  for (const light of LIGHTS) {
    const casting = { ...light, intensity: 0.8, shadow: true };

    it(`a ${light.type} light's falls where the rays say`, async () => {
      const caster = ball([-0.5, 1.6, 0], 0.8);
      assertTraced(await draw([floor(), caster], casting), light, [caster]);
    });

    it(`a ${light.type} light leaves no acne on a ball`, async () => {
      const scene = (shadow) => draw([ball([0, -1, 0], 3)], { ...casting, shadow }, { output: { width: 128, height: 128 } });
      const [plain, shadowed] = await Promise.all([scene(false), scene(true)]);
      const wellLit = (x, y) => plain.at(x, y)[0] > srgb(0.25);
      assert.ok(countPixels(plain, (_, x, y) => wellLit(x, y)) > 2000);
      assert.equal(countPixels(shadowed, ([red], x, y) => wellLit(x, y) && plain.at(x, y)[0] - red > 3), 0);
    });
  }

  it('a point light casts all round', async () => {
    const light = { type: 'point', position: [0, 1.5, 0], fade: [50, 60], intensity: 0.8, shadow: true };
    const balls = [[1.2, 0], [-1.2, 0], [0, 1.2], [0, -1.2], [1, 1]].map(([x, z]) => ball([x, 0.7, z], 0.3));
    assertTraced(await draw([floor(), ...balls], light), light, balls, 0.07);
  });

  it('a low sun leaves no acne on the floor', async () => {
    const light = { ...SUN, direction: [10, -1, 3] };
    const caster = ball([-3, 0.5, -1], 0.5);
    assertTraced(await draw([floor(), caster], light), light, [caster]);
  });

  it('there is no gap where a thin wall meets the floor', async () => {
    const wall = { geometry: { type: 'box', size: [0.02, 1, 4] }, position: [-0.01, 0.5, 0], material: MATTE };
    const picture = await draw([floor(), wall], SUN, { output: { width: 400, height: 400 } });
    for (const x of [0.01, 0.03, 0.05, 0.5, 0.9]) assertNear(pixelOver(picture, x, 0), SHADED, 3, `the floor at ${x}`);
    for (const x of [-0.05, 1.1]) assertNear(pixelOver(picture, x, 0), SUNLIT, 3, `the floor at ${x}`);
  });

  for (const light of LIGHTS.slice(0, 2)) {
    it(`a small object on a large floor gets a crisp one from a ${light.type} light`, async () => {
      const caster = ball([-0.5, 1.6, 0], 0.8);
      const plain = { geometry: { type: 'plane', size: [2000, 2000] }, material: MATTE };
      assertTraced(await draw([plain, caster], { ...light, intensity: 0.8, shadow: true }), light, [caster]);
    });
  }

  it('something out of view casts into it', async () => {
    const picture = await draw([floor(), roof({ position: [-30, 30, 0] })]);
    assertNear(pixelOver(picture, 0, 0), SHADED);
    assertNear(pixelOver(picture, 2, 0), SUNLIT);
  });

  it('cut-outs cut shadows too', async () => {
    const map = pngDataUri(16, 16, (x) => [255, 255, 255, x < 8 ? 255 : 0]);
    const picture = await draw([floor(), roof({ material: { ...MATTE, map, alphaCutoff: 0.5 } })]);
    assertNear(pixelOver(picture, 0.5, 0), SHADED);
    assertNear(pixelOver(picture, 1.5, 0), SUNLIT);
  });

  it('falls on Gouraud and flat surfaces', async () => {
    for (const shading of ['flat', 'gouraud']) {
      const picture = await draw([floor({ ...MATTE, shading }), roof()]);
      assertNear(pixelOver(picture, 1, 0), SHADED, 3, `the ${shading} floor in shadow`);
      assertNear(pixelOver(picture, 3, 0), SUNLIT, 3, `the ${shading} floor in the sun`);
    }
  });

  it('castShadow, receiveShadow and visible each turn one off', async () => {
    const spot = async (...nodes) => pixelOver(await draw(nodes), 1, 0);
    assertNear(await spot(floor(), roof()), SHADED);
    assertNear(await spot(floor(), roof({ castShadow: false })), SUNLIT);
    assertNear(await spot(floor(), roof({ visible: false })), SUNLIT);
    assertNear(await spot(floor(MATTE, { receiveShadow: false }), roof()), SUNLIT);
  });

  it('follows instances and animation', async () => {
    const moving = roof({ instances: [{ position: [0, 0, -2] }, {}], animation: { position: [[0, [-2, 3, 0]], [4, [-2, 3, 4]]] } });
    for (const [time, shaded, sunlit] of [[0, -2, 2], [2, 2, -2]]) {
      const picture = await draw([floor(), moving], SUN, { output: { time } });
      assertNear(pixelOver(picture, 1, shaded), SHADED);
      assertNear(pixelOver(picture, 1, sunlit), SUNLIT);
    }
  });

  it('softness widens the edge', async () => {
    const edge = async (softness) => {
      // Turned, since an edge that runs between two rows of pixels shows none of a narrow filter.
      const nodes = [floor(), roof({ rotation: [0, 20, 0] })];
      const picture = await draw(nodes, { ...SUN, shadow: { size: 256, softness } }, { output: { width: 200, height: 200 } });
      return countPixels(picture, ([red]) => red > SHADED[0] + 5 && red < SUNLIT[0] - 5);
    };
    const [hard, usual, soft] = [await edge(0), await edge(1), await edge(6)];
    assert.ok(hard <= usual && usual > 0 && soft > 2 * usual, `${hard}, ${usual} and ${soft} pixels are partly shaded`);
  });

  it('eight lights each cast their own', async () => {
    const directions = Array.from({ length: 8 }, (_, i) => [Math.cos((i * Math.PI) / 4), -1, Math.sin((i * Math.PI) / 4)]);
    const lights = directions.map((direction) => ({ ...SUN, direction, intensity: 0.1 }));
    const picture = await server.picture(overhead({ lights, nodes: [floor(), ball([0, 3, 0], 0.5)] }));
    for (const [x, , z] of directions) assertNear(pixelOver(picture, 3 * x, 3 * z), opaque(grey(0.7 * Math.SQRT1_2)));
    assertNear(pixelOver(picture, 1.2, 0), opaque(grey(0.8 * Math.SQRT1_2)));
  });

  it('is the same far from the origin', async () => {
    const at = (position) => {
      const scene = overhead({ lights: [FILL, SUN], nodes: [{ position, children: [floor(), roof()] }] });
      return server.picture({ ...scene, camera: { ...scene.camera, position: add(position, [0, 20, 0]), target: position } });
    };
    assert.ok(maxDifference(await at([0, 0, 0]), await at([1e6, -1e6, 1e6])) <= 3);
  });

  it('the shadow material shows nothing but shadows', async () => {
    const nodes = [floor({ type: 'shadow' }), roof()];
    const [clear, backed] = [await draw(nodes), await draw(nodes, SUN, { background: 'white' })];
    const alpha = pixelOver(clear, 1, 0)[3];
    assert.equal(pixelOver(clear, 3, 3)[3], 0);
    assert.ok(alpha > 100, `the shadow's alpha is ${alpha}`);
    assertNear(pixelOver(clear, 1, 0), [0, 0, 0]);
    assertNear(pixelOver(backed, 3, 3), [255, 255, 255, 255], 0);
    assertNear(pixelOver(backed, 1, 0), opaque(grey(1 - alpha / 255)), 4);
  });
});
