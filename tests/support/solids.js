// Boxes, and models made of them, whose every measure is known.
import { Gltf } from './gltf.js';

const FACES = [[0, 4, 6, 2], [1, 3, 7, 5], [0, 1, 5, 4], [2, 6, 7, 3], [0, 2, 3, 1], [4, 5, 7, 6]];

/** Twelve outward triangles, each as three points. */
export function boxTriangles(min, max) {
  const corner = (index) => [0, 1, 2].map((axis) => ((index >> axis) & 1 ? max : min)[axis]);
  return FACES.flatMap(([a, b, c, d]) => [[a, b, c], [a, c, d]]).map((triangle) => triangle.map(corner));
}

export function stlOf(triangles, name = 'part') {
  const facet = (points) => `facet normal 0 0 0\nouter loop\n${points.map((p) => `vertex ${p.join(' ')}\n`).join('')}endloop\nendfacet\n`;
  return `solid ${name}\n${triangles.map(facet).join('')}endsolid ${name}\n`;
}

export function objOf(triangles, comment = '') {
  const vertices = triangles.flat().map((point) => `v ${point.join(' ')}\n`);
  return `# ${comment}\n${vertices.join('')}${triangles.map((_, i) => `f ${3 * i + 1} ${3 * i + 2} ${3 * i + 3}\n`).join('')}`;
}

/** A glTF of unit cubes. Each of `nodes` is a glTF node, which gets a cube unless it has children, and may have a `material`. */
export function cubesGltf(nodes) {
  const gltf = new Gltf();
  const POSITION = gltf.accessor(boxTriangles([-0.5, -0.5, -0.5], [0.5, 0.5, 0.5]).flat(2), 'VEC3');
  for (const { material, ...node } of nodes) {
    const primitives = [{ attributes: { POSITION }, material: material && gltf.add('materials', material) }];
    gltf.add('nodes', { mesh: node.children ? undefined : gltf.add('meshes', { primitives }), ...node });
  }
  return gltf;
}

/** A scene of one model, named "m", seen from the front, 8 units and 32 pixels across. */
export function frontView(bytes, model = {}, { output, ...scene } = {}) {
  return {
    camera: { projection: 'orthographic', position: [0, 0, 10], target: [0, 0, 0], height: 8 },
    nodes: { m: { model: { file: `data:;base64,${Buffer.from(bytes).toString('base64')}`, ...model } } },
    output: { width: 32, height: 32, antialias: false, toneMapping: 'none', ...output },
    ...scene,
  };
}

/** The pixel of a frontView that shows that point. */
export const pixelAt = (picture, x, y) => picture.at(16 + 4 * x, 16 - 4 * y);
