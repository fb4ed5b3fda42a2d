import { buffer } from 'node:stream/consumers';
import { gzipSync } from 'node:zlib';
import { beforeEach, expect, test, vi } from 'vitest';
import { createDecompressionStream } from '../../src/index.js';
import { noise, withByteFlipped } from '../support/bytes.js';
import { fakeTimers } from '../support/clock.js';

// Closing gives up on a reader that is silent for a second, and on a busy machine any reader may be.
beforeEach(() => fakeTimers());

const PACKED = gzipSync(noise(300_000));
const reasonOf = (promise) =>
  promise.then(
    () => 'resolved',
    (reason) => reason,
  );

test.each([
  ['cut', PACKED.subarray(0, 200_000), 'TRUNCATED'],
  ['empty', Buffer.alloc(0), 'TRUNCATED'],
  ['damaged at its start', withByteFlipped(PACKED, 2), 'CORRUPT'],
  ['damaged at its end', withByteFlipped(PACKED, -6), 'CORRUPT'],
])('input that is %s fails both sides with the same error', async (_, bytes, code) => {
  const { readable, writable } = createDecompressionStream();
  const [written, read] = await Promise.all(
    [new Blob([bytes]).stream().pipeTo(writable), buffer(readable)].map(reasonOf),
  );
  expect(read.code).toBe(code);
  expect(written).toBe(read);
});

test('closing waits for the verdict however much output is left', async () => {
  const { readable, writable } = createDecompressionStream();
  const bytes = gzipSync(Buffer.alloc(40 * 2 ** 20)).subarray(0, -1);
  const slowly = new WritableStream({ write: () => new Promise((resolve) => setImmediate(resolve)) });
  const reasons = await Promise.all(
    [new Blob([bytes]).stream().pipeTo(writable), readable.pipeTo(slowly)].map(reasonOf),
  );
  expect(reasons).toMatchObject([{ code: 'TRUNCATED' }, { code: 'TRUNCATED' }]);
});

test.each([
  [1000, false],
  [40 * 2 ** 20, false],
  [2 ** 20, true],
])('%i bytes can be read after the writer has closed', async (size, isLocked) => {
  const { readable, writable } = createDecompressionStream();
  const writer = writable.getWriter();
  const reader = isLocked ? readable.getReader() : undefined;
  await writer.write(gzipSync(Buffer.alloc(size)));
  let isClosed = false;
  const closing = writer.close().finally(() => (isClosed = true));
  while (!isClosed) await vi.advanceTimersByTimeAsync(1000);
  await closing;
  reader?.releaseLock();
  expect((await buffer(readable)).length).toBe(size);
});

test.each([
  ['cancelling', ({ reader }, reason) => reader.cancel(reason), ['writer']],
  ['aborting the writer', ({ writer }, reason) => writer.abort(reason), ['writer', 'reader']],
  ['the signal', ({ controller }, reason) => controller.abort(reason), ['writer', 'reader']],
])('%s ends the stream with its reason, even while a write waits', async (_, stop, failing) => {
  const [controller, reason] = [new AbortController(), new Error('enough')];
  const { readable, writable } = createDecompressionStream({ signal: controller.signal });
  const sides = { reader: readable.getReader(), writer: writable.getWriter(), controller };
  await sides.writer.write(PACKED);
  const waiting = reasonOf(sides.writer.write(PACKED));
  await stop(sides, reason);
  for (const side of failing) expect(await reasonOf(sides[side].closed)).toBe(reason);
  expect(await waiting).toBe(reason);
});

test('a chunk that is not bytes fails both sides', async () => {
  const { readable, writable } = createDecompressionStream();
  const [written, read] = await Promise.all(
    [writable.getWriter().write('text'), buffer(readable)].map(reasonOf),
  );
  expect([written instanceof TypeError, read === written]).toEqual([true, true]);
});
