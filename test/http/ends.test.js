// An answer that stops early is resumed, fails, or leaves its end in doubt. It never passes for the whole file.
import { gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { openSource } from '../../src/core/sources/open.js';
import { runAsync } from '../../src/core/task.js';
import { concat, noise } from '../support/bytes.js';
import { serve } from '../support/server.js';
import { digestOf, holdIdleAnswers, ONE_TIME, readToEnd, TRANSPORTS } from './transports.js';

holdIdleAnswers();

const [[, onFetch], [, onNode]] = TRANSPORTS;
const FIRST_MEMBER = gzipSync(noise(3000));
const FILE = concat(FIRST_MEMBER, gzipSync(noise(3000, 2)));
const PROVEN = { digest: digestOf(FILE), endDoubt: undefined };
const [CHUNKED, CLOSE, RANGES] = ['Transfer-Encoding: chunked', 'Connection: close', 'Accept-Ranges: bytes'];

/** Writes the first answer straight to the socket, and leaves the others to `later`, or else to `serve`. */
function serveRaw(fields, bytes, stop, later) {
  const body = fields.includes(CHUNKED)
    ? concat(`${bytes.length.toString(16)}\r\n`, bytes, bytes === FILE ? '\r\n0\r\n\r\n' : '\r\n')
    : bytes;
  const answer = concat(['HTTP/1.1 200 OK', 'ETag: "1"', ...fields, '', ''].join('\r\n'), body);
  return serve(FILE, {
    intercept(request, response, count) {
      if (count > 1) return later?.(request, response, count);
      request.socket.write(answer, () => request.socket[stop]());
      return true;
    },
  });
}

const CUTS = [
  [[CHUNKED], 'end'],
  [[CHUNKED], 'resetAndDestroy'],
  [[CHUNKED, CLOSE], 'end'],
  [[CHUNKED, CLOSE], 'resetAndDestroy'],
  [[`Content-Length: ${FILE.length}`, CLOSE], 'end'],
  [[CLOSE], 'resetAndDestroy'],
];

describe.each(TRANSPORTS)('on %s', (_, openUrl) => {
  test.each([...CUTS, [[CLOSE], 'end']])('%j, cut by %s, is resumed with ranges', async (fields, stop) => {
    const server = await serveRaw([...fields, RANGES], FIRST_MEMBER, stop);
    expect(await readToEnd(await openUrl(server.url))).toEqual(PROVEN);
  });

  test('the last chunk proves the end', async () => {
    const server = await serveRaw([CHUNKED, RANGES], FILE, 'end');
    expect(await readToEnd(await openUrl(server.url))).toEqual(PROVEN);
    expect(server.requests).toHaveLength(1);
  });

  test('a range proves the end of an answer that ends with its connection', async () => {
    const server = await serveRaw([CLOSE, RANGES], FILE, 'end');
    expect(await readToEnd(await openUrl(server.url))).toEqual(PROVEN);
    expect(server.requests.map(({ headers }) => headers.range)).toEqual([
      'bytes=0-',
      `bytes=${FILE.length - 1}-`,
    ]);
  });

  test.each([
    ['there are no ranges', [CLOSE]],
    ['the range is refused', [CLOSE, RANGES]],
  ])('that end stays in doubt if %s', async (_, fields) => {
    const server = await serveRaw(fields, FILE, 'end', ONE_TIME.intercept);
    expect(await readToEnd(await openUrl(server.url))).toEqual({
      digest: PROVEN.digest,
      endDoubt: expect.stringContaining('gave no length'),
    });
  });
});

describe('on node:http', () => {
  test.each(CUTS)('%j, cut by %s, fails if it cannot be resumed', async (fields, stop) => {
    const server = await serveRaw(fields, FIRST_MEMBER, stop);
    await expect(onNode(server.url, { retries: 0 }).then(readToEnd)).rejects.toMatchObject({
      code: 'NETWORK',
    });
  });

  test('a reset that comes after the last bytes were read is no end', async () => {
    const server = await serveRaw([CLOSE], FIRST_MEMBER, 'resume');
    const stream = openSource(await onNode(server.url, { retries: 0 }));
    await runAsync(stream.read());
    server.requests[0].socket.resetAndDestroy();
    await expect(runAsync(stream.read())).rejects.toMatchObject({ code: 'NETWORK' });
  });

  test('the last chunk proves the end of an answer that closes its connection', async () => {
    const server = await serveRaw([CHUNKED, CLOSE], FILE, 'end');
    expect(await readToEnd(await onNode(server.url))).toEqual(PROVEN);
  });
});

describe('on fetch, the end is in doubt', () => {
  test('after chunks on a connection that closes', async () => {
    const server = await serveRaw([CHUNKED, CLOSE], FILE, 'end');
    expect((await readToEnd(await onFetch(server.url))).endDoubt).toContain('gave no length');
  });

  test('after encoded content', async () => {
    const server = await serve(FILE, { headers: { 'content-encoding': 'gzip' } });
    expect((await readToEnd(await onFetch(server.url))).endDoubt).toContain('was encoded');
  });
});
