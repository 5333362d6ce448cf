// three.js's half of formats.js: from the bytes of a USDZ to a PNG.
import * as THREE from 'three';
import { RoomEnvironment } from 'three/addons/environments/RoomEnvironment.js';
import { USDLoader } from 'three/addons/loaders/USDLoader.js';

let renderer, environment, bytes, size;

export function prepare(base64, pictureSize) {
  [bytes, size] = [Uint8Array.from(atob(base64), (letter) => letter.charCodeAt(0)), pictureSize];
  renderer ??= new THREE.WebGLRenderer({ antialias: true, alpha: true });
  renderer.toneMapping = THREE.NeutralToneMapping;
  renderer.debug.checkShaderErrors = false;
  renderer.setSize(size.width, size.height);
  environment ??= new THREE.PMREMGenerator(renderer).fromScene(new RoomEnvironment()).texture;
}

function frame(model, azimuth) {
  const { center, radius } = new THREE.Box3().setFromObject(model).getBoundingSphere(new THREE.Sphere());
  const camera = new THREE.PerspectiveCamera(35, size.width / size.height, radius / 10, radius * 10);
  camera.position
    .setFromSphericalCoords(3.3 * radius, THREE.MathUtils.degToRad(70), THREE.MathUtils.degToRad(azimuth))
    .add(center);
  camera.lookAt(center);
  return camera;
}

/** Materials are not disposed of, since that would also drop their compiled shaders. */
function release(model) {
  model.traverse(({ geometry, material = [] }) => {
    geometry?.dispose();
    for (const value of [material].flat().flatMap(Object.values)) if (value?.isTexture) value.dispose();
  });
}

export async function drawNew(azimuth) {
  const start = performance.now();
  const model = await new Promise((loaded, failed) => new USDLoader().parse(bytes.buffer, '', loaded, failed));
  renderer.render(Object.assign(new THREE.Scene().add(model), { environment }), frame(model, azimuth));
  const url = renderer.domElement.toDataURL();
  const ms = performance.now() - start;
  release(model);
  return { ms, url };
}
