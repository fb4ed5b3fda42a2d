import { byteString } from '../../core/bytes.js';
import type { ByteCursor } from '../../core/cursor.js';
import { FormatInput } from '../../core/format-input.js';
import { type Kernel, KernelSource } from '../../core/kernel.js';
import type { Settings } from '../../core/options.js';
import { binary } from '../../generated/bzip2.js';
import { continuesWith, type Decoding, ignoreTrailingBytes, skipZeros } from '../decoding.js';
import { InputStage, type StreamingExports } from '../input-stage.js';

interface Bzip2Exports extends StreamingExports {
  startStream(blockSize: number): void;
  decode(at: number, end: number): number;
}

const MAGIC = 'BZh';
const DAMAGED_START = /^.{4}1AY&SY/s;
const HEADER_BYTES = 4;
const BLOCK_SIZE_UNIT = 100_000;

// The statuses of wasm/bzip2/status.ts.
const NEED_INPUT = 1;
const FINISHED = 2;
const RANDOMISED = 3;
const FIRST_FAULT = 4;
const FAULTS = [
  'a block does not start with its magic number',
  "a block's header is invalid",
  'a block uses a code that stands for nothing',
  'a block is longer than it may be',
  "a block's CRC-32 checksum does not match",
  "the stream's CRC-32 checksum does not match",
];

const kernels = /* @__PURE__ */ new KernelSource<Bzip2Exports>('bzip2', binary);

/** The header is text that a name in a tar could start with, so the first block's magic must follow, if anything does. */
export function isBzip2(head: Uint8Array): boolean {
  const text = byteString(head);
  const next = text.slice(HEADER_BYTES, HEADER_BYTES + 2);
  return /^BZh[1-9]/.test(text) && ('1A'.startsWith(next) || '\x17r'.startsWith(next));
}

/** Decodes every stream. */
export function* decodeBzip2(cursor: ByteCursor, settings: Settings): Decoding {
  const input = new FormatInput('bzip2', cursor, settings);
  if (!(yield* continuesWith(cursor, MAGIC))) throw yield* input.wrongFormat();
  const kernel = kernels.acquire(input.place);
  const stage = new InputStage(kernel, cursor);
  try {
    do {
      yield* decodeStream(input, kernel, stage);
      yield* skipZeros(cursor);
    } while (yield* continuesWith(cursor, MAGIC));
  } finally {
    kernel.release();
  }
  yield* ignoreTrailingBytes(input, DAMAGED_START);
}

function* decodeStream(input: FormatInput, { exports }: Kernel<Bzip2Exports>, stage: InputStage): Decoding {
  const level = Number(byteString(yield* input.read(HEADER_BYTES, 'a header'))[MAGIC.length]);
  if (!(level >= 1)) throw input.corrupt('a header has an invalid block size');
  exports.startStream(level * BLOCK_SIZE_UNIT);
  for (;;) {
    stage.load();
    const status = exports.decode(stage.at, stage.end);
    yield stage.finishCall();
    if (status === FINISHED) return;
    if (status === RANDOMISED)
      throw input.error(
        'UNSUPPORTED',
        'the bzip2 data has a randomised block, as only versions before 0.9.5 wrote',
      );
    if (status >= FIRST_FAULT) throw input.corrupt(FAULTS[status - FIRST_FAULT]);
    if (status !== NEED_INPUT) continue;
    const seen = stage.end - stage.at;
    if (seen === exports.INPUT_CAPACITY.value) throw input.corrupt("a block's header is too long");
    // A header is read again from its start, so a long one is not tried for every few bytes that arrive.
    yield* input.cursor.fill(seen + (seen >> 3));
    if (!(yield* stage.waitForMore())) throw input.truncated('the compressed data');
  }
}
