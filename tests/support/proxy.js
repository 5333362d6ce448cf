// Proxies on loopback that stand between a test's client and its server.
import { once } from 'node:events';
import http from 'node:http';
import net from 'node:net';

/** Listens on a free port. `cut` drops every connection, and `close` also stops listening. */
async function listen(server, path = '') {
  const sockets = new Set();
  server.on('connection', (socket) => sockets.add(socket.on('close', () => sockets.delete(socket))));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const cut = () => sockets.forEach((socket) => socket.destroy());
  const close = () => {
    server.close();
    cut();
  };
  return { url: `http://127.0.0.1:${server.address().port}${path}`, cut, close };
}

function tie(a, b) {
  a.on('error', () => {}).on('close', () => b.destroy());
  b.on('error', () => {}).on('close', () => a.destroy());
}

/** Serves the server at `port` under `prefix` (such as "/a/b"), and answers 404 to everything else. */
export function prefixProxy(port, prefix) {
  const inside = (request) => request.url.startsWith(`${prefix}/`) && request.url.slice(prefix.length);
  const server = http.createServer((request, response) => {
    const { method, headers } = request;
    if (!inside(request)) return response.writeHead(404).end();
    const onward = http.request({ host: '127.0.0.1', port, path: inside(request), method, headers }, (reply) =>
      reply.pipe(response.writeHead(reply.statusCode, reply.headers)),
    );
    request.pipe(onward.on('error', () => response.destroy()));
  });
  server.on('upgrade', (request, client) => {
    if (!inside(request)) return client.destroy();
    const upstream = net.connect(port, '127.0.0.1');
    const headers = Object.entries(request.headers).map(([name, value]) => `${name}: ${value}\r\n`);
    upstream.write(`GET ${inside(request)} HTTP/1.1\r\n${headers.join('')}\r\n`);
    tie(client, upstream);
    client.pipe(upstream).pipe(client);
  });
  return listen(server, prefix);
}

/** Its buffer has no bound, as in the worst of routers, so whatever is sent too fast shows as lag. */
function carrySlowly(from, to, delayMs, bitsPerSecond) {
  const queue = [];
  let freeAt = 0;
  const deliver = () => {
    while (queue.length && queue[0].due <= performance.now()) to.write(queue.shift().chunk);
    if (queue.length && !to.destroyed) setTimeout(deliver, queue[0].due - performance.now());
  };
  from.on('data', (chunk) => {
    freeAt = Math.max(freeAt, performance.now()) + (chunk.length * 8000) / bitsPerSecond;
    if (queue.push({ chunk, due: freeAt + delayMs }) === 1) deliver();
  });
}

/** A link to the server at `port` with that round trip, and that rate in each direction. */
export function slowProxy(port, { roundTripMs, bitsPerSecond }) {
  return listen(
    net.createServer((client) => {
      const upstream = net.connect(port, '127.0.0.1').setNoDelay();
      tie(client.setNoDelay(), upstream);
      carrySlowly(client, upstream, roundTripMs / 2, bitsPerSecond);
      carrySlowly(upstream, client, roundTripMs / 2, bitsPerSecond);
    }),
  );
}

/** Another origin, which serves the HTML in `pages` by path. */
export function pageServer(pages) {
  return listen(
    http.createServer((request, response) => {
      const page = pages[request.url];
      response.writeHead(page ? 200 : 404, { 'content-type': 'text/html; charset=utf-8' }).end(page);
    }),
  );
}
