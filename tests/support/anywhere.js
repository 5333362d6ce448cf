// The ways in which a model of several files can arrive, for the tests of one format.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, readFileSync, readdirSync, writeFileSync } from 'node:fs';
import { dirname, join, parse } from 'node:path';

import { decodePng } from './png.js';
import { binary, form, temporaryFolder } from './server.js';
import { zip } from './zip.js';

const SIZE = { width: 48, height: 48 };

function onCommandLine(files, input, root) {
  const cwd = temporaryFolder();
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(cwd, 'in', name)), { recursive: true });
    writeFileSync(join(cwd, 'in', name), content);
  }
  execFileSync(binary, ['render', input, '-j', '1', '-o', 'out/', '--width', '48', '--height', '48'], {
    cwd,
    stdio: 'pipe',
  });
  return decodePng(readFileSync(join(cwd, 'out', `${parse(root).name}.png`)));
}

/** Calls `check` with the picture from each way. `root` names the file that includes the others. */
export async function drawnEveryWay(server, files, root, check) {
  const placing = (file) => ({ nodes: { thing: { model: { file } } } });
  const ways = {
    form: () => server.picture(form(files), SIZE),
    ZIP: () => server.picture(zip(files), SIZE),
    scene: () => server.picture(form({ ...files, 'scene.json': placing(root) }), SIZE),
    asset: async () => server.picture(placing(`asset:${(await server.createAsset(form(files))).id}`), SIZE),
    file: () => onCommandLine(files, `in/${root}`, root),
    folder: () => onCommandLine(files, 'in', root),
  };
  for (const [way, draw] of Object.entries(ways)) assert.ok(check(await draw()), `it is wrong as a ${way}`);
}

function filesMatching(pattern, folder) {
  if (!folder || !existsSync(folder)) return [];
  return readdirSync(folder, { withFileTypes: true }).flatMap((entry) => {
    const path = join(folder, entry.name);
    if (entry.isDirectory()) return filesMatching(pattern, path);
    return pattern.test(path) ? [path] : [];
  });
}

/** The paths that match, of the files under $CORPUS and $FIELD. */
export const corpusFiles = (pattern) =>
  [process.env.CORPUS, process.env.FIELD].flatMap((folder) => filesMatching(pattern, folder));
