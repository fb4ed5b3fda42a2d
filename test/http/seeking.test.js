import { expect, test } from 'vitest';
import { openSource } from '../../src/core/sources/open.js';
import { runAsync } from '../../src/core/task.js';
import { DATA, HEAD, mockServer, useFakeClock } from './mock-server.js';

useFakeClock();

const [KIB, MIB] = [2 ** 10, 2 ** 20];
const LONG = Buffer.concat(Array(6).fill(DATA));

async function opened(settings, bytes = LONG) {
  const server = mockServer(settings, bytes);
  const stream = openSource(await server.open());
  const read = () => runAsync(stream.read());
  /** Gives the ranges that were asked for on the way. */
  async function readAt(position) {
    const count = server.requests.length;
    stream.seek(position);
    const chunk = await read();
    expect(chunk.length > 0 && bytes.subarray(position, position + chunk.length).equals(chunk)).toBe(true);
    return server.asked('range').slice(count);
  }
  return { server, stream, read, readAt };
}
const range = (start, length) => [`bytes=${start}-${length ? start + length - 1 : ''}`];

test('a jump asks for little, and reading on for more each time, and at last for the rest', async () => {
  // So large that no range is open merely because it reaches the end.
  const edit = ({ headers }) =>
    (headers['content-range'] = headers['content-range'].replace(/\d+$/, 1024 * MIB));
  const { server, stream, read, readAt } = await opened({ longestRange: 2000, edit });
  await readAt(MIB);
  for (let i = 0; i < 6; i++) await read();
  stream.close();
  expect(server.asked('range').slice(1)).toEqual(
    [64 * KIB, 256 * KIB, MIB, 4 * MIB, 16 * MIB, 64 * MIB, undefined].flatMap((length, i) =>
      range(MIB + 2000 * i, length),
    ),
  );
});

test('a short jump stays in the answer, and any other closes it', async () => {
  const { server, readAt } = await opened({ later: {} });
  expect(await readAt(HEAD)).toEqual(range(HEAD));
  expect(await readAt(HEAD + 500 * KIB)).toEqual([]);
  expect(await readAt(2 * MIB)).toEqual(range(2 * MIB, 64 * KIB));
  expect(await readAt(2 * MIB + 1)).toEqual(range(2 * MIB + 1, 64 * KIB));
  expect(await readAt(2 * MIB + 99 * KIB)).toEqual(range(2 * MIB + 99 * KIB, 256 * KIB));
  expect(server.requests.slice(0, -1).some(({ isOpen }) => isOpen)).toBe(false);
});

test('an answer that has been read leaves its connection open', async () => {
  const { server, read, readAt } = await opened({ longestRange: 2000 });
  await readAt(MIB);
  await read();
  expect(server.requests.map(({ signal }) => signal.aborted)).toEqual([false, false, false]);
});

test('what is expected is asked for, and no more', async () => {
  const { stream, readAt } = await opened({ later: {} });
  stream.expect(MIB);
  expect(await readAt(HEAD)).toEqual(range(HEAD, MIB - HEAD));
});

test('the two ends are fetched once', async () => {
  const { readAt } = await opened({ longestRange: 40 * KIB });
  expect(await readAt(LONG.length - 9)).toEqual([64, 24].flatMap((left) => range(LONG.length - left * KIB)));
  expect([await readAt(9), await readAt(LONG.length - 64 * KIB)]).toEqual([[], []]);
});

test('the end of a file that is shorter than a tail', async () => {
  const { readAt } = await opened({ longestRange: 2000 }, DATA.subarray(0, 9000));
  await readAt(6000);
  expect((await readAt(3000))[0]).toBe('bytes=0-');
});

test('the start is kept as it is read, and going back to it leaves the first answer open', async () => {
  const { server, read, readAt } = await opened();
  await read();
  await read();
  await readAt(9);
  while (await read());
  expect(server.asked('range')).toEqual(range(0));
});

test('of a file that has been read, the start and the last MiB are kept, and no more', async () => {
  const { read, readAt } = await opened();
  while (await read());
  expect(await readAt(LONG.length - MIB)).toEqual([]);
  expect(await readAt(HEAD - 1)).toEqual([]);
  expect(await readAt(HEAD)).toEqual(range(HEAD));
  expect(await readAt(LONG.length - 2 * MIB)).toHaveLength(1);
});

test('what was read of the end before a jump is not joined to what is read after it', async () => {
  const { read, readAt } = await opened();
  await readAt(LONG.length - 900 * KIB);
  await readAt(LONG.length - 200 * KIB);
  while (await read());
  expect(await readAt(LONG.length - 210 * KIB)).toHaveLength(1);
});

test('a server that answers 200 to the range of a whole file can seek if it offers ranges', async () => {
  const headers = { 'accept-ranges': 'bytes' };
  const { readAt } = await opened({ hasRanges: false, headers, later: { hasRanges: true } });
  expect(await readAt(MIB)).toEqual(range(MIB, 64 * KIB));
});

test('if it then ignores them, no further jump ahead makes it start over', async () => {
  const { readAt } = await opened({ hasRanges: false, headers: { 'accept-ranges': 'bytes' } });
  await readAt(MIB);
  expect(await readAt(3 * MIB)).toEqual([]);
});

test('a jump forgets the overlap, and staying in place does not', async () => {
  const { readAt } = await opened({ etag: undefined, longestRange: 2000 });
  await readAt(0);
  expect(await readAt(2000)).toEqual(range(2000 - KIB));
  expect(await readAt(MIB)).toEqual(range(MIB, 64 * KIB));
});

test('there is no seeking without ranges, and closing ends the answer', async () => {
  const { server, stream } = await opened({ hasRanges: false });
  stream.close();
  expect([stream.seek, stream.fork, server.requests[0].isOpen]).toEqual([undefined, undefined, false]);
});
