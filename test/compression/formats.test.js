import { deflateSync, gzipSync } from 'node:zlib';
import lzma from 'lzma-native';
import { deflate, gzip } from 'pako';
import { describe, expect, test } from 'vitest';
import * as arsd from '../../src/index.js';
import { fixture, LONG_REPEATS, MACHINE_CODE, TEXT } from '../fixtures/contents.js';
import { chunked, compressible, concat, noise, sha256, thrownBy, withByteFlipped } from '../support/bytes.js';
import { lzmaAlone, pushThrough, xz, xzBlocks, xzFiltered } from '../support/compress.js';
import { offsetsIn, slowTest } from '../support/thorough.js';
import { crc32, numbers } from '../support/zip.js';

const { DecodeError, decompressSync } = arsd;
const expectOutput = (source, expected, options) =>
  expect(sha256(decompressSync(source, options))).toBe(sha256(expected));
const LARGE = concat(compressible(900_000), noise(150_000), compressible(900_000));
/** gzip's time, level and system, and the size of a window where a larger one does as well. */
const UNCHECKED_BYTES = { gzip: [4, 5, 6, 7, 8, 9], lzma: [1, 2, 3], lzip: [5], zstd: [5] };

function warningsOf(source, expected) {
  const warnings = [];
  expectOutput(source, expected, { onWarning: (message) => warnings.push(message) });
  return warnings;
}

describe.each([
  ['gzip', arsd.GzipDecoder, gzip(TEXT)],
  ['zlib', arsd.GzipDecoder, deflate(TEXT)],
  ['xz', arsd.XzDecoder, await xz(TEXT)],
  ['lzma', arsd.LzmaDecoder, await lzmaAlone(TEXT)],
  ['lzip', arsd.LzipDecoder, fixture('text.lz')],
  ['zstd', arsd.ZstdDecoder, fixture('text.zst')],
  ['bzip2', arsd.Bzip2Decoder, fixture('text.bz2')],
])('%s', (format, Decoder, packed) => {
  test('decodes at every split', () => {
    for (const at of offsetsIn(packed.length + 1))
      expectOutput([packed.subarray(0, at), packed.subarray(at)], TEXT);
  });

  test.each([
    [1, 1],
    [1, 70_000],
    [70_000, 1],
    [13, 512],
  ])('the codec takes %i bytes and gives %i at a time', (input, output) => {
    expect(pushThrough(new Decoder(), packed, input, output).equals(TEXT)).toBe(true);
  });

  test('is truncated at every cut', () => {
    for (const at of offsetsIn(packed.length)) {
      expect(
        thrownBy(() => decompressSync(packed.subarray(0, at), { format }))?.code,
        `cut at ${at}`,
      ).toMatch(at === 1 && format === 'zlib' ? /CORRUPT|UNSUPPORTED/ : /TRUNCATED/);
    }
  });

  test('waits for more input until it is told of the end', () => {
    const codec = new Decoder();
    const output = new Uint8Array(TEXT.length);
    expect(codec.process(packed.subarray(0, 100), output, false)).toMatchObject({
      read: 100,
      finished: false,
    });
    expect(() => pushThrough(codec, Buffer.alloc(0), 1, output.length)).toThrow(
      expect.objectContaining({ code: 'TRUNCATED', format }),
    );
  });

  test('refuses a flipped byte, unless the format has no check for it and the output is right', () => {
    // Headers and trailers are flipped whole, since right output does not show that their checks are there.
    const places = [...packed.keys()].filter((at) => at < 32 || at >= packed.length - 40 || at % 61 === 0);
    const unnoticed = places.filter((at) => {
      const error = thrownBy(() => expectOutput(withByteFlipped(packed, at), TEXT));
      if (error) expect(error, `byte ${at}`).toBeInstanceOf(DecodeError);
      return !error;
    });
    expect(unnoticed).toEqual(UNCHECKED_BYTES[format] ?? []);
    expect(thrownBy(() => decompressSync(withByteFlipped(packed, -3)))).toMatchObject({
      format,
      offset: expect.any(Number),
    });
  });

  test.skipIf(format === 'zlib' || format === 'lzma')('decodes one stream after another', () => {
    expectOutput(concat(packed, packed, packed), concat(TEXT, TEXT, TEXT));
  });

  test.skipIf(format === 'zlib' || format === 'lzma')(
    'a later stream with a damaged magic number is no junk',
    () => {
      expect(thrownBy(() => decompressSync(concat(packed, withByteFlipped(packed, 1))))?.code).toBe(
        'CORRUPT',
      );
    },
  );

  test('ignores zero padding', () => {
    expect(warningsOf(concat(packed, Buffer.alloc(512)), TEXT)).toEqual([]);
  });

  test('never passes over other trailing bytes in silence', () => {
    const source = concat(packed, 'a signature');
    if (format === 'xz' || format === 'zstd') expect(() => decompressSync(source)).toThrow(/trailing bytes/);
    else expect(warningsOf(source, TEXT)).toEqual([expect.stringMatching(/11 trailing bytes/)]);
  });
});

describe('gzip', () => {
  const [FILTERED, HUFFMAN_ONLY, RLE, FIXED] = [1, 2, 3, 4];
  slowTest.each([
    { level: 0 },
    { level: 1 },
    { level: 9 },
    ...[FILTERED, HUFFMAN_ONLY, RLE, FIXED].map((strategy) => ({ strategy })),
    { memLevel: 1 },
  ])('decodes what pako writes with %o', (options) => {
    expectOutput(gzip(LARGE, options), LARGE);
    expectOutput(chunked(deflate(LARGE, options), 1, 50_000, 9, 200_000), LARGE);
  });

  test('reads every header field, and checks the header CRC', () => {
    const header = concat(
      Buffer.of(0x1f, 0x8b, 8, 0x1f, 0, 0, 0, 0, 0, 3),
      '\x06\0BC\x02\0xx',
      'name\0',
      'comment\0',
    );
    const member = concat(header, numbers([2, crc32(header) & 0xffff]), gzipSync(TEXT).subarray(10));
    expectOutput(chunked(member, 3), TEXT);
    expect(() => decompressSync(withByteFlipped(member, 19))).toThrow(/header's checksum/);
  });

  test('a match cannot reach into the member before', () => {
    const needsHistory = deflateSync(TEXT, { dictionary: TEXT }).subarray(6, -4);
    const member = concat(gzipSync('').subarray(0, 10), needsHistory, gzipSync(TEXT).subarray(-8));
    expect(() => decompressSync(concat(gzipSync(TEXT), member))).toThrow(/reaches back/);
  });

  test('says that a preset dictionary is needed', () => {
    expect(() => decompressSync(deflateSync(TEXT, { dictionary: TEXT }))).toThrow(/preset dictionary/);
  });
});

describe('xz', () => {
  slowTest.each(['CHECK_NONE', 'CHECK_CRC32', 'CHECK_CRC64', 'CHECK_SHA256'])(
    '%s, with a dictionary that wraps around',
    async (check) => {
      const packed = await xz(LARGE, { preset: 0, check: lzma[check] });
      expectOutput(chunked(packed, 1, 50_000, 9, 200_000), LARGE);
      const lastCheckByte = -12 - (packed.readUInt32LE(packed.length - 8) + 1) * 4 - 1;
      if (check !== 'CHECK_NONE')
        expect(() => decompressSync(withByteFlipped(packed, lastCheckByte))).toThrow(
          /checksum does not match/,
        );
    },
  );

  test('several blocks, and stream padding', async () => {
    const packed = await xzBlocks(LARGE, 300_000);
    expectOutput(concat(packed, Buffer.alloc(8), await xz(TEXT)), concat(LARGE, TEXT));
    expect(() => decompressSync(concat(packed, Buffer.alloc(3)))).toThrow(/padding/);
  });

  test('the index is checked against the blocks', async () => {
    const [first, second] = [await xz(TEXT), await xz(TEXT.subarray(200))];
    const indexAndFooter = 24;
    expect(() =>
      decompressSync(concat(first.subarray(0, -indexAndFooter), second.subarray(-indexAndFooter))),
    ).toThrow(/index does not match/);
  });

  const filter = (name, options) => ({ id: lzma[`FILTER_${name}`], options });
  const code = concat(Array(120).fill(MACHINE_CODE));
  test.each(['X86', 'POWERPC', 'IA64', 'ARM', 'ARMTHUMB', 'SPARC'])('the %s filter', async (name) => {
    const packed = await xzFiltered(code, filter(name));
    expectOutput(packed, code);
    expectOutput(chunked(packed, 1, 5, 77), code);
  });

  test.each(['arm64', 'riscv'])('the %s filter', (name) => {
    expectOutput(fixture(`code-${name}.xz`), MACHINE_CODE);
    expectOutput(chunked(fixture(`code-${name}.xz`), 1), MACHINE_CODE);
  });

  test('three filters in a chain', async () => {
    expectOutput(
      chunked(await xzFiltered(code, filter('X86'), filter('DELTA', { dist: 256 }), filter('ARM')), 33),
      code,
    );
  });
});

describe('lzma', () => {
  test('decodes tens of thousands of matches with no literal between them', async () => {
    const vocabulary = noise(8 * 256);
    const words = Array.from(noise(40_000, 2), (index) => vocabulary.subarray(8 * index, 8 * index + 8));
    const text = concat(vocabulary, Buffer.concat(words));
    expectOutput(await lzmaAlone(text, { preset: 6 }), text);
  });

  slowTest.each([
    [0, 0, 0],
    [4, 0, 4],
    [0, 4, 1],
    [1, 2, 3],
  ])('lc %i, lp %i, pb %i', async (lc, lp, pb) => {
    const packed = await lzmaAlone(LARGE, { lc, lp, pb, dictSize: 65536 });
    expect(packed[0]).toBe((pb * 5 + lp) * 9 + lc);
    expectOutput(packed, LARGE);
  });

  test('a declared size must be the true one', async () => {
    const packed = await lzmaAlone(TEXT);
    const sized = (size) => concat(packed.subarray(0, 5), numbers([8, size]), packed.subarray(13));
    expectOutput(sized(TEXT.length), TEXT);
    expect(() => decompressSync(sized(TEXT.length + 1))).toThrow(/shorter/);
    expect(() => decompressSync(sized(TEXT.length - 1))).toThrow(/declared size/);
  });
});

describe('zstd', () => {
  test('blocks that refer across the seam of the window', () =>
    expectOutput(fixture('repeats.zst'), LONG_REPEATS));

  test('skippable frames, and a frame with no checksum', () => {
    const skippable = concat(numbers([4, 0x184d2a53], [4, 3]), 'abc');
    expectOutput(concat(skippable, fixture('text-fast.zst'), skippable), TEXT);
  });

  test('says that a dictionary is needed', () => {
    const frame = concat(numbers([4, 0xfd2fb528], [1, 0x21], [1, 9], [1, 0], [3, 1]));
    expect(thrownBy(() => decompressSync(frame))).toMatchObject({
      code: 'UNSUPPORTED',
      message: expect.stringMatching(/dictionary with ID 9/),
    });
  });
});

test('bzip2 with long runs and text that repeats', () => expectOutput(fixture('repeats.bz2'), LONG_REPEATS));

test.each([
  ['<!DOCTYPE html>\n<html>', /an HTML page/],
  ['version https://git-lfs.github.com/spec/v1\n', /Git LFS pointer/],
  ['Rar!\x1a\x07\x01\0', /a RAR archive/],
  ['', /empty/],
])('names what is not compressed: %j', (content, message) => {
  expect(() => decompressSync(Buffer.from(content))).toThrow(message);
  expect(() => [...arsd.readArchiveSync(Buffer.from(content))]).toThrow(message);
});
