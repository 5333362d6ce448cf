// PostgreSQL, three servers and HAProxy with the configuration that we ship, all on loopback and as any user.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { join } from 'node:path';

import { Server, root, until } from '../support/server.js';
import { Postgres } from './postgres.js';

const SERVERS = 3;

/** Checks that the port is free, or finds one if it is 0. */
async function freePort(wanted) {
  const listener = createServer().listen(wanted, '127.0.0.1');
  await once(listener, 'listening');
  const { port } = listener.address();
  await once(listener.close(), 'close');
  return port;
}

async function isListening(port) {
  const socket = connect(port, '127.0.0.1');
  const connected = await once(socket, 'connect').catch(() => false);
  socket.destroy();
  return Boolean(connected);
}

/** Takes requests as a Server does. `env` may hold more of the configuration's variables. */
export class Proxy extends Server {
  async start(servers, port = 0) {
    this.port = await freePort(port);
    const env = { ...process.env, ...this.env, PROXY_ADDRESS: `127.0.0.1:${this.port}` };
    servers.forEach((server, i) => (env[`PROXY_SERVER_${i + 1}`] = `127.0.0.1:${server.port}`));
    env.PATH += ':/usr/sbin';
    const flags = ['-db', '-f', join(root, 'packaging/haproxy.cfg')];
    this.process = spawn('haproxy', flags, { env, stdio: ['ignore', 'ignore', 'pipe'] });
    this.exited = once(this.process, 'exit');
    process.on('exit', () => this.process.kill());
    this.process.stderr.setEncoding('utf8').on('data', (text) => (this.log += text));
    await until(() => {
      if (this.process.exitCode !== null) throw new Error(`HAProxy did not start:\n${this.log}`);
      return isListening(this.port);
    }, 'HAProxy to listen');
    this.url = `${env.PROXY_CERTIFICATE ? 'https' : 'http'}://127.0.0.1:${this.port}${env.PROXY_PREFIX ?? ''}`;
    return this;
  }

  /** Starts a server that has stopped, and waits until HAProxy uses it again. */
  async bringBack(server) {
    await until(() => /is DOWN(?!.*is UP)/s.test(this.log), 'HAProxy to miss the server');
    this.log = '';
    await server.start();
    await until(() => this.log.includes('is UP'), 'HAProxy to take the server back');
  }
}

export class Cluster {
  servers = [];
  proxy = new Proxy();

  async start({ port = 0, args = [] } = {}) {
    await freePort(port);
    this.postgres = await Postgres.create();
    const flags = ['--store', this.postgres.url, '--behind-proxy', '--drain-delay', '2', ...args];
    this.servers = Array.from({ length: SERVERS }, () => new Server({ args: flags }));
    await Promise.all(this.servers.map((server) => server.start()));
    await this.proxy.start(this.servers, port);
    return this;
  }

  /** From the front to the back. Copes with parts that have stopped already, or never started. */
  async stop() {
    for (const tier of [[this.proxy], this.servers]) {
      for (const part of tier) part.process?.kill('SIGTERM');
      await Promise.all(tier.map((part) => part.exited));
    }
    await this.postgres?.stop();
  }
}
