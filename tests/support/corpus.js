// Other people's models, in the folders that $CORPUS and $FIELD name.
import assert from 'node:assert/strict';
import { readFileSync, readdirSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';

import { boundsOf, countPixels } from './pixels.js';
import { form } from './server.js';

const MODEL = /\.(glb|gltf|obj|stl|ply|fbx|dae|3mf)$/i;

/** The paths of the files at any depth under a folder. */
export function filesUnder(folder) {
  return readdirSync(folder, { withFileTypes: true }).flatMap((entry) => {
    const path = join(folder, entry.name);
    return entry.isDirectory() ? filesUnder(path) : [path];
  });
}

export function modelsUnder(folder) {
  return filesUnder(folder).filter((path) => MODEL.test(path));
}

/** The model fills a square picture, clear of its border unless `cropped`, and is not black. */
export function assertFramed(picture, { cropped = false } = {}) {
  const [box, last] = [boundsOf(picture), picture.width - 1];
  assert.ok(box, 'the picture is blank');
  assert.ok(cropped || (box.left > 0 && box.top > 0 && box.right < last && box.bottom < last), 'it touches the border');
  assert.ok(Math.max(box.width, box.height) > picture.width / 2, 'it is small');
  const isLit = ([red, green, blue, alpha]) => alpha > 0 && red + green + blue > 60;
  assert.ok(countPixels(picture, isLit), 'it is black');
}

/** A form that holds a model, and every file beside it that could be one of its side files. */
export function modelForm(path) {
  const beside = readdirSync(dirname(path), { withFileTypes: true })
    .filter((entry) => entry.isFile() && /\.(bin|mtl|png|jpe?g|webp|tga|bmp)$/i.test(entry.name))
    .map((entry) => entry.name);
  const names = [basename(path), ...beside];
  return form(Object.fromEntries(names.map((name) => [name, readFileSync(join(dirname(path), name))])));
}
