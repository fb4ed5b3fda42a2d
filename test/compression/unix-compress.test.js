import { expect, test } from 'vitest';
import { decompressSync } from '../../src/index.js';
import { fixture, LONG_REPEATS, TEXT } from '../fixtures/contents.js';
import { chunked, concat, noise, sha256, thrownBy } from '../support/bytes.js';
import { CLEAR, compress, packCodes } from '../support/lzw.js';
import { offsetsIn } from '../support/thorough.js';

const errorOf = (source, options) => thrownBy(() => decompressSync(source, options));
const expectOutput = (source, expected) => expect(sha256(decompressSync(source))).toBe(sha256(expected));
const letters = (count) => Array(count).fill(0x61);
const OLD_MODE = { isBlockMode: false };

test.each([
  ['text.Z', TEXT],
  ['repeats-10.Z', LONG_REPEATS.subarray(0, 45_000)],
])('decodes %s, which compress wrote', (name, content) => {
  expectOutput(fixture(name), content);
  expectOutput(chunked(fixture(name), 1), content);
});

test('the writer of these tests agrees with compress', () =>
  expect(compress(TEXT)).toEqual(fixture('text.Z')));

test.each([9, 10, 11, 12, 13, 14, 15, 16])('a table of %i bits fills up, in either mode', (bits) => {
  const content = concat(TEXT, noise(1.6 * 2 ** bits), TEXT);
  expectOutput(compress(content, { bits }), content);
  expectOutput(compress(content, { bits, ...OLD_MODE }), content);
});

test.each([1, 2, 3, 4, 5, 6, 7, 8, 255, 256, 257, 900])('a clear after every %i codes', (clearAfter) => {
  expectOutput(compress(TEXT, { clearAfter, padding: 1 }), TEXT);
});

test.each([
  ['clears', { clearAfter: 300 }],
  ['the old mode', OLD_MODE],
])('decodes at every split, with the padding of %s', (_, options) => {
  const content = TEXT.subarray(0, 3000);
  const packed = compress(content, { ...options, padding: 1 });
  for (const at of offsetsIn(packed.length + 1))
    expectOutput([packed.subarray(0, at), packed.subarray(at)], content);
  expectOutput(chunked(packed, 1), content);
});

test('a run makes each string from the code that names it', () => {
  const codes = Array.from({ length: 3000 }, (_, i) => (i === 0 ? 0x61 : 256 + i));
  expectOutput(packCodes(codes), Buffer.alloc((3000 * 3001) / 2, 'a'));
});

test('a header alone is an empty file', () => expectOutput(packCodes([]), ''));

test('a cut goes unnoticed only where it leaves what a writer could have written', () => {
  const content = TEXT.subarray(0, 1500);
  const options = { clearAfter: 301 };
  const whole = new Set();
  for (let end = 0; end <= content.length; end++)
    whole.add(compress(content.subarray(0, end), options).toString('hex'));
  const packed = compress(content, options);
  for (let at = 0; at < packed.length; at++) {
    const cut = packed.subarray(0, at);
    const expected = whole.has(cut.toString('hex')) ? undefined : 'TRUNCATED';
    expect(errorOf(cut, { format: 'compress' })?.code, `cut at ${at}`).toBe(expected);
  }
});

test('a spare byte of zeros is a cut', () => {
  expect(errorOf(concat(packCodes(letters(8)), '\0'))?.code).toBe('TRUNCATED');
});

test('the padding after the last code may be whole or absent', () => {
  const packed = packCodes(letters(257), OLD_MODE);
  const codes = [0, 1, 6, 7].map((missing) => errorOf(packed.subarray(0, packed.length - missing))?.code);
  expect(codes).toEqual([undefined, 'TRUNCATED', 'TRUNCATED', undefined]);
});

test('zeros that fill a block of a tape are read as codes, as gzip reads them', () => {
  for (let count = 4; count < 24; count++) {
    const output = decompressSync(concat(fixture('text.Z'), Buffer.alloc(count)));
    expect(sha256(output)).toBe(sha256(concat(TEXT, Buffer.alloc(output.length - TEXT.length))));
  }
});

test.each([
  ['a first code that is no byte', packCodes([257]), 'CORRUPT', /not in the dictionary/],
  ['the same in the old mode', packCodes([256], OLD_MODE), 'CORRUPT', /not in the dictionary/],
  ['a code beyond the next', packCodes([1, 258]), 'CORRUPT', /not in the dictionary/],
  ['a code from before a clear', packCodes([1, 2, CLEAR, 257]), 'CORRUPT', /not in the dictionary/],
  ['a code beyond a full table', packCodes([...letters(300), 512], { bits: 9 }), 'CORRUPT', /dictionary/],
  ['reserved flags', Buffer.of(0x1f, 0x9d, 0xb0), 'CORRUPT', /reserved/],
  ['8 bits', packCodes([], { bits: 8 }), 'UNSUPPORTED', /8 bits/],
  ['17 bits', packCodes([], { bits: 17 }), 'UNSUPPORTED', /17 bits/],
  ['lz4', fixture('text.lz4'), 'UNSUPPORTED', /it is LZ4/],
])('refuses %s', (_, packed, code, message) => {
  expect(errorOf(packed, { format: 'compress' })).toMatchObject({
    code,
    format: 'compress',
    message: expect.stringMatching(message),
  });
});

test('an invalid header is named without options.format too', () => {
  expect(() => decompressSync(packCodes([], { bits: 17 }))).toThrow(/17 bits/);
});
