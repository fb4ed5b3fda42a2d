import { once } from 'node:events';
import { createServer } from 'node:http';
import { onTestFinished } from 'vitest';

/**
 * Serves `bytes` on loopback, and counts. Its fields may be changed on the way. `intercept` may answer by itself,
 * `cutAfter` ends each answer after so many bytes, and with `stalls` it falls silent there.
 */
export async function serve(bytes, settings = {}) {
  const state = {
    bytes,
    etag: '"1"',
    hasRanges: true,
    headers: {},
    cutAfter: Infinity,
    requests: [],
    sent: 0,
    ...settings,
  };
  const server = createServer(async (request, response) => {
    state.requests.push(request);
    if (state.intercept?.(request, response, state.requests.length)) return;
    const { bytes, etag, cutAfter } = state;
    const isRanged = state.hasRanges && (request.headers['if-range'] ?? etag) === etag;
    const [, first = 0, last] = (isRanged && /^bytes=(\d+)-(\d*)$/.exec(request.headers.range ?? '')) || [];
    if (last !== undefined && first >= bytes.length) return void response.writeHead(416).end();
    const body = bytes.subarray(Number(first), last ? Number(last) + 1 : undefined);
    const range = last !== undefined && {
      'content-range': `bytes ${first}-${Number(first) + body.length - 1}/${bytes.length}`,
    };
    response.writeHead(range ? 206 : 200, {
      'content-length': body.length,
      ...(etag && { etag }),
      ...range,
      ...state.headers,
    });
    for (let at = 0; at < Math.min(body.length, cutAfter) && !response.destroyed; at += 2 ** 16) {
      const piece = body.subarray(at, Math.min(at + 2 ** 16, cutAfter));
      state.sent += piece.length;
      await new Promise((resolve) => response.write(piece, resolve));
    }
    if (body.length <= cutAfter) response.end();
    else if (!state.stalls) response.socket?.end();
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close().closeAllConnections());
  state.url = `http://127.0.0.1:${server.address().port}/file`;
  return state;
}
