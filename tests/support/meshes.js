/** A flat square, 8 across, of many triangles whose vertices hold what `attributes(u, v)` gives. */
export function sheet(cells, attributes = () => ({})) {
  const mesh = { type: 'mesh', indices: [] };
  for (let at = 0; at < (cells + 1) ** 2; at++) {
    const [u, v] = [(at % (cells + 1)) / cells, Math.floor(at / (cells + 1)) / cells];
    const vertex = { positions: [8 * u - 4, 0, 8 * v - 4], normals: [0, 1, 0], ...attributes(u, v) };
    for (const [key, values] of Object.entries(vertex)) (mesh[key] ??= []).push(...values);
    if (u < 1 && v < 1) mesh.indices.push(at, at + cells + 1, at + 1, at + 1, at + cells + 1, at + cells + 2);
  }
  return mesh;
}
