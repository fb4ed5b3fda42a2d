import { once } from 'node:events';
import { createServer } from 'node:http';
import { createServer as createSecureServer } from 'node:https';
import { onTestFinished } from 'vitest';

export const serverState = (bytes, settings) => ({
  bytes,
  etag: '"1"',
  hasRanges: true,
  longestRange: Infinity,
  headers: {},
  cutAfter: Infinity,
  requests: [],
  sent: 0,
  ...settings,
});

/** What a server in this state answers to a request with these headers. */
export function answerOf({ bytes, etag, hasRanges, longestRange, headers }, asked) {
  const isRanged = hasRanges && [undefined, etag, headers['last-modified']].includes(asked['if-range']);
  const [, first, last] = (isRanged && /^bytes=(\d+)-(\d*)$/.exec(asked.range ?? '')) || [];
  const start = Number(first);
  if (start >= bytes.length)
    return { status: 416, headers: { 'content-range': `bytes */${bytes.length}` }, body: bytes.slice(0, 0) };
  const body = first
    ? bytes.subarray(start, Math.min(Number(last || Infinity) + 1, start + longestRange))
    : bytes;
  return {
    status: first ? 206 : 200,
    headers: {
      'content-length': body.length,
      ...(etag && { etag }),
      ...(first && { 'content-range': `bytes ${start}-${start + body.length - 1}/${bytes.length}` }),
      ...headers,
    },
    body,
  };
}

/**
 * Serves `bytes` on loopback, and counts. Its fields may be changed on the way. `intercept` may answer by itself,
 * `cutAfter` ends each answer after so many bytes, and with `stalls` it falls silent there. With `tls` it is https.
 */
export async function serve(bytes, settings = {}) {
  const state = serverState(bytes, settings);
  const listener = async (request, response) => {
    state.requests.push(request);
    if (state.intercept?.(request, response, state.requests.length)) return;
    const { cutAfter } = state;
    const { status, headers, body } = answerOf(state, request.headers);
    response.writeHead(status, headers);
    for (let at = 0; at < Math.min(body.length, cutAfter) && !response.destroyed; at += 2 ** 16) {
      const piece = body.subarray(at, Math.min(at + 2 ** 16, cutAfter));
      state.sent += piece.length;
      await new Promise((resolve) => response.write(piece, resolve));
    }
    if (body.length <= cutAfter) response.end();
    else if (!state.stalls) response.socket?.end();
  };
  const server = state.tls ? createSecureServer(state.tls, listener) : createServer(listener);
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close().closeAllConnections());
  state.url = `${state.tls ? 'https' : 'http'}://127.0.0.1:${server.address().port}/file`;
  return state;
}
