import { describe, expect, test } from 'vitest';
import { readArchiveSync } from '../../src/index.js';
import { fixture, LONG_REPEATS, TEXT } from '../fixtures/contents.js';
import { chunked, concat, sha256, thrownBy } from '../support/bytes.js';
import { xz } from '../support/compress.js';
import { crc32, extraField, numbers, zip } from '../support/zip.js';

const read = (source, options) =>
  Array.from(readArchiveSync(source, options), (item) => ({ hash: sha256(item.bytes()), ...item }));
const text = { name: 'text', size: TEXT.length, hash: sha256(TEXT) };
const member = (fields) => ({ name: 'text', body: TEXT, ...fields });
const INNER = zip([member({ descriptor: 'signed' })]);

describe.each([
  ['from its directory', (bytes) => bytes],
  ['as a stream', (bytes) => chunked(bytes, 1, 700)],
])('a zip read %s', (_, source) => {
  test.each([
    ['stored', zip([member({ method: 0 })])],
    ['deflate', zip([member()])],
    ['bzip2', zip([member({ method: 12, data: fixture('text.bz2') })])],
    ['LZMA', fixture('lzma.zip')],
    ['zstd', zip([member({ method: 93, data: fixture('text.zst') })])],
    ['Zip64', zip([member()], { zip64: true })],
    ['bytes before and after', concat('#!/bin/sh\nexit\n', zip([member()], { zip64: true }), 'junk')],
    ['a false end record in the comment', zip([member()], { comment: `PK\x05\x06${'\0'.repeat(18)}` })],
  ])('%s', (_, archive) => expect(read(source(archive))).toMatchObject([text]));

  test('xz', async () =>
    expect(read(source(zip([member({ method: 95, data: await xz(TEXT) })])))).toMatchObject([text]));
  test('Deflate64', () =>
    expect(read(source(fixture('deflate64.zip')))).toMatchObject([{ hash: sha256(LONG_REPEATS) }]));
  test('no members', () => expect(read(source(zip([])))).toEqual([]));

  test.each([
    ['signed', false],
    ['bare', false],
    ['signed', true],
    ['bare', true],
  ])('%s descriptors, Zip64 %s', (descriptor, zip64) => {
    const members = [
      member(),
      { name: 'empty', method: 0 },
      { name: 'inner.zip', method: 0, body: INNER },
      { name: 'd/' },
    ];
    const archive = zip(
      members.map((fields) => ({ ...fields, descriptor })),
      { zip64 },
    );
    expect(read(source(archive))).toMatchObject([
      text,
      { size: 0 },
      { hash: sha256(INNER) },
      { type: 'directory' },
    ]);
    expect([...readArchiveSync(source(archive))]).toHaveLength(4);
  });

  test('names', () => {
    const legacy = Buffer.of(0x8e);
    const unicodePath = (crc) => extraField(0x7075, concat(numbers([1, 1], [4, crc]), '世'));
    const archive = zip([
      { name: 'ü', flags: 0x800 },
      { name: 'ö' },
      { name: legacy },
      { name: legacy, extra: unicodePath(crc32(legacy)) },
      { name: legacy, extra: unicodePath(1) },
      { name: 'a\\b', host: 0 },
    ]);
    expect(read(source(archive)).map(({ name }) => name)).toEqual(['ü', 'ö', 'Ä', '世', 'Ä', 'a/b']);
    expect(read(source(archive), { encoding: 'cp866' })[2].name).toBe('О');
  });

  test('times', () => {
    const ntfs = extraField(
      0x000a,
      numbers([4, 0], [2, 1], [2, 24], [8, 116444736015000000n], [8, 0], [8, 0]),
    );
    const archive = zip([
      { name: 'dos' },
      { name: 'unix', extra: extraField(0x5455, numbers([1, 1], [4, 1001])) },
      { name: 'ntfs', extra: ntfs },
    ]);
    expect(read(source(archive)).map(({ mtime }) => mtime)).toEqual([
      new Date(2020, 1, 3, 4, 5, 6),
      new Date(1_001_000),
      new Date(1500),
    ]);
  });

  test.each([
    [{ crc: 1 }, 'CORRUPT', /CRC-32/],
    [{ method: 0, crc: 1 }, 'CORRUPT', /CRC-32/],
    [{ size: 5 }, 'CORRUPT', /longer than its header/],
    [{ size: 1e6 }, 'CORRUPT', /size does not match/],
    [{ flags: 1 }, 'UNSUPPORTED', /encrypted/],
    [{ method: 98 }, 'UNSUPPORTED', /PPMd/],
  ])('a member with %o is refused', (fields, code, message) => {
    expect(thrownBy(() => read(source(zip([member(fields)]))))).toMatchObject({
      code,
      entry: 'text',
      message: expect.stringMatching(message),
    });
  });

  test('every cut is an error, even where a zip inside is whole', () => {
    const archive = zip([
      { name: 'inner.zip', method: 0, body: zip([{ name: 'inner', body: 'x' }]) },
      { name: 'b', body: 'y', descriptor: 'signed' },
    ]);
    for (let at = 4; at < archive.length; at++)
      expect(thrownBy(() => read(source(archive.subarray(0, at))))?.code, `cut at ${at}`).toBe('TRUNCATED');
  });
});

test('modes and symlinks come from the directory, and a stream says that it lacks them', () => {
  expect(read(fixture('unix.zip'))).toMatchObject([
    { name: 'tree', type: 'directory' },
    { name: 'tree/empty', type: 'directory' },
    { name: 'tree/run.sh', mode: 0o755, mtime: new Date(1_600_000_001_000) },
    { name: 'tree/link', type: 'symlink', linkTarget: 'run.sh', size: 0 },
  ]);
  expect(() => read([fixture('unix.zip')])).toThrow(/cannot be read as a stream.*is a symlink/);
});

test('a deleted member is left out, and a stream says that it cannot tell', () => {
  const archive = zip([{ name: 'old', isDeleted: true }, member()]);
  expect(read(archive)).toMatchObject([text]);
  expect(() => read([archive])).toThrow(/cannot be read as a stream/);
});

test('members that overlap are corrupt', () => {
  expect(thrownBy(() => [...readArchiveSync(zip([member(), member({ position: 0 })]))])).toMatchObject({
    code: 'CORRUPT',
    message: expect.stringMatching(/overlap/),
  });
});

test('a part of a split archive is refused by name', () => {
  expect(() => read(zip([member()], { disk: 2 }))).toThrow(/split zip/);
  expect(() => read(concat('PK\x07\x08', zip([member()]).subarray(0, 2000)))).toThrow(/split zip/);
});

test('a zip inside another file is never taken for that file without a word', () => {
  const warnings = [];
  read(concat('some container', INNER), { onWarning: (message) => warnings.push(message) });
  expect(warnings).toEqual([expect.stringMatching(/14 bytes before/)]);
  expect(() => read(concat(Buffer.alloc(32_768), INNER))).toThrow(/not an archive/);
});
