// Draws a scene from describeForPeers with three.js, keeping all that can be kept between pictures.
import * as THREE from 'three';

let renderer, scene, camera, view;

function skyCube({ side, colors: [zenith, horizon, ground] }) {
  const [wall, top, bottom] = [[zenith, horizon, ground], [zenith], [ground]].map((stops) => {
    const canvas = Object.assign(document.createElement('canvas'), { width: side, height: side });
    const context = canvas.getContext('2d', { willReadFrequently: true });
    const gradient = context.createLinearGradient(0, 0, 0, side);
    stops.forEach((color, i) => gradient.addColorStop(i / 2, `rgb(${color})`));
    context.fillStyle = gradient;
    context.fillRect(0, 0, side, side);
    return canvas;
  });
  const cube = new THREE.CubeTexture([wall, wall, top, bottom, wall, wall]);
  const cheapest = { generateMipmaps: false, minFilter: THREE.LinearFilter };
  return Object.assign(cube, { colorSpace: THREE.SRGBColorSpace, needsUpdate: true, ...cheapest });
}

/** Cheaper than scene.background, which is drawn first and then covered. */
function makeSkybox(cube) {
  const { uniforms, vertexShader, fragmentShader } = THREE.ShaderLib.cube;
  const shader = { uniforms: { ...uniforms, tCube: { value: cube } }, vertexShader, fragmentShader };
  const material = new THREE.ShaderMaterial({ ...shader, side: THREE.BackSide, toneMapped: false, depthWrite: false });
  const box = new THREE.Mesh(new THREE.BoxGeometry(), material);
  box.onBeforeRender = () => box.matrixWorld.copyPosition(camera.matrixWorld);
  return Object.assign(box, { renderOrder: 1, frustumCulled: false });
}

async function makeEnvironment(name, sky) {
  if (name === 'none') return null;
  if (name === 'sky') return sky;
  if (name === 'studio') {
    const { RoomEnvironment } = await import('three/addons/environments/RoomEnvironment.js');
    return new THREE.PMREMGenerator(renderer).fromScene(new RoomEnvironment()).texture;
  }
  const { HDRLoader } = await import('three/addons/loaders/HDRLoader.js');
  return Object.assign(await new HDRLoader().loadAsync(name), { mapping: THREE.EquirectangularReflectionMapping });
}

async function makeModel({ file, fit }) {
  const { GLTFLoader } = await import('three/addons/loaders/GLTFLoader.js');
  const model = (await new GLTFLoader().loadAsync(file)).scene;
  if (fit) {
    const bounds = new THREE.Box3().setFromObject(model, true);
    const scale = fit / Math.max(...bounds.getSize(new THREE.Vector3()));
    model.scale.setScalar(scale);
    bounds.getCenter(model.position).multiplyScalar(-scale);
  }
  return model;
}

function makeShape({ shape, material: { color, roughness, metallic }, position, castShadow }) {
  const geometry =
    shape.type === 'sphere'
      ? new THREE.SphereGeometry(shape.radius, ...shape.segments)
      : new THREE.PlaneGeometry(...shape.size).rotateX(-Math.PI / 2);
  const material = new THREE.MeshStandardMaterial({ color: new THREE.Color(...color), roughness, metalness: metallic });
  const mesh = Object.assign(new THREE.Mesh(geometry, material), { castShadow, receiveShadow: true });
  mesh.position.set(...position);
  return mesh;
}

function aimSun(sun, direction) {
  const casters = new THREE.Box3();
  scene.traverse((object) => object.isMesh && object.castShadow && casters.expandByObject(object));
  const { center, radius } = casters.getBoundingSphere(new THREE.Sphere());
  sun.target.position.copy(center);
  sun.target.updateMatrixWorld();
  sun.position
    .set(...direction)
    .setLength(Math.abs(radius))
    .negate()
    .add(center);
  Object.assign(sun.shadow.camera, {
    left: -radius,
    right: radius,
    top: radius,
    bottom: -radius,
    near: 0,
    far: 4 * radius,
  });
}

function makeLight({ type, color, intensity, direction, position, shadowSize }) {
  const Light = { ambient: THREE.AmbientLight, directional: THREE.DirectionalLight, point: THREE.PointLight }[type];
  // Our intensity of 1 makes a white surface white, which takes π in three.js.
  const light = new Light(new THREE.Color(...color), Math.PI * intensity);
  if (position) light.position.set(...position);
  if (direction) aimSun(light, direction);
  if (shadowSize) {
    light.castShadow = true;
    light.shadow.mapSize.setScalar(shadowSize);
    light.shadow.normalBias = 0.02;
  }
  return light;
}

function resize(width, height) {
  renderer.setSize(width, height);
  camera = new THREE.PerspectiveCamera(view.fov, width / height, view.distance / 100, view.distance * 10);
}

/** Returns the name of the GL driver. */
export async function load(description) {
  renderer?.dispose();
  renderer?.forceContextLoss();
  const context = document.createElement('canvas').getContext('webgl2', { antialias: true, alpha: !description.sky });
  renderer = new THREE.WebGLRenderer({ canvas: context.canvas, context, alpha: !description.sky });
  renderer.toneMapping = THREE.NeutralToneMapping;
  renderer.debug.checkShaderErrors = false;
  Object.assign(renderer.shadowMap, { enabled: true, autoUpdate: false, needsUpdate: true });
  view = description.camera;
  resize(description.width, description.height);

  scene = new THREE.Scene();
  const sky = description.sky && skyCube(description.sky);
  if (sky) scene.add(makeSkybox(sky));
  scene.environment = await makeEnvironment(description.environment, sky);
  for (const node of description.nodes) scene.add(node.model ? await makeModel(node.model) : makeShape(node));
  for (const light of description.lights) scene.add(makeLight(light));
  scene.updateMatrixWorld();
  scene.matrixWorldAutoUpdate = false;
  return context.getParameter(context.getExtension('WEBGL_debug_renderer_info').UNMASKED_RENDERER_WEBGL);
}

function render(azimuth) {
  const [polar, around] = [90 - view.elevation, azimuth].map(THREE.MathUtils.degToRad);
  const target = new THREE.Vector3(...view.target);
  camera.position.setFromSphericalCoords(view.distance, polar, around).add(target);
  camera.lookAt(target);
  renderer.render(scene, camera);
}

const encoders = [(canvas) => canvas.toDataURL(), (canvas) => new Promise((resolve) => canvas.toBlob(resolve))];
let encode = encoders[0];

function toDataUrl(blob) {
  const reader = new FileReader();
  reader.readAsDataURL(blob);
  return new Promise((resolve) => (reader.onload = () => resolve(reader.result)));
}

export async function draw(azimuth) {
  const start = performance.now();
  render(azimuth);
  const png = await encode(renderer.domElement);
  return { ms: performance.now() - start, url: png instanceof Blob ? await toDataUrl(png) : png };
}

/** Shaders that earlier models compiled are kept, as a long-running page would keep them. */
export async function drawNew(model, azimuth) {
  scene.traverse(({ geometry, material }) => {
    geometry?.dispose();
    for (const value of Object.values(material ?? {})) if (value?.isTexture) value.dispose();
  });
  scene.clear();
  const start = performance.now();
  scene.add(await makeModel(model)).updateMatrixWorld();
  const loading = performance.now() - start;
  const { ms, url } = await draw(azimuth);
  return { ms: loading + ms, url };
}

export async function chooseEncoder() {
  const best = [];
  for (encode of encoders) best.push(Math.min((await draw(0)).ms, (await draw(0)).ms, (await draw(0)).ms));
  encode = encoders[best.indexOf(Math.min(...best))];
}

/** Draws without pause and never presents. Reading one pixel waits for each frame to be finished. */
export function framesASecond(width, height, seconds) {
  resize(width, height);
  const gl = renderer.getContext();
  const frame = (azimuth) => {
    render(azimuth);
    gl.readPixels(0, 0, 1, 1, gl.RGBA, gl.UNSIGNED_BYTE, new Uint8Array(4));
  };
  frame(0);
  const start = performance.now();
  let frames = 0;
  while (performance.now() - start < seconds * 1000) frame(++frames * 3);
  return (frames * 1000) / (performance.now() - start);
}
