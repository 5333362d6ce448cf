// Drives POST /v1/render with wrk.
import { execFile } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';

import { bytesOf, root, temporaryFolder } from '../support/server.js';

/**
 * `body` is bytes or a FormData, and `base` ends with a slash.
 * Gives {seconds, pictures, rate, refused, failed, bytes, p50, p99}, with latencies in milliseconds.
 */
export async function drive(base, body, { clients, seconds, token = '' }) {
  const encoded = new Response(body);
  const type = encoded.headers.get('content-type') ?? 'application/octet-stream';
  const file = join(temporaryFolder(), 'body');
  writeFileSync(file, await bytesOf(encoded));

  const flags = ['-t1', `-c${clients}`, `-d${seconds}s`, '--timeout', '60s', '-s', join(root, 'tests/load/render.lua')];
  const words = [...flags, String(new URL('v1/render', base)), '--', file, type];
  const { stdout } = await promisify(execFile)('wrk', words, { env: { ...process.env, TOKEN: token } });
  const result = JSON.parse(stdout.slice(stdout.lastIndexOf('{')));
  return { ...result, rate: result.pictures / result.seconds };
}
