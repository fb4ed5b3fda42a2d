import { describe, expect, test } from 'vitest';
import { decompressSync, readArchiveSync } from '../../src/index.js';
import { fixture, LONG_REPEATS, TEXT } from '../fixtures/contents.js';
import { sevenZip } from '../support/7z.js';
import { chunked, concat, noise, seededRandom, sha256, thrownBy, withByteFlipped } from '../support/bytes.js';
import { legacyFrame, lz4Frame, runOf, sequence, skippable, stored, word } from '../support/lz4.js';
import { offsetsIn } from '../support/thorough.js';

const MIB = 2 ** 20;
const [FRAME, LEGACY] = [fixture('text.lz4'), fixture('text-legacy.lz4')];
const errorOf = (source, options) => thrownBy(() => decompressSync(source, options));
const fault = (code, message) => ({ code, format: 'lz4', message: expect.stringMatching(message) });

function expectOutput(source, expected, expectedWarnings = []) {
  const warnings = [];
  const output = decompressSync(source, { onWarning: (message) => warnings.push(message) });
  expect(sha256(output)).toBe(sha256(expected));
  expect(warnings).toEqual(expectedWarnings.map((pattern) => expect.stringMatching(pattern)));
}

describe.each([
  ['a frame with every checksum', FRAME],
  ['a legacy frame', LEGACY],
])('%s', (_, packed) => {
  test('decodes at every split, and byte by byte', () => {
    for (const at of offsetsIn(packed.length + 1))
      expectOutput([packed.subarray(0, at), packed.subarray(at)], TEXT);
    expectOutput(chunked(packed, 1), TEXT);
  });

  test('is truncated at every cut', () => {
    // The magic number alone is an empty legacy frame.
    for (const at of offsetsIn(packed.length).filter((at) => at !== 4 || packed === FRAME))
      expect(errorOf(packed.subarray(0, at), { format: 'lz4' })?.code, `cut at ${at}`).toBe('TRUNCATED');
  });

  test('may be followed by any frame, by zeros, and with a warning by other bytes', () => {
    const padding = Buffer.alloc(3);
    expectOutput(concat(packed, LEGACY, padding, FRAME, packed, skippable('a')), concat(Array(4).fill(TEXT)));
    for (const count of [1, 4, 512]) expectOutput(concat(packed, Buffer.alloc(count)), TEXT);
    expectOutput(concat(packed, 'a signature'), TEXT, [/11 trailing bytes/]);
  });

  test('a later frame with a damaged magic number is no junk', () => {
    for (const next of [FRAME, LEGACY, skippable('abc')])
      for (const at of [0, 1, 2, 3])
        expect(errorOf(concat(packed, withByteFlipped(next, at)))).toMatchObject(fault('CORRUPT', /later/));
  });

  test('a later frame is truncated at every cut of its start', () => {
    for (const next of [FRAME, skippable('abc')])
      for (let at = 1; at < 11; at++)
        expect(errorOf(concat(packed, next.subarray(0, at)))?.code, `cut at ${at}`).toBe('TRUNCATED');
  });

  test('needs a window of 64 KiB, or of its stated size', () => {
    const size = packed === FRAME ? TEXT.length : 65_536;
    expect(errorOf(packed, { limits: { maxWindowBytes: size } })).toBeUndefined();
    expect(errorOf(packed, { limits: { maxWindowBytes: size - 1 } })).toMatchObject(fault('LIMIT', /Window/));
  });
});

test.each(['repeats.lz4', 'repeats-linked.lz4'])('%s has several blocks', (name) => {
  expectOutput(fixture(name), LONG_REPEATS);
  expectOutput(chunked(fixture(name), 1, 700, 19), LONG_REPEATS);
});

test('sequences of every length and offset cross the seams of the input and the window', () => {
  const random = seededRandom(1);
  const below = (limit) => Math.floor(limit ** random());
  const content = noise(3 * MIB);
  const sequences = [sequence(content.subarray(0, 70_000), 65_535, 4)];
  content.copyWithin(70_000, 70_000 - 65_535, 70_004 - 65_535);
  let at = 70_004;
  while (at < content.length - 5000) {
    const [count, offset, length] = [below(600) - 1, below(65_536), 3 + below(900)];
    sequences.push(sequence(content.subarray(at, (at += count)), offset, length));
    for (const end = at + length; at < end; at++) content[at] = content[at - offset];
  }
  const block = concat(sequences, sequence(content.subarray(at)));
  const packed = lz4Frame([block], { sizeByte: 0x70, hasBlockChecksums: true, content });
  expectOutput(packed, content);
  expectOutput(chunked(packed, 1, 50_000, 33), content);
});

test('stored blocks may be empty, be longer than the window, and serve later matches', () => {
  const long = noise(400_000);
  const content = concat(long, long.subarray(-65_535, -65_515), 'after');
  const blocks = [stored(''), stored(long), concat(sequence('', 65_535, 20), sequence('after'))];
  expectOutput(
    lz4Frame(blocks, { isLinked: true, hasBlockChecksums: true, sizeByte: 0x60, content }),
    content,
  );
});

test('the checksum holds for every short length', () => {
  for (let length = 0; length < 40; length++) {
    const content = noise(length);
    expectOutput(
      lz4Frame([stored(content.subarray(0, 5)), stored(content.subarray(5))], { content }),
      content,
    );
  }
});

test('every flipped byte of a frame is noticed', () => {
  for (const at of offsetsIn(FRAME.length))
    expect(errorOf(withByteFlipped(FRAME, at))?.name, `byte ${at}`).toBe('DecodeError');
});

const END = sequence('the end of a long block');
const REACHING = concat(sequence('', 1), END);
const frameOf = (...sequences) => lz4Frame([concat(sequences)]);

test.each([
  ['the header checksum', withByteFlipped(FRAME, 14), /header's checksum/],
  ['a block checksum', withByteFlipped(FRAME, -9), /block's XXH32/],
  ['the content checksum', withByteFlipped(FRAME, -1), /the XXH32/],
  ['a reserved flag', lz4Frame([], { flags: 2 }), /reserved/],
  ['a reserved bit', lz4Frame([], { sizeByte: 0x41 }), /reserved/],
  ['a block size below 64 KiB', lz4Frame([], { sizeByte: 0x30 }), /invalid block size/],
  ['too much input in a block', lz4Frame([stored(noise(65_537))]), /block header/],
  ['too much output from a block', lz4Frame([runOf(65_537)]), /longer/],
  ['too much output from a legacy block', legacyFrame(runOf(8 * MIB + 1)), /longer/],
  ['more than the content size', lz4Frame([runOf(50), runOf(50)], { size: 99 }), /longer/],
  ['less than the content size', lz4Frame([runOf(50), runOf(50)], { size: 101 }), /shorter/],
  ['an offset of 0', frameOf(sequence('a', 0), END), /offset/],
  ['an offset before the start', frameOf(sequence('a', 2), END), /offset.*dictionary/],
  ['a match into an independent block', lz4Frame([stored('a'), REACHING]), /offset/],
  ['a match into a legacy block', legacyFrame(END, REACHING), /offset/],
  ['a match into the frame before', concat(FRAME, lz4Frame([REACHING], { isLinked: true })), /offset/],
  ['a block that ends with a match', frameOf(sequence('a', 1)), /inside a sequence/],
  ['a block that ends in its literals', frameOf(END.subarray(0, -1)), /inside a sequence/],
  ['a block that ends in a length', frameOf('\x7f1234567\x01\0', Buffer.alloc(99, 255)), /inside a sequence/],
  ['junk where a legacy block may be', concat(legacyFrame(runOf(8 * MIB)), 'junk'), /block header/],
])('%s is corrupt', (_, packed, message) => {
  expect(errorOf(packed)).toMatchObject(fault('CORRUPT', message));
  expect(errorOf(chunked(packed, 1, 2, 300))).toMatchObject(fault('CORRUPT', message));
});

test.each([
  ['a dictionary', lz4Frame([], { size: 0, dictionary: 9 }), /dictionary with ID 9/],
  ['another version', lz4Frame([], { flags: 0xc0 }), /version 2/],
  ['zstd', fixture('text.zst'), /it is zstd/],
])('%s is refused by name', (_, packed, message) => {
  expect(errorOf(packed, { format: 'lz4' })).toMatchObject(fault('UNSUPPORTED', message));
});

describe('the size that Linux appends', () => {
  test.each([0, 100, 8 * MIB])('is passed over after %i bytes', (size) => {
    const packed = concat(size ? legacyFrame(runOf(size)) : legacyFrame(), word(size));
    const content = Buffer.alloc(size, 'x');
    expectOutput(packed, content);
    expectOutput(concat(packed, LEGACY), concat(content, TEXT));
  });

  test('is told from a second block of that size', () => {
    const literals = noise(8_355_839);
    expect(sequence(literals)).toHaveLength(8 * MIB);
    expectOutput(
      legacyFrame(runOf(8 * MIB), sequence(literals)),
      concat(Buffer.alloc(8 * MIB, 'x'), literals),
    );
  });

  test('must be right', () => expect(errorOf(concat(LEGACY, word(TEXT.length + 1)))?.code).toBe('TRUNCATED'));
});

describe.each([0, 100, 2 * MIB])('skippable frames of %i bytes at the start', (size) => {
  const start = concat(skippable(noise(size)), skippable('more'));

  test.each(['text.lz4', 'text-legacy.lz4', 'text.zst'])('lead to %s', (name) => {
    expectOutput(concat(start, fixture(name)), TEXT);
    expectOutput(chunked(concat(start, fixture(name)), 3, 9000), TEXT);
  });

  test('are zstd if no lz4 follows', () => {
    expectOutput(start, '');
    expectOutput(concat(start, Buffer.alloc(9)), '');
    expect(errorOf(concat(start, 'junk'))).toMatchObject({ code: 'CORRUPT', format: 'zstd' });
    expect(errorOf(start.subarray(0, -1))).toMatchObject({ code: 'TRUNCATED', format: 'zstd' });
  });

  test('yield to options.format', () => {
    expect(errorOf(concat(start, FRAME), { format: 'lz4' })).toBeUndefined();
    expect(errorOf(concat(start, FRAME), { format: 'zstd' })).toMatchObject({ format: 'zstd' });
  });
});

test('a file that starts with a skippable frame is named by what follows', () => {
  const options = { limits: { maxOutputBytes: 1 } };
  expect(errorOf(concat(skippable('a'), FRAME), options)).toMatchObject(fault('LIMIT', /maxOutputBytes/));
});

test('a 7z may use lz4, with a skippable frame before each frame', () => {
  const packed = concat(skippable(word(FRAME.length)), FRAME);
  const coder = Buffer.of(1, 0x24, 4, 0xf7, 0x11, 4, 5, 1, 9, 3, 0, 0);
  const archive = sevenZip([{ name: 'a', body: TEXT }], { coder, packed });
  expect(Array.from(readArchiveSync(archive), (entry) => sha256(entry.bytes()))).toEqual([sha256(TEXT)]);
});
