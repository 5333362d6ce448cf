// Makes the images and the model that the examples use. Run it with node; it writes beside itself.
import { writeFileSync } from 'node:fs';

import { encodePng } from '../../tests/support/png.js';

/** @typedef {number[]} Color Red, green, blue and perhaps alpha, from 0 to 255. */
/** @typedef {(u: number, v: number) => Color} Painter */

/** @type {(x: number) => number} */
const clamp = (x) => Math.min(Math.max(x, 0), 1);
/** @type {(a: Color, b: Color, t: number) => Color} */
const mix = (a, b, t) => a.map((value, i) => value + (b[i] - value) * clamp(t));
/** @type {(hex: number) => Color} */
const rgb = (hex) => [hex >> 16, (hex >> 8) & 255, hex & 255];
/** @type {(x: number, y: number) => number} */
const hash = (x, y) => Math.abs(Math.sin(x * 12.9 + y * 78.2) * 43758.5) % 1;
/** How much of a pixel lies inside an edge. @type {(distance: number, size?: number) => number} */
const inside = (distance, size = 320) => clamp(0.5 + distance * size);

/** @type {(name: string, width: number, height: number, paint: Painter) => void} */
function save(name, width, height, paint) {
  const png = encodePng(width, height, (x, y) =>
    [...paint((x + 0.5) / width, (y + 0.5) / height), 255].slice(0, 4).map(Math.round),
  );
  writeFileSync(new URL(`${name}.png`, import.meta.url), png);
}

// The colours of the zenith, the horizon, the sun, the furthest ridge and the nearest; the sun's place; the
// ridges' height, their number of peaks, and whether those are sharp.
const LANDSCAPES = {
  sea: [0x3fa9d8, 0xffe9c4, 0xfffbe8, 0x3fb8c0, 0x0a4a6e, 0.62, 0.36, 0.014, 5, 0],
  dunes: [0xf79d65, 0xffe8b8, 0xfff8e0, 0xf2a65a, 0x8c3b2a, 0.3, 0.3, 0.05, 1, 0],
  forest: [0xa8dcc8, 0xf4f6d8, 0xffffff, 0x8cc8a0, 0x12463c, 0.7, 0.25, 0.035, 6, 1],
  dusk: [0x3a2a78, 0xff8a6a, 0xffe0a0, 0xb8508a, 0x241640, 0.5, 0.46, 0.06, 1.6, 1],
  night: [0x0a1238, 0x3a5aa8, 0xf4f4e0, 0x2a4488, 0x0a0f2c, 0.28, 0.24, 0.05, 1.3, 0],
  dawn: [0x8fb8f0, 0xffd0d8, 0xfff4d8, 0xc0a0d8, 0x4a4490, 0.66, 0.44, 0.05, 1.2, 0],
  ice: [0x2f8fd8, 0xd8f4ff, 0xffffff, 0xffffff, 0x3a78b8, 0.2, 0.2, 0.09, 1.8, 1],
  canyon: [0x2ab0b8, 0xfff0c0, 0xffffff, 0xf08a5a, 0x701f28, 0.75, 0.22, 0.07, 2.3, 1],
};

/** @type {(recipe: number[]) => Painter} */
function landscape([zenith, horizon, sun, far, near, sunU, sunV, height, peaks, sharp]) {
  const wave = sharp ? (/** @type {number} */ x) => Math.asin(Math.sin(x)) * 0.7 : Math.sin;
  return (u, v) => {
    let color = mix(rgb(zenith), rgb(horizon), v / 0.58);
    color = mix(color, rgb(sun), inside(0.11 - Math.hypot(u - sunU, v - sunV)));
    for (let ridge = 0; ridge < 5; ridge++) {
      const x = (u * peaks * 2 * Math.PI) / (1 + ridge * 0.15) + ridge * 2.4 + sunU * 9;
      const top = 0.55 + ridge * 0.09 + height * (wave(x) + 0.35 * wave(2.3 * x + ridge));
      color = mix(color, mix(rgb(far), rgb(near), ridge / 4), inside(v - top));
    }
    return color;
  };
}

/** The height of a sheet of four by four tiles: 0 in the grout. @type {(u: number, v: number) => number} */
function tileHeight(u, v) {
  const [across, down] = [u, v].map((x) => 0.5 - Math.abs((((x + 1) * 4) % 1) - 0.5));
  return Math.sin((clamp((Math.min(across, down) - 0.025) / 0.07) * Math.PI) / 2);
}

/** @type {(u: number, v: number) => number} */
const tileShade = (u, v) => hash(Math.floor(u * 4), Math.floor(v * 4));

/** @type {Painter} */
function tileNormal(u, v) {
  const step = 1 / 256;
  const right = tileHeight(u - step, v) - tileHeight(u + step, v);
  const up = tileHeight(u, v + step) - tileHeight(u, v - step);
  return [right, up, 1].map((x) => 127.5 * (1 + x / Math.hypot(right, up, 1)));
}

/** @type {Painter} */
function frond(u, v) {
  const across = Math.abs(u - 0.5);
  const outline = 0.48 * Math.sin(Math.PI * clamp(v / 0.86) ** 0.85) ** 0.8;
  const leaflet = Math.abs((((v + across * 0.22) * 15) % 1) - 0.5);
  const blade = outline > across ? 0.42 * Math.sqrt(1 - (across / outline) ** 2) - leaflet : -1;
  const alpha = Math.max(inside(blade, 17), inside(0.008 + 0.016 * v - across, 128));
  return [...mix(rgb(0x8fd05a), rgb(0x1f7a48), v * 0.9 + leaflet - across * 0.6), 255 * alpha];
}

/** @type {Painter} */
function sash(u, v) {
  const [x, y] = [Math.abs(u - 0.5), v - 0.42];
  const opening = Math.min(0.27 - (y < 0 ? Math.hypot(x, y) : x), 0.42 - y);
  const bars = Math.min(x, Math.abs(y), Math.abs(y - 0.21)) - 0.012;
  return mix(rgb(0), rgb(0xffffff), inside(Math.min(opening, bars), 96));
}

/** An equirectangular sky, with its sun towards +Z. @type {Painter} */
function sunset(u, v) {
  const height = clamp(1 - 2 * v);
  const fromSun = Math.hypot((u - 0.765) * 2, v - 0.483);
  const low = mix(rgb(0xffb45a), rgb(0xf59aa0), fromSun * 1.6);
  const sky = mix(mix(low, rgb(0x8a62b0), height * 5), rgb(0x232660), (height - 0.14) * 2.6);
  return mix(sky, rgb(0xfff4d0), inside(0.016 - fromSun, 400));
}

/** @type {Painter} */
function stars(u, v) {
  const [column, row] = [Math.floor(u * 32), Math.floor(v * 32)];
  const [x, y] = [column + 0.1 + 0.8 * hash(column, row), row + 0.1 + 0.8 * hash(row, column + 40)];
  const glint = clamp(1.3 - 32 * Math.hypot(u * 32 - x, v * 32 - y)) * hash(column + 7, row + 3) ** 3;
  return mix(rgb(0x0a0b1e), rgb(0xdfe6ff), glint);
}

/** The direction that a point of an equirectangular image shows. @type {(u: number, v: number) => number[]} */
function direction(u, v) {
  const [around, level] = [(u - 0.5) * 2 * Math.PI, Math.sin(v * Math.PI)];
  return [level * Math.cos(around), Math.cos(v * Math.PI), level * Math.sin(around)];
}

/** @type {(x: number, y: number) => number} */
function noise(x, y) {
  const [column, row] = [Math.floor(x), Math.floor(y)];
  const [s, t] = [x - column, y - row].map((f) => f * f * (3 - 2 * f));
  const [above, below] = [row, row + 1].map((r) => mix([hash(column, r)], [hash(column + 1, r)], s));
  return mix(above, below, t)[0];
}

const SQUARES = [rgb(0xf2e8d8), rgb(0x3f6f7c)];

/** Clouds over a chequered floor, as the middle of the chrome ball sees them. @type {Painter} */
function plaza(u, v) {
  const [x, y, z] = direction(u, v);
  if (y < 0) {
    const [across, along] = [x, z].map((side) => Math.sin((Math.PI * side * 1.1) / -y));
    const edge = Math.sign(across * along) * Math.min(Math.abs(across), Math.abs(along));
    const floor = mix(SQUARES[0], SQUARES[1], 0.5 - Math.min(Math.max(edge * y * y * 60, -0.5), 0.5) * clamp(-y * 9));
    return mix(floor, rgb(0x1c2630), clamp((-y - 0.72) * 4) * 0.8);
  }
  const sky = mix(rgb(0xe4f0f8), rgb(0x2468c8), y ** 0.5 * 1.25);
  const [p, q] = [x, z].map((side) => (2.2 * side) / (y + 0.22) + 20);
  const cover = [1, 2, 4, 8].reduce((sum, octave) => sum + noise(p * octave, q * octave) / octave / 1.875, 0);
  return mix(sky, rgb(0xffffff), clamp((cover - 0.54) * 5) * clamp(y * 14));
}

/** A peach room with three arched windows and a skylight, in linear light. @type {Painter} */
function room(u, v) {
  const bays = (u - 0.89) * 16;
  const across = Math.abs(bays - Math.round(bays));
  const down = (v - 0.33) * 8;
  const opening = Math.min(0.4 - (down < 0 ? Math.hypot(across, down) : across), 1.05 - down, across - 0.012);
  const walls = mix([0.9, 0.74, 0.66], [0.42, 0.25, 0.19], v * 2.1);
  const floor = mix([0.95, 0.68, 0.54], [0.3, 0.17, 0.13], (v - 0.62) * 3);
  const surround = mix(mix(walls, floor, inside(v - 0.5, 128)), [1.6, 1.6, 1.7], inside(0.09 - v, 64));
  return Math.abs(bays) < 1.5 ? mix(surround, [5, 5, 5.2], inside(opening, 32)) : surround;
}

/** One channel of a row of a Radiance file, as runs. @type {(values: number[]) => number[]} */
function runs(values) {
  const bytes = [];
  for (let start = 0, end = 0; start < values.length; start = end) {
    while (end - start < 127 && values[end] === values[start]) end++;
    bytes.push(128 + end - start, values[start]);
  }
  return bytes;
}

/** @type {(name: string, width: number, height: number, paint: Painter) => void} */
function saveRadiance(name, width, height, paint) {
  const rows = Array.from({ length: height }, (_, y) => {
    const texels = Array.from({ length: width }, (_, x) => {
      const color = paint((x + 0.5) / width, (y + 0.5) / height);
      const exponent = Math.floor(Math.log2(Math.max(...color))) + 1;
      return [...color.map((value) => Math.floor(value * 2 ** (8 - exponent))), exponent + 128];
    });
    const channels = [0, 1, 2, 3].flatMap((channel) => runs(texels.map((texel) => texel[channel])));
    return Buffer.from([2, 2, width >> 8, width & 255, ...channels]);
  });
  const header = Buffer.from(`#?RADIANCE\nFORMAT=32-bit_rle_rgbe\n\n-Y ${height} +X ${width}\n`);
  writeFileSync(new URL(`${name}.hdr`, import.meta.url), Buffer.concat([header, ...rows]));
}

/** A knotted tube as a PLY file in millimetres, with Z up, vertex colours and no normals. */
function saveKnot() {
  const [along, around] = [144, 14];
  /** @type {(t: number) => number[]} */
  const path = (t) => [Math.sin(t) + 2 * Math.sin(2 * t), -1.2 * Math.sin(3 * t), Math.cos(t) - 2 * Math.cos(2 * t)];
  const [vertices, faces] = [Buffer.alloc(along * around * 15), Buffer.alloc(along * around * 9)];
  for (let index = 0; index < along * around; index++) {
    const [ring, step] = [Math.floor(index / around), index % around];
    const [t, angle] = [(2 * Math.PI * ring) / along, (2 * Math.PI * step) / around];
    const ahead = path(t + 1e-4).map((value, i) => value - path(t)[i]);
    const [x, y, z] = ahead.map((value) => value / Math.hypot(...ahead));
    const [side, over] = [[z, 0, -x], [-x * y, x * x + z * z, -z * y]];
    const [across, up] = [Math.cos(angle), Math.sin(angle)].map((share) => (0.58 * share) / Math.hypot(x, z));
    path(t).forEach((value, i) => vertices.writeFloatLE(40 * (value + across * side[i] + up * over[i]), 15 * index + 4 * i));
    const warmth = 1 + Math.cos(t);
    vertices.set(mix(mix(rgb(0x14909c), rgb(0xf8dc98), warmth), rgb(0xee5648), warmth - 1), 15 * index + 12);
    faces[9 * index] = 4;
    [[0, 0], [0, 1], [1, 1], [1, 0]].forEach(([forward, round], i) =>
      faces.writeUInt16LE(((ring + forward) % along) * around + ((step + round) % around), 9 * index + 1 + 2 * i),
    );
  }
  const header = [
    'ply',
    'format binary_little_endian 1.0',
    `element vertex ${along * around}`,
    ...['float x', 'float y', 'float z', 'uchar red', 'uchar green', 'uchar blue'].map((part) => `property ${part}`),
    `element face ${along * around}`,
    'property list uchar ushort vertex_indices',
    'end_header\n',
  ];
  writeFileSync(new URL('knot.ply', import.meta.url), Buffer.concat([Buffer.from(header.join('\n')), vertices, faces]));
}

const HEART = ['', '..##.##..', '.#o#####.', '.#######.', '.#######.', '..#####..', '...###...', '....#....', ''];

/** @type {Painter} */
function heart(u, v) {
  const mark = HEART[Math.floor(v * 9)][Math.floor(u * 9)];
  return rgb(mark === '#' ? 0xe8384f : mark === 'o' ? 0xffc0c8 : 0xf6efe2);
}

for (const [name, recipe] of Object.entries(LANDSCAPES)) save(name, 384, 384, landscape(recipe));
save('tiles', 256, 256, (u, v) =>
  mix(rgb(0x8a8a8a), mix(rgb(0xcfd4d8), rgb(0xffffff), tileShade(u, v)), tileHeight(u, v) * 3),
);
save('tiles-normal', 256, 256, tileNormal);
// Occlusion, roughness and metalness, in the channels that glTF gives them.
save('tiles-surface', 256, 256, (u, v) => mix([110, 240, 0], [255, 40 + 50 * tileShade(u, v), 200], tileHeight(u, v) * 2));
save('frond', 128, 256, frond);
save('window', 128, 128, sash);
save('sunset', 1024, 512, sunset);
save('stars', 1024, 1024, stars);
save('heart', 9, 9, heart);
save('squares', 128, 128, (u, v) => SQUARES[Number(u < 0.5 !== v < 0.5)]);
save('plaza', 1024, 512, plaza);
saveRadiance('room', 512, 256, room);
saveKnot();
