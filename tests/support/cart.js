// A glTF model of unlit boxes that offers every choice: parts, variants, clips and a camera.

export const PAINTS = { red: [255, 0, 0], green: [0, 255, 0], blue: [0, 0, 255], yellow: [255, 255, 0] };

const CORNERS = [0, 1, 2, 3, 4, 5, 6, 7].flatMap((bits) => [1, 2, 4].map((bit) => (bits & bit ? 0.5 : -0.5)));
const QUADS = ['0231', '4576', '0154', '2673', '0462', '1375'];
const INDICES = QUADS.flatMap((quad) => [0, 1, 2, 0, 2, 3].map((corner) => Number(quad[corner])));

/**
 * The body is white unless a variant paints it, 4 × 2 × 2 metres, and centred on the origin. Below it are two black
 * wheels of 1 metre, at x = ±1.5. "rock" takes 1.5 s, and "fly" holds the body 20 above for 2.5 s. `bolts` adds small
 * parts above the body.
 */
export function cart({ bolts = 0 } = {}) {
  const arrays = [
    [new Float32Array(CORNERS), 'VEC3', { min: [-0.5, -0.5, -0.5], max: [0.5, 0.5, 0.5] }],
    [new Uint32Array(INDICES), 'SCALAR', { componentType: 5125 }],
    [new Float32Array([0, 1.5]), 'SCALAR', { min: [0], max: [1.5] }],
    [new Float32Array([0, 0, 0, 0, 0.1, 0]), 'VEC3'],
    [new Float32Array([0, 2.5]), 'SCALAR', { min: [0], max: [2.5] }],
    [new Float32Array([0, 20, 0, 0, 20, 0]), 'VEC3'],
  ];
  const unlit = (color) => ({
    pbrMetallicRoughness: { baseColorFactor: [...color.map((value) => value / 255), 1] },
    extensions: { KHR_materials_unlit: {} },
  });
  const box = (material, extensions) => ({
    primitives: [{ attributes: { POSITION: 0 }, indices: 1, material, extensions }],
  });
  const clip = (name, input) => ({
    name,
    samplers: [{ input, output: input + 1 }],
    channels: [{ sampler: 0, target: { node: 0, path: 'translation' } }],
  });
  const bolt = (_, i) => ({
    name: `bolt ${i}`,
    mesh: 1,
    translation: [(i % 200) / 50 - 1.99, 1.1, Math.floor(i / 200) / 50 - 0.99],
    scale: [0.015, 0.015, 0.015],
  });
  const mappings = Object.keys(PAINTS).map((_, i) => ({ material: 2 + i, variants: [i] }));
  const nodes = [
    { name: 'body', mesh: 0, scale: [4, 2, 2] },
    { name: 'wheels', children: [2, 3] },
    { name: 'left wheel', mesh: 1, translation: [-1.5, -1.5, 0] },
    { name: 'right wheel', mesh: 1, translation: [1.5, -1.5, 0] },
    { name: 'close-up', camera: 0, translation: [1, 0, 7] },
    ...Array.from({ length: bolts }, bolt),
  ];
  return JSON.stringify({
    asset: { version: '2.0' },
    extensionsUsed: ['KHR_materials_unlit', 'KHR_materials_variants'],
    extensions: { KHR_materials_variants: { variants: Object.keys(PAINTS).map((name) => ({ name })) } },
    scenes: [{ nodes: [...nodes.keys()].filter((index) => index !== 2 && index !== 3) }],
    nodes,
    cameras: [{ type: 'perspective', perspective: { yfov: 0.5, znear: 0.1 } }],
    meshes: [box(0, { KHR_materials_variants: { mappings } }), box(1)],
    materials: [[255, 255, 255], [0, 0, 0], ...Object.values(PAINTS)].map(unlit),
    animations: [clip('rock', 2), clip('fly', 4)],
    accessors: arrays.map(([array, type, rest], bufferView) => {
      const count = array.length / (type === 'VEC3' ? 3 : 1);
      return { bufferView, type, count, componentType: 5126, ...rest };
    }),
    bufferViews: arrays.map(([{ byteLength }], buffer) => ({ buffer, byteLength })),
    buffers: arrays.map(([{ buffer, byteLength }]) => ({
      byteLength,
      uri: `data:application/octet-stream;base64,${Buffer.from(buffer).toString('base64')}`,
    })),
  });
}

/** From the front, with the view 10 metres high and centred on the body. */
export const FRONT = { projection: 'orthographic', height: 10, position: [0, 0, 10], target: [0, 0, 0] };

/** Stores a scene of the cart, as the node "cart", and returns its id. */
export async function storeCart(server, scene = { camera: FRONT }, options = {}) {
  const { id } = await server.createAsset(cart(options));
  return server.createScene({ ...scene, nodes: { cart: { model: `asset:${id}` } } });
}
