// Every pixel of a white matte floor, against each light's formula.
import assert from 'node:assert/strict';
import { describe, it } from 'node:test';

import {
  QUARTERS, UP, add, assertFloor, dot, floor, grey, length, multiply, opaque, overhead, pixelOver, quarterColor,
  radians, scale, smoothstep, subtract, unit,
} from '../support/formulas.js';
import { assertNear, maxDifference } from '../support/pixels.js';
import { useServer } from '../support/server.js';

/** What reaches the floor at `point` from a point light or a spot, before its cone. */
function fromPoint({ position, intensity = 1, color = grey(1), fade }, point) {
  const offset = subtract(position, point);
  const falloff = fade ? 1 - smoothstep(...fade, length(offset)) : 1 / dot(offset, offset);
  return scale(color, intensity * falloff * Math.max(0, unit(offset)[1]));
}

function beamCoordinates({ position, target }, point) {
  const [axis, offset] = [unit(subtract(target, position)), subtract(point, position)];
  const along = dot(offset, axis);
  return { axis, along, across: length(subtract(offset, scale(axis, along))) };
}

function fromBeam(light, point) {
  const { axis, along, across } = beamCoordinates(light, point);
  const faded = light.fade ? 1 - smoothstep(...light.fade, along) : 1;
  return grey(along < 0 ? 0 : (1 - smoothstep(...light.radius, across)) * faded * Math.max(0, -dot(axis, UP)));
}

describe('lights', () => {
  const server = useServer();
  const lit = (light, rest) => server.picture(overhead({ lights: [light].flat(), ...rest }));

  it('ambient adds its colour times the surface colour', async () => {
    const [color, surface] = [[1, 0.5, 0.25], [0.5, 0.8, 1]];
    const picture = await lit({ type: 'ambient', color, intensity: 0.6 }, { nodes: [floor({ type: 'lambert', color: surface })] });
    assertFloor(picture, () => opaque(scale(multiply(color, surface), 0.6)));
  });

  it('directional follows the cosine, and leaves dark what faces away', async () => {
    for (const direction of [[0, -3, 0], [1, -1, 2], [5, -0.5, 0], [0, 1, 0]]) {
      assertFloor(await lit({ type: 'directional', direction }), () => opaque(grey(-unit(direction)[1])));
    }
  });

  it('point falls off with the square of the distance', async () => {
    const light = { type: 'point', position: [1, 2, -0.5], color: [1, 0.6, 0.2], intensity: 3.5 };
    assertFloor(await lit(light), (point) => opaque(fromPoint(light, point)));
  });

  it('fade replaces that falloff', async () => {
    const light = { type: 'point', position: [-1, 1.5, 0], fade: [2, 4] };
    assertFloor(await lit(light), (point) => opaque(fromPoint(light, point)));
  });

  for (const fade of [undefined, [3, 6]]) {
    it(`spot is full within its inner angle, dark beyond its outer, and falls between${fade ? ', faded' : ''}`, async () => {
      const light = { type: 'spot', position: [-1, 4, 0], target: [0.5, 0, 0.5], angle: [18, 32], intensity: fade ? 1 : 14, fade };
      const axis = unit(subtract(light.target, light.position));
      const [inner, outer] = light.angle.map((angle) => Math.cos(radians(angle)));
      assertFloor(await lit(light), (point) => {
        const cone = smoothstep(outer, inner, dot(axis, unit(subtract(point, light.position))));
        return opaque(scale(fromPoint(light, point), cone));
      });
    });
  }

  it('beam is a cylinder of parallel rays', async () => {
    const light = { type: 'beam', position: [-2, 5, 0], target: [0.5, 0, 1], radius: [1, 2.5] };
    assertFloor(await lit(light), (point) => opaque(fromBeam(light, point)));
  });

  it('beam fades along its axis, and lights nothing behind it', async () => {
    const light = { type: 'beam', position: [-1, 0.5, 0], target: [1, -0.5, 0], radius: [2, 3], fade: [1, 4] };
    assertFloor(await lit(light), (point) => {
      return Math.abs(beamCoordinates(light, point).along) < 0.1 ? null : opaque(fromBeam(light, point));
    });
  });

  it('32 lights add up', async () => {
    const lights = Array.from({ length: 32 }, (_, i) => ({
      type: 'point', position: [3 * Math.cos(i), 1 + i / 16, 3 * Math.sin(i)], color: [i / 32, 0.5, 1 - i / 32], intensity: 0.4,
    }));
    assertFloor(await lit(lights), (point) => opaque(lights.map((light) => fromPoint(light, point)).reduce(add)));
  });

  // Tilted a little towards -Z, so that the image's top has a side to go to.
  const PROJECTORS = [
    { type: 'beam', position: [0, 4, 0.1], target: [0, 0, 0], radius: [3, 3.5] },
    { type: 'spot', position: [0, 4, 0.1], target: [0, 0, 0], angle: [38, 42], fade: [50, 60] },
  ];
  for (const light of PROJECTORS) {
    it(`a ${light.type}'s map is projected upright, as a slide is`, async () => {
      const picture = await lit({ ...light, map: QUARTERS });
      assertFloor(picture, (point) => {
        const [x, , z] = point;
        if (Math.min(Math.abs(x), Math.abs(z)) < 0.5 || length(point) > 2.8) return null;
        const arriving = light.type === 'beam' ? fromBeam(light, point) : fromPoint(light, point);
        return opaque(multiply(arriving, scale(quarterColor(x > 0, z > 0), 1 / 255)));
      });
    });
  }

  it('ripple makes rings that move outwards with time', async () => {
    const light = { type: 'beam', position: [0, 3, 0], target: [0, 0, 0], radius: [3.5, 4], ripple: { rings: 3, speed: 0.5 } };
    for (const time of [0, 0.6]) {
      assertFloor(await lit(light, { output: { time } }), (point) => {
        const wave = 0.5 + 0.5 * Math.cos(2 * Math.PI * ((3 * length(point)) / 4 - 0.5 * time));
        return opaque(scale(fromBeam(light, point), wave));
      });
    }
  });

  it('attach puts a position, a target and a direction in the camera\'s space', async () => {
    // The camera is at y = 20, with its +Y along -Z and its +Z along +Y.
    const inWorld = ([x, y, z]) => [x, 20 + z, -y];
    const beam = { type: 'beam', position: [1, 1, -15], target: [-1, 2, -20], radius: [1, 2] };
    const placed = { ...beam, position: inWorld(beam.position), target: inWorld(beam.target) };
    assertFloor(await lit({ ...beam, attach: 'camera' }), (point) => opaque(fromBeam(placed, point)));
    assertFloor(await lit({ type: 'directional', direction: [0, 3, -4], attach: 'camera' }), () => opaque(grey(0.8)));
  });

  it('no lights is dark, and no lights key is a studio', async () => {
    assertNear(pixelOver(await lit([]), 0, 0), [0, 0, 0, 255], 0);
    const [unstated, studio] = await Promise.all([server.picture(overhead({})), lit([], { environment: 'studio' })]);
    assert.ok(unstated.centre[0] > 128);
    assert.equal(maxDifference(unstated, studio), 0);
  });
});
