// What is drawn. A subject is {name, scene, files}, where `files` is {name: bytes}.
import { basename } from 'node:path';
import { Color, MathUtils, Spherical, Vector3 } from 'three';

import { gather } from '../load/files.js';
import { room } from './models.js';

/** What the peers draw for our built-in sky: a plain cube map, with colours for the zenith, horizon and ground. */
const SKY = {
  side: 256,
  colors: [
    [70, 125, 205],
    [205, 220, 235],
    [120, 120, 120],
  ],
};

/** A product shot of the first of the files, so framed that every renderer can copy it. */
export function modelSubject(name, files) {
  const scene = {
    camera: { target: [0, 0, 0], elevation: 20, distance: 1.6 },
    environment: 'room.hdr',
    output: { width: 512, height: 512 },
    nodes: { model: { model: { file: Object.keys(files)[0], fit: 1 } } },
  };
  return { name, scene, files: { ...files, 'room.hdr': room() } };
}

export function loadSubject(path) {
  const name = basename(path);
  if (!name.endsWith('.json')) return modelSubject(name, gather(path));
  const { [name]: text, ...files } = gather(path);
  return { name, scene: JSON.parse(text), files };
}

/** Benchmarks mean nothing unless the peers draw the same thing, so what they cannot copy is refused. */
function only(object, keys, what) {
  const other = Object.keys(object).find((key) => !keys.includes(key));
  if (other) throw new Error(`the peers cannot copy "${other}" in ${what}`);
  return object;
}

const linear = (color) => (Array.isArray(color) ? color.slice(0, 3) : new Color(color).toArray());

function describeCamera(camera = {}) {
  only(camera, ['target', 'position', 'azimuth', 'elevation', 'distance', 'fov'], 'the camera');
  const { target, position, fov = 45, elevation = 20, distance } = camera;
  if (!target || !(position || distance)) throw new Error('the peers need a camera with a target and a distance');
  if (!position) return { target, fov, elevation, distance };
  const offset = new Spherical().setFromVector3(new Vector3(...position).sub(new Vector3(...target)));
  return { target, fov, elevation: 90 - MathUtils.radToDeg(offset.phi), distance: offset.radius };
}

function describeLight(light) {
  only(light, ['type', 'color', 'intensity', 'direction', 'position', 'shadow'], 'a light');
  const { color = 'white', intensity = 1, shadow } = light;
  return { ...light, color: linear(color), intensity, shadowSize: shadow ? (shadow.size ?? 1024) : 0 };
}

function describeNode(node, materials) {
  only(node, ['geometry', 'model', 'material', 'position', 'castShadow'], 'a node');
  if (node.model) return { model: typeof node.model === 'string' ? { file: node.model } : node.model };
  const geometry = typeof node.geometry === 'string' ? { type: node.geometry } : node.geometry;
  if (!['sphere', 'plane'].includes(geometry.type)) throw new Error('the peers draw only spheres, planes and glTF');
  const { type, radius = 0.5, size = [1, 1], segments = 32 } = geometry;
  const material = only(
    materials?.[node.material] ?? node.material ?? {},
    ['color', 'roughness', 'metallic'],
    'a material',
  );
  const { color = '#ccc', roughness = 0.5, metallic = 0 } = material;
  return {
    shape: { type, radius, size, segments: Array.isArray(segments) ? segments : [segments, segments / 2] },
    material: { color: linear(color), roughness, metallic },
    position: node.position ?? [0, 0, 0],
    castShadow: node.castShadow ?? true,
  };
}

/** The scene as the peers take it: flat, with its defaults filled in and its colours linear. */
export function describeForPeers({ scene }) {
  const hasSky = scene.background?.skybox === 'sky';
  if (scene.background && !hasSky) throw new Error('the peers copy no background but the built-in sky');
  const { width = 800, height = 600 } = only(scene.output ?? {}, ['width', 'height'], 'the output');
  return {
    width,
    height,
    sky: hasSky && SKY,
    environment: scene.environment ?? (hasSky ? 'sky' : scene.lights ? 'none' : 'studio'),
    camera: describeCamera(scene.camera),
    lights: Object.values(scene.lights ?? {}).map(describeLight),
    nodes: Object.values(scene.nodes).map((node) => describeNode(node, scene.materials)),
  };
}
