import type { ByteStream } from '../../core/byte-stream.js';
import { byteString } from '../../core/bytes.js';
import { ByteCursor } from '../../core/cursor.js';
import { FormatInput } from '../../core/format-input.js';
import { KernelSource } from '../../core/kernel.js';
import type { Settings } from '../../core/options.js';
import * as Status from '../../generated/bzip2-status.js';
import { binary } from '../../generated/bzip2.js';
import { continuesWith, type Decoding, ignoreTrailingBytes, skipZeros } from '../decoding.js';
import { InputStage, type StreamingExports } from '../input-stage.js';

interface Bzip2Exports extends StreamingExports {
  startStream(blockSize: number, firstBit: number, crcSoFar: number): void;
  bitsUsed(): number;
  isBetweenBlocks(): number;
  decode(at: number, end: number): number;
}

const MAGIC = 'BZh';
const DAMAGED_START = /^.{4}1AY&SY/s;
const HEADER_BYTES = 4;
const BLOCK_SIZE_UNIT = 100_000;

const FAULTS: Readonly<Record<number, string | undefined>> = {
  [Status.BadMagic]: 'a block does not start with its magic number',
  [Status.BadHeader]: "a block's header is invalid",
  [Status.BadSymbol]: 'a block uses a code that stands for nothing',
  [Status.TooLong]: 'a block is longer than it may be',
  [Status.BadBlockCrc]: "a block's CRC-32 checksum does not match",
  [Status.BadStreamCrc]: "the stream's CRC-32 checksum does not match",
};

const kernels = /* @__PURE__ */ new KernelSource<Bzip2Exports>('bzip2', binary);

/** The header is text that a name in a tar could start with, so the first block's magic must follow, if anything does. */
export function isBzip2(head: Uint8Array): boolean {
  const text = byteString(head);
  const next = text.slice(HEADER_BYTES, HEADER_BYTES + 2);
  return /^BZh[1-9]/.test(text) && ('1A'.startsWith(next) || '\x17r'.startsWith(next));
}

/** One block by itself. Its bits count from the byte at `position`. */
export interface BlockSpan {
  blockSize: number;
  position: number;
  start: number;
  end: number;
}

/** Takes what follows a stream's header. */
type BlocksRunner = (input: FormatInput, blockSize: number) => Decoding;

/** Decodes every stream. */
export function decodeBzip2(cursor: ByteCursor, settings: Settings): Decoding {
  return decodeBzip2With(cursor, settings, decodeBlocks);
}

export function* decodeBzip2With(cursor: ByteCursor, settings: Settings, runBlocks: BlocksRunner): Decoding {
  const input = new FormatInput('bzip2', cursor, settings);
  if (!(yield* continuesWith(cursor, MAGIC))) throw yield* input.wrongFormat();
  for (yield* skipZeros(cursor); yield* continuesWith(cursor, MAGIC); yield* skipZeros(cursor)) {
    const level = Number(byteString(yield* input.read(HEADER_BYTES, 'a header'))[MAGIC.length]);
    if (!(level >= 1)) throw input.corrupt('a header has an invalid block size');
    yield* runBlocks(input, level * BLOCK_SIZE_UNIT);
  }
  yield* ignoreTrailingBytes(input, DAMAGED_START);
}

/** It gives nothing unless the block ends where the span does. */
export function decodeLoneBzip2Block(stream: ByteStream, settings: Settings, span: BlockSpan): Decoding {
  return decodeBlocks(
    new FormatInput('bzip2', new ByteCursor(stream, span.position), settings),
    span.blockSize,
    span.start,
    0,
    span,
  );
}

/** The rest of a stream, or `only` one block. */
export function* decodeBlocks(
  input: FormatInput,
  blockSize: number,
  firstBit = 0,
  crcSoFar = 0,
  only?: BlockSpan,
): Decoding {
  const { cursor } = input;
  const kernel = kernels.acquire(input.place);
  const { exports } = kernel;
  const stage = new InputStage(kernel, cursor);
  exports.startStream(blockSize, firstBit, crcSoFar);
  try {
    for (;;) {
      stage.load();
      const status = exports.decode(stage.at, stage.end);
      const output = stage.finishCall();
      if (
        only &&
        output.length > 0 &&
        8 * (cursor.position - only.position) + exports.bitsUsed() !== only.end
      )
        throw input.corrupt('a block does not start with its magic number');
      yield output;
      if (status === Status.Finished) return;
      if (status === Status.Randomised)
        throw input.error(
          'UNSUPPORTED',
          'the bzip2 data has a randomised block, as only versions before 0.9.5 wrote',
        );
      if (FAULTS[status]) throw input.corrupt(FAULTS[status]);
      if (only && status !== Status.NeedInput && exports.isBetweenBlocks()) return;
      if (status !== Status.NeedInput) continue;
      const seen = stage.end - stage.at;
      if (seen === exports.INPUT_CAPACITY.value) throw input.corrupt("a block's header is too long");
      // A header is read again from its start, so a long one is not tried for every few bytes that arrive.
      yield* cursor.fill(seen + (seen >> 3));
      if (!(yield* stage.waitForMore())) throw input.truncated('the compressed data');
    }
  } finally {
    kernel.release();
  }
}
