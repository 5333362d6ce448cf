// HTTP by hand, for what fetch will not send: a request in pieces, a chosen Host, a client that stalls or leaves.
import { once } from 'node:events';
import { connect } from 'node:net';

/** A request's line and headers. */
export function head(method, path, headers = {}) {
  const lines = Object.entries({ host: 'localhost', ...headers }).map(([name, value]) => `${name}: ${value}\r\n`);
  return `${method} ${path} HTTP/1.1\r\n${lines.join('')}\r\n`;
}

export function message(method, path, body, headers = {}) {
  return head(method, path, { 'content-length': Buffer.byteLength(body), ...headers }) + body;
}

export const UPGRADE = {
  connection: 'Upgrade',
  upgrade: 'websocket',
  'sec-websocket-version': '13',
  'sec-websocket-key': Buffer.alloc(16, 7).toString('base64'),
};

function parse(bytes) {
  const end = bytes.indexOf('\r\n\r\n');
  if (end < 0) return null;
  const [first, ...lines] = bytes.toString('latin1', 0, end).split('\r\n');
  const headers = new Headers(lines.map((line) => /^([^:]+): *(.*)$/.exec(line).slice(1)));
  const size = end + 4 + Number(headers.get('content-length') ?? 0);
  if (bytes.length < size) return null;
  const text = bytes.toString('utf8', end + 4, size);
  const status = Number(first.split(' ')[1]);
  return { status, headers, size, text: async () => text, json: async () => JSON.parse(text) };
}

export class Connection {
  #received = Buffer.alloc(0);
  #wake = () => {};

  /** Connects to a server of server.js, and sends `text`. */
  static async open(server, text = '') {
    const connection = new Connection(connect(server.port, '127.0.0.1'));
    await once(connection.socket, 'connect');
    connection.socket.write(text);
    return connection;
  }

  constructor(socket) {
    this.socket = socket;
    this.closed = new Promise((resolve) => socket.on('close', resolve)).then(() => this.#wake());
    // A reset shows as a reply that never comes.
    socket.on('error', () => {});
    socket.on('data', (bytes) => {
      this.#received = Buffer.concat([this.#received, bytes]);
      this.#wake();
    });
  }

  /** The next reply, with as much of fetch's Response as the assertions need. */
  async reply() {
    let reply;
    while (!(reply = parse(this.#received))) {
      if (this.socket.destroyed) throw new Error(`the connection closed after "${this.#received}"`);
      await new Promise((resolve) => (this.#wake = resolve));
    }
    this.#received = this.#received.subarray(reply.size);
    return reply;
  }

  close() {
    this.socket.destroy();
  }
}

/** One request on a connection of its own. */
export async function ask(server, text) {
  const connection = await Connection.open(server, text);
  return connection.reply().finally(() => connection.close());
}
