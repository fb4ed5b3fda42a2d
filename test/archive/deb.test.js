import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { concat, withByteFlipped } from '../support/bytes.js';
import { lzmaAlone, xz } from '../support/compress.js';
import { ar, arMember, CONTROL, deb } from '../support/packages.js';
import { entriesOf, faultOf, unnoticedCuts, warningsOf } from '../support/read-entries.js';
import { zstdFrame } from '../support/streams.js';
import { directory, file, hardLink, symlink, tar } from '../support/tar.js';

const DATA = tar(directory('.'), file('./a', 'text'), hardLink('./b', './a'), symlink('./c', 'a'));
const ENTRIES = ['. (directory)', './a: text', './b => ./a', './c -> a'];
const [GZIP, XZ] = [gzipSync(DATA), await xz(DATA)];

test.each([
  ['', DATA],
  ['.gz', GZIP],
  ['.xz', XZ],
  ['.zst', zstdFrame(DATA, { windowCode: 16 })],
  ['.lzma', await lzmaAlone(DATA)],
])('a deb gives the entries of data.tar%s', (suffix, data) => {
  expect(entriesOf(deb(data, { suffix }))).toEqual(ENTRIES);
  expect(warningsOf(deb(data, { suffix }))).toEqual([]);
});

test.each([
  ['a later minor version', deb(DATA, { version: '2.1\nmore\n' })],
  ['optional members', deb(DATA, { before: [arMember('_a', 'odd')], after: [arMember('any', 'odd')] })],
  ['slashes after its names', ar(arMember('debian-binary/', '2.0\n'), arMember('data.tar.gz/', GZIP))],
  ['no padding at its end', deb(DATA, { after: [arMember('_gpgorigin', 'odd')] }).subarray(0, -1)],
])('a deb may have %s', (_, bytes) => {
  expect(entriesOf(bytes)).toEqual(ENTRIES);
});

test('bytes after the last member are a warning', () => {
  expect(warningsOf(concat(deb(DATA), 'more\n'))).toEqual([expect.stringMatching(/^TRAILING_DATA.*deb/)]);
});

test.each([
  ['version 3', deb(DATA, { version: '3.0\n' }), /^UNSUPPORTED: version 3/],
  ['no version', deb(DATA, { version: 'x' }), /^CORRUPT.*version is invalid/],
  ['an unknown member', deb(DATA, { before: [arMember('new')] }), /^UNSUPPORTED.*"new"/],
  ['no tar as its data', deb(gzipSync('text')), /^CORRUPT.*holds no tar/],
  ['empty data', deb(''), /^CORRUPT.*holds no tar/],
  ['a wrong CRC of its gzip data', deb(withByteFlipped(GZIP, GZIP.length - 8)), /^CORRUPT.*gzip/],
  ['a damaged footer of its xz data', deb(withByteFlipped(XZ, XZ.length - 12)), /^CORRUPT.*xz/],
  ['a wrong CRC of its control archive', deb(DATA, { control: withByteFlipped(CONTROL, CONTROL.length - 8) }), /^CORRUPT.*gzip/],
  ['compressed data that is longer than its member', concat(deb(GZIP.subarray(0, -4)), GZIP.subarray(-4)), /^TRUNCATED/],
])('a deb with %s is refused', (_, bytes, fault) => {
  expect(faultOf(bytes)).toMatch(fault);
}); // prettier-ignore

test('the control archive is not decompressed without end', () => {
  const bytes = deb(DATA, { control: gzipSync(tar(file('control', Buffer.alloc(100_000)))) });
  const limits = { maxOutputBytes: 100, maxMetadataBytes: 1000 };
  expect(faultOf(bytes, { limits })).toMatch(/^LIMIT.*control archive/);
});

test.each([
  ['plain', tar(file('a', 'text'))],
  ['xz', XZ],
])('every cut of a %s deb is noticed, unless it leaves all members whole', (_, data) => {
  const bytes = deb(data, { after: [arMember('_gpgorigin', 'even')] });
  expect(unnoticedCuts(bytes, 9)).toEqual([deb(data).length]);
});
