// From a channel's lines to its samples. A block's windows overlap with the last block's around a seam, which lies in
// the middle of the samples that the block gives.
import { dct4, Lanes, overlap, prepareTransform } from '../mdct/imdct';
import { FLOAT, VECTOR } from '../memory/sizes';
import { LONG_LINES, SHORT_LINES, SHORT_WINDOWS } from './bands';
import { Channel, Sequence, SPECTRUM_BYTES, TAIL_BYTES, WINDOW_BYTES } from './channel';
import { slopeOf } from './windows';

/** Short windows run on past the block's samples, nearly to the next seam. */
export const PLANE_BYTES: usize = SPECTRUM_BYTES + TAIL_BYTES;
/** 96 dB above full scale. Only damage gives more, and it can give infinities. */
const MAX_VALUE: f32 = 65536;

prepareTransform(LONG_LINES);
prepareTransform(SHORT_LINES);

/** In place. False if the result is no sound. */
export function transform(channel: Channel): bool {
  const lines = channel.isShort ? SHORT_LINES : LONG_LINES;
  const end = channel.spectrum + SPECTRUM_BYTES;
  for (let at = channel.spectrum; at < end; at += lines * FLOAT) dct4(at, lines);
  // As integers, the magnitudes of floats keep their order, and NaN is above them all.
  let largest = i32x4.splat(0);
  for (let at = channel.spectrum; at < end; at += 2 * VECTOR)
    largest = i32x4.max_s(largest, i32x4.max_s(f32x4.abs(v128.load(at)), f32x4.abs(v128.load(at, VECTOR))));
  return i32x4.all_true(f32x4.le(largest, f32x4.splat(MAX_VALUE)));
}

export function forgetTail(channel: Channel): void {
  memory.fill(channel.tail, 0, TAIL_BYTES);
  channel.earlierSequence = Sequence.Long;
  channel.earlierShape = 0;
}

/** Leaves a tail like that of a start window: half a short transform, and then finished samples in its form. */
function overlapShortWindows(channel: Channel, plane: usize): void {
  const slope = slopeOf(SHORT_LINES, channel.shape);
  const last = channel.spectrum + (SHORT_WINDOWS - 1) * WINDOW_BYTES;
  let to = plane + (SPECTRUM_BYTES + WINDOW_BYTES) / 2;
  for (let at = channel.spectrum; at < last; at += WINDOW_BYTES, to += WINDOW_BYTES)
    overlap(at, SHORT_LINES, at + WINDOW_BYTES, SHORT_LINES, slope, SHORT_LINES, to);
  memory.copy(channel.tail, last, WINDOW_BYTES / 2);
  for (let d = WINDOW_BYTES / 2; d < TAIL_BYTES; d += VECTOR)
    v128.store(channel.tail + d, f32x4.neg(Lanes.reversed(v128.load(plane + PLANE_BYTES - VECTOR - d))));
}

/** After `transform`. Where two blocks disagree on the length of their slope, the short one holds for both. */
export function overlapWindows(channel: Channel, plane: usize): void {
  const earlier = channel.earlierSequence;
  const fallsSlowly = earlier == Sequence.Long || earlier == Sequence.Stop;
  const risesSlowly = channel.sequence == Sequence.Long || channel.sequence == Sequence.Start;
  const lapped = fallsSlowly && risesSlowly ? LONG_LINES : SHORT_LINES;
  const lines = channel.isShort ? SHORT_LINES : LONG_LINES;
  overlap(
    channel.tail,
    LONG_LINES,
    channel.spectrum,
    lines,
    slopeOf(lapped, channel.earlierShape),
    lapped,
    plane,
  );
  if (channel.isShort) overlapShortWindows(channel, plane);
  else memory.copy(channel.tail, channel.spectrum, TAIL_BYTES);
  channel.earlierSequence = channel.sequence;
  channel.earlierShape = channel.shape;
}
