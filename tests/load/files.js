// Gathers a scene or a model, with the files that it names, as {name: bytes}.
import { existsSync, readFileSync, readdirSync, statSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';

const FILE_NAME = /^(?!data:|asset:).+\.(glb|gltf|bin|obj|mtl|stl|ply|fbx|dae|3mf|png|jpe?g|webp|hdr|tga|bmp)$/i;

function stringsIn(value) {
  if (typeof value === 'string') return [value];
  return value && typeof value === 'object' ? Object.values(value).flatMap(stringsIn) : [];
}

function namesIn(path, bytes) {
  const text = () => bytes.toString().replace(/^\uFEFF/, '');
  if (/\.json$/i.test(path)) return stringsIn(JSON.parse(text()));
  if (/\.gltf$/i.test(path)) return stringsIn(JSON.parse(text())).map((uri) => uri.replaceAll('%20', ' '));
  if (/\.(obj|mtl)$/i.test(path)) return text().match(/(?<=^\s*(mtllib|map_\w+) +)\S.*\S/gm) ?? [];
  return [];
}

/** The first file of that name anywhere below the folder. */
export function search(folder, name) {
  if (existsSync(join(folder, name))) return join(folder, name);
  for (const entry of readdirSync(folder).sort()) {
    const found = statSync(join(folder, entry)).isDirectory() && search(join(folder, entry), name);
    if (found) return found;
  }
  return undefined;
}

/** The file itself comes first. What is not beside it is looked for in $CORPUS. */
export function gather(path, name = basename(path), files = {}) {
  files[name] = readFileSync(path);
  for (const side of namesIn(path, files[name]).filter((text) => FILE_NAME.test(text))) {
    const [beside, sideName] = [join(dirname(path), side), join(dirname(name), side)];
    const found = existsSync(beside) ? beside : process.env.CORPUS && search(process.env.CORPUS, side);
    if (found && !files[sideName]) gather(found, sideName, files);
  }
  return files;
}
