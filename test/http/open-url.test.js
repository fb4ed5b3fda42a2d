import { once } from 'node:events';
import * as fs from 'node:fs';
import { join } from 'node:path';
import { setImmediate } from 'node:timers/promises';
import { gzipSync } from 'node:zlib';
import { describe, expect, test, vi } from 'vitest';
import { decodeAudio, openArchive, readArchive, readAudioInfo, readTags } from '../../src/index.js';
import { extract } from '../../src/node/index.js';
import { fixture } from '../fixtures/contents.js';
import { collect, concat, noise } from '../support/bytes.js';
import { scratch, start, treeOf, until } from '../support/disk.js';
import { framesOf } from '../support/frames.js';
import { id3v1, id3v2, textFrame } from '../support/id3.js';
import { withEagerWorkers } from '../support/pool.js';
import { chunk, formatChunk, wav } from '../support/riff.js';
import { serve } from '../support/server.js';
import { slowTest } from '../support/thorough.js';
import { file, tar } from '../support/tar.js';
import { zip } from '../support/zip.js';
import { mockServer } from './mock-server.js';
import { holdIdleAnswers, ONE_TIME, TRANSPORTS } from './transports.js';

holdIdleAnswers();

const DATA = noise(400_000);
const FILES = [DATA, concat(DATA, DATA, DATA), Buffer.from('last')];
const TAR = tar(FILES.map((body, i) => file(`${i}`, body)));
const SONG = concat(
  id3v2(3, textFrame(3, 'TIT2', 'Head')),
  Array(80).fill(fixture('plain.mp3')),
  id3v1({ artist: 'Tail' }),
);

describe.each(TRANSPORTS)('on %s', (_, openUrl) => {
  const download = async (url, options) => concat(await collect(await openUrl(url, options)));
  const isWhole = async (...args) => (await download(...args)).equals(DATA);

  test('a connection that breaks is resumed, with nothing but GET', async () => {
    const server = await serve(DATA, {
      cutAfter: 200_000,
      intercept: (_, __, count) => void (count > 1 && (server.cutAfter = Infinity)),
    });
    expect([await isWhole(server.url), new Set(server.requests.map(({ method }) => method))]).toEqual([
      true,
      new Set(['GET']),
    ]);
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

  test('an abort stops a stalled download', async () => {
    const stopper = new AbortController();
    const server = await serve(DATA, { hasRanges: false, cutAfter: 9, stalls: true });
    const chunks = (await openUrl(server.url, { signal: stopper.signal }))[Symbol.asyncIterator]();
    await chunks.next();
    const stalled = chunks.next();
    stopper.abort('stop');
    await expect(stalled).rejects.toBe('stop');
  });

  test('a connection that falls silent is resumed', async () => {
    const server = await serve(DATA, { cutAfter: 9, stalls: true });
    vi.useRealTimers();
    vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout', 'setInterval', 'clearInterval'] });
    const chunks = (await openUrl(server.url, { timeout: 1 }))[Symbol.asyncIterator]();
    await chunks.next();
    server.cutAfter = Infinity;
    const rest = collect({ [Symbol.asyncIterator]: () => chunks });
    await setImmediate();
    // The timeout, and the wait before the next try.
    await vi.advanceTimersByTimeAsync(101);
    expect(concat(await rest).equals(DATA.subarray(9))).toBe(true);
  });

  test.each([0, 1, DATA.length])('a one-time link gives a file of %i bytes', async (size) => {
    const bytes = DATA.subarray(0, size);
    expect((await download((await serve(bytes, ONE_TIME)).url)).equals(bytes)).toBe(true);
  });

  test('a one-time link is decompressed on workers', async () => {
    const { url } = await serve(gzipSync(TAR, { level: 0 }), ONE_TIME);
    const source = await openUrl(url);
    const { written } = await withEagerWorkers(() => extract(source, scratch(), { threads: 4 }));
    expect(written).toHaveLength(FILES.length);
  });

  test('a zip takes one request if the server only claims to have ranges', async () => {
    const bytes = zip([{ name: 'a', body: DATA, method: 0 }]);
    const headers = { 'accept-ranges': 'bytes', 'content-length': bytes.length };
    const server = await serve('', {
      intercept: (_, response) => response.writeHead(200, headers).end(bytes),
    });
    expect((await extract(await openUrl(`${server.url}/a.zip`), scratch())).written).toEqual(['a']);
    expect(server.requests).toHaveLength(1);
  });

  test.each(['X: a\r\n b', 'X Y: a', 'X : a'])('the sloppy header %j is passed over', async (line) => {
    const answer = `HTTP/1.1 200 OK\r\n${line}\r\nContent-Length: 2\r\n\r\nok`;
    const { url } = await serve('', { intercept: (_, response) => response.socket.end(answer) });
    expect(String(await download(url))).toBe('ok');
  });

  describe.each([
    ['tar', TAR],
    ['tar.gz', gzipSync(TAR, { level: 0 })],
  ])('a %s takes one request', (_, bytes) => {
    test('to read', async () => {
      const [server, sizes] = [await serve(bytes), []];
      for await (const entry of readArchive(await openUrl(server.url)))
        sizes.push((await entry.bytes()).length);
      expect(sizes).toEqual(FILES.map(({ length }) => length));
      expect(server.requests).toHaveLength(1);
    });

    test('to extract', async () => {
      const server = await serve(bytes);
      expect((await extract(await openUrl(server.url), scratch())).written).toHaveLength(FILES.length);
      expect(server.requests).toHaveLength(1);
    });
  });

  test('a song takes one request to decode', async () => {
    const server = await serve(SONG);
    await collect(decodeAudio(await openUrl(server.url)));
    expect(server.sent).toBe(SONG.length);
    expect(server.requests).toHaveLength(1);
  });

  async function expectCheapMember(count, nameLength, maxSent) {
    const members = Array.from({ length: count }, (_, i) => ({
      name: `${i}`.padStart(nameLength, 'n'),
      method: 0,
      body: DATA.subarray(i, i + 2300),
    }));
    const [server, { name, body }] = [await serve(zip(members)), members[count / 2]];
    const archive = await openArchive(await openUrl(`${server.url}.zip`));
    expect(body.equals(await archive.get(name).bytes())).toBe(true);
    await archive.close();
    expect(server.requests).toHaveLength(4);
    expect(server.sent).toBeLessThan(maxSent);
    for await (const entry of readArchive(await openUrl(`${server.url}.zip`))) await entry.bytes();
    expect(server.requests.length).toBeLessThan(4 + 12);
    expect(server.sent).toBeLessThan(2 * maxSent + server.bytes.length);
  }

  test('one member of a zip takes four requests, and all of them not many more', () =>
    expectCheapMember(1000, 200, 700_000));

  slowTest('so it does among 27,000 in 67 MB', () => expectCheapMember(27_000, 60, 3_500_000));
});

// The mock sends only what is read, whereas a socket's buffers take megabytes.
const sentBy = ({ requests }) => requests.reduce((sum, { sent = 0 }) => sum + sent, 0);

test('the tags of a song are read from its two ends', async () => {
  const server = mockServer({}, concat(SONG, SONG, SONG, SONG, SONG));
  expect(await readTags(await server.open())).toMatchObject({ title: 'Head', artist: 'Tail' });
  expect(server.requests).toHaveLength(2);
  expect(sentBy(server)).toBeLessThan(400_000);
});

describe('a WAV file with a chunk after its samples', () => {
  const bytes = wav(formatChunk(), chunk('data', noise(2_000_000)), chunk('JUNK', 'junk'));

  test('takes one request to decode', async () => {
    const server = mockServer({}, bytes);
    await collect(decodeAudio(await server.open()));
    expect(server.requests).toHaveLength(1);
  });

  test('is not read through for its length', async () => {
    const server = mockServer({}, bytes);
    expect(await readAudioInfo(await server.open())).toEqual(await readAudioInfo(bytes));
    expect(sentBy(server)).toBeLessThan(400_000);
  });
});

test('the length of a song is read from a header that fits', async () => {
  const [header, ...frames] = framesOf(fixture('cbr.mp3'));
  const long = concat(header, Array(200).fill(frames).flat());
  const countsAt = long.indexOf('Info') + 8;
  long.writeUInt32BE(200 * frames.length, countsAt);
  long.writeUInt32BE(long.length, countsAt + 4);
  for (const bytes of [long, concat(long, long)]) {
    const server = mockServer({}, bytes);
    expect(await readAudioInfo(await server.open())).toEqual(await readAudioInfo(bytes));
    expect(sentBy(server) < 400_000).toBe(bytes === long);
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

  slowTest('name a lone file from the URL, send --header, and show no query', async () => {
    const [server, plain] = [await serve(gzipSync('text')), await serve(Buffer.from('text'))];
    const [extracted, refused] = await Promise.all([
      finish('arsd-extract', [`${server.url}/..%2Fmy%20notes.gz?key=secret`, '--header', 'X-Key: one']),
      finish('arsd-extract', [`${plain.url}?key=secret`]),
    ]);
    expect(extracted).toEqual({ status: 0, err: '', tree: { 'my notes': 'text' } });
    expect(server.requests[0].headers['x-key']).toBe('one');
    expect(refused).toMatchObject({
      status: 1,
      err: `arsd-extract: ${plain.url}: not an archive or a compressed file: it is plain text\n`,
    });
  });

  test('extract a one-time link to a .gz that is labelled as encoded', async () => {
    const text = DATA.toString('hex');
    const server = await serve(gzipSync(text), { ...ONE_TIME, headers: { 'content-encoding': 'gzip' } });
    const { tree, ...outcome } = await finish('arsd-extract', [`${server.url}/a.csv.gz`]);
    expect(outcome).toEqual({ status: 0, err: '' });
    expect(tree['a.csv'] === text).toBe(true);
  });

  slowTest('read a tar and a song from one-time links', async () => {
    const [archive, song] = [await serve(TAR, ONE_TIME), await serve(SONG, ONE_TIME)];
    expect((await finish('arsd-extract', [archive.url])).status).toBe(0);
    expect((await finish('arsd-audio', ['decode', song.url])).status).toBe(0);
  });

  test('keep a recording of a radio station that goes off the air', async () => {
    const cwd = scratch();
    const sizeOf = (name) => fs.statSync(join(cwd, name), { throwIfNoEntry: false })?.size;
    const server = await serve('', {
      intercept(_, response, count) {
        if (count > 2) return response.writeHead(404).end();
        response.writeHead(200, { 'icy-name': 'Radio' }).write(concat(Array(20).fill(fixture('plain.mp3'))));
        // A reset may overtake what is unread.
        until(() => fs.readdirSync(cwd).some((name) => sizeOf(name) > (20 * count - 1) * 25_000 * 4)).then(
          () => response.destroy(),
        );
        return true;
      },
    });
    expect(await finish('arsd-audio', ['decode', server.url], cwd)).toMatchObject({
      status: 1,
      err: expect.stringMatching(/404.*\n.*kept/),
    });
    expect(sizeOf('file.wav')).toBeGreaterThan(39 * 25_000 * 4);
  });
});
