// Small inputs that stand for very many objects.
import { describe, expect, test, vi } from 'vitest';
import { sorted } from '../../src/archive/formats/zip/sort.js';
import { Archive } from '../../src/archive/archive.js';
import { MemoryStream } from '../../src/core/byte-stream.js';
import { runSync } from '../../src/core/task.js';
import { openArchive, readArchiveSync } from '../../src/index.js';
import { bare7z, emptyFiles7z, folders7z } from '../support/7z.js';
import { concat, seededRandom, thrownBy } from '../support/bytes.js';
import { run, runProgram, scratch } from '../support/disk.js';
import { overLimit } from '../support/refusals.js';
import { END, entry, file, pax, tar } from '../support/tar.js';
import { slowTest } from '../support/thorough.js';
import { emptyFilesZip, zip } from '../support/zip.js';

const many = (count, make) => Array.from({ length: count }, (_, i) => make(i));
const repeated = (count, ...parts) => Buffer.alloc(count * concat(parts).length, concat(parts));
const repeatedTar = (count, ...parts) => Buffer.concat([repeated(count, ...parts), END]);
const OVER_INDEX = overLimit('maxMetadataBytes', 'the memory for the index of the archive');
/** The index may then take 2.24 MB. */
const limits = { maxMetadataBytes: 10_000 };
const LONG = 'n'.repeat(9000);

describe('openArchive charges', () => {
  const encrypted = { name: 'a', method: 0, flags: 1, extra: Buffer.alloc(9000) };

  test.each([
    ["a tar's entries", 1500, (count) => repeatedTar(count, file('a'))],
    ["a zip's entries", 1500, (count) => emptyFilesZip(count)],
    ["a 7z's entries", 1500, (count) => emptyFiles7z(count)],
    ['long names', 100, (count) => emptyFilesZip(count, { name: LONG })],
    ['long link targets', 200, (count) => repeatedTar(count, file('a', '', { type: '2', link: LONG }))],
    ['pax records', 100, (count) => repeatedTar(count, pax({ comment: LONG }), file('a'))],
    ['the headers of encrypted members', 200, (count) => zip(many(count, () => encrypted))],
  ])('%s', async (_, count, make) => {
    expect((await openArchive(make(count), { limits })).entries).toHaveLength(count);
    await expect(openArchive(make(2 * count), { limits })).rejects.toMatchObject(OVER_INDEX);
  });
});

test.each([
  ["a zip's records", 30_000, (count) => emptyFilesZip(count)],
  ["a zip's repeated records", 10_000, (count) => emptyFilesZip(count, { placeOf: () => 0 })],
  ["the records of a zip's stream", 15_000, (count) => [emptyFilesZip(count)]],
  ["a 7z's folders", 4000, (folders) => folders7z({ folders })],
  ["a 7z's coders", 200, (folders) => folders7z({ folders, coders: 32 })],
  ["the files in a 7z's folders", 100_000, (files) => folders7z({ files })],
])('every call charges %s', (_, count, make) => {
  // A stream has its directory last, and the others have theirs checked before the first entry.
  const list = (source) => {
    const entries = readArchiveSync(source, { limits });
    return Array.isArray(source) ? [...entries] : entries[Symbol.iterator]().next();
  };
  expect(thrownBy(() => list(make(count)))).toBeUndefined();
  expect(thrownBy(() => list(make(2 * count)))).toMatchObject(OVER_INDEX);
});

test('a listed count is refused before any entry is made', async () => {
  const nextEntry = vi.spyOn(Archive.prototype, 'nextEntry');
  try {
    await expect(openArchive(emptyFiles7z(9_000_000))).rejects.toMatchObject(OVER_INDEX);
    expect(nextEntry).not.toHaveBeenCalled();
  } finally {
    nextEntry.mockRestore();
  }
});

test("a 7z's header cannot have properties without end", () => {
  const padded = (count) => bare7z('x', { lists: concat(repeated(count, '\x19\0'), '\0\0') });
  expect([...readArchiveSync(padded(1024))]).toHaveLength(1);
  expect(thrownBy(() => [...readArchiveSync(padded(1025))])).toMatchObject({ code: 'CORRUPT' });
});

test.each([
  ['empty files', emptyFiles7z(20_000)],
  ['anti-items', emptyFiles7z(20_000, { areAnti: true })],
  ['repeated records', emptyFilesZip(20_000, { placeOf: () => 0 })],
  ['folders, before the first entry', folders7z({ folders: 20_000 }), 1],
])('listing pauses among %s', (_, bytes, entries = Infinity) => {
  const archive = new Archive(new MemoryStream(new Uint8Array(bytes)), {});
  function* list() {
    while (archive.entryCount < entries && (yield* archive.nextEntry()));
  }
  expect([...list()].length).toBeGreaterThan(200);
});

test.each([0, 1, 65_537, 300_000])('sorting %i positions in steps gives their order', (length) => {
  const numbers = Float64Array.from({ length }, seededRandom(length));
  const expected = numbers.toSorted();
  expect(runSync(sorted(numbers)).findIndex((number, i) => number !== expected[i])).toBe(-1);
});

describe('in a heap of 200 MiB', () => {
  const node = ['--max-old-space-size=200'];
  const FILES = repeated(5000, file('a'));
  const records = (count, type) =>
    pax(
      many(count, (i) => [i.toString(36), '']),
      type,
    );
  const program = `
    import { readFileSync } from 'node:fs';
    import { openArchive, readArchive } from 'arsd';
    const bytes = readFileSync(process.argv[1]);
    const open = async () => (await openArchive(bytes)).entries;
    async function read() {
      const entries = [];
      for await (const entry of readArchive(bytes)) entries.push(entry);
      return entries;
    }
    for (const list of [open, read])
      console.log(await list().then((all) => all.filter(({ pax }) => pax).length, (error) => error.option));`;
  const outcomeOf = (parts) =>
    runProgram(program, { node, args: [`${scratch({ a: tar(parts) })}/a`] }).stdout;

  test.each([
    ['a long global owner', () => [pax({ uname: 'u'.repeat(1e6) }, 'g'), FILES], 'limits.maxPathBytes'],
    ['the longest global owners', () => [pax({ uname: 'u'.repeat(32e3), gname: 'g'.repeat(32e3) }, 'g'), FILES], 5000],
    ['a long global comment', () => [pax({ comment: 'c'.repeat(1e6) }, 'g'), FILES], 5000],
    ['many global keys', () => [records(257, 'g'), FILES], 'limits.maxMetadataBytes'],
    ['a million records', () => [entry({ name: 'x', type: 'x' }, repeated(1.6e6, '5 a=\n')), FILES], 'limits.maxMetadataBytes'],
    ['a long name that is not UTF-8', () => [file(Buffer.alloc(8e6, 0xff))], 'limits.maxPathBytes'],
  ])('%s is read or refused', (_, make, expected) => {
    expect(outcomeOf(make())).toBe(`${expected}\n${expected}\n`);
  }); // prettier-ignore

  slowTest.each([
    ['the most global keys', () => [records(256, 'g'), FILES], 5000],
    ['the most records', () => [records(2 ** 18), FILES], 5000],
    ['the longest sparse map', () => [pax({ 'GNU.sparse.size': 0, 'GNU.sparse.map': `${'00,00,'.repeat(1.39e6)}0,0` }), FILES], 5000],
  ])('%s is read', (_, make, expected) => {
    expect(outcomeOf(make())).toBe(`${expected}\n${expected}\n`);
  }); // prettier-ignore

  test('the command refuses a long global owner', () => {
    const cwd = scratch({ a: tar(pax({ uname: 'u'.repeat(1e6) }, 'g'), FILES) });
    expect(run('arsd-extract', ['-tv', 'a'], { cwd, node })).toMatchObject({
      status: 1,
      err: expect.stringContaining('maxPathBytes'),
    });
  });

  slowTest('the command lists nine million empty files', () => {
    const cwd = scratch({ a: emptyFiles7z(9_000_000) });
    const { status, bytes } = run('arsd-extract', ['-t', 'a'], { cwd, node });
    expect(status).toBe(0);
    expect(bytes).toHaveLength(9_000_000 * 'a\n'.length);
  });
});

const ORDINARY_NAME = 'project/src/components/some-folder/another/file-name-0001.js';
const TIME = '1700000000.123456789';

slowTest.each([
  ['a pax tar', () => repeatedTar(1e6, pax({ mtime: TIME, atime: TIME, ctime: TIME }), file(ORDINARY_NAME))],
  ['a zip', () => emptyFilesZip(1e6, { name: ORDINARY_NAME })],
  ['a 7z with a folder for each', () => folders7z({ folders: 1e6, fileBytes: 1 })],
])('%s opens with a million entries, in a heap of 2 GiB', (_, make) => {
  const program = `
    import { openArchive } from 'arsd';
    import { openFile } from 'arsd/node';
    console.log((await openArchive(await openFile(process.argv[1]))).entries.length);`;
  const args = [`${scratch({ a: make() })}/a`];
  expect(runProgram(program, { node: ['--max-old-space-size=2048'], args }).stdout).toBe('1000000\n');
});
