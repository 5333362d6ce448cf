// Small scenes for the tests of the live view, whose pixels are known without drawing them.

export const unlit = (color) => ({ type: 'unlit', color });

/** Seen down the Z axis, where the view spans 20 units at the origin: red at the centre, and blue at x = 5. */
export const BOXES = {
  camera: { target: [0, 0, 0], azimuth: 0, elevation: 0, distance: 10, fov: 90 },
  nodes: {
    middle: { geometry: { type: 'box', size: [4, 4, 4] }, material: unlit('#f00') },
    side: { geometry: { type: 'box', size: [2, 2, 0.01] }, position: [5, 0, 0], material: unlit('#00f') },
  },
};

export const SPINNER = {
  ...BOXES,
  nodes: { middle: { ...BOXES.nodes.middle, animation: { spin: { axis: [0, 0, 1], speed: 40 } } } },
};

export const RECOLOR = { nodes: { middle: { material: { color: '#0f0' } } } };

/** In degrees, of the camera in a frame's header. */
export function azimuthOf({ position, target }) {
  return (Math.atan2(position[0] - target[0], position[2] - target[2]) * 180) / Math.PI;
}

export function distanceOf({ position, target }) {
  return Math.hypot(...position.map((value, axis) => value - target[axis]));
}
