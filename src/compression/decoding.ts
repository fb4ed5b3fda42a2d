import type { ByteStream } from '../core/byte-stream.js';
import { byteString, isAllZero } from '../core/bytes.js';
import type { ByteCursor } from '../core/cursor.js';
import type { FormatInput } from '../core/format-input.js';
import { KIB, limitError } from '../core/limits.js';
import type { Settings } from '../core/options.js';
import type { Pause, Task } from '../core/task.js';

/** A task that also yields output. Each array is borrowed until the next step. */
export type Decoding<Result = void> = Generator<Pause | Uint8Array, Result, void>;

/** What a decoder returns if its data can end without proof that it is whole. */
export type Ending = { readonly lacksEndMarker: boolean } | void;

/** Decodes all of its input, and releases its kernel however it ends. */
export type Decoder = (cursor: ByteCursor, settings: Settings) => Decoding<Ending>;

/** The output of a decoder, as the input of the next layer. */
export class DecodedStream implements ByteStream {
  lacksEndMarker = false;
  private produced = 0;

  constructor(
    private readonly decoding: Decoding<Ending>,
    /** Checks the number of bytes so far. */
    private readonly checkSize: (size: number) => void = () => {},
  ) {}

  *read(): Task<Uint8Array | null> {
    // Input in memory never pauses, and other work must still get its turn.
    yield;
    let step;
    while (!(step = this.decoding.next()).done) {
      if (!(step.value instanceof Uint8Array)) yield step.value;
      else if (step.value.length === 0) yield;
      else {
        this.checkSize((this.produced += step.value.length));
        return step.value;
      }
    }
    if (step.value) this.lacksEndMarker = step.value.lacksEndMarker;
    return null;
  }

  close(): void {
    this.decoding.return();
  }
}

/** A decoder's output, held to `maxOutputBytes`. */
export function limitedOutput(
  format: string,
  decode: Decoder,
  cursor: ByteCursor,
  settings: Settings,
): ByteStream {
  return new DecodedStream(decode(cursor, settings), (size) => {
    if (size <= settings.limits.maxOutputBytes) return;
    throw limitError(settings.limits, 'maxOutputBytes', 'the output', { format, offset: cursor.position });
  });
}

/** Input in memory comes as one chunk, so a long scan of it pauses after each stretch of this size. */
export const SCAN_STEP = 256 * KIB;

/** Gives how many zero bytes it consumed. */
export function* skipZeros(cursor: ByteCursor): Task<number> {
  const start = cursor.position;
  while (cursor.available > 0 || (yield* cursor.fill(1))) {
    const { bytes } = cursor;
    let { at } = cursor;
    const end = Math.min(bytes.length, at + SCAN_STEP);
    while (at < end && bytes[at] === 0) at++;
    cursor.at = at;
    if (at < end) break;
    yield;
  }
  return cursor.position - start;
}

/** Whether the input goes on with `magic`, or with a first part of it and then ends. */
export function* continuesWith(cursor: ByteCursor, magic: string): Task<boolean> {
  const head = yield* cursor.peek(magic.length);
  return head.length > 0 && head.every((byte, i) => byte === magic.charCodeAt(i));
}

/**
 * Reads to the end, so that a pipe's writer can finish. Anything but zero padding gets a warning, unless
 * it matches `damagedStart`: the start of another stream, with damage in it.
 */
export function* ignoreTrailingBytes(input: FormatInput, damagedStart?: RegExp): Task<void> {
  const { cursor, format, settings } = input;
  const START_BYTES = 10;
  if (damagedStart?.test(byteString(yield* cursor.peek(START_BYTES))))
    throw input.corrupt('a later header is damaged');
  const start = cursor.position;
  let isPadding = true;
  while (yield* cursor.fill(1)) {
    isPadding = isAllZero(cursor.take(SCAN_STEP)) && isPadding;
    yield;
  }
  if (isPadding) return;
  settings.warn(
    'TRAILING_DATA',
    `ignored ${cursor.position - start} trailing bytes after the end of the ${format} data`,
  );
}
