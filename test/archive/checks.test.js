// Each case has one field wrong, or is over one limit, so that only one guard can refuse it.
import { writeFileSync } from 'node:fs';
import { deflateRawSync, gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { CursorPool } from '../../src/archive/formats/cursor-pool.js';
import { ByteCursor } from '../../src/core/cursor.js';
import { openArchive, processTar, readArchiveSync, TarContext, TarFileHeader } from '../../src/index.js';
import { extract } from '../../src/node/index.js';
import { TEXT } from '../fixtures/contents.js';
import { bare7z, sevenZip, wrap7z } from '../support/7z.js';
import { chunked, concat, noise, thrownBy, withByteFlipped } from '../support/bytes.js';
import { corrupt, overLimit, refusal, thrownOnWorkers, useFreshPaths } from '../support/refusals.js';
import { storedChunk, zstdFrame } from '../support/streams.js';
import { base256, entry, file, header, octal, padded, pax, SPARSE, tar } from '../support/tar.js';
import { crc32, extraField, numbers, winZipAes, zip } from '../support/zip.js';

const MIB = 2 ** 20;
const PASSWORD = 'secret';
const freshPath = useFreshPaths();
const many = (count, make) => Array.from({ length: count }, (_, i) => make(i));
const read = (source, limits) =>
  Array.from(readArchiveSync(source, { limits, password: PASSWORD }), (item) => item.bytes());
const firstEntry = (source, limits) => readArchiveSync(source, { limits })[Symbol.iterator]().next().value;

const member = (fields) => zip([{ name: 'a', body: 'abcdef', ...fields }]);
const PAIR = zip([
  { name: 'a', body: 'one', method: 0 },
  { name: 'b', body: 'two', method: 0 },
]);
const SYMLINK = 0o120777 * 2 ** 16;

/** Adds to one byte of the last record with that signature. */
function adding(bytes, signature, offset, amount = 1) {
  const copy = Buffer.from(bytes);
  copy[copy.lastIndexOf(signature) + offset] += amount;
  return copy;
}

/** Data this long could inflate to 4 GiB more than its header says, so its size is known only at its end. */
const OUTGROWING = concat(deflateRawSync(Buffer.alloc(3000)), Buffer.alloc(4_200_000));
const MAY_WRAP = member({ data: OUTGROWING, size: 1000 });
const AES = winZipAes('a', 'abcdef', PASSWORD, { version: 1 });

const ZIP_MEMBER_CASES = [
  ['the CRC of deflated data', member({ crc: 1 }), corrupt('CRC-32 checksum')],
  ['the CRC of stored data', member({ method: 0, body: TEXT, crc: 1 }), corrupt('CRC-32 checksum')],
  ['the CRC in a descriptor', member({ descriptor: 'signed', crc: 1 }), corrupt('CRC-32 checksum')],
  ['the CRC of an empty member', member({ body: '', method: 0, crc: 1 }), corrupt('CRC-32 checksum')],
  ['the CRC beside a MAC', zip([{ ...AES, crc: 1 }]), corrupt('CRC-32 checksum')],
  ['too small a size', member({ size: 5 }), corrupt('longer than its header')],
  ['too large a size', member({ size: 7 }), corrupt('size does not match')],
  ['a size that may have wrapped', MAY_WRAP, corrupt('size does not match')],
  ['too small a compressed size', member({ data: deflateRawSync('abcdef').subarray(0, 4) }), corrupt('ends too early')],
  ['no room for a MAC', zip([{ ...AES, data: AES.data.subarray(0, 15) }]), corrupt('ends too early')],
  ['the length of the LZMA header', member({ method: 14, data: numbers([2, 0], [2, 6], [1, 0x5d], [4, 4096]) }), corrupt('LZMA header is invalid')],
  ["LZMA's properties", member({ method: 14, data: numbers([2, 0], [2, 5], [1, 225], [4, 4096]) }), corrupt('LZMA header is invalid')],
  ['maxWindowBytes', member({ method: 93, data: zstdFrame('abcdef') }), overLimit('maxWindowBytes', '1024 bytes'), { maxWindowBytes: 1023 }],
  ['maxOutputBytes', zip(many(4, (i) => ({ name: `${i}`, body: 'abc' }))), overLimit('maxOutputBytes', 'the output'), { maxOutputBytes: 11 }],
  ['maxOutputBytes, beyond the stated size', MAY_WRAP, overLimit('maxOutputBytes', 'the output'), { maxOutputBytes: 2999 }],
]; // prettier-ignore

const LZMA2 = Buffer.of(1, 0x21, 0x21, 1, 0);
const SIX = Buffer.from('abcdef');
const inTwoFiles = (fields) =>
  bare7z(storedChunk(SIX), { coder: LZMA2, sizes: [6], fileSizes: [2], ...fields });

const bcj2 = (code, flags, size) =>
  bare7z(concat(code, flags), {
    coder: Buffer.of(1, 0x14, 3, 3, 1, 0x1b, 4, 1, 0, 1, 2, 3),
    packedSizes: [code.length, 0, 0, flags.length],
    sizes: [size],
  });

const BODY_CASES = [
  ...ZIP_MEMBER_CASES.map(([name, ...rest]) => [`zip, ${name}`, ...rest]),
  ["zip, a local header's signature", adding(PAIR, 'PK\x03\x04', 3), corrupt('not where the central directory says')],
  ['zip, a local header that pushes its data into the next', withByteFlipped(PAIR, 28, 1), corrupt('members overlap')],
  ['7z, too large a size', bare7z(SIX, { sizes: [7] }), corrupt('shorter than its header')],
  ['7z, too small a size', bare7z(SIX, { sizes: [5] }), corrupt('longer than its header')],
  ['7z, too large a solid size', inTwoFiles({ sizes: [7] }), corrupt('shorter than its header')],
  ['7z, too small a solid size', inTwoFiles({ sizes: [5] }), corrupt('longer than its header')],
  ['7z, too small a packed size', inTwoFiles({ packedSizes: [5] }), corrupt('ends too early')],
  ["7z, too little of BCJ2's code", bcj2(SIX, Buffer.alloc(5), 7), corrupt('ends too early')],
  ["7z, too few of BCJ2's targets", bcj2(Buffer.of(0xe8), Buffer.of(0, 0xff, 0xff, 0xff, 0xfe), 5), corrupt('ends too early')],
  ['7z, two inputs to one coder', bare7z(SIX, { packedSizes: [6, 0], coder: Buffer.of(1, 0x11, 0, 2, 1, 0, 1) }), corrupt('wrong number of inputs')],
  ["7z, the length of LZMA's properties", bare7z(SIX, { coder: Buffer.of(1, 0x23, 3, 1, 1, 1, 0x5d) }), corrupt('properties of LZMA')],
  ['7z, maxWindowBytes', inTwoFiles(), overLimit('maxWindowBytes', '6 bytes'), { maxWindowBytes: 5 }],
  ['7z, maxOutputBytes', inTwoFiles(), overLimit('maxOutputBytes', 'the output'), { maxOutputBytes: 5 }],
  ['tar, maxOutputBytes', gzipSync(tar(file('a', 'abc'), file('b', 'def'))), overLimit('maxOutputBytes', 'the output'), { maxOutputBytes: 5 }],
  ['tar, the CRC after its end', withByteFlipped(gzipSync(concat(tar(file('a')), Buffer.alloc(MIB))), -8), corrupt('CRC-32 checksum')],
]; // prettier-ignore

describe('a body', () => {
  function extractFile(bytes, limits, threads) {
    const path = freshPath();
    writeFileSync(path, bytes);
    return extract(path, freshPath(), { limits, threads, password: PASSWORD });
  }

  test.each(BODY_CASES)('on one thread: %s', (_, bytes, expected, limits) => {
    expect(thrownBy(() => read(bytes, limits))).toMatchObject(expected);
  });

  test.each(BODY_CASES)('on workers: %s', async (_, bytes, expected, limits) => {
    expect(await thrownOnWorkers(() => extractFile(bytes, limits, 3))).toMatchObject(expected);
  });

  test.each(ZIP_MEMBER_CASES)('in a zip stream: %s', (_, bytes, expected, limits) => {
    expect(thrownBy(() => read([bytes], limits))).toMatchObject(expected);
  });

  test('is refused by its size before it is read into memory, or else as it grows', () => {
    const limits = { maxBufferBytes: 5 };
    expect(thrownBy(() => read(tar(file('a', 'abcdef')), limits))).toMatchObject(
      overLimit('maxBufferBytes', 'the size of "a"'),
    );
    expect(thrownBy(() => read([member({ descriptor: 'signed' })], limits))).toMatchObject(
      overLimit('maxBufferBytes', 'the result'),
    );
  });
});

const FALSE_ENDS = (count) => concat(many(count, () => concat('PK\x05\x06', Buffer.alloc(18))));
const copyCoders = (count) =>
  bare7z(SIX, {
    coder: Buffer.of(
      count,
      ...many(count, () => [1, 0]).flat(),
      ...many(count - 1, (i) => [i, i + 1]).flat(),
    ),
    sizes: many(count, () => 6),
  });
const withProperties = (length) =>
  bare7z(SIX, { coder: concat(Buffer.of(1, 0x21, 0, 0xff), numbers([8, length]), Buffer.alloc(length)) });
const INVALID_7Z = corrupt('its header is invalid');

const sparse = (size, map, body) =>
  tar(pax({ 'GNU.sparse.size': size, 'GNU.sparse.map': map }), file('a', body));
const mapInBody = (body) => tar(pax({ 'GNU.sparse.major': 1, 'GNU.sparse.realsize': 9 }), file('a', body));
const paxText = (text) => tar(entry({ name: 'pax', type: 'x' }, text), file('a'));
const INVALID_MAP = corrupt('the sparse map of "a" is invalid');

test.each([
  ['zip, the count of members', adding(PAIR, 'PK\x05\x06', 10), corrupt('not the 3 that it announces')],
  ['zip, a record longer than the directory', adding(PAIR, 'PK\x01\x02', 32), corrupt('ends inside a header')],
  ['zip, a member that runs into the next', withByteFlipped(PAIR, PAIR.indexOf('PK\x01\x02') + 20, 8), corrupt('overlap each other')],
  ['zip, a member that runs into the directory', adding(PAIR, 'PK\x01\x02', 20, 2), corrupt('overlap each other')],
  ['zip, a member before the start of the file', PAIR.subarray(4), corrupt('overlap each other')],
  ['zip, two names for one member', zip([{ name: 'a' }, { name: 'b', position: 0 }]), corrupt('overlap each other')],
  ['zip, maxEntries', PAIR, overLimit('maxEntries', 'entries'), { maxEntries: 1 }],
  ['zip, maxBufferBytes', PAIR, overLimit('maxBufferBytes', 'the central directory'), { maxBufferBytes: 93 }],
  ['zip, maxPathBytes for a name', member({ name: 'abc' }), overLimit('maxPathBytes', 'the name "abc"'), { maxPathBytes: 2 }],
  ['zip, maxPathBytes for a link that is not yet read', member({ attributes: SYMLINK, crc: 1 }), overLimit('maxPathBytes', 'target of "a"'), { maxPathBytes: 5 }],
  ['zip, the CRC of a link', member({ attributes: SYMLINK, crc: 1 }), corrupt('CRC-32 checksum')],
  ['7z, data beyond the file', bare7z(SIX, { packedAt: 999 }), INVALID_7Z],
  ['7z, data that runs into the header', bare7z(SIX, { packedSizes: [7] }), INVALID_7Z],
  ['7z, data without a header', wrap7z(SIX, ''), INVALID_7Z],
  ['7z, padding that is not zero', bare7z(SIX, { lists: Buffer.of(0x19, 1, 1, 0, 0) }), INVALID_7Z],
  ["7z, bytes after the header's end", bare7z(SIX, { lists: Buffer.of(0, 0, 1) }), INVALID_7Z],
  ['7z, a first header that was never filled in', bare7z(SIX).fill(0, 8, 32), refusal('TRUNCATED', 'never finished')],
  ['7z, a packed header without a folder', wrap7z('', Buffer.of(0x17, 0)), INVALID_7Z],
  ['7z, no coder', bare7z(SIX, { coder: Buffer.of(0), sizes: [] }), INVALID_7Z],
  ['7z, a coder without an input', bare7z(SIX, { coder: Buffer.of(1, 0x11, 0, 0, 1) }), INVALID_7Z],
  ['7z, a coder with two outputs', bare7z(SIX, { coder: Buffer.of(1, 0x11, 0, 1, 2) }), INVALID_7Z],
  ['7z, too few packed streams', bare7z(SIX, { packedSizes: [] }), INVALID_7Z],
  ['7z, an input that is bound twice', bare7z(SIX, { packedSizes: [6, 0], coder: Buffer.of(1, 0x11, 0, 2, 1, 0, 0) }), INVALID_7Z],
  ['7z, an output that is bound twice', bare7z(SIX, { coder: Buffer.of(3, 1, 0, 1, 0, 1, 0, 0, 1, 1, 1), sizes: [6, 6, 6] }), INVALID_7Z],
  ['7z, a coder that feeds itself', bare7z(SIX, { coder: Buffer.of(2, 1, 0, 1, 0, 0, 0), sizes: [6, 6] }), INVALID_7Z],
  ['7z, two files without a list of sizes', wrap7z(SIX, Buffer.of(1, 4, 6, 0, 1, 9, 6, 0, 7, 0x0b, 1, 0, 1, 1, 0, 0x0c, 6, 0, 8, 0x0d, 2, 3, 0, 0, 5, 2, 0, 0)), INVALID_7Z],
  ['7z, an empty list of names', bare7z(SIX, { lists: Buffer.of(0x11, 0, 0, 0) }), INVALID_7Z],
  ['7z, 33 coders', copyCoders(33), INVALID_7Z],
  ['7z, 33 inputs', bare7z(SIX, { packedSizes: many(33, () => 0), coder: Buffer.of(1, 0x11, 0, 33, 1, ...many(33, (i) => i)) }), INVALID_7Z],
  ['7z, 257 bytes of properties', withProperties(257), INVALID_7Z],
  ['7z, a size of 2^53', bare7z(SIX, { sizes: [2 ** 53] }), INVALID_7Z],
  ['7z, a file larger than its folder', bare7z(SIX, { fileSizes: [7] }), INVALID_7Z],
  ['7z, more files than the header has bits', bare7z(SIX, { count: 9999 }), INVALID_7Z],
  ['7z, data without a file', bare7z(SIX, { count: 0 }), INVALID_7Z],
  ['7z, too short a list of flags', bare7z(SIX, { lists: Buffer.of(0x14, 1, 0, 0, 0) }), INVALID_7Z],
  ['7z, too short a list of times', bare7z(SIX, { lists: Buffer.of(0x14, 3, 1, 0, 9, 0, 0) }), INVALID_7Z],
  ['7z, maxEntries', bare7z(SIX, { fileSizes: [2] }), overLimit('maxEntries', 'entries'), { maxEntries: 1 }],
  ['7z, maxMetadataBytes', bare7z(SIX), { code: 'LIMIT', option: 'limits.maxMetadataBytes' }, { maxMetadataBytes: 1 }],
  ['7z, maxBufferBytes', bare7z(SIX), overLimit('maxBufferBytes', 'the result'), { maxBufferBytes: 20 }],
  ['7z, maxPathBytes for a link that is not yet read', sevenZip([{ name: 'a', body: SIX, attributes: SYMLINK + 0x8000 }], { wrong: 'folder' }), overLimit('maxPathBytes', 'target of "a"'), { maxPathBytes: 5 }],
  ['tar, the checksum', withByteFlipped(tar(file('a')), 0, 2), corrupt("a header's checksum")],
  ['tar, an empty checksum over bytes that cancel out', tar(Buffer.from(header({ name: '' })).fill(0, 0, 257).fill(0, 263).fill(0x80, 0, 6).fill(0xd1, 6, 7)), corrupt("a header's checksum")],
  ['tar, a negative size', tar(header({ name: 'a', size: base256(-1, 12) })), corrupt('invalid size')],
  ['tar, a size of 2^53', tar(header({ name: 'a', size: base256(2 ** 53, 12) })), corrupt('invalid size')],
  ["tar, a long name's size", tar(header({ name: 'a', type: 'L', size: 'x' })), corrupt('invalid size')],
  ['tar, an extended header without an entry', tar(pax({ a: 'b' })), corrupt('has no entry')],
  ['tar, a pax record longer than it says', paxText('5 a=b\0'), corrupt('malformed record')],
  ['tar, a pax record without a value', paxText('4 a\n6 b=c\n'), corrupt('malformed record')],
  ['tar, bytes after the pax records', paxText('6 a=b\n\0x'), corrupt('malformed record')],
  ['tar, a sparse map without a size', tar(pax({ 'GNU.sparse.map': '4,2' }), file('a', 'ab')), INVALID_MAP],
  ['tar, sparse runs that overlap', sparse(9, '0,2,1,2', 'abcd'), INVALID_MAP],
  ['tar, a sparse run beyond the file', sparse(9, '8,2', 'ab'), INVALID_MAP],
  ['tar, sparse runs short of the data', sparse(9, '0,2', 'abc'), INVALID_MAP],
  ['tar, a sparse size of 2^53', sparse(2 ** 53, '0,2', 'ab'), INVALID_MAP],
  ['tar, a sparse run of negative length', tar(header({ name: 'a', type: 'S', at: { 386: concat(octal(0, 12), base256(-1, 12), octal(0, 12), octal(1, 12)), 483: octal(9, 12) } })), INVALID_MAP],
  ['tar, a sparse map longer than its entry', mapInBody('1\n0\n0\n'), corrupt('a sparse map is invalid')],
  ['tar, a number without end in a sparse map', mapInBody(padded(`${'0'.repeat(600)}\n`)), corrupt('a sparse map is invalid')],
  ['tar, a sparse map without a count', mapInBody('x\n'.repeat(512)), corrupt('a sparse map is invalid'), { maxMetadataBytes: 512 }],
  ['tar, maxMetadataBytes for an old sparse map', tar(SPARSE.forms.old), overLimit('maxMetadataBytes', 'a sparse map'), { maxMetadataBytes: 511 }],
  ['tar, maxMetadataBytes for global headers together', tar(pax({ a: 'b' }, 'g'), pax({ c: 'd' }, 'g'), file('a')), overLimit('maxMetadataBytes', '12 bytes'), { maxMetadataBytes: 11 }],
])('before the first entry: %s', (_, bytes, expected, limits) => {
  expect(thrownBy(() => firstEntry(bytes, limits))).toMatchObject(expected);
}); // prettier-ignore

const UNLIKE = refusal('UNSUPPORTED', 'does not match the members');
const AFTER_THE_END = overLimit('maxOutputBytes', 'after the end of the archive');
const CUT_TAR = file('a', noise(600)).subarray(0, 1000);

test.each([
  ["zip stream, the directory's CRC", [adding(PAIR, 'PK\x01\x02', 16)], UNLIKE],
  ["zip stream, the directory's compressed size", [adding(PAIR, 'PK\x01\x02', 20)], UNLIKE],
  ["zip stream, the directory's size", [adding(PAIR, 'PK\x01\x02', 24)], UNLIKE],
  ["zip stream, the directory's name", [adding(PAIR, 'PK\x01\x02', 46)], UNLIKE],
  ['zip stream, no end record', [adding(PAIR, 'PK\x05\x06', 3, 9)], refusal('UNSUPPORTED', 'bytes that are no header')],
  ['zip stream, a cut in a stored member', [member({ method: 0 }).subarray(0, 33)], refusal('TRUNCATED', 'inside a member')],
  ['zip stream, a cut before a descriptor', [member({ descriptor: 'signed' }).subarray(0, 36)], refusal('TRUNCATED', 'inside a member')],
  ['zip stream, a folder that only the directory marks', [member({ body: '', attributes: 0x10 })], refusal('UNSUPPORTED', '"a" is a directory')],
  ['zip, more than 1 MiB after the end record', concat(PAIR, Buffer.alloc(MIB)), corrupt('directory is damaged or missing')],
  ['zip, no field for AES', zip([{ ...AES, extra: [] }]), corrupt('AES field')],
  ["zip, AES's strength is 0", zip([{ ...AES, extra: withByteFlipped(AES.extra, 8, 1) }]), corrupt('AES field')],
  ['zip, a link that could outgrow its size', member({ data: OUTGROWING, size: 1000, attributes: SYMLINK }), corrupt('longer than its header')],
  ['zip, a directory larger than the file allows', adding(PAIR, 'PK\x05\x06', 12), corrupt('directory is damaged or missing')],
  ['zip, members in an empty directory', concat('PK\x05\x06', numbers([6, 0], [2, 1], [8, 0], [2, 0])), corrupt('directory is damaged or missing')],
  ['zip, 64 false end records', concat(PAIR, FALSE_ENDS(64)), corrupt('directory is damaged or missing')],
  ['zip, a cut after a zip inside it', member({ method: 0, body: PAIR }).subarray(0, -69), refusal('TRUNCATED', 'truncated')],
  ["zip, the length of AES's field", zip([{ ...AES, extra: extraField(0x9901, AES.extra.subarray(4, -1)) }]), corrupt('AES field')],
  ["zip, AES's strength", zip([{ ...AES, extra: withByteFlipped(AES.extra, 8, 5) }]), corrupt('AES field')],
  ['7z, a name without a file', bare7z(SIX, { lists: concat('\x11\x09\0', 'a\0\0\0', 'b\0\0\0', '\0\0') }), INVALID_7Z],
  ['7z, a file without data', bare7z(SIX, { count: 2 }), INVALID_7Z],
  ["7z, the length of the cipher's properties", bare7z(SIX, { coder: Buffer.of(1, 0x24, 6, 0xf1, 7, 1, 3, 0, 0, 0) }), corrupt('properties of its cipher')],
  ['tar, a cut in a body', CUT_TAR, refusal('TRUNCATED', 'inside "a"')],
  ['tar, a cut in the padding', file('a', 'x').subarray(0, 600), refusal('TRUNCATED', 'inside "a"')],
  ['tar, a cut in a header', concat(file('a'), file('b')).subarray(0, 600), refusal('TRUNCATED', 'inside a header')],
  ['tar, maxOutputBytes for what follows its end', [tar(file('a')), Buffer.alloc(4 * MIB)], AFTER_THE_END, { maxOutputBytes: 0 }],
])('further on: %s', (_, source, expected, limits) => {
  expect(thrownBy(() => read(source, limits))).toMatchObject(expected);
}); // prettier-ignore

test('a zip whose source gives out inside the directory is truncated', async () => {
  const bytes = zip([{ name: 'a'.repeat(30_000) }]);
  const gapAt = bytes.indexOf('PK\x01\x02') + 100;
  const readAt = (position) => bytes.subarray(position, position < gapAt + 9 ? gapAt : undefined);
  await expect(openArchive({ size: bytes.length, read: readAt })).rejects.toMatchObject(
    refusal('TRUNCATED', `nothing at byte ${gapAt}`),
  );
});

test('an inner layer of compression over maxWindowBytes is not decoded to look for a tar', () => {
  const bytes = gzipSync(zstdFrame(tar(file('a')), { windowCode: 16 }));
  expect(read(bytes, { maxWindowBytes: 4096 })).toHaveLength(1);
  expect(thrownBy(() => read(bytes, { maxWindowBytes: 4095 }))).toMatchObject(
    refusal('UNSUPPORTED', 'holds zstd data'),
  );
});

test('zeros that ignoreZeros passes over count toward maxOutputBytes', () => {
  const source = [tar(file('a')), Buffer.alloc(4 * MIB), tar(file('b'))];
  const options = { ignoreZeros: true, limits: { maxOutputBytes: 0 } };
  expect(thrownBy(() => [...readArchiveSync(source, options)])).toMatchObject(AFTER_THE_END);
});

test('processTar holds entries to the limits, and gives a hole in small pieces', () => {
  function lengthsIn(bytes, limits) {
    const [fields, context, lengths] = [new TarFileHeader(), new TarContext({ limits }), []];
    for (const block of chunked(bytes, 512))
      processTar(fields, context, block, (...call) => lengths.push(call[3].length));
    return lengths;
  }
  expect(thrownBy(() => lengthsIn(tar(file('a'), file('b')), { maxEntries: 1 }))).toMatchObject(
    overLimit('maxEntries', 'entries'),
  );
  expect(Math.max(...lengthsIn(sparse(MIB, '0,1', 'x')))).toBe(2 ** 16);
});

describe('fixed bounds', () => {
  test.each([
    ['32 coders', copyCoders(32)],
    ['256 bytes of properties', withProperties(256)],
    ['63 false end records', concat(member(), FALSE_ENDS(63))],
  ])('%s are within them', (_, bytes) => expect(Buffer.from(read(bytes)[0])).toEqual(SIX));

  test('four layers of compression come off, and five do not', () => {
    const layered = (count) => (count === 0 ? tar(file('a')) : gzipSync(layered(count - 1)));
    expect(read(layered(4))).toHaveLength(1);
    expect(thrownBy(() => read(layered(5)))).toMatchObject(refusal('UNSUPPORTED', 'holds gzip data'));
  });

  test('a zip in a stream is looked for only in the first MiB', () => {
    expect(read([Buffer.alloc(999, 1), member()])).toHaveLength(1);
    expect(() => read([Buffer.alloc(MIB, 1), member()])).toThrow(/not an archive/);
  });

  test.each([
    [1, 'other bytes'],
    [16, 'MZ'],
  ])('a 7z is looked for only in the first %i MiB of what starts with %s', (reach, start) => {
    // The zip at the end is what is read where the 7z is not found.
    const end = concat(sevenZip([{ name: '7z', body: SIX }]), member({ name: 'zip' }));
    const found = (length) => firstEntry(Buffer.concat([Buffer.from(start), Buffer.alloc(length), end])).name;
    expect([found(999), found(reach * MIB)]).toEqual(['7z', 'zip']);
  });

  test("a zip's directory is held a window at a time", async () => {
    const end = concat(
      'PK\x05\x06',
      numbers([6, 0], [2, 2], [4, 100 * MIB], [4, PAIR.indexOf('PK\x01\x02')], [2, 0]),
    );
    const size = PAIR.indexOf('PK\x01\x02') + 100 * MIB + end.length;
    let bytesRead = 0;
    function readAt(position, length) {
      const bytes = Buffer.alloc(length);
      if (position < PAIR.length) PAIR.copy(bytes, 0, position, PAIR.length - end.length);
      if (position + length === size) end.copy(bytes, length - end.length);
      bytesRead += length;
      return bytes;
    }
    expect((await openArchive({ size, read: readAt })).entries).toHaveLength(2);
    expect(bytesRead).toBeLessThan(10 * MIB);
  });

  test('an encoding function is shown about 1 MiB of names', () => {
    const bytes = zip(many(40, (i) => ({ name: Buffer.alloc(32_000, 0x80 + i), method: 0 })));
    let shown;
    const entries = readArchiveSync(bytes, { encoding: (names) => ((shown = names.length), 'cp437') });
    entries[Symbol.iterator]().next();
    expect(shown).toBe(33);
  });

  test.each([
    ['zip', 4, zip(many(8, (i) => ({ name: `${i}`, method: 0, body: Buffer.alloc(40_000) })))],
    ['7z', 1, sevenZip(many(8, (i) => ({ name: `${i}`, body: Buffer.alloc(40_000) })))],
  ])('of a %s, %i whole entries are read at a time', async (_, expected, bytes) => {
    let [waiting, most] = [0, 0];
    async function readAt(position, length) {
      most = Math.max(most, ++waiting);
      await new Promise(setImmediate);
      waiting--;
      return bytes.subarray(position, position + length);
    }
    const { entries } = await openArchive({ size: bytes.length, read: readAt });
    await Promise.all(entries.map((item) => item.bytes()));
    expect(most).toBe(expected);
  });

  test('at most four idle cursors keep their source open', () => {
    let open = 1;
    const stream = () => ({ seek() {}, fork: () => (open++, stream()), close: () => void open-- });
    const cursors = new CursorPool(new ByteCursor(stream()));
    for (const cursor of many(9, () => cursors.take(0, 1))) cursors.giveBack(cursor);
    expect(open).toBe(4);
  });

  test("a 7z's name is not read to its end once it is too long", () => {
    const names = Buffer.alloc(2 ** 17 + 1, 'a').fill(0, 0, 1);
    const lists = concat(Buffer.of(0x11, 0xff), numbers([8, names.length]), names, '\0\0');
    expect(thrownBy(() => firstEntry(bare7z(SIX, { lists })))).toMatchObject({
      option: 'limits.maxPathBytes',
    });
  });

  test('a hole comes in small chunks', () => {
    const lengths = Array.from(firstEntry(sparse(MIB, '0,1', 'x')).body, ({ length }) => length);
    expect(Math.max(...lengths)).toBe(2 ** 18);
  });

  test('a number of a pax record is ignored if it is very long, and a time stays a date', () => {
    expect(firstEntry(tar(pax({ uid: '7'.padStart(65, '0') }), file('a'))).uid).toBe(0);
    expect(firstEntry(tar(pax({ mtime: '1e30' }), file('a'))).mtime.getTime()).toBe(8.64e15);
  });

  test.each([
    ['is longer than Windows allows', 0xa000001d, concat(numbers([4, 2]), 'a'.repeat(16_373))],
    ['has a name of odd length', 0xa0000003, concat(numbers([2, 0], [2, 3], [4, 0]), 'a\0b\0')],
  ])('a reparse point that %s is a file', (_, tag, data) => {
    const body = concat(numbers([4, tag], [4, data.length]), data);
    expect(firstEntry(sevenZip([{ name: 'a', body, attributes: 0x420 }])).type).toBe('file');
  });

  test("a zip's extra field is not read beyond its end", () => {
    const unicodePath = concat(numbers([2, 0x7075], [2, 99], [1, 1], [4, crc32(Buffer.from('a'))]), 'other');
    expect(firstEntry(member({ extra: unicodePath })).name).toBe('a');
    expect(firstEntry(member({ size: 2 ** 32 - 1, extra: extraField(1, 'abcd') })).size).toBe(2 ** 32 - 1);
  });
});
