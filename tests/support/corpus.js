// Other people's models, in the folder that $CORPUS names.
import { readFileSync, readdirSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';

import { form } from './server.js';

const MODEL = /\.(glb|gltf|obj|stl|ply|fbx|dae|3mf)$/i;

/** The paths of the model files at any depth under a folder. */
export function modelsUnder(folder) {
  return readdirSync(folder, { withFileTypes: true }).flatMap((entry) => {
    const path = join(folder, entry.name);
    if (entry.isDirectory()) return modelsUnder(path);
    return MODEL.test(path) ? [path] : [];
  });
}

/** A form that holds a model, and every file beside it that could be one of its side files. */
export function modelForm(path) {
  const beside = readdirSync(dirname(path), { withFileTypes: true })
    .filter((entry) => entry.isFile() && /\.(bin|mtl|png|jpe?g|webp|tga|bmp)$/i.test(entry.name))
    .map((entry) => entry.name);
  const names = [basename(path), ...beside];
  return form(Object.fromEntries(names.map((name) => [name, readFileSync(join(dirname(path), name))])));
}
