import { deflateSync, gzipSync } from 'node:zlib';
import { describe, expect, test, vi } from 'vitest';
import { decompressSync } from '../../src/index.js';
import { chunked, compressible, concat, sha256 } from '../support/bytes.js';
import { lzmaAlone, xz, xzBlocks } from '../support/compress.js';
import { crc32, numbers } from '../support/zip.js';

/** Larger than any chunk that a decoder gives. */
const LARGE = 400_000;
const CONTENT = compressible(700_001);
const LONGER = compressible(900_001, 2);
const ZEROS = Buffer.alloc(8_000_000);
const ZSTD_BLOCK = 128 * 1024;

async function sizedLzma(bytes, size = bytes.length) {
  const packed = await lzmaAlone(bytes);
  packed.set(numbers([8, size]), 5);
  return packed;
}

async function lzip(bytes) {
  const stream = (await lzmaAlone(bytes)).subarray(13);
  const trailer = numbers([4, crc32(bytes)], [8, bytes.length], [8, stream.length + 26]);
  return concat('LZIP\x01\x14', stream, trailer);
}

/** Blocks of zeros are repeated bytes, and the others are stored. */
function zstd(bytes, size = bytes.length) {
  const parts = [numbers([4, 0xfd2fb528], [1, 0xc0], [1, 0x38], [8, size])];
  for (let at = 0; at < bytes.length; at += ZSTD_BLOCK) {
    const block = bytes.subarray(at, at + ZSTD_BLOCK);
    const isZeros = block.equals(ZEROS.subarray(0, block.length));
    const header = 8 * block.length + (isZeros ? 2 : 0) + (at + ZSTD_BLOCK >= bytes.length ? 1 : 0);
    parts.push(numbers([3, header]), isZeros ? block.subarray(0, 1) : block);
  }
  return concat(parts);
}

/**
 * Also gives the sizes of the large arrays that were asked for, and the number of chunks that were set aside
 * to be joined. An array larger than `memory` is refused.
 */
function decode(source, { memory = Infinity, ...options } = {}) {
  const allocated = [];
  let copies = 0;
  const construct = (type, args) => {
    if (typeof args[0] === 'number' && args[0] > LARGE) allocated.push(args[0]);
    if (typeof args[0] === 'number' && args[0] > memory) throw new RangeError('out of memory');
    if (args[0].length > 0) copies++;
    return new type(...args);
  };
  vi.stubGlobal('Uint8Array', new Proxy(Uint8Array, { construct }));
  try {
    return { bytes: decompressSync(source, options), allocated, copies };
  } catch (error) {
    return { error, allocated };
  } finally {
    vi.unstubAllGlobals();
  }
}

function expectExactly({ bytes, error }, expected) {
  expect(error).toBeUndefined();
  expect(sha256(bytes)).toBe(sha256(expected));
  expect(bytes.buffer.byteLength).toBe(expected.length);
}

/** gzip ignores what follows a member, and there the last four bytes pass for its size. */
const gzipClaiming = (size, bytes = CONTENT) => concat(gzipSync(bytes), 'more', numbers([4, size]));

/** The index and the footer of a stream of that size. */
async function endOfXz(size) {
  const packed = await xz(ZEROS.subarray(0, size));
  return packed.subarray(-12 - 4 * (packed.readUInt32LE(packed.length - 8) + 1));
}

const WITH_MEMBERS = [
  ['gzip', gzipSync],
  ['xz', xz],
  ['xz in blocks', (bytes) => xzBlocks(bytes, 300_000)],
  ['lzip', lzip],
  ['zstd', zstd],
];

describe.each([...WITH_MEMBERS, ['lzma', sizedLzma]])('%s', (_, pack) => {
  test.each([
    ['ordinary data', CONTENT],
    ['data near the greatest ratio', ZEROS],
  ])('%s goes into one array of the stated size', async (_, content) => {
    const result = decode(await pack(content));
    expectExactly(result, content);
    expect(result.allocated).toEqual([content.length]);
    expect(result.copies).toBe(1);
  });
});

test.each(WITH_MEMBERS)('several members of %s come out whole, whichever is longer', async (_, pack) => {
  const [short, long] = [await pack(CONTENT), await pack(LONGER)];
  expectExactly(decode(concat(short, long)), concat(CONTENT, LONGER));
  expectExactly(decode(concat(long, short)), concat(LONGER, CONTENT));
});

test.each([...WITH_MEMBERS, ['lzma', sizedLzma]])('zeros may follow %s', async (_, pack) => {
  expectExactly(decode(concat(await pack(CONTENT), Buffer.alloc(8))), CONTENT);
});

test.each([
  ['zlib', deflateSync(CONTENT)],
  ['lzma of unknown size', await lzmaAlone(CONTENT)],
  [
    'zstd after a skippable frame',
    concat(numbers([4, 0x184d2a50], [4, 128], [1, 0], [1, 0x20]), Buffer.alloc(126), zstd(CONTENT)),
  ],
  ['gzip in chunks', chunked(gzipSync(CONTENT), 50_000)],
])('%s states no size, and is joined', (_, source) => {
  const result = decode(source);
  expectExactly(result, CONTENT);
  expect(result.allocated).toEqual([CONTENT.length]);
});

// A size that has wrapped at 4 GiB is one that is too small.
test.each([0, 1, 300_000, 600_000, CONTENT.length - 1, CONTENT.length + 1, 50_000_000, 2 ** 32 - 1])(
  'a false size of %i changes nothing in the result',
  (size) => expectExactly(decode(gzipClaiming(size)), CONTENT),
);

test.each([
  ['gzip', (size) => concat(gzipSync(CONTENT).subarray(0, -4), numbers([4, size]))],
  ['lzma', (size) => sizedLzma(CONTENT, size)],
  ['zstd', (size) => zstd(CONTENT, size)],
])('%s whose own size is false is still corrupt', async (_, claiming) => {
  for (const size of [CONTENT.length - 1, CONTENT.length + 1])
    expect(decode(await claiming(size)).error?.code).toBe('CORRUPT');
});

describe('nothing is allocated for a size', () => {
  const FEW_ZEROS = ZEROS.subarray(0, 1_000_000);

  test.each([
    ['gzip', 2_000_000, (size) => gzipClaiming(size, FEW_ZEROS)],
    ['lzma', 4_000_000, (size) => sizedLzma(FEW_ZEROS, size)],
    ['lzip', 4_000_000, async (size) => concat(await lzip(FEW_ZEROS), numbers([8, size], [8, 0]))],
    ['xz', 4_000_000, async (size) => concat(await xz(FEW_ZEROS), await endOfXz(size))],
    ['zstd', 4_000_000, (size) => zstd(FEW_ZEROS, size)],
  ])('that so little %s cannot hold', async (_, size, claiming) => {
    expect(decode(await claiming(size)).allocated).not.toContain(size);
  });

  test.each(['maxBufferBytes', 'maxOutputBytes'])('that is over %s', (limit) => {
    const result = decode(gzipClaiming(2_000_000), { limits: { [limit]: 1_999_999 } });
    expectExactly(result, CONTENT);
    expect(result.allocated).toEqual([CONTENT.length]);
  });

  test('if the output comes in one chunk', () => {
    const small = CONTENT.subarray(0, 10_000);
    const result = decode(gzipClaiming(2_000_000, small));
    expectExactly(result, small);
    expect(result.allocated).toEqual([]);
  });
});

test.each(['maxBufferBytes', 'maxOutputBytes'])('%s holds to the byte, whatever is stated', (limit) => {
  const within = (size) => ({ limits: { [limit]: size } });
  for (const source of [gzipSync(CONTENT), gzipClaiming(600_000)]) {
    expectExactly(decode(source, within(CONTENT.length)), CONTENT);
    expect(decode(source, within(CONTENT.length - 1)).error).toMatchObject({
      code: 'LIMIT',
      option: `limits.${limit}`,
    });
  }
});

test('a false size for which there is no memory is no failure', () => {
  const result = decode(gzipClaiming(50_000_000), { memory: 1_000_000 });
  expectExactly(result, CONTENT);
  expect(result.allocated).toEqual([50_000_000, CONTENT.length]);
});

test('an xz index that would start before the file is not searched for', async () => {
  expect(decode(concat(await xz(CONTENT), Buffer.alloc(12, 0xff))).error?.code).toBe('CORRUPT');
});
