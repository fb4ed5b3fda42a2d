import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { resolveLimits } from '../../src/core/limits.js';
import {
  decompress,
  decompressGzip,
  decompressSync,
  GzipDecoder,
  processTar,
  readArchiveSync,
  TarContext,
  TarFileHeader,
} from '../../src/index.js';
import { extractSync } from '../../src/node/index.js';
import { fixture, TEXT } from '../fixtures/contents.js';
import { decodeAll } from '../support/audio.js';
import { chunked, collect, concat, fillerOf, thrownBy } from '../support/bytes.js';
import { lzmaAlone, pushThrough, xz } from '../support/compress.js';
import { runProgram, scratch } from '../support/disk.js';
import { id3v2, textFrame } from '../support/id3.js';
import { entry, file, header, SPARSE, symlink, tar } from '../support/tar.js';
import { numbers, zip } from '../support/zip.js';

const decompressing = (bytes) => (options) => decompressSync(bytes, options);
const reading = (bytes) => (options) => Array.from(readArchiveSync(bytes, options), (item) => item.bytes());
const extracting = (bytes) => (options) => extractSync(bytes, scratch(), options);
const processing = (bytes) => (options) => {
  const [fields, context] = [new TarFileHeader(), new TarContext(options)];
  for (const block of chunked(bytes, 512)) processTar(fields, context, block, () => {});
};
const TWO_MEMBERS = zip([{ name: 'a', body: TEXT }, { name: 'b' }]);

test.each([
  ['maxWindowBytes', 'xz', 2 ** 20, decompressing(await xz(TEXT))],
  ['maxWindowBytes', 'lzma', 2 ** 18, decompressing(await lzmaAlone(TEXT))],
  ['maxWindowBytes', 'zstd', 2 ** 17, decompressing(fixture('repeats.zst'))],
  ['maxWindowBytes', 'compress', 6 * 2 ** 16, decompressing(fixture('text.Z'))],
  ['maxMetadataBytes', 'a long name', 201, reading(tar(file('n'.repeat(200))))],
  ['maxMetadataBytes', 'a sparse map', 512, reading(tar(SPARSE.forms['1.0']))],
  ['maxPathBytes', 'a name', 200, reading(tar(file('é'.repeat(100))))],
  ['maxPathBytes', 'a link target', 150, reading(tar(symlink('a', 'n'.repeat(150))))],
  ['maxPathDepth', 'a name', 4, reading(tar(file('a/b/c/d')))],
  ['maxEntries', 'tar', 3, reading(tar(file('a'), file('b'), file('c')))],
  ['maxEntries', 'zip', 2, reading(TWO_MEMBERS)],
  ['maxBufferBytes', 'decompressSync', TEXT.length, decompressing(gzipSync(TEXT))],
  ['maxBufferBytes', 'bytes()', TEXT.length, reading(tar(file('a', TEXT)))],
  ['maxOutputBytes', 'a stream', TEXT.length, decompressing(gzipSync(TEXT))],
  [
    'maxOutputBytes',
    'extraction',
    TEXT.length + 1,
    extracting(gzipSync(tar(file('a', TEXT), file('b', 'x')))),
  ],
  [
    'maxOutputBytes',
    'a codec',
    TEXT.length,
    (options) => pushThrough(new GzipDecoder(options), gzipSync(TEXT), 999, 999),
  ],
  [
    'maxOutputBytes',
    'a delegate',
    TEXT.length,
    (options) => decompressGzip(() => {}, fillerOf(gzipSync(TEXT)), null, null, false, options),
  ],
  ['maxOutputBytes', 'lz4', TEXT.length, decompressing(fixture('text.lz4'))],
  ['maxOutputBytes', 'compress', TEXT.length, decompressing(fixture('text.Z'))],
  ['maxOutputBytes', 'holes', 20_000, extracting(tar(SPARSE.forms.old))],
  ['maxOutputBytes', 'processTar', TEXT.length + 1, processing(tar(file('a', TEXT), file('b', 'x')))],
  ['maxOutputBytes', 'holes in processTar', 20_000, processing(tar(SPARSE.forms.old))],
  ['maxOutputBytes', 'zip', TEXT.length, extracting(TWO_MEMBERS)],
  ['maxOutputBytes', 'audio', 30_000 * 8, (options) => decodeAll(fixture('cbr.mp3'), options)],
])('%s holds for %s at exactly %i', (name, _, size, call) => {
  expect(thrownBy(() => call({ limits: { [name]: size } }))).toBeUndefined();
  const refusal = { code: 'LIMIT', message: expect.stringContaining(`limits.${name}`) };
  expect(thrownBy(() => call({ limits: { [name]: size - 1 } }))).toMatchObject(refusal);
});

test('a tag over maxTagBytes is skipped with a warning', () => {
  const tag = id3v2(4, textFrame(4, 'TIT2', 'Title'));
  const decode = (maxTagBytes) => decodeAll(concat(tag, fixture('cbr.mp3')), { limits: { maxTagBytes } });
  expect(decode(tag.length)).toMatchObject({ tags: { title: 'Title' }, warnings: [] });
  const over = decode(tag.length - 1);
  expect(over).toMatchObject({ length: 30_000, warnings: [expect.stringContaining('limits.maxTagBytes')] });
  expect(over.tags.title).toBeUndefined();
});

test('a header that claims a huge size allocates nothing', async () => {
  const packed = await lzmaAlone(TEXT);
  const withDictionary = (size) => concat(packed.subarray(0, 1), numbers([4, size]), packed.subarray(5));
  const before = process.memoryUsage().external;
  expect(decompressSync(withDictionary(2 ** 30)).length).toBe(TEXT.length);
  expect(() => decompressSync(withDictionary(2 ** 31))).toThrow(/maxWindowBytes/);
  expect(reading(tar(entry({ name: 'x', type: 'x', size: 2 ** 32 })))).toThrow(/maxMetadataBytes/);
  expect(reading(concat(header({ name: 'x', size: 2 ** 30 }), TEXT))).toThrow(/truncated/);
  expect(process.memoryUsage().external - before).toBeLessThan(100 * 2 ** 20);
});

test('a source that gives more than it was asked for is held to its size', async () => {
  const bytes = gzipSync('a');
  const source = { size: bytes.length, read: (at) => concat(bytes, bytes).subarray(at) };
  expect(concat(await collect(decompress(source))).toString()).toBe('a');
});

test('a misspelt limit is an error', () => {
  expect(() => decompressSync(gzipSync(''), { limits: { maxOutput: 1 } })).toThrow(
    /limits.maxOutput is not a known limit/,
  );
});

test.each([NaN, -1, '9'])('a limit of %o is an error', (maxEntries) => {
  expect(() => resolveLimits({ maxEntries })).toThrow(/limits.maxEntries must be/);
});

test('a limit that is left undefined has its default', () => {
  expect(resolveLimits({ maxWindowBytes: undefined })).toEqual({
    maxWindowBytes: 2 ** 30,
    maxMetadataBytes: 8 * 2 ** 20,
    maxPathBytes: 32 * 2 ** 10,
    maxPathDepth: 1024,
    maxEntries: 10_000_000,
    maxTagBytes: 64 * 2 ** 20,
    maxBufferBytes: 2 ** 30,
    maxOutputBytes: Infinity,
    maxKeyRounds: 2 ** 24,
  });
});

test('a zstd window that finds no memory is a limit', () => {
  const program = `
    import { decompressSync } from 'arsd';
    const [header, run] = [[0x28, 0xb5, 0x2f, 0xfd, 0, 20 << 3], [2, 0, 0x10, 0]];
    try {
      decompressSync(Uint8Array.from([...header, ...Array(400).fill(run).flat()]));
    } catch (error) {
      console.log(error.code, error.message);
    }`;
  expect(runProgram(program, { node: ['--wasm-max-mem-pages=200'] }).stdout).toMatch(
    /^LIMIT .*not enough memory/,
  );
});
