import { getEventListeners } from 'node:events';
import { PassThrough, Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { pipeline } from 'node:stream/promises';
import { gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import {
  createDecompressionStream,
  decodeMp3,
  decompress,
  readArchive,
  readMp3Info,
} from '../../src/index.js';
import { extract } from '../../src/node/index.js';
import { fixture, TEXT } from '../fixtures/contents.js';
import { chunked, collect, compressible, concat, noise, sha256 } from '../support/bytes.js';
import { runPendingWork, stopClock } from '../support/clock.js';
import { xz } from '../support/compress.js';
import { scratch } from '../support/disk.js';
import { file, tar } from '../support/tar.js';
import { zip } from '../support/zip.js';

const BODY = noise(600_000);
const ARCHIVE = gzipSync(tar(file('a', BODY), file('b', BODY)));
const SONG = concat(Array(20).fill(fixture('cbr.mp3')));
const lengthOf = (chunks) => chunks.reduce((sum, chunk) => sum + (chunk.samples ?? chunk).length, 0);

/** A stream that counts what is taken from it. At the end it closes, or does what `atEnd` does. */
function watched(bytes, atEnd = (controller) => controller.close()) {
  const state = { taken: 0, isCancelled: false };
  const pull = (controller) =>
    state.taken < bytes.length
      ? controller.enqueue(bytes.subarray(state.taken, (state.taken += 4096)))
      : atEnd(controller);
  state.stream = new ReadableStream(
    { pull, cancel: () => void (state.isCancelled = true) },
    { highWaterMark: 0 },
  );
  return state;
}
const stall = () => new Promise(() => {});

const SOURCES = {
  Uint8Array: (bytes) => bytes,
  ArrayBuffer: (bytes) => Uint8Array.from(bytes).buffer,
  iterable: (bytes) => chunked(bytes, 999),
  Blob: (bytes) => new Blob([bytes]),
  Response: (bytes) => new Response(bytes),
  ReadableStream: (bytes) => watched(bytes).stream,
  'Node stream': (bytes) => Readable.from([bytes.subarray(0, 5), bytes.subarray(5)]),
};

describe.each([
  ['decompress', ARCHIVE, async (...args) => lengthOf(await collect(decompress(...args))), 1_202_176],
  ['readArchive', ARCHIVE, async (...args) => (await collect(readArchive(...args))).length, 2],
  ['decodeMp3', SONG, async (...args) => lengthOf(await collect(decodeMp3(...args))), 1_200_000],
  ['readMp3Info', SONG, async (...args) => (await readMp3Info(...args)).samples, 600_000],
  [
    'extract',
    ARCHIVE,
    async (source, options) => (await extract(source, scratch(), options)).bytesWritten,
    1_200_000,
  ],
])('%s', (name, bytes, call, expected) => {
  test.each(Object.keys(SOURCES))('takes a %s', async (kind) => {
    const { signal } = new AbortController();
    expect(await call(SOURCES[kind](bytes), { signal })).toBe(expected);
    expect(getEventListeners(signal, 'abort')).toEqual([]);
  });

  test.each([
    [42, /the number 42/],
    [null, /null/],
    [Promise.resolve(), /a Promise/],
    [new Float32Array(1), /a Float32Array/],
    [['text'], /the string "text"/],
  ])('says what %o is', async (source, message) => {
    await expect(call(source)).rejects.toThrow(TypeError);
    await expect(call(source)).rejects.toThrow(message);
  });

  test('refuses a Response that is not ok', async () => {
    await expect(call(new Response(bytes, { status: 404, statusText: 'Not Found' }))).rejects.toThrow(
      '404 Not Found',
    );
  });

  test("passes on a source's failure", async () => {
    const error = new Error('the line went down');
    await expect(
      call(watched(bytes.subarray(0, 100_000), (controller) => controller.error(error)).stream),
    ).rejects.toBe(error);
  });

  test('an abort ends the wait for a stalled source, and releases it', async () => {
    const controller = new AbortController();
    const source = watched(bytes.subarray(0, 100_000), () => (controller.abort(), stall()));
    await expect(call(source.stream, { signal: controller.signal })).rejects.toMatchObject({
      name: 'AbortError',
    });
    expect(source.isCancelled).toBe(true);
  });

  test('an earlier abort releases a Node stream', async () => {
    const source = new PassThrough();
    await expect(call(source, { signal: AbortSignal.abort() })).rejects.toMatchObject({ name: 'AbortError' });
    expect(source.destroyed).toBe(true);
  });
});

test.each([
  ['decompress', ARCHIVE, decompress],
  ['readArchive', ARCHIVE, readArchive],
  ['decodeMp3', SONG, decodeMp3],
  ['createDecompressionStream', ARCHIVE, (stream) => stream.pipeThrough(createDecompressionStream())],
])('%s reads no further than a slow consumer needs, and lets go on break', async (_, bytes, open) => {
  stopClock();
  const source = watched(bytes);
  for await (const first of open(source.stream)) {
    expect(first).toBeDefined();
    await runPendingWork();
    break;
  }
  await runPendingWork();
  expect(source.taken).toBeLessThan(40_000);
  expect(source.isCancelled).toBe(true);
});

test('an entry is yielded as soon as its header has arrived', async () => {
  const { stream } = watched(gzipSync(tar(file('first', BODY))).subarray(0, 700), stall);
  const entries = readArchive(stream)[Symbol.asyncIterator]();
  expect((await entries.next()).value.name).toBe('first');
  const waiting = entries.next();
  await entries.return();
  expect((await waiting).done).toBe(true);
});

test('createDecompressionStream decodes a small chunk only as it is read', async () => {
  stopClock();
  const options = { limits: { maxOutputBytes: 5_000_000 } };
  const stream = createDecompressionStream(options);
  expect(stream).toBeInstanceOf(TransformStream);
  const reader = Readable.toWeb(Readable.from([gzipSync(Buffer.alloc(50_000_000))]))
    .pipeThrough(stream)
    .getReader();
  for (let reads = 0; reads < 2; reads++) {
    await runPendingWork();
    // Had it run ahead, the limit would have failed the stream by now.
    expect((await reader.read()).done).toBe(false);
  }
  await reader.cancel();
});

test('createDecompressionStream gives the output, or the fault', async () => {
  const through = (bytes) => buffer(new Blob([bytes]).stream().pipeThrough(createDecompressionStream()));
  expect((await through(fixture('text.zst'))).equals(TEXT)).toBe(true);
  await expect(through(ARCHIVE.subarray(0, 5000))).rejects.toMatchObject({ code: 'TRUNCATED' });
});

test('decompress is a stage of stream.pipeline', async () => {
  expect((await pipeline(Readable.from([gzipSync(TEXT)]), decompress, buffer)).equals(TEXT)).toBe(true);
});

test('many decoders can take turns, and their chunks stay theirs', async () => {
  const contents = Array.from({ length: 12 }, (_, i) => compressible(400_000, i));
  const packed = await Promise.all(contents.map((content, i) => (i % 2 ? xz(content) : gzipSync(content))));
  const outputs = await Promise.all(packed.map((bytes) => collect(decompress(watched(bytes).stream))));
  expect(outputs.map((chunks) => sha256(concat(chunks)))).toEqual(contents.map(sha256));
});

test('one member of a Blob is read without the others', async () => {
  const blob = new Blob([
    zip(['a', 'b', 'c'].map((name) => ({ name, body: name === 'b' ? 'wanted' : BODY }))),
  ]);
  let sliced = 0;
  const slice = (start, end) => ((sliced += end - start), blob.slice(start, end));
  const texts = [];
  for await (const entry of readArchive({ size: blob.size, arrayBuffer() {}, slice }))
    if (entry.name === 'b') texts.push(await entry.text());
  expect(texts).toEqual(['wanted']);
  expect(sliced).toBeLessThan(BODY.length / 4);
});

test('audio is decoded straight out of an archive', async () => {
  const lengths = [];
  const clips = gzipSync(
    tar(
      file('a.mp3', SONG),
      file('b.mp3', fixture('vbr.mp3')),
      file('c.mp3', SONG),
      file('d.mp3', 'no audio'),
    ),
  );
  for await (const { name, body } of readArchive(watched(clips).stream)) {
    if (name === 'b.mp3') lengths.push((await readMp3Info(body)).samples);
    else
      lengths.push(
        await collect(decodeMp3(body, { duration: name === 'a.mp3' ? 0.5 : undefined })).then(
          lengthOf,
          ({ code }) => code,
        ),
      );
  }
  expect(lengths).toEqual([44_100, 40_001, 1_200_000, 'UNSUPPORTED']);
});
