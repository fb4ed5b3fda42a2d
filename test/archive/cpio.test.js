import { statSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { readArchiveSync } from '../../src/index.js';
import { extractSync } from '../../src/node/index.js';
import { concat, withByteFlipped } from '../support/bytes.js';
import { scratch, treeOf, unixTest } from '../support/disk.js';
import { cpio, CPIO_VARIANTS, cpioEntry, MODE } from '../support/packages.js';
import { entriesOf, faultOf, unnoticedCuts, warningsOf } from '../support/read-entries.js';
import { zip } from '../support/zip.js';

const linked = (name, body = '', fields = {}) => ({ name, body, inode: 7, links: 3, ...fields });
const ENTRIES = [
  { name: 'd', mode: MODE.directory, links: 2 },
  { name: 'd/a', body: 'odd' },
  { name: 'empty' },
  { name: 'link', mode: MODE.symlink, body: 'd/a' },
  { name: 'fifo', mode: 0o10644 },
  { name: 'tty', mode: 0o20644 },
  { name: 'disk', mode: 0o60644 },
];

describe.each(CPIO_VARIANTS)('%s', (variant) => {
  const bytes = cpio(variant, ...ENTRIES);

  test('has every type of entry', () => {
    expect(entriesOf(bytes)).toEqual(['d (directory)', 'd/a: odd', 'empty: ', 'link -> d/a', 'fifo (fifo)', 'tty (character-device)', 'disk (block-device)']); // prettier-ignore
  });

  test('has attributes, and sizes of more than 16 bits', () => {
    const [entry] = readArchiveSync(cpio(variant, { name: 'a', body: Buffer.alloc(70_000), mode: 0o104750 }));
    expect(entry).toMatchObject({ size: 70_000, mode: 0o4750, uid: 1, gid: 2, mtime: new Date(1e12) });
  });

  test('is truncated at every cut', () => {
    const recognisedFrom = variant === 'big-endian' ? 27 : 6;
    expect(unnoticedCuts(bytes, recognisedFrom)).toEqual([]);
  });

  test('makes links of names that each have the data', () => {
    expect(entriesOf(cpio(variant, linked('a', 'text'), linked('b', 'text')))).toEqual(['a: text', 'b => a']);
  });
});

test.each([
  ['data on the last name', [linked('a'), { name: 'x' }, linked('b'), linked('c', 'text')], ['x: ', 'a: text', 'b => a', 'c => a']],
  ['data on the first name', [linked('a', 'text'), linked('b'), linked('c')], ['a: text', 'b => a', 'c => a']],
  ['an empty file', [linked('a'), linked('b'), linked('c'), { name: 'x' }], ['a: ', 'b => a', 'c => a', 'x: ']],
  ['an empty file that has names elsewhere', [linked('a'), linked('b')], ['a: ', 'b => a']],
  ['one inode on two devices', [linked('a', '1'), linked('b', '2', { device: 1 })], ['a: 1', 'b: 2']],
  ['one inode with two times', [linked('a', '1'), linked('b', '2', { mtime: 5 })], ['a: 1', 'b: 2']],
  ['one inode with two sizes', [linked('a', '1'), linked('b', '22')], ['a: 1', 'b: 22']],
  ['one inode for files of one name each', [{ name: 'a', body: '1' }, { name: 'b', body: '2' }], ['a: 1', 'b: 2']],
  ['an inode that is used again', [linked('a', '1'), linked('b'), linked('c'), linked('d', '2')], ['a: 1', 'b => a', 'c => a', 'd: 2']],
  ['a waiting name that is replaced', [linked('a'), { name: 'a', body: 'new' }, linked('b', 'old')], ['a: ', 'a: new', 'b: old']],
  ['a first name that is replaced', [linked('a', 'old'), { name: 'a', body: 'new' }, linked('b', 'old')], ['a: old', 'a: new', 'b: old']],
  ['a name that is listed twice', [linked('a', 'text'), linked('a'), linked('b')], ['a: text', 'a => a', 'b => a']],
])('hard links: %s', (_, entries, expected) => {
  expect(entriesOf(cpio('crc', ...entries))).toEqual(expected);
}); // prettier-ignore

describe.each([
  ['newc', cpio('newc', linked('a'), linked('b'), linked('c', 'text'))],
  ['odc', cpio('odc', linked('a', 'text'), linked('b', 'text'), linked('c', 'text'))],
])('the names of one file in %s', (_, bytes) => {
  test.each([[['a']], [['b']], [['c']], [['b', 'c']]])('have its content if %j is included', (include) => {
    const target = scratch();
    extractSync(bytes, target, { include });
    expect(treeOf(target)).toEqual(Object.fromEntries(include.map((name) => [name, 'text'])));
  });

  test('are an error if a filter drops the one with the content', () => {
    expect(() => extractSync(bytes, scratch(), { filter: ({ name }) => name === 'c' })).toThrow(
      /link to "a"/,
    );
  });

  unixTest('are one file on the disk', () => {
    const target = scratch();
    extractSync(bytes, target);
    expect(statSync(join(target, 'c')).nlink).toBe(3);
  });
});

test('names that wait for their data are charged to the memory budget', () => {
  const bytes = cpio(
    'newc',
    ...Array.from({ length: 2000 }, (_, inode) => linked(`${inode}`, '', { inode })),
  );
  expect(faultOf(bytes, { limits: { maxMetadataBytes: 0 } })).toMatch(/^LIMIT: the memory/);
});

const SECOND = cpioEntry('newc', { name: 'a' }).length;
const TWO = cpio('newc', { name: 'a' }, { name: 'b' });

test.each([
  ['a wrong checksum', cpio('crc', { name: 'a', body: 'text', sum: 1 }), /^CORRUPT.*checksum of "a"/],
  ['a checksum of zero', cpio('crc', { name: 'a', body: 'text', sum: 0 }), /^CORRUPT.*checksum of "a"/],
  ["a symlink's wrong checksum", cpio('crc', { name: 'a', body: 'b', mode: MODE.symlink, sum: 1 }), /^CORRUPT.*checksum/],
  ['links with different contents', cpio('odc', linked('a', '1'), linked('b', '2')), /^CORRUPT.*content differs/],
  ['a link to a file that is gone', cpio('newc', linked('a', '1'), { name: 'a' }, linked('b')), /^UNSUPPORTED.*replaced/],
  ['a damaged magic number', withByteFlipped(TWO, SECOND), /^CORRUPT.*header is damaged/],
  ['a damaged number', withByteFlipped(TWO, SECOND + 10, 0x40), /^CORRUPT.*header is damaged/],
  ['a name with no end', cpio('newc', { name: 'abc', nameSize: 3 }), /^CORRUPT.*name does not end/],
  ['a damaged first binary header', cpio('little-endian', { name: 'abc', nameSize: 3 }), /^CORRUPT.*name does not end/],
  ['an empty name', cpio('newc', { name: '' }), /^CORRUPT.*no name/],
  ['an unknown type', cpio('newc', { name: 'a', mode: 0o170644 }), /^CORRUPT.*unknown type/],
  ['a huge name', cpio('newc', { name: 'a', nameSize: 1e9 }), /^LIMIT.*maxPathBytes/],
  ['a huge link target', cpio('newc', { name: 'a', mode: MODE.symlink, size: 1e9 }), /^LIMIT.*maxPathBytes/],
])('a cpio with %s is refused', (_, bytes, fault) => {
  expect(faultOf(bytes)).toMatch(fault);
}); // prettier-ignore

test('a body with a wrong checksum fails as it is read', () => {
  const entries = readArchiveSync(cpio('crc', { name: 'a', body: 'text', sum: 1 }))[Symbol.iterator]();
  expect(() => entries.next().value.bytes()).toThrow(/checksum/);
});

test('keepPartial does not keep a file with a wrong checksum', () => {
  const [bytes, target] = [
    cpio('crc', { name: 'a', body: '1' }, { name: 'b', body: '2', sum: 1 }),
    scratch(),
  ];
  expect(() => extractSync(bytes, target, { keepPartial: true })).toThrow(/checksum/);
  expect(treeOf(target)).toEqual({ a: '1' });
});

test('a symlink may lack its checksum, as in GNU cpio', () => {
  expect(entriesOf(cpio('crc', { name: 'a', body: 'b', mode: MODE.symlink, sum: 0 }))).toEqual(['a -> b']);
});

test('a socket is left out with a warning', () => {
  const bytes = cpio('newc', { name: 's', mode: 0o140644 }, { name: 'a' });
  expect(entriesOf(bytes)).toEqual(['a: ']);
  expect(warningsOf(bytes)).toEqual(['SKIPPED: left out "s": it is a socket']);
});

test('data in a folder is passed over with a warning', () => {
  const bytes = cpio('newc', { name: 'd', mode: MODE.directory, body: 'odd' }, { name: 'a' });
  expect(entriesOf(bytes)).toEqual(['d (directory)', 'a: ']);
  expect(warningsOf(bytes)).toEqual(['TRAILING_DATA: ignored 3 bytes of data in "d"']);
});

test('a zip that follows the two bytes of a binary magic number is still a zip', () => {
  expect(entriesOf(concat(Buffer.of(0x71, 0xc7), zip([{ name: 'a', body: 'text' }])))).toEqual(['a: text']);
});

describe('after the trailer', () => {
  const [first, second] = [cpio('newc', linked('a', '1')), cpio('newc', linked('b', '2'))];
  const zeros = Buffer.alloc(300);

  test('zeros are ignored, and other bytes are a warning', () => {
    expect(warningsOf(concat(first, zeros))).toEqual([]);
    expect(warningsOf(concat(first, zeros, 'more'))).toEqual([
      expect.stringMatching(/^TRAILING_DATA.* data /),
    ]);
  });

  test.each([
    ['another archive', second],
    ['a compressed archive', gzipSync(second)],
  ])('%s is read only with ignoreZeros, and never lost quietly', (_, rest) => {
    const bytes = concat(first, zeros, rest);
    expect(entriesOf(bytes, { ignoreZeros: true })).toEqual(['a: 1', 'b: 2']);
    expect(warningsOf(bytes)).toEqual([expect.stringMatching(/^TRAILING_DATA: ignored entries/)]);
    expect(() => extractSync(bytes, scratch())).toThrow(/set ignoreZeros/);
  });

  test('only one layer of compression comes off', () => {
    const bytes = concat(first, gzipSync(concat(second, gzipSync(second))));
    expect(() => extractSync(bytes, scratch(), { ignoreZeros: true })).toThrow(/were not read/);
  });

  test.each([0, 1])('bytes of %i do not go on for ever', (byte) => {
    const bytes = concat(first, Buffer.alloc(5_000_000, byte));
    expect(() => [...readArchiveSync(bytes, { limits: { maxOutputBytes: 10 } })]).toThrow(
      /data after the end/,
    );
  });
});
