// How a file that has just been uploaded is first shown.
import { patchScene, request, scenePath, unusedId } from './api.js';

/** Above this, occlusion would cost more in frames a second than it gives. */
const MAX_OCCLUDED_TRIANGLES = 2e6;

/** Stands a bare model upright, lights it and plays its first clip. A scene with a look of its own is left alone.
 * @param {string} id */
export async function dressModel(id) {
  const scene = await (await request(scenePath(id))).json();
  const { file, up } = scene.nodes?.model?.model ?? {};
  const bare = { nodes: { model: { model: { file, up } } } };
  if (JSON.stringify({ ...scene, up: undefined }) !== JSON.stringify(bare) || !/^asset:/.test(file)) return;
  const { format, animations, materials, triangles } = await (await request(`v1/assets/${file.slice(6)}`)).json();
  const uncoloured = triangles > 0 && materials?.every((/** @type {any} */ each) => !each.color && !each.textured);
  const ambientOcclusion = triangles <= MAX_OCCLUDED_TRIANGLES;
  await patchScene(id, {
    ...(uncoloured ? { preset: 'print' } : { ground: true, camera: { fov: 30, padding: 0.12 } }),
    ambientOcclusion,
    edges: format === 'step' || undefined,
    nodes: { model: { model: { up: 'auto', clip: animations.length ? animations[0].name || 0 : undefined } } },
  });
}

/** Stores a scene that shows off an environment, and returns its id. @param {string} name @param {string} file */
export async function createSkyScene(name, file) {
  const id = await unusedId(name);
  /** @type {(x: number, material: object) => object} */
  const ball = (x, material) => ({ geometry: 'sphere', position: [x, 0, 0], material });
  const nodes = {
    mirror: ball(-0.6, { color: 'white', metallic: 1, roughness: 0 }),
    chalk: ball(0.6, { color: 'white', roughness: 1 }),
  };
  const scene = {
    environment: file,
    background: 'environment',
    camera: { azimuth: 0, elevation: 5, distance: 3 },
    nodes,
  };
  await request(scenePath(id), { method: 'PUT', body: JSON.stringify(scene) });
  return id;
}
