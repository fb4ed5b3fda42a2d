// bzip2 on workers. Only decoding shows where a block ends, so jobs are cut at whatever looks like a magic number,
// ahead of the cursor. Where a job fails or does not fit, the rest of that stream is decoded on this thread.
import {
  BLOCK_MAGIC,
  END_MAGIC,
  findMagic,
  MAGIC_BITS,
  magicAt,
  MARKER_BYTES,
  readBits,
} from '../../compression/bzip2/blocks.js';
import { type BlockSpan, decodeBlocks, decodeBzip2With } from '../../compression/bzip2/bzip2.js';
import type { Decoding } from '../../compression/decoding.js';
import type { FormatInput } from '../../core/format-input.js';
import { MIB } from '../../core/limits.js';
import type { Settings } from '../../core/options.js';
import type { Task } from '../../core/task.js';
import { withoutFirst } from '../threads/job-queue.js';
import type { DecodePlan, DecodeQueue } from './decode-job.js';
import type { ReadAhead } from './read-ahead.js';

/** 900,000 symbols of the longest code. */
const MAX_BLOCK_BYTES = 3 * MIB;
/** Their input stays in the cursor. */
const MAX_GUESSES = 64;
const CRC_BITS = 32;
const MARKER_BITS = MAGIC_BITS + CRC_BITS;

type Guess = BlockSpan & { isSound?: boolean };

export function planBzip2(source: ReadAhead, settings: Settings, threads: number): DecodePlan {
  const guesses: Guess[] = [];
  return {
    workers: threads,
    backlog: { jobs: 4 },
    // A few blocks going in and coming out, and the kernel's tables.
    needs: { output: 4 * MIB, working: 12 * MIB },
    decode: (queue) =>
      decodeBzip2With(source.cursor, settings, (...stream) =>
        decodeStream(queue, source, guesses, ...stream),
      ),
  };
}

function* decodeStream(
  queue: DecodeQueue,
  source: ReadAhead,
  guesses: Guess[],
  input: FormatInput,
  blockSize: number,
): Decoding {
  const { cursor } = input;
  for (let [start, streamCrc] = [0, 0]; ;) {
    const markerBytes = Math.ceil((start + MARKER_BITS) / 8);
    const marker = yield* cursor.peek(markerBytes);
    const crc = readBits(marker, start + MAGIC_BITS, CRC_BITS);
    if (magicAt(marker, start) === END_MAGIC && crc === streamCrc) return void cursor.take(markerBytes);
    yield* guessAhead(queue, source, guesses, input, blockSize, start);
    const guess = guesses.shift();
    let given = 0;
    if (guess?.position === cursor.position && guess.start === start && guess.blockSize === blockSize) {
      for (const step of queue.deliverUntil(() => guess.isSound !== undefined)) {
        if (step instanceof Uint8Array) given += step.length;
        yield step;
      }
    }
    if (!guess?.isSound) {
      queue.cancel();
      guesses.length = 0;
      return yield* withoutFirst(given, decodeBlocks(input, blockSize, start, streamCrc));
    }
    streamCrc = (((streamCrc << 1) | (streamCrc >>> 31)) ^ crc) >>> 0;
    cursor.at += Math.floor(guess.end / 8);
    start = guess.end % 8;
  }
}

/** Adds jobs while there is room, also for the next stream, since pbzip2 makes one of each block. */
function* guessAhead(
  queue: DecodeQueue,
  source: ReadAhead,
  guesses: Guess[],
  input: FormatInput,
  blockSize: number,
  firstBit: number,
): Task<void> {
  const { cursor } = input;
  const ahead = (): Uint8Array => cursor.bytes.subarray(cursor.at);
  while (guesses.length === 0 || (guesses.length < MAX_GUESSES && queue.hasRoom)) {
    const last = guesses.at(-1);
    let start = last ? 8 * (last.position - cursor.position) + last.end : firstBit;
    if (last && magicAt(ahead(), start) === END_MAGIC)
      start = yield* nextMarker(source, start + MARKER_BITS, false);
    const end =
      start >= 0 && magicAt(ahead(), start) === BLOCK_MAGIC
        ? yield* nextMarker(source, start + MARKER_BITS, !last)
        : -1;
    if (end < 0) return;
    const offset = Math.floor(start / 8);
    const span: Guess = {
      blockSize,
      position: cursor.position + offset,
      start: start % 8,
      end: end - 8 * offset,
    };
    guesses.push(span);
    // With the next marker, since the decoder looks a little ahead.
    queue.submit({ span }, ahead().slice(offset, Math.ceil((end + MARKER_BITS) / 8)), {
      warn: input.settings.warn,
      succeed: () => (span.isSound = true),
      fail: () => (span.isSound = false),
    });
  }
}

/** The next marker's bit, counted from the cursor's byte, or -1 if there is none within a block's length. */
function* nextMarker(source: ReadAhead, from: number, waitsOutStall: boolean): Task<number> {
  const { cursor } = source;
  for (const limit = from / 8 + MAX_BLOCK_BYTES; ;) {
    const ahead = cursor.bytes.subarray(cursor.at, cursor.at + limit);
    const bit = findMagic(ahead, from);
    if (bit >= 0)
      return (yield* source.tryFill(Math.ceil((bit + MARKER_BITS) / 8), waitsOutStall)) ? bit : -1;
    if (cursor.available >= limit || !(yield* source.tryFill(ahead.length + 1, waitsOutStall))) return -1;
    from = Math.max(from, 8 * (ahead.length - MARKER_BYTES));
  }
}
