// LZMA in a zip (APPNOTE.TXT, 5.8). Its end marker is optional, and in a stream its size may come only after it.
import type { Decoding } from '../../../compression/decoding.js';
import { decodeLzmaStream } from '../../../compression/lzma/lzma-alone.js';
import {
  type LzmaKernel,
  type LzmaProperties,
  parseProperties,
  withLzma,
} from '../../../compression/lzma/lzma-kernel.js';
import { readLittleEndian } from '../../../core/bytes.js';
import type { FormatInput } from '../../../core/format-input.js';

/** More than the kernel leaves unread while it expects further input, so the data's end is met here first. */
const LOOKAHEAD_BYTES = 64;

/** `size` gives `NaN` until it is known, which it is once the input has ended. */
export function* decodeLzmaMember(input: FormatInput, size: () => number): Decoding {
  // Two bytes of version and two of length come first, then the properties as in .lzma.
  const header = yield* input.read(9, 'a member');
  const properties = parseProperties(header[4]);
  if (!properties || readLittleEndian(header, 2, 2) !== 5)
    throw input.corrupt("a member's LZMA header is invalid");
  const stream = { properties, dictionarySize: readLittleEndian(header, 5, 4) };
  yield* input.cursor.fill(LOOKAHEAD_BYTES);
  yield* withLzma(input, (lzma) => decodeToSize(lzma, stream, size));
}

function* decodeToSize(
  lzma: LzmaKernel,
  stream: { properties: LzmaProperties; dictionarySize: number },
  size: () => number,
): Decoding {
  if (!Number.isNaN(size())) return void (yield* decodeLzmaStream(lzma, { ...stream, size: size() }));
  let produced = 0;
  for (const step of decodeLzmaStream(lzma, { ...stream, size: Infinity })) {
    yield step;
    if (!(step instanceof Uint8Array)) continue;
    produced += step.length;
    yield* lzma.input.cursor.fill(LOOKAHEAD_BYTES);
    if (!Number.isNaN(size())) return void (yield* lzma.decode(size() - produced));
  }
}
