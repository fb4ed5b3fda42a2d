// Each case has one field wrong, or is over one limit, so that only one guard can refuse it.
import { deflateSync, gzipSync } from 'node:zlib';
import lzma from 'lzma-native';
import { describe, expect, test } from 'vitest';
import { PakoEngine } from '../../src/compression/deflate/pako-engine.js';
import { formatNamed } from '../../src/compression/table.js';
import { decodeZlibStream } from '../../src/compression/gzip/zlib.js';
import { MemoryStream } from '../../src/core/byte-stream.js';
import { ByteCursor } from '../../src/core/cursor.js';
import { FormatInput } from '../../src/core/format-input.js';
import { resolveSettings } from '../../src/core/options.js';
import { decompressSync } from '../../src/index.js';
import { extract } from '../../src/node/index.js';
import { fixture, TEXT } from '../fixtures/contents.js';
import { concat, thrownBy, withByteFlipped } from '../support/bytes.js';
import { lzma2Chunks, lzmaAlone, xz } from '../support/compress.js';
import { tune } from '../support/pool.js';
import {
  corrupt,
  NO_WRITING_WORKERS,
  overLimit,
  thrownOnWorkers,
  useFreshPaths,
} from '../support/refusals.js';
import { bzip2Stream, xzStream, zstdFrame } from '../support/streams.js';
import { numbers } from '../support/zip.js';

const freshPath = useFreshPaths();
const patched = (bytes, at, field) => concat(bytes.subarray(0, at), field, bytes.subarray(at + field.length));
const lowBitFlipped = (bytes, at) => withByteFlipped(bytes, at, 1);

const GZIP = gzipSync('abcdef');
const GZIP_CASES = [
  ['the CRC', lowBitFlipped(GZIP, -8), corrupt('CRC-32 checksum')],
  ["a later member's CRC", concat(GZIP, lowBitFlipped(GZIP, -5)), corrupt('CRC-32 checksum')],
  ['the length', lowBitFlipped(GZIP, -4), corrupt('the length does not match')],
  ["the header's CRC", concat(patched(GZIP, 3, Buffer.of(2)).subarray(0, 10), '\0\0', GZIP.subarray(10)), corrupt("a header's checksum")],
  ['the method', lowBitFlipped(GZIP, 2), corrupt('unknown method')],
  ['a reserved flag', withByteFlipped(GZIP, 3, 0x80), corrupt('reserved flags')],
  ["a later member's magic", concat(GZIP, lowBitFlipped(GZIP, 0)), corrupt('a later header is damaged')],
  ["a stored block's length", lowBitFlipped(gzipSync('abc', { level: 0 }), 13), corrupt('its complement')],
  ['maxOutputBytes', GZIP, overLimit('maxOutputBytes', 'the output'), { maxOutputBytes: 5 }],
]; // prettier-ignore

const ZLIB = deflateSync('abcdef');
const ZLIB_CASES = [
  ['the Adler-32', lowBitFlipped(ZLIB, -1), corrupt('Adler-32 checksum')],
  ["the header's check bits", lowBitFlipped(ZLIB, 1), corrupt('not gzip data')],
];

const LZIP = fixture('text.lz');
const LZIP_CASES = [
  ['the CRC', lowBitFlipped(LZIP, -20), corrupt('CRC-32 checksum')],
  ['the length', lowBitFlipped(LZIP, -16), corrupt('the length does not match')],
  ["the member's size", lowBitFlipped(LZIP, -8), corrupt("a member's size")],
  ["a later member's magic", concat(LZIP, patched(LZIP, 0, 'XX')), corrupt('a later header is damaged')],
  ['too small a dictionary', patched(LZIP, 5, Buffer.of(11)), corrupt('dictionary size is invalid')],
  ['too large a dictionary', patched(LZIP, 5, Buffer.of(30)), corrupt('dictionary size is invalid')],
  ['a match beyond the dictionary', patched(LZIP, 5, Buffer.of(12)), corrupt('beyond the dictionary')],
  ['maxWindowBytes', LZIP, overLimit('maxWindowBytes', 'bytes'), { maxWindowBytes: 4096 }],
];

const [LITERALS, RUN] = [await lzmaAlone('abcdef'), await lzmaAlone('a'.repeat(100))];
const declaring = (bytes, size) => patched(bytes, 5, numbers([8, size]));
const LZMA_CASES = [
  ['too large a size', declaring(LITERALS, 7), corrupt('shorter than its declared size')],
  ['too small a size', declaring(LITERALS, 5), corrupt('longer than its declared size')],
  ['a size inside a match', declaring(RUN, 50), corrupt('a match runs past')],
  ['a size that no file has', declaring(LITERALS, 2 ** 49), corrupt('the header is invalid')],
  ['the properties', patched(LITERALS, 0, Buffer.of(225)), corrupt('the header is invalid')],
  ["the range coder's start", lowBitFlipped(LITERALS, 13), corrupt('start with a zero byte')],
  ["the range coder's end", lowBitFlipped(LITERALS, -1), corrupt('does not end cleanly')],
];

const BODY = 'abcdefgh'.repeat(50) + 'x';
const CODED = await lzma2Chunks(BODY);
const CODED_SIZE = CODED.readUInt16BE(3) + 1;
const withCodedSize = (size) => patched(CODED, 3, Buffer.of(0, size - 1));

/** Workers take blocks that state their sizes one by one, and other streams whole. */
function xzCases(isSized) {
  const sound = { body: BODY, isSized };
  const block = (fields) => xzStream([sound, { ...sound, ...fields }]);
  const stream = (fields) => xzStream([sound, { ...sound, body: 'short' }], fields);
  const chunk = (data) => block({ data });
  const overrun = block({ data: CODED, compressedSize: 8 });
  const stated = [
    ['too small a size', block({ size: 400 }), corrupt('a block is longer than its header')],
    ['too large a size', block({ size: 402 }), corrupt("a block's sizes")],
    ['too large a compressed size', block({ compressedSize: 406 }), corrupt("a block's sizes")],
    ['a compressed size without the end mark', block({ compressedSize: 404 }), corrupt('a block is longer than its header')],
    ['a compressed size inside a stored chunk', block({ compressedSize: 100 }), corrupt('a block is longer than its header')],
    ['a compressed size inside a coded chunk', overrun.subarray(0, overrun.indexOf(CODED) + 8), corrupt('a block is longer than its header')],
  ]; // prettier-ignore
  return [
    ["a block header's CRC", block({ wrong: 'header' }), corrupt("a block header's checksum")],
    ["a block's CRC", block({ wrong: 'check' }), corrupt('CRC-32 checksum')],
    ["a block's padding", block({ padding: 1 }), corrupt("a block's padding")],
    ["the index's count", stream({ index: (all) => all.with(0, 3) }), corrupt('wrong number of blocks')],
    ["the index's order", stream({ index: ([count, ...sizes]) => [count, ...sizes.slice(2), ...sizes.slice(0, 2)] }), corrupt('index does not match')],
    ["the index's CRC", stream({ wrong: 'index' }), corrupt("the index's checksum")],
    ["the footer's CRC", stream({ wrong: 'footer' }), corrupt('footer is damaged')],
    ['maxWindowBytes', xzStream([sound, sound, { ...sound, size: 2 ** 20 + 1, dictionary: 20 }]), overLimit('maxWindowBytes', 'bytes'), { maxWindowBytes: 2 ** 20 }],
    ...(isSized ? stated : [
      ["the stream header's CRC", concat(stream({}), stream({ wrong: 'header' })), corrupt("the stream header's checksum")],
      ["the index's padding", xzStream([sound], { indexPadding: 1 }), corrupt("the index's padding")],
      ["the footer's size of the index", stream({ indexWords: 9 }), corrupt('footer does not match')],
      ["the footer's flags", stream({ footerFlags: 4 }), corrupt('footer does not match')],
      ["the footer's magic", lowBitFlipped(stream(), -1), corrupt('footer is damaged')],
      ['the padding after a stream', concat(stream(), '\0'), corrupt('misaligned')],
      ['bytes after a stream', concat(stream(), 'more'), corrupt('trailing bytes')],
      ["a filter's length", block({ filter: [0x21, 99, 0] }), corrupt('too short for its fields')],
      ['a number of ten bytes', block({ filter: [...Array(9).fill(0x81), 1, 1, 0] }), corrupt('invalid number')],
      ['a number with a needless byte', block({ filter: [0xa1, 0, 1, 0] }), corrupt('invalid number')],
      ['the size of the dictionary', block({ dictionary: 41 }), corrupt('dictionary size is invalid')],
      ["the length of LZMA2's properties", block({ filter: [0x21, 2, 0, 0] }), corrupt('dictionary size is invalid')],
      ['a chunk without properties', chunk(concat(Buffer.of(1, 0, 0, 0), patched(CODED, 0, Buffer.of(0xa0)))), corrupt('properties are missing or invalid')],
      ["a chunk's type", chunk(patched(CODED, 0, Buffer.of(3))), corrupt('invalid type')],
      ['a first chunk without a reset', chunk(patched(CODED, 0, Buffer.of(0xc0))), corrupt('does not reset')],
      ["a chunk's literal bits", chunk(patched(CODED, 5, Buffer.of(5))), corrupt('properties are missing or invalid')],
      ['a coded size of four bytes', chunk(withCodedSize(4)), corrupt('a chunk is too short')],
      ['too small a coded size', chunk(withCodedSize(CODED_SIZE - 3)), corrupt('runs past its declared end')],
      ['too large a coded size', chunk(withCodedSize(CODED_SIZE + 1)), corrupt('does not end where it says')],
      ["a chunk's last byte", chunk(lowBitFlipped(CODED, -2)), corrupt('does not end where it says')],
      ['an end marker inside a chunk', chunk(concat(Buffer.of(0xe0, 0, 6, 0, LITERALS.length - 14, 0x5d), LITERALS.subarray(13), '\0')), corrupt('does not end where it says')],
    ]),
  ]; // prettier-ignore
}

async function withWrongCheck(check) {
  const bytes = await xz('abcdef', { preset: 0, check });
  const indexAndFooter = 20;
  return lowBitFlipped(bytes, -indexAndFooter - 1);
}

const XZ_CHECK_CASES = [
  ['the CRC-64', await withWrongCheck(lzma.CHECK_CRC64), corrupt('CRC-64 checksum')],
  ['the SHA-256', await withWrongCheck(lzma.CHECK_SHA256), corrupt('SHA-256 checksum')],
];

const ONLY_LITERALS = concat(Buffer.of(3 << 3), 'abc\0');
const ZSTD_CASES = [
  ['the XXH64', lowBitFlipped(fixture('text.zst'), -1), corrupt('XXH64 checksum')],
  ['too large a size', zstdFrame('abc', { size: 4 }), corrupt('shorter than its header')],
  ['too small a size', zstdFrame('abc', { size: 2 }), corrupt('longer than it may be')],
  ['too small a size for literals', zstdFrame(ONLY_LITERALS, { size: 2, isCompressed: true }), corrupt('longer than it may be')],
  ['a block over the window', zstdFrame('a'.repeat(1025)), corrupt('longer than it may be')],
  ['a block over 128 KiB', zstdFrame('', { blockSize: 2 ** 17 + 1 }), corrupt('a block header is invalid')],
  // Two literals, and a match of 131,074 bytes.
  ['output over 128 KiB from one block', zstdFrame(Buffer.of(0x10, 1, 2, 1, 0x54, 2, 0, 52, 0xff, 0xff, 1), { isCompressed: true, windowCode: 80 }), corrupt('longer than it may be')],
  ['the reserved type of block', withByteFlipped(zstdFrame('abc'), 6, 6), corrupt('a block header is invalid')],
  ['the reserved bit', withByteFlipped(zstdFrame('abc'), 4, 8), corrupt('reserved bit')],
  ['bytes after a frame', concat(zstdFrame('abc'), 'more'), corrupt('trailing bytes')],
  ['maxWindowBytes', zstdFrame('abc'), overLimit('maxWindowBytes', '1024 bytes'), { maxWindowBytes: 1023 }],
]; // prettier-ignore

const BZIP2 = bzip2Stream();
const BZIP2_CASES = [
  ["a block's CRC", lowBitFlipped(BZIP2, 10), corrupt("a block's CRC-32")],
  ["the stream's CRC", lowBitFlipped(BZIP2, -2), corrupt("the stream's CRC-32")],
  ["a block's magic", concat(BZIP2, lowBitFlipped(BZIP2, 9)), corrupt('its magic number')],
  ['bits after a block', bzip2Stream({ gap: '1'.repeat(8) }), corrupt('its magic number')],
  ['a cut', concat(BZIP2, BZIP2.subarray(0, -5)), { code: 'TRUNCATED' }],
  ['a cut after a header', concat(BZIP2, 'BZh1'), { code: 'TRUNCATED' }],
  ['a level of 0', concat(BZIP2, lowBitFlipped(BZIP2, 3)), corrupt('invalid block size')],
  ['a block over its level', bzip2Stream({ run: '01'.repeat(16) }), corrupt('longer than it may be')],
  ['an origin outside the block', bzip2Stream({ origin: 1 }), corrupt("a block's header is invalid")],
  ['a header without end', bzip2Stream({ lengthSteps: '1011'.repeat(2 ** 18) }), corrupt('header is too long')],
  ['a block without end', concat(BZIP2, BZIP2.subarray(0, 14), Buffer.alloc(3 * 2 ** 20)), corrupt("a block's header is invalid")],
]; // prettier-ignore

test('the streams are sound before they are damaged', () => {
  const blocks = [{ body: BODY }, { body: BODY, data: CODED, isSized: true }];
  const streams = [xzStream(blocks), zstdFrame(ONLY_LITERALS, { size: 3, isCompressed: true }), BZIP2];
  expect(streams.map((bytes) => Buffer.from(decompressSync(bytes)).toString())).toEqual([
    BODY + BODY,
    'abc',
    '\0',
  ]);
  expect(TEXT.equals(decompressSync(LZIP))).toBe(true);
});

test.each([
  ['gzip', concat(patched(GZIP, 3, Buffer.of(8)).subarray(0, 10), 'name\0', GZIP.subarray(10))],
  ['lzma', LITERALS],
  ['xz', xzStream([{ body: 'abc' }, { body: BODY, data: CODED }])],
  ['zstd', concat(numbers([4, 0x184d2a50], [4, 3]), 'abc')],
  ['zstd', zstdFrame('abc')],
  ['bzip2', BZIP2],
])('%s is truncated at every cut of a short stream', (format, bytes) => {
  const codes = [...bytes.keys()]
    .slice(4)
    .map((at) => thrownBy(() => decompressSync(bytes.subarray(0, at), { format }))?.code);
  expect(new Set(codes)).toEqual(new Set(['TRUNCATED']));
});

test.each([
  ["the header's check bits", lowBitFlipped(ZLIB, 1), corrupt('the header is damaged')],
  ["a block's type", withByteFlipped(ZLIB, 2, 4), corrupt('invalid block type')],
  ['the Adler-32', lowBitFlipped(ZLIB, -1), corrupt('Adler-32 checksum')],
  ['a cut', ZLIB.subarray(0, 5), { code: 'TRUNCATED' }],
])('zlib through pako: %s', (_, bytes, expected) => {
  const input = new FormatInput('zlib', new ByteCursor(new MemoryStream(bytes)), resolveSettings({}));
  expect(thrownBy(() => [...decodeZlibStream(input, new PakoEngine(input))])).toMatchObject(expected);
});

const RUN_BLOCK = numbers([3, 8 * 2 ** 17 + 2], [1, 0]);
/** Two literals, and a match of three bytes from nearly three blocks back. */
const FAR_MATCH = zstdFrame(Buffer.of(0x10, 1, 2, 1, 0x54, 2, 18, 0, 0, 0, 6), {
  isCompressed: true,
  windowCode: 176,
});

test.each([
  ['xz', xzStream([{ body: BODY, data: CODED, dictionary: 40 }]), BODY.length],
  [
    'zstd',
    concat(FAR_MATCH.subarray(0, 6), RUN_BLOCK, RUN_BLOCK, RUN_BLOCK, FAR_MATCH.subarray(6)),
    3 * 2 ** 17 + 5,
  ],
])('%s with a window of 4 GiB is cut down to what a kernel can address', (_, bytes, length) => {
  expect(decompressSync(bytes, { limits: { maxWindowBytes: Infinity } })).toHaveLength(length);
});

describe.each([
  ['gzip', 'gzip', GZIP_CASES],
  ['zlib', 'zlib', ZLIB_CASES],
  ['lzip', 'lzip', LZIP_CASES],
  ['lzma', 'lzma', LZMA_CASES],
  ['xz', 'xz', [...xzCases(false), ...XZ_CHECK_CASES]],
  ['xz in sized blocks', 'xz', xzCases(true)],
  ['zstd', 'zstd', ZSTD_CASES],
  ['bzip2', 'bzip2', BZIP2_CASES],
])('%s', (_, format, cases) => {
  test.each(cases)('on one thread: %s', (_, bytes, expected, limits) => {
    expect(thrownBy(() => decompressSync(bytes, { format, limits }))).toMatchObject(expected);
  });

  test.each(cases)('on workers: %s', async (_, bytes, expected, limits) => {
    // A fast format goes to a worker only on three threads, and more than two would wait for a third worker.
    const threads = formatNamed(format).isSlow ? 2 : 3;
    function call() {
      tune(NO_WRITING_WORKERS);
      return extract(bytes, freshPath(), { format, limits, threads, raw: true });
    }
    expect(await thrownOnWorkers(call)).toMatchObject(expected);
  });
});
