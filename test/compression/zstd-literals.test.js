import { expect, test } from 'vitest';
import { decompressSync } from '../../src/index.js';
import { fixture, TEXT } from '../fixtures/contents.js';
import { concat, thrownBy } from '../support/bytes.js';
import { corrupt } from '../support/refusals.js';
import { zstdFrame } from '../support/streams.js';
import { numbers } from '../support/zip.js';

const MAX_BLOCK = 2 ** 17;
/** A block with no sequences, in a window of 1 MiB. */
const frameOf = (...literals) => zstdFrame(concat(literals, '\0'), { isCompressed: true, windowCode: 80 });

const repeatedLiterals = (count) => frameOf(numbers([3, 16 * count + 0b1101]), Buffer.of(0xff));

/** Four streams of zeros, under a code in which 0 and 1 take a bit each. `count` is a multiple of 32. */
function codedLiterals(count) {
  const stream = concat(Buffer.alloc(count / 32), Buffer.of(1));
  const body = concat(
    Buffer.of(128, 0x10),
    numbers(...Array(3).fill([2, stream.length])),
    Array(4).fill(stream),
  );
  return frameOf(numbers([5, body.length * 2 ** 22 + 16 * count + 0b1110]), body);
}

test.each([
  ['repeated', repeatedLiterals, 2 ** 20 - 1],
  ['coded', codedLiterals, 2 ** 18 - 32],
])('more %s literals than a block holds are refused before they overwrite the kernel', (_, make, most) => {
  expect(decompressSync(make(MAX_BLOCK))).toHaveLength(MAX_BLOCK);
  for (const count of [most, MAX_BLOCK + 32]) {
    const error = thrownBy(() => decompressSync(make(count)));
    // The kernel is used again for the next file.
    expect(TEXT.equals(decompressSync(fixture('text.zst')))).toBe(true);
    expect(error).toMatchObject(corrupt('literals are invalid'));
  }
});
