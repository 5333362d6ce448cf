// Stores that other releases wrote, and the commands that work on a whole store.
import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { readFileSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, it } from 'node:test';

import { assertHoldsFormat1, copyOfFormat1 } from '../fixtures/stores.js';
import { binary, expectProblem, startServer, temporaryFolder } from '../support/server.js';

const USER_VERSION_OFFSET = 60;

const porthole = (...args) => spawnSync(binary, args, { encoding: 'utf8', timeout: 60_000 });

describe('a store', () => {
  it('of format 1 is served whole, where it is and after a migration', async () => {
    const [from, to] = [copyOfFormat1(), join(temporaryFolder(), 'new', 'folder')];
    assert.match(porthole('migrate', '--from', from, '--to', to).stdout, /^Copied 1 scene and 2 assets/);
    for (const data of [from, to]) await assertHoldsFormat1({ data });
  });

  it('from a newer release is refused by every command, and not touched', () => {
    const data = copyOfFormat1();
    const bytes = readFileSync(join(data, 'porthole.db'));
    bytes.writeUInt32BE(1000, USER_VERSION_OFFSET);
    writeFileSync(join(data, 'porthole.db'), bytes);
    const commands = [
      ['serve', '--port=0', '--data', data],
      ['prune', data],
      ['migrate', '--from', data, '--to', temporaryFolder()],
    ];
    for (const command of commands) {
      const { status, stderr } = porthole(...command);
      assert.equal(status, 1);
      assert.match(stderr, /format 1000, from a newer Porthole/);
    }
    assert.deepEqual(readdirSync(data), ['porthole.db']);
    assert.ok(readFileSync(join(data, 'porthole.db')).equals(bytes));
  });

  it('is not migrated from nothing, from another kind of file, or over data', () => {
    const [store, empty] = [copyOfFormat1(), temporaryFolder()];
    const cases = [
      [empty, store, /--from: there is no store/],
      [binary, empty, /--from: .*not a database/],
      [store, copyOfFormat1(), /must be empty/],
    ];
    for (const [from, to, message] of cases) {
      const { status, stderr } = porthole('migrate', '--from', from, '--to', to);
      assert.equal(status, 1);
      assert.match(stderr, message);
    }
    assert.deepEqual(readdirSync(empty), []);
    assert.equal(porthole('migrate', '--from', store).status, 2);
  });

  it('is pruned of unused assets while it is being served', async (test) => {
    const server = await startServer({ data: copyOfFormat1() });
    test.after(() => server.stop());
    const { id } = await server.createAsset('v 0 0 0\nv 2 0 0\nv 0 2 0\nf 1 2 3\n');
    assert.match(porthole('prune', server.data).stdout, /^Deleted 0 assets/);
    assert.match(porthole('prune', '--older-than=0', '--dry-run', server.data).stdout, /^Would delete 1 asset /);
    assert.match(porthole('prune', '--older-than=0', server.data).stdout, /^Deleted 1 asset /);
    await expectProblem(server.get(`/v1/assets/${id}`), 404);
  });
});
