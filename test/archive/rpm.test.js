import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { concat, sha256, withByteFlipped } from '../support/bytes.js';
import { lzmaAlone, xz } from '../support/compress.js';
import { cpio, MODE, rpm, strippedRpm } from '../support/packages.js';
import { entriesOf, faultOf, unnoticedCuts } from '../support/read-entries.js';
import { zstdFrame } from '../support/streams.js';

const PAYLOAD = cpio('newc', { name: './a', body: 'text' });
const GZIP = gzipSync(PAYLOAD);
const OLD = { hasDigests: false };
const FILES = [
  { name: 'd', mode: MODE.directory, body: 'a size', isStored: false },
  { name: 's', mode: MODE.symlink, body: 'a' },
  { name: 'a', inode: 1, body: 'shared', isStored: false },
  { name: 'b', inode: 1, body: 'shared' },
  { name: 'ghost', inode: 1, isGhost: true },
  { name: 'c', body: 'odd' },
];

test.each([
  ['no compression', rpm(PAYLOAD)],
  ['gzip', rpm(GZIP)],
  ['xz', rpm(await xz(PAYLOAD))],
  ['lzma', rpm(await lzmaAlone(PAYLOAD))],
  ['zstd', rpm(zstdFrame(PAYLOAD))],
  ['no digests', rpm(GZIP, OLD)],
  ['a digest of another kind', rpm(GZIP, { tags: { 5092: [8, '00'], 5093: [4, 10] } })],
  ['a payload that was decompressed later', rpm(PAYLOAD, { tags: { 5092: [8, sha256(GZIP)], 5097: [8, sha256(PAYLOAD)] } })],
])('an rpm with %s gives its payload', (_, bytes) => {
  expect(entriesOf(bytes)).toEqual(['./a: text']);
}); // prettier-ignore

test("a stripped payload is described by the package's header", () => {
  const expected = [
    './opt/d (directory)',
    './opt/s -> a',
    './opt/a: shared',
    './opt/b => ./opt/a',
    './opt/c: odd',
  ];
  expect(entriesOf(strippedRpm(FILES))).toEqual(expected);
});

const flippedAt = (bytes, text) => withByteFlipped(bytes, bytes.indexOf(text), 1);
const stripped = (tags) => strippedRpm(FILES, { tags });

test.each([
  ['a changed file', flippedAt(rpm(PAYLOAD), 'text'), /^CORRUPT.*payload's SHA-256/],
  ['bytes after its payload', concat(rpm(GZIP), '\0'), /^CORRUPT.*payload's SHA-256/],
  ['a changed header', flippedAt(strippedRpm(FILES), 'opt'), /^CORRUPT.*header's SHA-256/],
  ['a wrong CRC of its gzip data', rpm(withByteFlipped(GZIP, GZIP.length - 8)), /^CORRUPT.*gzip/],
  ['more bytes than it says', concat(rpm(PAYLOAD, OLD), '\0'), /^CORRUPT.*longer than the signature says/],
  ['fewer bytes than it says', rpm(PAYLOAD, { ...OLD, signature: { 270: [5, 2 ** 33] } }), /^TRUNCATED/],
  ['a damaged signature', withByteFlipped(rpm(PAYLOAD), 96), /^CORRUPT.*signature is damaged/],
  ['a huge signature', withByteFlipped(rpm(PAYLOAD), 108), /^LIMIT.*maxMetadataBytes/],
  ['a delta as its payload', rpm(PAYLOAD, { tags: { 1124: [6, 'drpm'] } }), /^UNSUPPORTED.*"drpm"/],
  ['a number for a word', rpm(PAYLOAD, { tags: { 1124: [4, 1] } }), /^CORRUPT.*tag 1124/],
  ['words for numbers', stripped({ 1034: [8, ...'abcdef'] }), /^CORRUPT.*tag 1034/],
  ['numbers for names', stripped({ 1118: [4, 0] }), /^CORRUPT.*tag 1118/],
  ['too few modes', stripped({ 1030: [3, MODE.file] }), /^CORRUPT.*tag 1030/],
  ['an entry that is not in its header', strippedRpm([{ name: 'a', index: 1 }]), /^CORRUPT.*not among the files/],
  ['an impossible size', strippedRpm([{ name: 'a' }], { tags: { 5008: [5, 2n ** 60n] } }), /^CORRUPT.*invalid size/],
  ['a huge name', strippedRpm([{ name: 'a'.repeat(40_000) }]), /^LIMIT: a name of 40005 bytes/],
])('an rpm with %s is refused', (_, bytes, fault) => {
  expect(faultOf(bytes)).toMatch(fault);
}); // prettier-ignore

test('the list of files is charged to the memory budget', () => {
  const bytes = strippedRpm([{ name: 'a' }], { tags: { 1117: [8, ...Array(30_000).fill('')] } });
  expect(faultOf(bytes, { limits: { maxMetadataBytes: 4000 } })).toMatch(/^LIMIT: the memory/);
});

test.each([
  ['an old rpm', rpm(PAYLOAD, OLD)],
  ['a compressed rpm', rpm(GZIP)],
  ['a stripped rpm', strippedRpm(FILES)],
])('%s is truncated at every cut', (_, bytes) => {
  expect(unnoticedCuts(bytes, 4)).toEqual([]);
});
