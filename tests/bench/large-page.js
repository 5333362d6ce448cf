// Loads one file with three.js's own loader for it, and draws it framed and lit, as a viewer would.
import * as THREE from 'three';

function surfaceOf(geometry) {
  if (geometry.index || geometry.attributes.normal) return new THREE.Mesh(geometry, new THREE.MeshStandardMaterial());
  const vertexColors = 'color' in geometry.attributes;
  return new THREE.Points(geometry, new THREE.PointsMaterial({ size: 1, sizeAttenuation: false, vertexColors }));
}

const LOADERS = {
  glb: ['GLTFLoader', (gltf) => gltf.scene],
  obj: ['OBJLoader', (group) => group],
  ply: ['PLYLoader', surfaceOf],
  stl: ['STLLoader', (geometry) => (geometry.computeVertexNormals(), surfaceOf(geometry))],
};

let renderer, scene, sphere;

export async function load(file, width, height) {
  const [name, objectOf] = LOADERS[file.split('.').pop()];
  const Loader = (await import(`three/addons/loaders/${name}.js`))[name];
  const object = objectOf(await new Loader().loadAsync(file));
  sphere = new THREE.Box3().setFromObject(object).getBoundingSphere(new THREE.Sphere());
  scene = new THREE.Scene().add(object, new THREE.HemisphereLight(0xffffff, 0x404040, 3));
  renderer = new THREE.WebGLRenderer({ antialias: true });
  renderer.setSize(width, height);
}

export function draw(azimuth) {
  const { width, height } = renderer.domElement;
  const camera = new THREE.PerspectiveCamera(45, width / height, sphere.radius / 10, 10 * sphere.radius);
  camera.position.setFromSphericalCoords(2.6 * sphere.radius, 1.2, (azimuth * Math.PI) / 180).add(sphere.center);
  camera.lookAt(sphere.center);
  renderer.render(scene, camera);
  if (renderer.getContext().isContextLost()) throw new Error('WebGL lost its context');
  return renderer.domElement.toDataURL('image/png');
}
