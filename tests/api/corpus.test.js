// Every model under $CORPUS, and those of Debian's assimp-testmodels if that package is installed too.
import { existsSync } from 'node:fs';
import { join, relative } from 'node:path';
import { describe, it } from 'node:test';

import { assertFramed, modelForm, modelsUnder } from '../support/corpus.js';
import { expectProblem, useServer } from '../support/server.js';

const CORPUS = process.env.CORPUS;
const ASSIMP = '/usr/share/assimp/models';
const SIZE = 96;

/** Files that are broken, most of them on purpose, and the cause that each must be given. */
const REFUSED = [
  [/pond\.0\.ply|transparentTest\.fbx/, /truncated/],
  [/Collada\/(cameras|lights)\.dae|TestNoRootNode/, /no mesh/],
  [/number_formats/, /in place of a number/],
  [/techniqueWebGL/, /KHR_technique_webgl/],
  [/IndexOutOfRange/, /out of range/],
  [/MissingBin|SchemaFailures/, /BoxTextured0\.bin.*missing/],
  [/RecursiveNodes/, /cycle/],
  [/BoxWithInfinites/, /infinite/],
  [/wrongTypes/, /must be|lacks/],
];

describe('the corpus', { skip: !CORPUS && 'CORPUS is not set' }, () => {
  const server = useServer({ args: ['--workers', '1', '--timeout', '300'] });

  async function assertDrawn(path) {
    assertFramed(await server.picture(modelForm(path), { width: SIZE, height: SIZE }));
  }

  const assimp = ['OBJ', 'STL', 'PLY', 'FBX', 'Collada', '3MF', 'glTF2'].map((format) => join(ASSIMP, format));
  for (const folder of CORPUS ? [CORPUS, ...assimp.filter(existsSync)] : []) {
    for (const path of modelsUnder(folder)) {
      const cause = REFUSED.find(([pattern]) => pattern.test(path))?.[1];
      if (cause)
        it(`refuses ${relative(folder, path)}`, () => expectProblem(server.render(modelForm(path)), 422, cause));
      else it(`draws ${relative(folder, path)}`, () => assertDrawn(path));
    }
  }
});
