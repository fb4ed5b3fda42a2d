import { once } from 'node:events';
import { createServer, request as forward } from 'node:http';
import { createServer as createSecureServer } from 'node:https';
import { connect } from 'node:net';
import { onTestFinished } from 'vitest';

/**
 * A proxy on loopback, which takes every name for 127.0.0.1. `intercept` may answer a request by itself, on its
 * socket. With `tls` it is https.
 */
export async function serveProxy({ tls, intercept } = {}) {
  const [requests, sockets] = [[], []];
  const server = tls ? createSecureServer(tls) : createServer();
  const isAnswered = (request) => (requests.push(request), intercept?.(request.socket, requests.length));
  server.on('connection', (socket) => sockets.push(socket.on('error', () => {})));
  server.on('request', (request, response) => {
    if (isAnswered(request)) return;
    const { port, pathname, search } = new URL(request.url);
    const headers = Object.fromEntries(
      Object.entries(request.headers).filter(([name]) => !/^proxy-/.test(name)),
    );
    forward({ host: '127.0.0.1', port, path: pathname + search, headers }, (answer) => {
      answer
        .on('error', () => response.socket?.end())
        .pipe(response.writeHead(answer.statusCode, answer.headers));
    })
      .on('error', () => response.destroy())
      .end();
  });
  server.on('connect', (request, socket) => {
    socket.on('error', () => {});
    if (isAnswered(request)) return;
    const far = connect(Number(request.url.split(':').at(-1)), '127.0.0.1', () => {
      socket.write('HTTP/1.1 200 Connection established\r\n\r\n');
      socket.pipe(far).pipe(socket);
    });
    sockets.push(far.on('error', () => socket.destroy()));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const close = () => {
    for (const socket of sockets) socket.destroy();
    return new Promise((resolve) => server.close(resolve));
  };
  onTestFinished(close);
  return { url: `${tls ? 'https' : 'http'}://127.0.0.1:${server.address().port}`, requests, close };
}
