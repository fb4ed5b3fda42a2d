import * as fs from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { readArchiveSync } from '../../src/index.js';
import { extract } from '../../src/node/index.js';
import { fixture, MACHINE_CODE, TEXT } from '../fixtures/contents.js';
import { sevenZip } from '../support/7z.js';
import { chunked, concat, noise, thrownBy, withByteFlipped } from '../support/bytes.js';
import { run, scratch, treeOf, unixTest } from '../support/disk.js';
import { withEagerWorkers } from '../support/pool.js';
import { zip } from '../support/zip.js';

const contentsOf = (source, options) =>
  Object.fromEntries(
    Array.from(readArchiveSync(source, options), (entry) => [
      entry.name,
      Buffer.from(entry.bytes()).toString('latin1'),
    ]),
  );
const namesOf = (source) => Array.from(readArchiveSync(source), ({ name }) => name);
const FILES = { code: MACHINE_CODE.toString('latin1'), text: TEXT.toString('latin1') };
const TWO = [
  { name: 'a', body: 'one' },
  { name: 'b', body: 'two' },
];

test.each(['solid.7z', 'separate.7z', 'bcj2.7z', 'filtered.7z'])('%s', (name) =>
  expect(contentsOf(fixture(name))).toMatchObject(FILES),
);

test('one entry can be had without those before it', () => {
  for (const entry of readArchiveSync(fixture('bcj2.7z')))
    if (entry.name === 'text') expect(TEXT.equals(entry.bytes())).toBe(true);
  const damaged = withByteFlipped(fixture('separate.7z'), 100);
  expect(
    Array.from(readArchiveSync(damaged), (entry) => entry.name === 'text' && entry.bytes().length),
  ).toEqual([false, TEXT.length]);
});

unixTest('modes, times, links and empty folders are restored, also from a stream', async () => {
  const target = scratch();
  await extract(chunked(fixture('solid.7z'), 999), target);
  expect(treeOf(target)).toMatchObject({ ...FILES, 'tree/empty': '/', 'tree/link': '-> run.sh' });
  const { mode, mtimeMs } = fs.statSync(join(target, 'tree/run.sh'));
  expect([mode & 0o100, mtimeMs]).toEqual([0o100, 1_600_000_001_000]);
});

test('readArchive says that it cannot take a stream', () => {
  expect(thrownBy(() => namesOf(chunked(fixture('solid.7z'), 999)))).toMatchObject({
    code: 'UNSUPPORTED',
    message: expect.stringContaining('can seek'),
  });
});

test('PPMd is named, and lists', () => {
  expect(namesOf(fixture('ppmd.7z'))).toEqual(['code', 'text']);
  expect(thrownBy(() => contentsOf(fixture('ppmd.7z')))).toMatchObject({
    code: 'UNSUPPORTED',
    message: expect.stringContaining('PPMd'),
  });
});

test('listing decodes no content, not even for a link', () => {
  const cwd = scratch({ 'a.7z': withByteFlipped(fixture('solid.7z'), 100) });
  expect(run('arsd-extract', ['-t', 'a.7z'], { cwd })).toMatchObject({
    status: 0,
    out: expect.stringContaining('tree/link'),
  });
});

test('a self-extractor is read, and a zip that stores a 7z is not taken for one', () => {
  const stub = concat('MZ', noise(5000));
  expect(contentsOf(concat(stub, fixture('bcj2.7z')))).toEqual(FILES);
  expect(namesOf(concat(stub, zip([{ name: 'inner.7z', method: 0, body: fixture('bcj2.7z') }])))).toEqual([
    'inner.7z',
  ]);
});

test('anti-items are left out, and a nameless entry is named after its archive', async () => {
  expect(namesOf(sevenZip([{ name: 'gone', isAnti: true }, ...TWO]))).toEqual(['a', 'b']);
  const cwd = scratch({ 'notes.txt.7z': sevenZip(TWO.slice(1), { isNameless: true }) });
  expect((await extract(join(cwd, 'notes.txt.7z'), cwd)).written).toEqual(['notes.txt']);
});

describe.each([1, 2])('on %i threads, nothing is written for', (threads) => {
  test.each([
    ...['pack', 'folder', 'file', 'size'].map((wrong) => [
      `a wrong ${wrong} field`,
      sevenZip(TWO, { wrong }),
      'CORRUPT',
    ]),
    ['a wrong CRC of a lone file', sevenZip(TWO.slice(1), { wrong: 'folder' }), 'CORRUPT'],
    ['a wrong CRC of the first header', withByteFlipped(sevenZip(TWO), 8), 'CORRUPT'],
    ['a wrong CRC of the header', withByteFlipped(sevenZip(TWO), -6, 1), 'CORRUPT'],
    ['damaged content', withByteFlipped(fixture('solid.7z'), 3000), 'CORRUPT'],
    ['a cut', fixture('solid.7z').subarray(0, -1), 'TRUNCATED'],
    ['coders in a circle', sevenZip(TWO, { coder: Buffer.of(2, 1, 0, 1, 0, 0, 0) }), 'CORRUPT'],
    ['a name that climbs', sevenZip([{ name: '..\\a', body: 'x' }]), 'UNSAFE_PATH'],
    ['a count without entries', sevenZip(TWO, { count: 2 ** 40 }), 'LIMIT'],
    ['too much output', fixture('separate.7z'), 'LIMIT', { maxOutputBytes: 9000 }],
    ['too large a dictionary', fixture('solid.7z'), 'LIMIT', { maxWindowBytes: 9000 }],
    ['too large a header', sevenZip(TWO), 'LIMIT', { maxMetadataBytes: 2 }],
  ])('%s', async (_, bytes, code, limits) => {
    const cwd = scratch({ a: bytes });
    await expect(
      withEagerWorkers(() => extract(join(cwd, 'a'), join(cwd, 'out'), { threads, limits })),
    ).rejects.toMatchObject({ code });
    expect(fs.readdirSync(cwd)).toEqual(['a']);
  });
});

test.each(['solid.7z', 'separate.7z', 'bcj2.7z'])('workers give the same files from %s', async (name) => {
  const cwd = scratch({ a: fixture(name) });
  await withEagerWorkers(() => extract(join(cwd, 'a'), cwd, { threads: 3, exclude: ['tree/link'] }));
  expect(treeOf(cwd)).toMatchObject(FILES);
});
