// A PostgreSQL server of our own in a temporary folder. It listens only on a socket in that folder, which no
// other user can enter, so it needs neither a port nor a password.
import { execFile, execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { chownSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';

import { temporaryFolder, until } from '../support/server.js';

const run = promisify(execFile);
const INSTALLED = '/usr/lib/postgresql';

function program(name) {
  return join(INSTALLED, String(Math.max(...readdirSync(INSTALLED).map(Number))), 'bin', name);
}

/** PostgreSQL refuses to run as root. */
function owner() {
  if (process.getuid() !== 0) return {};
  const [uid, gid] = ['-u', '-g'].map((flag) => Number(execFileSync('id', [flag, 'postgres'])));
  return { uid, gid };
}

export class Postgres {
  folder = temporaryFolder();
  url = `postgresql:///postgres?host=${this.folder}&user=porthole`;
  log = '';
  #data = join(this.folder, 'data');
  #options = { cwd: this.folder, ...owner() };
  #exited;

  static async create() {
    const postgres = new Postgres();
    const { uid, gid } = postgres.#options;
    if (uid) chownSync(postgres.folder, uid, gid);
    const flags = ['--username=porthole', '--auth=trust', '--encoding=UTF8', '--locale=C.UTF-8', '--no-sync'];
    await run(program('initdb'), [...flags, postgres.#data], postgres.#options);
    process.on('exit', () => postgres.process?.kill('SIGQUIT'));
    return postgres.start();
  }

  async start() {
    const flags = ['-D', this.#data, '-k', this.folder, '-c', 'listen_addresses='];
    const stdio = ['ignore', 'ignore', 'pipe'];
    this.process = spawn(program('postgres'), flags, { ...this.#options, stdio });
    this.#exited = once(this.process, 'close');
    this.log = '';
    this.process.stderr.setEncoding('utf8').on('data', (text) => (this.log += text));
    await until(() => {
      if (this.process.exitCode !== null) throw new Error(`PostgreSQL did not start:\n${this.log}`);
      return this.log.includes('ready to accept connections');
    }, 'PostgreSQL to start');
    return this;
  }

  /** SIGINT is an orderly stop. SIGQUIT is a crash, after which PostgreSQL must replay its log. */
  async stop(signal = 'SIGINT') {
    this.process.kill(signal);
    await this.#exited;
  }

  /** Makes an empty database and returns its URL. */
  async createDatabase(name) {
    await this.psql(this.url, '--command', `CREATE DATABASE ${name}`);
    return this.url.replace('///postgres', `///${name}`);
  }

  async psql(url, ...flags) {
    return (await run(program('psql'), ['-XqAt', '--set=ON_ERROR_STOP=1', ...flags, url])).stdout.trim();
  }
}
