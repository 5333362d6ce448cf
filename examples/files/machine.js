// Makes gearbox.glb and gear.stl, which the examples use. Run it with node; it writes beside itself.
import { writeFileSync } from 'node:fs';

import { Gltf } from '../../tests/support/gltf.js';

/** @typedef {number[]} Point */
/** @typedef {{points: Point[], normals: Point[]}} Quad Anticlockwise from outside. */

/** @type {(radius: number, angle: number) => Point} */
const polar = (radius, angle) => [radius * Math.cos(angle), radius * Math.sin(angle)];
/** @type {(radius: number, sides?: number) => Point[]} */
const circle = (radius, sides = 48) => Array.from({ length: sides }, (_, i) => polar(radius, (2 * Math.PI * i) / sides));

/** A gear whose pitch circle is as many millimetres in radius as it has teeth. @type {(teeth: number) => Point[]} */
function gear(teeth) {
  const tooth = [[-2.4, -0.31], [0, -0.23], [1.9, -0.1], [1.9, 0.1], [0, 0.23], [-2.4, 0.31]];
  return Array.from({ length: teeth }, (_, i) => tooth.map(([rise, turn]) => polar(teeth + rise, (2 * Math.PI * (i + turn)) / teeth))).flat();
}

/** A rectangle with round corners. @type {(x: number, y: number, radius: number) => Point[]} */
function plate(x, y, radius) {
  return [[1, 1], [-1, 1], [-1, -1], [1, -1]].flatMap(([u, v], corner) =>
    Array.from({ length: 9 }, (_, i) => polar(radius, (Math.PI / 2) * (corner + i / 8))).map(([s, t]) => [s + u * (x - radius), t + v * (y - radius)]),
  );
}

/** The wall above an outline, smooth around gentle corners. @type {(outline: Point[], low: number, high: number) => Quad[]} */
function wall(outline, low, high) {
  /** @type {(i: number) => Point} */
  const at = (i) => outline[(i + outline.length) % outline.length];
  /** @type {(i: number) => number} */
  const facing = (i) => Math.atan2(at(i)[0] - at(i + 1)[0], at(i + 1)[1] - at(i)[1]);
  /** @type {(side: number, neighbour: number) => Point} */
  const normal = (side, neighbour) => {
    const turn = Math.sin(facing(neighbour) - facing(side));
    return [...polar(1, facing(side) + (Math.cos(facing(neighbour) - facing(side)) > 0.97 ? turn / 2 : 0)), 0];
  };
  return outline.map((_, i) => ({
    points: [[...at(i), low], [...at(i + 1), low], [...at(i + 1), high], [...at(i), high]],
    normals: [normal(i, i - 1), normal(i, i + 1), normal(i, i + 1), normal(i, i - 1)],
  }));
}

/** An outline swept along Z, around a hole of as many points. @type {(outline: Point[], hole: Point[], low: number, high: number) => Quad[]} */
function prism(outline, hole, low, high) {
  const ends = outline.flatMap((point, i) => {
    const ring = [point, outline[(i + 1) % outline.length], hole[(i + 1) % hole.length], hole[i]];
    return [
      { points: ring.map((corner) => [...corner, high]), normals: ring.map(() => [0, 0, 1]) },
      { points: ring.map((corner) => [...corner, low]).reverse(), normals: ring.map(() => [0, 0, -1]) },
    ];
  });
  return [...ends, ...wall(outline, low, high), ...wall([...hole].reverse(), low, high)];
}

/** @type {(outline: Point[], bore: number, low: number, high: number) => Quad[]} */
const bored = (outline, bore, low, high) => prism(outline, outline.map(([x, y]) => polar(bore, Math.atan2(y, x))), low, high);

/** @type {(teeth: number) => Quad[]} */
const wheel = (teeth) => [...bored(gear(teeth), teeth - 5.5, 0, 8), ...bored(circle(teeth - 5.4), 6.9, 0.01, 4), ...bored(circle(7), 4, 0, 13)];

/** @type {(quads: Quad[]) => number[]} */
const trianglesOf = (quads) => quads.flatMap((_, i) => [0, 1, 2, 0, 2, 3].map((corner) => 4 * i + corner));

function saveGearbox() {
  const gltf = new Gltf();
  /** @type {(quads: Quad[]) => number} */
  const mesh = (quads) => {
    const points = quads.flatMap((quad) => quad.points);
    const [min, max] = [Math.min, Math.max].map((most) => [0, 1, 2].map((axis) => Math.fround(most(...points.map((point) => point[axis])))));
    const attributes = { POSITION: gltf.accessor(points.flat(), 'VEC3', { min, max }), NORMAL: gltf.accessor(quads.flatMap((quad) => quad.normals.flat()), 'VEC3') };
    return gltf.add('meshes', { primitives: [{ attributes, indices: gltf.accessor(Uint16Array.from(trianglesOf(quads)), 'SCALAR') }] });
  };
  /** @type {(name: string, shape: number, translation?: Point) => number} */
  const part = (name, shape, translation) => gltf.add('nodes', { name, mesh: shape, translation });
  const [shaft, screw] = [mesh(bored(circle(3.95), 1.5, 0, 17)), mesh([...bored(circle(1.5, 24), 0.5, -12, 0), ...bored(circle(3.2, 6), 1.4, 0, 2.5)])];
  const children = [
    part('housing', mesh([...prism(plate(50, 35, 10), plate(2, 2, 1.99), 0, 4), ...prism(plate(48, 33, 8), plate(43, 29, 14), 4, 12)])),
    part('cover', mesh(prism(plate(48, 33, 8), plate(20, 10, 9.99), 22, 25))),
    part('wheel', mesh(wheel(24)), [-14, 0, 5]),
    part('pinion', mesh(bored(gear(13), 4, 0, 10)), [23, 0, 5]),
    ...[-14, 23].map((x) => part('shaft', shaft, [x, 0, 4])),
    ...[[1, 1], [-1, 1], [-1, -1], [1, -1]].map(([u, v]) => part('screw', screw, [42.5 * u, 28 * v, 25])),
  ];
  gltf.add('nodes', { name: 'gearbox', children, scale: [0.001, 0.001, 0.001], rotation: [-Math.SQRT1_2, 0, 0, Math.SQRT1_2] });
  writeFileSync(new URL('gearbox.glb', import.meta.url), gltf.glb());
}

function saveGear() {
  const quads = wheel(20);
  const points = quads.flatMap((quad) => quad.points);
  const corners = trianglesOf(quads).map((index) => points[index]);
  const file = Buffer.alloc(84 + (50 * corners.length) / 3);
  file.writeUInt32LE(corners.length / 3, 80);
  corners.flat().forEach((value, i) => file.writeFloatLE(value, 96 + 50 * Math.floor(i / 9) + 4 * (i % 9)));
  writeFileSync(new URL('gear.stl', import.meta.url), file);
}

saveGearbox();
saveGear();
