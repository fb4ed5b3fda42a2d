// iTunes keeps its gapless data in a comment, iTunSMPB. Editors copy comments into files that they no
// longer fit, so it counts only if its sum is the number of samples that the frames hold.
import type { ByteCursor } from '../../../../core/cursor.js';
import type { Task } from '../../../../core/task.js';
import { MAX_UNVERIFIED_SAMPLES, parseItunesGapless } from '../../../tags/itunes-gapless.js';
import { OutputTime } from '../../../time.js';
import { Framer } from '../framing/framer.js';
import { Timeline } from './timeline.js';
import { DECODER_DELAY, type Trim } from '../framing/vbr-header.js';

const SHORTEST_FRAME_SAMPLES = 192;

/** Leaves the cursor, which is at the start of the audio, where it is. */
export function* trimFromItunes(
  comment: string,
  cursor: ByteCursor,
  audioEnd: number,
): Task<Trim | undefined> {
  const stated = parseItunesGapless(comment);
  if (!stated || stated.total % SHORTEST_FRAME_SAMPLES !== 0) return undefined;
  const { delay, padding, total } = stated;
  // As with LAME, the delay is the encoder's alone. The length is kept even where the padding is short.
  const shift = Math.min(DECODER_DELAY, padding);
  const trim = { start: delay + shift, end: padding - shift };
  if (!cursor.stream.seek)
    return Math.max(delay, padding) <= MAX_UNVERIFIED_SAMPLES
      ? { ...trim, unverifiedTotal: total }
      : undefined;
  const { position } = cursor;
  const fits = (yield* countSamples(cursor, audioEnd)) === total;
  cursor.seek(position);
  return fits ? trim : undefined;
}

function* countSamples(cursor: ByteCursor, audioEnd: number): Task<number> {
  const options = { gapless: false, firstTrim: undefined, keepsBytes: false, warn() {}, onLayoutChange() {} };
  const timeline = new Timeline(new Framer(cursor, audioEnd, 0), options);
  const first = yield* timeline.next();
  while (timeline.nextAtHand() ?? (yield* timeline.next()));
  return first ? new OutputTime(first.header.sampleRate).positionOf(timeline.clock) : 0;
}
