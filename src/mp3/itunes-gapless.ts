// iTunes keeps its gapless data in a comment, iTunSMPB. Editors copy comments into files that they no
// longer fit, so it counts only if its sum is the number of samples that the frames hold.
import { MemoryStream } from '../core/byte-stream.js';
import { ByteCursor } from '../core/cursor.js';
import { KIB, MIB } from '../core/limits.js';
import type { Task } from '../core/task.js';
import { Framer } from './framer.js';
import { Timeline } from './timeline.js';
import { DECODER_DELAY, type Trim } from './vbr-header.js';

/** How far a stream that cannot seek is read ahead. Beyond that the comment is believed. */
const MAX_LOOKAHEAD = 16 * MIB;
/** 320 kbit/s at 8 kHz is more than any frame has. */
const MAX_BYTES_PER_SAMPLE = 5;
const SHORTEST_FRAME_SAMPLES = 192;

/** Leaves the cursor, which is at the start of the audio, where it is. */
export function* trimFromItunes(
  comment: string,
  cursor: ByteCursor,
  audioEnd: number,
): Task<Trim | undefined> {
  const [, delay, padding, samples] = comment
    .trim()
    .split(/\s+/)
    .map((field) => parseInt(field, 16));
  const total = delay + padding + samples;
  if (!(delay >= 0 && padding >= 0 && samples > 0) || total % SHORTEST_FRAME_SAMPLES !== 0) return undefined;

  let fits;
  if (cursor.stream.seek) {
    const { position } = cursor;
    fits = (yield* countSamples(cursor, audioEnd)) === total;
    cursor.seek(position);
  } else {
    const wanted = Math.min(total * MAX_BYTES_PER_SAMPLE + 64 * KIB, MAX_LOOKAHEAD);
    const ahead = yield* cursor.peek(wanted);
    const counted = yield* countSamples(new ByteCursor(new MemoryStream(ahead)), audioEnd - cursor.position);
    fits = counted === total || (counted < total && ahead.length === MAX_LOOKAHEAD);
  }
  // As with LAME, the delay is the encoder's alone. The length is kept even where the padding is short.
  const shift = Math.min(DECODER_DELAY, padding);
  return fits ? { start: delay + shift, end: padding - shift } : undefined;
}

function* countSamples(cursor: ByteCursor, audioEnd: number): Task<number> {
  const options = {
    gapless: false,
    firstTrim: undefined,
    outputRate: undefined,
    keepsBytes: false,
    warn() {},
  };
  const timeline = new Timeline(new Framer(cursor, audioEnd, 0), options);
  while (timeline.nextAtHand() ?? (yield* timeline.next()));
  return timeline.outputLength;
}
