import { expect, test } from 'vitest';
import { CONTAINERS } from '../../src/archive/formats/table.js';
import { FORMAT_NAMES } from '../../src/compression/table.js';
import { ARCHIVE_KINDS, COMPRESSION_KINDS } from '../../src/core/archive-kinds.js';
import { parseName } from '../../src/core/suffixes.js';

test.each([
  ['a.tar.gz', 'a', 'tar', 'gzip', 'a.tar'],
  ['a-1.2.TXZ', 'a-1.2', 'tar', 'xz', 'a-1.2.tar'],
  ['a.tlz4', 'a', 'tar', 'lz4', 'a.tar'],
  ['a.tar.Z', 'a', 'tar', 'compress', 'a.tar'],
  ['a.tZ', 'a', 'tar', 'compress', 'a.tar'],
  ['a.taZ', 'a', 'tar', 'compress', 'a.tar'],
  ['a.taz', 'a', 'tar', 'gzip', 'a.tar'],
  ['a.zip', 'a', 'zip', undefined, 'a.zip'],
  ['a.csv.zst', 'a.csv', undefined, 'zstd', 'a.csv'],
  ['a.txt', 'a.txt', undefined, undefined, 'a.txt'],
  ['..gz', '..gz', undefined, undefined, '..gz'],
])('the name %s', (name, ...expected) => {
  const { stem, archive, compression, decompressed } = parseName(name);
  expect([stem, archive?.name, compression?.name, decompressed]).toEqual(expected);
});

test('every reader has a row among the kinds', () => {
  const names = (rows) => rows.map(({ name }) => name);
  expect(names(COMPRESSION_KINDS)).toEqual(expect.arrayContaining(FORMAT_NAMES));
  expect(names(ARCHIVE_KINDS)).toEqual(expect.arrayContaining(names(CONTAINERS)));
});
