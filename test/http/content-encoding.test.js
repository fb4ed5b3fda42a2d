import { brotliCompressSync, deflateRawSync, deflateSync, gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { decompress } from '../../src/index.js';
import { openUrl } from '../../src/node/index.js';
import { collect, concat, noise } from '../support/bytes.js';
import { serve } from '../support/server.js';
import { digestOf, holdIdleAnswers, readToEnd, TRANSPORTS } from './transports.js';

holdIdleAnswers();

const TEXT = Buffer.from(noise(300_000).toString('hex'));
const SHORT = TEXT.subarray(0, 5000);
const GZIP = gzipSync(TEXT);
const serveAs = (coding, bytes, { headers, ...settings } = {}) =>
  serve(bytes, { headers: { 'content-encoding': coding, ...headers }, ...settings });
const digestAt = async (url, open = openUrl) => (await readToEnd(await open(url))).digest;

const CODINGS = [
  ['gzip', gzipSync(SHORT)],
  ['X-Gzip', gzipSync(SHORT)],
  ['deflate', deflateSync(SHORT)],
  ['deflate', deflateRawSync(SHORT)],
  ['br', brotliCompressSync(SHORT)],
  ['gzip, br', brotliCompressSync(gzipSync(SHORT))],
];

describe.each(TRANSPORTS)('on %s', (_, open) => {
  test.each([...CODINGS, ['utf-8', SHORT]])('%s gives the content in one request', async (coding, bytes) => {
    const server = await serveAs(coding, bytes);
    expect(await digestAt(`${server.url}.csv`, open)).toBe(digestOf(SHORT));
    expect(server.requests).toHaveLength(1);
  });

  test('a long one that breaks off is read again', async () => {
    const intercept = (_, __, count) => void (server.cutAfter = count === 1 ? 200_000 : Infinity);
    const server = await serveAs('gzip', GZIP, { intercept });
    expect(await digestAt(server.url, open)).toBe(digestOf(TEXT));
  });

  test('an empty body is an empty file', async () => {
    const server = await serveAs('gzip', Buffer.alloc(0), { hasRanges: false });
    expect(await digestAt(server.url, open)).toBe(digestOf(''));
  });
});

describe('on node:http', () => {
  test.each(CODINGS)('%s that is cut fails at once', async (coding, bytes) => {
    const server = await serveAs(coding, bytes.subarray(0, -1));
    await expect(digestAt(server.url)).rejects.toMatchObject({
      code: 'PROTOCOL',
      message: expect.stringContaining('encoding is cut off'),
    });
    expect(server.requests).toHaveLength(1);
  });

  test('one that is cut with its connection is asked for again', async () => {
    const head = 'HTTP/1.1 200 OK\r\nContent-Encoding: gzip\r\n\r\n';
    const intercept = ({ socket }, _, count) =>
      count === 1 && socket.end(concat(head, GZIP.subarray(0, 999)));
    expect(await digestAt((await serveAs('gzip', GZIP, { intercept })).url)).toBe(digestOf(TEXT));
  });

  test.each([
    ['a wrong checksum', Buffer.from(GZIP).fill(0, GZIP.length - 8, GZIP.length - 4), 'is damaged'],
    ['no gzip at all', TEXT, 'is damaged'],
    [
      'a second member that starts with zeros',
      concat(GZIP, Buffer.alloc(99_999), GZIP),
      'other data follows',
    ],
  ])('%s fails', async (_, bytes, problem) => {
    await expect(digestAt((await serveAs('gzip', bytes)).url)).rejects.toMatchObject({
      code: 'PROTOCOL',
      message: expect.stringContaining(problem),
    });
  });

  test('members are joined, zeros may follow them, and the end is proven', async () => {
    const server = await serveAs('gzip', concat(GZIP, GZIP, Buffer.alloc(200_000)));
    expect(await readToEnd(await openUrl(server.url))).toEqual({
      digest: digestOf(concat(TEXT, TEXT)),
      endDoubt: undefined,
    });
  });
});

describe('a file that is itself gzip stays so', () => {
  const withLongName = (bytes) =>
    concat(
      bytes.subarray(0, 3),
      Buffer.of(8),
      bytes.subarray(4, 10),
      'n'.repeat(5000),
      '\0',
      bytes.subarray(10),
    );

  test.each([
    ['by its name', '.csv.gz', 'gzip', GZIP],
    ['by the name of a tar', '.TGZ', 'x-gzip', GZIP],
    ['by its type', '', 'gzip', GZIP, { 'content-type': 'application/x-gzip' }],
    ['if it is encoded once more', '.csv.gz', 'gzip', gzipSync(GZIP)],
    ['if that has a long header', '.csv.gz', 'gzip', withLongName(gzipSync(GZIP))],
    ['if it is labelled and encoded', '.csv.gz', 'gzip, gzip', gzipSync(GZIP)],
  ])('%s', async (_, suffix, coding, bytes, headers) => {
    const server = await serveAs(coding, bytes, { headers });
    const text = concat(await collect(decompress(await openUrl(server.url + suffix))));
    expect(digestOf(text)).toBe(digestOf(TEXT));
    expect(server.requests).toHaveLength(1);
  });

  test('and is resumed with a range', async () => {
    const server = await serveAs('gzip', GZIP, { cutAfter: 200_000 });
    expect(await digestAt(`${server.url}.gz`)).toBe(digestOf(GZIP));
    expect(server.requests[1].headers.range).toMatch(/^bytes=[1-9]/);
  });
});
