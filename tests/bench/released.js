// The program of an earlier commit, as a peer. RELEASED names a build folder of it; otherwise one is made.
import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { dirname, join } from 'node:path';

import { binary, root } from '../support/server.js';

export const RELEASED_COMMIT = '09aa6ba';

export function releasedProgram() {
  if (process.env.RELEASED) return join(process.env.RELEASED, 'porthole');
  const folder = join(dirname(binary), RELEASED_COMMIT);
  const program = join(folder, 'build', 'porthole');
  if (existsSync(program)) return program;
  mkdirSync(folder, { recursive: true });
  const input = execFileSync('git', ['-C', root, 'archive', RELEASED_COMMIT], { maxBuffer: 1 << 28 });
  execFileSync('tar', ['-x', '-C', folder], { input });
  execFileSync('make', ['-C', folder, `-j${availableParallelism()}`, 'BUILD=build', 'all'], { stdio: 'ignore' });
  return program;
}
