// The work is counted in bytes read from the source. The folders are stored, so one pass reads the archive once.
import { describe, expect, test } from 'vitest';
import { openArchive } from '../../src/index.js';
import { folders7z, sevenZip } from '../support/7z.js';
import { countingSource } from '../support/audio.js';
import { collect, concat, noise, seededRandom } from '../support/bytes.js';

const MIB = 2 ** 20;
const DATA = noise(16_000_000);
const random = seededRandom(1);
const ORDERS = {
  forwards: (items) => items,
  backwards: (items) => items.toReversed(),
  shuffled: (items) =>
    items
      .map((item) => [random(), item])
      .sort(([a], [b]) => a - b)
      .map(([, item]) => item),
};
const whole = (entry) => entry.bytes();
const iterated = async (entry) => concat(await collect(entry.body));
const inTurn = (read) => async (entries) => {
  const bodies = [];
  for (const entry of entries) bodies.push(await read(entry));
  return bodies;
};
const atOnce = (read) => (entries) => Promise.all(entries.map(read));

/** Reads the files in that order, checks them, and gives how many times the archive was read. */
async function passesFor(order, readAll, { files = 1000, folders = 1, limits } = {}) {
  const fileBytes = DATA.length / (files * folders);
  const source = countingSource(folders7z({ folders, files, fileBytes, data: DATA }));
  const { entries } = await openArchive(source, { limits });
  const indexes = order([...entries.keys()]);
  const bodies = await readAll(indexes.map((i) => entries[i]));
  const isRight = (i, at) => DATA.subarray(i * fileBytes, (i + 1) * fileBytes).equals(bodies[at]);
  expect(indexes.filter((i, at) => !isRight(i, at))).toEqual([]);
  return source.bytesRead / source.size;
}

describe.each(Object.entries(ORDERS))('a solid folder that is read %s', (_, order) => {
  test('one file at a time takes few passes', async () => {
    expect(await passesFor(order, inTurn(whole))).toBeLessThan(4);
  });

  test.each([
    ['bytes()', whole, 1000],
    ['iterators', iterated, 1000],
    ['iterators on larger files', iterated, 32],
  ])('by %s all at once takes few passes, however small the cache', async (_, read, files) => {
    for (const maxBufferBytes of [undefined, MIB])
      expect(await passesFor(order, atOnce(read), { files, limits: { maxBufferBytes } })).toBeLessThan(3);
  });
});

test('reading forwards is one pass', async () => {
  expect(await passesFor(ORDERS.forwards, inTurn(whole))).toBeLessThan(1.2);
});

test('going to and fro between folders takes few passes', async () => {
  const byPlaceInFolder = (indexes) => indexes.toSorted((a, b) => (a % 500) - (b % 500));
  expect(await passesFor(byPlaceInFolder, inTurn(whole), { folders: 2, files: 500 })).toBeLessThan(4);
});

test('the cache holds a quarter of maxBufferBytes, so each pass backwards is shorter by that', async () => {
  const passes = await passesFor(ORDERS.backwards, inTurn(whole), { limits: { maxBufferBytes: 8 * MIB } });
  expect(passes).toBeGreaterThan(4);
  expect(passes).toBeLessThan(8);
});

test('slow readers of large files do not take the decoder from each other for ever', async () => {
  const inLockstep = async (entries) => {
    const readers = entries.map(({ body }) => ({ iterator: body[Symbol.asyncIterator](), chunks: [] }));
    for (let hasMore = true; hasMore;) {
      hasMore = false;
      for (const { iterator, chunks } of readers) {
        const { value } = await iterator.next();
        if (value) hasMore = chunks.push(value) > 0;
      }
    }
    return readers.map(({ chunks }) => concat(chunks));
  };
  const shape = { files: 4, limits: { maxBufferBytes: MIB } };
  expect(await passesFor(ORDERS.forwards, inLockstep, shape)).toBeLessThan(6);
});

test('a reader that stops while it decodes, or while it waits, holds up no other', async () => {
  const source = countingSource(folders7z({ files: 4, fileBytes: DATA.length / 4, data: DATA }));
  const { entries } = await openArchive(source);
  const [{ read }, readers] = [source, [3, 2].map((i) => entries[i].body[Symbol.asyncIterator]())];
  const resume = await new Promise((onStall) => {
    source.read = (...range) => new Promise((resolve) => onStall(() => resolve(read.apply(source, range))));
    for (const reader of readers) void reader.next();
  });
  source.read = read;
  await Promise.all(readers.toReversed().map((reader) => reader.return()));
  resume();
  expect(DATA.subarray(0, DATA.length / 4).equals(await entries[0].bytes())).toBe(true);
});

describe('damage in a solid folder', () => {
  const FILES = ['a', 'b', 'c'].map((name) => ({ name, body: name.repeat(100) }));
  const outcomes = async (bytes) => {
    const { entries } = await openArchive(bytes);
    const outcome = (entry) =>
      entry.bytes().then(
        ({ length }) => length,
        ({ code, entry }) => `${code} ${entry}`,
      );
    return (await inTurn(outcome)(entries.toReversed())).reverse();
  };

  test.each([
    ["a file's CRC", sevenZip(FILES.with(1, { ...FILES[1], crc: 1 })), [100, 'CORRUPT b', 100]],
    ["the folder's CRC", sevenZip(FILES, { wrong: 'folder' }), [100, 100, 'CORRUPT c']],
    [
      'data that ends early',
      sevenZip(FILES, { packed: Buffer.alloc(150, 'a') }),
      [100, 'CORRUPT b', 'CORRUPT c'],
    ],
  ])('spoils only what it must: %s', async (_, bytes, expected) => {
    expect(await outcomes(bytes)).toEqual(expected);
  });
});
