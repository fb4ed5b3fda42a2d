import { once } from 'node:events';
import * as fs from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { openArchive, openUrl, readArchive, readAudioInfo, readTags } from '../../src/index.js';
import { extract } from '../../src/node/index.js';
import { fixture } from '../fixtures/contents.js';
import { collect, concat, noise } from '../support/bytes.js';
import { scratch, start, treeOf } from '../support/disk.js';
import { framesOf } from '../support/frames.js';
import { id3v1, id3v2, textFrame } from '../support/id3.js';
import { serve } from '../support/server.js';
import { zip } from '../support/zip.js';

const DATA = noise(1_500_000);
const download = async (url, options) => concat(await collect(await openUrl(url, options)));
const isWhole = async (...args) => (await download(...args)).equals(DATA);

test.each([
  ['ranges', {}, 2],
  ['no ranges', { hasRanges: false }, 1],
  ['no validator', { etag: undefined }, 2],
])('reading straight on, with %s', async (_, settings, requests) => {
  const server = await serve(DATA, settings);
  expect([await isWhole(server.url), server.requests.map(({ method }) => method)]).toEqual([
    true,
    Array(requests).fill('GET'),
  ]);
});

test.each([0, 1, 2 ** 18])('a file of %i bytes', async (size) => {
  expect((await download((await serve(DATA.subarray(0, size))).url)).length).toBe(size);
});

describe('it resumes', () => {
  test.each([
    ['a connection that breaks', { cutAfter: 200_000 }],
    ['one that stalls', { cutAfter: 600_000, stalls: true }],
    ['with no validator', { cutAfter: 400_000, etag: undefined }],
  ])('%s', async (_, settings) => {
    const server = await serve(DATA, settings);
    expect(await isWhole(server.url, { retries: 1, timeout: settings.stalls ? 500 : undefined })).toBe(true);
  });

  test.each(['"1"', undefined])(
    'without ranges, by passing over what it has, with the ETag %s',
    async (etag) => {
      const server = await serve(DATA, {
        etag,
        hasRanges: false,
        cutAfter: 700_000,
        intercept: (_, __, count) => void (count > 1 && (server.cutAfter = Infinity)),
      });
      expect(await isWhole(server.url)).toBe(true);
    },
  );

  test('where the first answer is the whole file, and says that there are ranges', async () => {
    const server = await serve(DATA, {
      headers: { 'accept-ranges': 'bytes' },
      cutAfter: 400_000,
      intercept: (_, __, count) => void (server.hasRanges = count > 1),
    });
    expect(await isWhole(server.url)).toBe(true);
  });

  test('where a server stops heeding ranges', async () => {
    const server = await serve(DATA, { intercept: (_, __, count) => void (server.hasRanges = count === 1) });
    expect(await isWhole(server.url)).toBe(true);
  });

  test('only so many times', async () => {
    const server = await serve(DATA, {
      intercept: (request, _, count) => count > 1 && request.socket.destroy(),
    });
    await expect(download(server.url, { retries: 2 })).rejects.toMatchObject({
      name: 'HttpError',
      code: 'NETWORK',
    });
    expect(server.requests).toHaveLength(4);
  });

  test.each([429, 503])('after %i, when Retry-After says', async (status) => {
    const times = [];
    const server = await serve(DATA, {
      intercept: (_, response) =>
        times.push(Date.now()) === 1 && response.writeHead(status, { 'retry-after': '1' }).end(),
    });
    expect([await isWhole(server.url), times[1] - times[0] > 900]).toEqual([true, true]);
  });
});

test('another status fails at once, and no message has a secret', async () => {
  const server = await serve(DATA, { intercept: (_, response) => response.writeHead(404).end() });
  const error = await openUrl(`${server.url.replace('//', '//user:secret@')}?token=secret`).catch(
    (thrown) => thrown,
  );
  expect([error.status, error.message]).toEqual([404, `${server.url}: the server answered 404 Not Found`]);
  expect(server.requests.map(({ headers }) => headers.authorization)).toEqual([
    `Basic ${btoa('user:secret')}`,
  ]);
});

test.each([
  ['its ETag', {}, { etag: '"2"' }],
  ['an ETag that is gone', {}, { etag: undefined }],
  [
    'its date, beside a weak ETag',
    { etag: 'W/"1"', headers: { 'last-modified': 'a' } },
    { headers: { 'last-modified': 'b' } },
  ],
  ['a weak ETag', { etag: 'W/"1"' }, { etag: 'W/"2"' }],
  [
    'its date',
    { etag: undefined, headers: { 'last-modified': 'a' }, hasRanges: false, cutAfter: 9999 },
    { headers: { 'last-modified': 'b' } },
  ],
  ['its size', { etag: undefined }, { bytes: concat(DATA, 'more') }],
  ['its bytes', { etag: undefined }, { bytes: noise(DATA.length, 2) }],
  [
    'its bytes, without ranges',
    { etag: undefined, hasRanges: false, cutAfter: 9999 },
    { bytes: concat('x', DATA.subarray(1)), cutAfter: Infinity },
  ],
])('a file that has changed is known by %s', async (_, before, after) => {
  const server = await serve(DATA, {
    ...before,
    intercept: (_, __, count) => void (count === 2 && Object.assign(server, after)),
  });
  await expect(download(server.url)).rejects.toMatchObject({
    code: 'CHANGED',
    message: expect.stringContaining('has changed'),
  });
});

test('a wrong Content-Range is refused', async () => {
  const server = await serve(DATA, {
    intercept: (_, __, count) =>
      void (count === 2 && (server.headers = { 'content-range': `bytes 999999-1499999/${DATA.length}` })),
  });
  await expect(download(server.url)).rejects.toMatchObject({ code: 'PROTOCOL' });
});

test('encoded content is read as a stream', async () => {
  expect(await isWhole((await serve(gzipSync(DATA), { headers: { 'content-encoding': 'gzip' } })).url)).toBe(
    true,
  );
});

test('headers follow a redirect within the origin, and no further', async () => {
  const other = await serve(DATA);
  const server = await serve(DATA, {
    intercept: ({ url }, response) =>
      response.writeHead(302, { location: url === '/file' ? '/next' : other.url }).end(),
  });
  expect(await isWhole(server.url, { headers: { 'X-Api-Key': 'secret' } })).toBe(true);
  expect(
    [server, other].map(({ requests }) => [...new Set(requests.map(({ headers }) => headers['x-api-key']))]),
  ).toEqual([['secret'], [undefined]]);
});

test('an abort stops a stalled download', async () => {
  const server = await serve(DATA, { cutAfter: 300_000, stalls: true });
  await expect(download(server.url, { signal: AbortSignal.timeout(300) })).rejects.toMatchObject({
    name: 'TimeoutError',
  });
});

test('one member of a zip takes four requests, and all of them not many more', async () => {
  const members = Array.from({ length: 3000 }, (_, i) => ({
    name: `${'n'.repeat(50)}${i}`,
    method: 0,
    body: DATA.subarray(i, i + 3000),
  }));
  const server = await serve(zip(members));
  const archive = await openArchive(await openUrl(server.url));
  expect(members[1500].body.equals(await archive.get(members[1500].name).bytes())).toBe(true);
  await archive.close();
  expect([server.requests.length, server.sent < 800_000]).toEqual([4, true]);
  for await (const entry of readArchive(await openUrl(server.url))) await entry.bytes();
  expect([server.requests.length < 4 + 10, server.sent < 800_000 + 1.1 * server.bytes.length]).toEqual([
    true,
    true,
  ]);
});

test('the tags of a song are read from its two ends, and its length from a header that fits', async () => {
  const server = await serve(
    concat(
      id3v2(3, textFrame(3, 'TIT2', 'Head')),
      Array(400).fill(fixture('plain.mp3')),
      id3v1({ artist: 'Tail' }),
    ),
  );
  expect(await readTags(await openUrl(server.url))).toMatchObject({ title: 'Head', artist: 'Tail' });
  expect(server.sent).toBeLessThan(400_000);
  const [header, ...frames] = framesOf(fixture('cbr.mp3'));
  const long = concat(header, Array(200).fill(frames).flat());
  const countsAt = long.indexOf('Info') + 8;
  long.writeUInt32BE(200 * frames.length, countsAt);
  long.writeUInt32BE(long.length, countsAt + 4);
  for (const bytes of [long, concat(long, long)]) {
    Object.assign(server, { bytes, sent: 0 });
    expect(await readAudioInfo(await openUrl(server.url))).toEqual(await readAudioInfo(bytes));
    expect(server.sent < 400_000).toBe(bytes === long);
  }
});

test('the library never fetches a string', async () => {
  const server = await serve(DATA);
  await expect(extract(server.url, scratch())).rejects.toMatchObject({ code: 'ENOENT' });
  expect(server.requests).toEqual([]);
});

describe('the commands', () => {
  async function finish(name, args, cwd = scratch()) {
    const child = start(name, args, { cwd });
    const [[status], err] = await Promise.all([once(child, 'exit'), child.stderr.toArray()]);
    return { status, err: String(concat(err)), tree: treeOf(cwd) };
  }

  test('name a lone file from the URL, send --header, and show no query', async () => {
    const server = await serve(gzipSync('text'));
    expect(
      await finish('arsd-extract', [`${server.url}/..%2Fmy%20notes.gz?key=secret`, '--header', 'X-Key: one']),
    ).toEqual({ status: 0, err: '', tree: { 'my notes': 'text' } });
    expect(server.requests[0].headers['x-key']).toBe('one');
    server.bytes = Buffer.from('text');
    expect(await finish('arsd-extract', [`${server.url}?key=secret`])).toMatchObject({
      status: 1,
      err: `arsd-extract: ${server.url}: not an archive or a compressed file: it is plain text\n`,
    });
  });

  test('keep a recording of a radio station that goes off the air', async () => {
    const server = await serve('', {
      intercept(_, response, count) {
        if (count > 2) return response.writeHead(404).end();
        response
          .writeHead(200, { 'icy-name': 'Radio' })
          .write(concat(Array(20).fill(fixture('plain.mp3'))), () =>
            setTimeout(() => response.destroy(), 500),
          );
        return true;
      },
    });
    const cwd = scratch();
    expect(await finish('arsd-audio', ['decode', server.url], cwd)).toMatchObject({
      status: 1,
      err: expect.stringMatching(/404.*\n.*kept/),
    });
    expect(fs.statSync(join(cwd, 'file.wav')).size).toBeGreaterThan(39 * 25_000 * 4);
  });
});
