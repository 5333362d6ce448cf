// Small scenes and files for the tests that are about the service and not about the picture.
import { encodePng } from './png.js';

export const SIZE = { width: 32, height: 24 };

/** Its centre pixel is exactly `color`. */
export function boxScene(color = '#ff0000') {
  return { nodes: { box: { geometry: 'box', material: { type: 'unlit', color } } }, output: SIZE };
}

/** An unlit box whose texture is the file. */
export function mappedScene(file) {
  return { nodes: { box: { geometry: 'box', material: { type: 'unlit', color: '#fff', map: file } } }, output: SIZE };
}

export function solidPng(color) {
  return encodePng(2, 2, () => color);
}

/** Two triangles that face +Z, from (-1, -1) to (1, 1). */
export const SQUARE_OBJ = 'v -1 -1 0\nv 1 -1 0\nv 1 1 0\nv -1 1 0\nvt 0 0\nvt 1 0\nvt 1 1\nvt 0 1\nf 1/1 2/2 3/3 4/4\n';

/** That square with side files that make it green. */
export const GREEN_MODEL = {
  'square.obj': `mtllib square.mtl\nusemtl paint\n${SQUARE_OBJ}`,
  'square.mtl': 'newmtl paint\nKd 1 1 1\nmap_Kd maps/green.png\n',
  'maps/green.png': solidPng([0, 255, 0]),
};

export const isGreen = ([r, g, b]) => g > 2 * r && g > 2 * b;
