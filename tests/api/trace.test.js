// Path-traced pictures, against the formulas of the few scenes that have one.
import assert from 'node:assert/strict';
import { describe, it } from 'node:test';

import { MATTE, QUARTERS, assertFloor, floor, grey, opaque, overhead, pixelOver, radians } from '../support/formulas.js';
import { assertNear, boundsOf, countPixels, linear, psnr } from '../support/pixels.js';
import { pngDataUri } from '../support/png.js';
import { useServer } from '../support/server.js';
import { cubesGltf } from '../support/solids.js';

const EVEN = { environment: 'none', lights: [{ type: 'ambient', intensity: 0.5 }] };
const BLACK = { type: 'lambert', color: 'black' };

const ball = (material, position = [0, 0, 0], radius = 1) => ({ geometry: { type: 'sphere', radius, segments: 48 }, position, material });
const modelOf = (gltf) => ({ model: `data:;base64,${gltf.glb().toString('base64')}` });

/** From above, with the camera under whatever hangs at a height of 1 or more. */
function fromBelow(scene, trace = true) {
  const seen = overhead({ ...scene, output: { width: 32, height: 32, trace } });
  return { ...seen, camera: { ...seen.camera, position: [0, 0.5, 0], near: 0.1 } };
}

function meanLight(picture, channel = 0) {
  const levels = Array.from(picture.pixels(), ([pixel]) => linear(pixel[channel]));
  return levels.reduce((sum, level) => sum + level) / levels.length;
}

/** The share of a floor's sky that a ball hides, at `distance` from the point under it. */
const hiddenBy = (radius, height, distance) => (radius ** 2 * height) / Math.hypot(height, distance) ** 3;

describe('a white furnace', () => {
  const server = useServer();
  const volume = { KHR_materials_transmission: { transmissionFactor: 1 }, KHR_materials_volume: { thicknessFactor: 1 } };
  const MATERIALS = {
    'smooth plastic': [0, 0],
    'rough plastic': [0, 1],
    'a mirror': [1, 0],
    'rough metal': [1, 1],
    'half a metal': [0.5, 0.5],
    'a clear coat': [0, 0.8, { KHR_materials_clearcoat: { clearcoatFactor: 1, clearcoatRoughnessFactor: 0.4 } }],
    'sheen': [0, 1, { KHR_materials_sheen: { sheenColorFactor: [1, 1, 1], sheenRoughnessFactor: 0.6 } }],
    'brushed metal': [1, 0.4, { KHR_materials_anisotropy: { anisotropyStrength: 0.6 } }],
    'a thin wall': [0, 0.3, { KHR_materials_transmission: { transmissionFactor: 1 } }],
    'glass': [0, 0, volume],
    'frosted glass': [0, 0.6, volume],
    'dispersing glass': [0, 0, { ...volume, KHR_materials_dispersion: { dispersion: 5 } }],
  };

  for (const [name, [metallicFactor, roughnessFactor, extensions]] of Object.entries(MATERIALS)) {
    it(`cannot be told from ${name}`, async () => {
      // Two cubes light each other, and show three faces at three angles.
      const material = { pbrMetallicRoughness: { metallicFactor, roughnessFactor }, extensions };
      const cubes = cubesGltf([{ material }, { material, translation: [0.4, -1.1, 0.4] }]);
      const picture = await server.picture({
        camera: { target: [0, -0.1, 0], azimuth: 20, elevation: 35, distance: 3, fov: 18 },
        environment: { map: pngDataUri(8, 4, () => [255, 255, 255]), intensity: 0.5 },
        background: 'environment',
        nodes: [modelOf(cubes)],
        output: { width: 16, height: 16, toneMapping: 'none', trace: { samples: 256, bounces: 32 } },
      });
      for (const channel of [0, 1, 2]) assertNear(meanLight(picture, channel), 0.5, 0.01, 'the mean');
      for (const [pixel] of picture.pixels()) assertNear(pixel, opaque(grey(0.5)), 8);
    });
  }
});

describe('traced light', () => {
  const server = useServer();

  it('is hidden from a floor by a ball, as much as the ball covers of its sky', async () => {
    const picture = await server.picture(fromBelow({ ...EVEN, nodes: [floor(), ball(BLACK, [0, 2, 0])] }, { samples: 1024 }));
    assertFloor(picture, ([x, , z]) => opaque(grey(0.5 * (1 - hiddenBy(1, 2, Math.hypot(x, z))))));
  });

  it('comes from a glowing ball, by the same formula', async () => {
    const lamp = ball({ ...BLACK, emissive: 'white', emissiveIntensity: 40 }, [0, 2, 0], 0.25);
    const picture = await server.picture(fromBelow({ environment: 'none', nodes: [floor(), lamp] }, { samples: 256 }));
    assertFloor(picture, ([x, , z]) => opaque(grey(40 * hiddenBy(0.25, 2, Math.hypot(x, z)))), 4);
  });

  it('bounces as often as it is allowed to', async () => {
    // Inside a ball each bounce adds the albedo times the light of the last.
    const room = ball({ type: 'lambert', color: '#bcbcbc', side: 'back' }, [0, 0, 0], 2);
    const albedo = linear(0xbc);
    for (const bounces of [0, 1, 12]) {
      const picture = await server.picture({
        camera: { position: [0, 0, 1], target: [0, 0, 0] },
        environment: 'none',
        lights: [{ type: 'point', position: [0, 0, 0], intensity: 0.6, fade: [10, 11] }],
        nodes: [room],
        output: { width: 8, height: 8, toneMapping: 'none', trace: { bounces } },
      });
      assertNear(meanLight(picture), (0.6 * albedo * (1 - albedo ** (bounces + 1))) / (1 - albedo), 0.01);
    }
  });

  it('has a penumbra as wide as its source', async () => {
    const roof = { geometry: { type: 'plane', size: [40, 40] }, position: [-20, 4, 0], material: BLACK };
    const lights = [{ type: 'directional', direction: [0, -1, 0], intensity: 0.8, size: 20 }];
    const picture = await server.picture(fromBelow({ environment: 'none', lights, nodes: [floor(), roof] }));
    const seen = (x) => {
      const edge = Math.min(Math.max(x / (4 * Math.tan(radians(10))), -1), 1);
      return 0.5 + (Math.asin(edge) + edge * Math.sqrt(1 - edge * edge)) / Math.PI;
    };
    for (let column = 0; column < 32; column++) {
      const x = (column + 0.5) / 4 - 4;
      const light = Array.from({ length: 32 }, (_, row) => linear(picture.at(column, row)[0])).reduce((a, b) => a + b) / 32;
      assertNear(light, 0.8 * seen(x), 0.015, `the light at ${x}`);
    }
  });

  it('passes through the holes of a cut-out, and through what casts no shadow', async () => {
    const map = pngDataUri(2, 1, (x) => [0, 0, 0, 255 * x]);
    const roof = floor({ ...BLACK, map: { file: map, filter: 'nearest' }, alphaCutoff: 0.5 }, { position: [0, 2, 0] });
    const ghost = floor(BLACK, { position: [0, 3, 0], castShadow: false });
    const lights = [{ type: 'directional', direction: [0, -1, 0], intensity: 0.8 }];
    const picture = await server.picture(fromBelow({ environment: 'none', lights, nodes: [floor(), roof, ghost] }));
    assertFloor(picture, ([x]) => opaque(grey(x < 0 ? 0.8 : 0)));
  });

  it('leaves a shadow in the alpha of a catcher', async () => {
    const nodes = [floor({ type: 'shadow', opacity: 1 }), ball(MATTE, [0, 2, 0])];
    const picture = await server.picture(fromBelow({ ...EVEN, background: 'transparent', nodes }, { samples: 256 }));
    assertFloor(picture, ([x, , z]) => [0, 0, 0, 255 * hiddenBy(1, 2, Math.hypot(x, z))], 5);
  });

  it('leaves one on the ground too, which ends inside the picture', async () => {
    const scene = { ground: true, nodes: [ball(MATTE)], output: { width: 160, height: 160, trace: { samples: 8 } } };
    const picture = await server.picture(scene);
    assert.ok(countPixels(picture, ([red, , , alpha]) => red === 0 && alpha > 40) > 200);
    for (let x = 0; x < 160; x++) assertNear(picture.at(x, 159)[3], 0, 4);
  });
});

describe('traced glass', () => {
  const server = useServer();
  const slabs = (count, volume) => {
    const extensions = { KHR_materials_transmission: { transmissionFactor: 1 }, KHR_materials_volume: { thicknessFactor: 1, ...volume } };
    const material = { pbrMetallicRoughness: { metallicFactor: 0, roughnessFactor: 0 }, extensions };
    return modelOf(cubesGltf(Array.from({ length: count }, (_, i) => ({ material, translation: [0, 1 + i, 0], scale: [40, 0.5, 40] }))));
  };
  const trace = { samples: 256, bounces: 64 };
  const overLight = (glass) =>
    server.picture(overhead({ environment: 'none', nodes: [floor({ type: 'unlit', color: 'white' }), glass], output: { width: 8, height: 8, trace } }));
  const R = 0.04;

  it('passes what Stokes found for a pile of plates', async () => {
    for (const count of [1, 6]) assertNear(meanLight(await overLight(slabs(count))), (1 - R) / (1 + (2 * count - 1) * R), 0.012);
  });

  it('absorbs by the length of the way through it', async () => {
    const color = [0.8, 0.4, 0.1];
    const picture = await overLight(slabs(1, { attenuationColor: color, attenuationDistance: 0.25 }));
    color.forEach((share, channel) => {
      const once = share ** 2;
      assertNear(meanLight(picture, channel), ((1 - R) ** 2 * once) / (1 - (R * once) ** 2), 0.006);
    });
  });

  it("shifts what is behind a tilted slab by Snell's law", async () => {
    const glass = { color: 'white', roughness: 0, transmission: 1, ior: 1.5, thickness: 1 };
    const slab = { geometry: { type: 'box', size: [20, 3, 20] }, position: [0, 10, 0], rotation: [0, 0, 45], material: glass };
    const stripe = { geometry: { type: 'plane', size: [0.5, 8] }, material: { type: 'unlit', color: 'white' } };
    const scene = overhead({ environment: 'none', background: 'black', nodes: [stripe, slab], output: { height: 4, trace: true } });
    const { left, right } = boundsOf(await server.picture({ ...scene, camera: { ...scene.camera, height: 0.5 } }), ([red]) => red > 170);
    const inside = Math.asin(Math.SQRT1_2 / 1.5);
    assertNear((left + right + 1) / 2 / 8 - 4, (-3 * Math.sin(Math.PI / 4 - inside)) / Math.cos(inside), 0.07);
  });
});

describe('a traced picture', () => {
  const server = useServer();

  it('blurs a point by the circle of its lens', async () => {
    const point = ball({ type: 'unlit', color: 'white' }, [0, 0, 0], 0.3);
    const width = async (focus) => {
      const camera = { position: [0, 0, 10], target: [0, 0, 0], fov: (360 / Math.PI) * Math.atan(0.2), aperture: 1, focus };
      const { left, right } = boundsOf(await server.picture({ camera, nodes: [point], output: { width: 40, height: 40, trace: true } }));
      return (right - left + 1) / 10;
    };
    assertNear([await width(10), await width(5)], [0.6, 1.6], 0.21);
  });

  it('has the outlines, maps and edges of the rasterised one, with instances and a section', async () => {
    const instances = Array.from({ length: 4200 }, (_, i) => ({ position: [1.5 * i, 0, 0], scale: [i % 2 ? -1 : 1, 1, 1] }));
    for (const count of [3, instances.length]) {
      const scene = {
        camera: { target: [1.5, 0, 0], azimuth: 25, elevation: 25, distance: 6 },
        background: 'grey',
        edges: true,
        section: count === 3 ? { point: [0, 0, 0.2], normal: [0, 0, 1] } : undefined,
        nodes: [{ geometry: 'box', material: { type: 'unlit', color: 'white', map: QUARTERS }, instances: instances.slice(0, count) }],
      };
      const [plain, traced] = await Promise.all([false, true].map((trace) => server.picture(scene, { width: 96, height: 64, trace })));
      assert.ok(psnr(plain, traced) > 27, `${psnr(plain, traced)} dB with ${count}`);
    }
  });

  it('is nearer the truth when it is denoised, and keeps its texture', async () => {
    const map = pngDataUri(16, 16, (x, y) => grey((x + y) % 2 ? 230 : 120));
    const nodes = [floor({ ...MATTE, map: { file: map, filter: 'nearest' } }), ball(MATTE, [0, 2, 0], 1.4)];
    const draw = (trace) => server.picture(fromBelow({ environment: 'studio', nodes }, trace));
    const [truth, noisy, clean] = await Promise.all([{ samples: 512, denoise: false }, { samples: 4, denoise: false }, { samples: 4 }].map(draw));
    assert.ok(psnr(clean, truth) > psnr(noisy, truth) + 4, `${psnr(clean, truth)} dB against ${psnr(noisy, truth)}`);
    assert.ok(Math.abs(pixelOver(clean, 0.25, 0.25)[0] - pixelOver(clean, 0.75, 0.25)[0]) > 60);
  });
});
