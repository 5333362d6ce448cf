// `make cluster`: runs a cluster with the examples until it is interrupted, and leaves nothing behind.
import { once } from 'node:events';
import { createInterface } from 'node:readline';

import { Cluster } from './cluster.js';

let isStopping = false;

function showLog(name, part) {
  createInterface({ input: part.process.stderr }).on('line', (line) => {
    part.log = ''; // which would otherwise grow for ever
    if (!isStopping && !line.includes('path=/readyz status=200')) console.log(`${name.padEnd(10)} ${line}`);
  });
}

// The handlers stay, so that a second Ctrl-C cannot cut the cleaning up short.
const interrupted = new Promise((resolve) =>
  ['SIGINT', 'SIGTERM', 'SIGHUP'].forEach((name) => process.on(name, resolve)),
);
const [port, ...args] = process.argv.slice(2);
const cluster = new Cluster();
try {
  const { proxy, servers, postgres } = await cluster.start({ port: Number(port), args: ['--examples', ...args] });
  const parts = {
    haproxy: proxy,
    ...Object.fromEntries(servers.map((server, i) => [`server ${i + 1}`, server])),
    postgresql: postgres,
  };
  for (const [name, part] of Object.entries(parts)) {
    console.log(`${name.padEnd(10)} pid ${String(part.process.pid).padEnd(8)} ${part.url}`);
    showLog(name, part);
  }
  console.log(`\nOpen ${proxy.url}/, kill a server, and watch the rest carry on.`);
  console.log('Ctrl-C stops it all and deletes what it stored.\n');
  await Promise.race([interrupted, once(proxy.process, 'exit')]);
} catch (error) {
  console.error(error.code === 'EADDRINUSE' ? `Port ${port} is taken; choose another with PORT=N.` : error.message);
  process.exitCode = 1;
} finally {
  isStopping = true;
  await cluster.stop();
}
