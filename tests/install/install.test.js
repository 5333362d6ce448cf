// Both ways of installing what is committed, each tried after its checkout has been deleted.
import assert from 'node:assert/strict';
import { execFile } from 'node:child_process';
import { existsSync, readFileSync, readdirSync, renameSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { before, describe, it } from 'node:test';
import { pathToFileURL } from 'node:url';
import { promisify } from 'node:util';

import { assertNear, colorsOf } from '../support/pixels.js';
import { expectProblem, expectStatus, root, startServer, temporaryFolder } from '../support/server.js';
import { stepFile } from '../support/step.js';
import { Viewer } from '../support/viewer.js';

/** Without the variables by which the make that runs us would steer the one that we run. */
const env = { ...process.env, MAKEFLAGS: '', BUILD: 'build', DEBIAN_FRONTEND: 'noninteractive' };

async function run(program, ...args) {
  return (await promisify(execFile)(program, args, { env, maxBuffer: 1 << 26 })).stdout.trim();
}

/** The Debian mirror that this machine uses. */
async function mirror() {
  const uris = await run('apt-get', 'indextargets', '--format', '$(REPO_URI)', 'Label: Debian', 'Codename: bookworm');
  return uris.split('\n')[0];
}

async function assertServes(options, { withStep = true } = {}) {
  const server = await startServer({ ...options, args: ['--examples'] });
  try {
    const red = { nodes: [{ geometry: 'box', material: { type: 'unlit', color: 'red' } }] };
    assertNear((await server.picture(red)).centre, [255, 0, 0, 255]);
    const pin = stepFile((step) => step.product('Pin', [step.cylinder(1, 2).solid]));
    await (withStep ? server.renderBytes(pin) : expectProblem(server.render(pin), 422, /package porthole-step/));
    for (const path of ['/', '/view/spheres', '/porthole-view.js']) await expectStatus(server.get(path), 200);
    const viewer = await Viewer.open(server.url, 'spheres', { width: 320, height: 240, codecs: ['h264'] });
    const first = await viewer.picture();
    const turned = await viewer.picture({ type: 'rotate', dx: 0.2, dy: 0 });
    assert.ok(colorsOf(first).size > 1000 && !Buffer.from(first.data).equals(turned.data));
    assert.ok(viewer.frames.some(({ codec }) => codec === 'h264'));
    await viewer.close();
  } finally {
    await server.stop();
  }
}

describe('installing', () => {
  const work = temporaryFolder();
  const [checkout, prefix, staged] = ['checkout', 'my prefix', 'staged'].map((name) =>
    join(work, name),
  );
  const make = (...args) => run('make', '-C', checkout, ...args);
  const filesIn = (folder) => run('find', folder, '!', '-type', 'd', '-printf', '%P\n');
  let stagedFiles, leftFiles;

  before(async () => {
    await run('git', 'clone', '--quiet', pathToFileURL(root).href, checkout);
    await make('install', `PREFIX=${prefix}`);
    await make('install', `DESTDIR=${staged}`);
    stagedFiles = await filesIn(staged);
    await make('uninstall', `DESTDIR=${staged}`);
    leftFiles = await filesIn(staged);
    await make('deb');
    for (const name of readdirSync(join(checkout, 'build')).filter((name) => name.endsWith('.deb')))
      renameSync(join(checkout, 'build', name), join(work, `${name.split('_')[0]}.deb`));
    rmSync(checkout, { recursive: true });
  });

  it('honours DESTDIR, and uninstalls all that it installed', () => {
    assert.ok(stagedFiles.split('\n').includes('usr/local/bin/porthole'));
    assert.ok(stagedFiles.split('\n').includes('usr/local/share/thumbnailers/porthole.thumbnailer'));
    assert.equal(leftFiles, '');
  });

  it('gives a manual page and completion that know the options', async () => {
    const page = join(prefix, 'share/man/man1/porthole.1');
    const { stdout, stderr } = await promisify(execFile)('man', ['--warnings', '--local-file', page]);
    assert.match(stdout, /--allow-shaders.*--from STORE/s);
    assert.equal(stderr, '');

    const script = [
      'source "$0"; COMP_WORDS=("$@"); COMP_CWORD=$(($# - 1))',
      '_porthole "$1" "${@: -1}" "${@: -2:1}"',
      'echo "${COMPREPLY[@]}"',
    ].join('\n');
    const complete = (...words) =>
      run(
        'bash',
        '-c',
        script,
        join(prefix, 'share/bash-completion/completions/porthole'),
        join(prefix, 'bin/porthole'),
        ...words,
      );
    assert.equal(await complete('mi'), 'migrate');
    assert.equal(await complete('serve', '--max-u'), '--max-upload');
    assert.equal(await complete('serve', '--log', ''), 'text json');
  });

  it('serves from its prefix, even when that has been moved', async () => {
    const moved = join(work, 'moved');
    await run('cp', '-a', prefix, moved);
    rmSync(prefix, { recursive: true });
    await assertServes({ program: join(moved, 'bin/porthole') });
  });

  it('serves from the package, in a Debian root with no compiler and no X server', async () => {
    assert.equal(process.getuid(), 0, 'debootstrap needs root');
    const system = join(work, 'debian');
    // In a mount namespace of their own, so that nothing can stay mounted in a folder that is then deleted.
    await run('unshare', '--mount', 'debootstrap', '--variant=minbase', 'bookworm', system, await mirror());
    const enter = 'mount --bind /proc "$0/proc" && exec chroot "$@"';
    const inside = (...flags) => ['unshare', '--mount', 'sh', '-c', enter, system, ...flags, system];

    for (const name of ['porthole.deb', 'porthole-step.deb']) renameSync(join(work, name), join(system, name));
    await run(...inside(), 'apt-get', 'update');
    await run(...inside(), 'apt-get', 'install', '--yes', '--no-install-recommends', '/porthole.deb');
    for (const name of ['cc', 'gcc', 'Xorg', 'Xvfb']) assert.ok(!existsSync(join(system, 'usr/bin', name)), name);
    assert.match(
      readFileSync(join(system, 'usr/lib/systemd/system/porthole.service'), 'utf8'),
      /^ExecStart=\/usr\/bin\/porthole /m,
    );
    const installed = { prefix: inside('--userspec=nobody:nogroup'), program: '/usr/bin/porthole', data: '/tmp/data' };
    await assertServes(installed, { withStep: false });
    await run(...inside(), 'apt-get', 'install', '--yes', '--no-install-recommends', '/porthole-step.deb');
    await assertServes(installed);

    await run(...inside(), 'dpkg', '--purge', 'porthole-step', 'porthole');
    assert.ok(!existsSync(join(system, 'usr/bin/porthole')));
  });
});
