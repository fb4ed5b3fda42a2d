import { constants, gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { decompressGzip, decompressLzma } from '../../src/index.js';
import { fixture, TEXT } from '../fixtures/contents.js';
import { compressible, concat, fillerOf, thrownBy } from '../support/bytes.js';
import { lzmaAlone, xz } from '../support/compress.js';

const DATA = compressible(700_001);

function chunksOf(decompress, filler, ...rest) {
  const chunks = [];
  const receive = (chunk) => {
    chunks.push(Buffer.from(chunk));
    chunk.fill(0);
  };
  decompress(receive, filler, ...rest);
  return chunks;
}

describe.each([
  ['decompressGzip', decompressGzip, gzipSync(DATA)],
  ['decompressLzma', decompressLzma, await xz(DATA)],
])('%s', (_, decompress, packed) => {
  test('fills every chunk but the last, whatever the filler gives', () => {
    const chunks = chunksOf(decompress, fillerOf(packed, 1, 64, 3), new Uint8Array(512), new Uint8Array(64));
    expect(new Set(chunks.slice(0, -1).map((chunk) => chunk.length))).toEqual(new Set([512]));
    expect(concat(chunks).equals(DATA)).toBe(true);
  });

  test('works with no buffers given', () => {
    expect(concat(chunksOf(decompress, fillerOf(packed), null, null)).equals(DATA)).toBe(true);
  });

  test("passes a delegate's exception through", () => {
    const error = new Error('mine');
    const fail = () => {
      throw error;
    };
    expect(thrownBy(() => decompress(fail, fillerOf(packed)))).toBe(error);
    expect(thrownBy(() => decompress(() => {}, fail))).toBe(error);
  });

  test('can be called from its own receiver', () => {
    const outer = [];
    const receive = (chunk) => {
      expect(concat(chunksOf(decompress, fillerOf(packed))).equals(DATA)).toBe(true);
      outer.push(Buffer.from(chunk));
    };
    decompress(receive, fillerOf(packed));
    expect(concat(outer).equals(DATA)).toBe(true);
  });

  test('refuses buffers that are too small', () => {
    expect(() => decompress(() => {}, fillerOf(packed), null, new Uint8Array(63))).toThrow(/at least 64/);
    expect(() => decompress(() => {}, fillerOf(packed), new Uint8Array(0))).toThrow(RangeError);
  });
});

test('decompressLzma takes .lzma and lzip too', async () => {
  for (const packed of [await lzmaAlone(TEXT), fixture('text.lz')]) {
    expect(concat(chunksOf(decompressLzma, fillerOf(packed, 5))).equals(TEXT)).toBe(true);
  }
});

test('partial chunks are handed over before more input is asked for', () => {
  const flushed = gzipSync(TEXT, { finishFlush: constants.Z_SYNC_FLUSH });
  const fill = fillerOf(flushed);
  let received = 0;
  const seen = [];
  const filler = (buffer) => (seen.push(received), fill(buffer));
  expect(() => decompressGzip((chunk) => (received += chunk.length), filler, null, null, true)).toThrow(
    /truncated/,
  );
  expect(seen).toEqual([0, TEXT.length]);
});

test('empty output gives no chunk', () => {
  expect(chunksOf(decompressGzip, fillerOf(gzipSync('')))).toEqual([]);
});
