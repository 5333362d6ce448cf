// The store on PostgreSQL.
import assert from 'node:assert/strict';
import { execFile } from 'node:child_process';
import { dirname, join } from 'node:path';
import { after, before, describe, it } from 'node:test';
import { promisify } from 'node:util';

import { assertHoldsFormat1, copyOfFormat1 } from '../fixtures/stores.js';
import { binary, root } from '../support/server.js';
import { Postgres } from './postgres.js';

const run = promisify(execFile);

describe('a PostgreSQL store', () => {
  let postgres;
  before(async () => (postgres = await Postgres.create()));
  after(() => postgres.stop());

  it('passes the suite that SQLite passes', async () => {
    const env = { ...process.env, TEST_POSTGRESQL: postgres.url };
    const { stderr } = await run(join(dirname(binary), 'tests/unit/store'), ['--verbose'], { env });
    assert.match(stderr, /PASS.*tells_other_servers/);
  });

  it('of format 1 is served whole', async () => {
    const url = await postgres.createDatabase('format_1');
    await postgres.psql(url, '--file', join(root, 'tests/fixtures/store-1.sql'));
    await assertHoldsFormat1({ args: ['--store', url] });
  });

  it('is filled from SQLite by one command', async () => {
    const url = await postgres.createDatabase('migrated');
    await run(binary, ['migrate', '--from', copyOfFormat1(), '--to', url]);
    await assertHoldsFormat1({ args: ['--store', url] });
  });
});
