// At a constant bitrate a frame's place follows from its number, which saves a scan of all that comes before it.
import type { Task } from '../../../../core/task.js';
import { exactLength, type FrameHeader, HEADER_BYTES, parseHeader } from '../../../codecs/mpeg/header.js';
import type { SourceContext } from '../../../source.js';
import { readClosingTags } from '../../../tags/closing-tags.js';
import type { Frame } from './frame.js';
import { RESERVOIR_BYTES } from './seek-index.js';

/** Padding keeps each frame within a byte of its exact place, and so two frames within two of their distance. */
const SLACK_BYTES = 2;
const CHECKED_FRAMES = 4;

/** Whether the source is worth the trouble, and has the frames that its Info header counts and then only tags. */
export function* isComputable({ cursor, tags }: SourceContext, first: Frame): Task<boolean> {
  const { size = 0, isCostly } = cursor.facts;
  const { vbr, start } = first.segment;
  if (!isCostly || !vbr?.isConstant || first.indexInSegment > 0 || first.offset > 0 || first.run.before)
    return false;
  const end = start + vbr.bytes;
  if (end > size || Math.abs(placeOf(first, vbr.frames) - end) > SLACK_BYTES) return false;
  return (yield* readClosingTags(cursor, end, size, undefined, tags)) === end;
}

/**
 * As `SeekIndex.frameBefore`, for a file that {@link isComputable}. `undefined` near the start, and if the frames are
 * not where they should be. Leaves the cursor where it was.
 */
export function* computeFrameBefore(
  { cursor }: SourceContext,
  first: Frame,
  seconds: number,
): Task<Frame | undefined> {
  const { samples, sampleRate, unpaddedLength, sideInfoEnd } = first.header;
  const { trim, vbr } = first.segment;
  const lastIndex = vbr!.frames - CHECKED_FRAMES - Math.ceil(trim.end / samples);
  const reservoirFrames = Math.ceil(RESERVOIR_BYTES / Math.max(unpaddedLength - sideInfoEnd, 1));
  const index =
    Math.min(Math.floor((seconds * sampleRate + trim.start) / samples), lastIndex) - reservoirFrames - 1;
  const offset = index * samples - trim.start;
  if (offset <= 0) return undefined;

  const { position } = cursor;
  const from = placeOf(first, index) - SLACK_BYTES;
  const count = 2 * SLACK_BYTES + (CHECKED_FRAMES - 1) * (unpaddedLength + 1) + HEADER_BYTES;
  cursor.seek(from, from + count);
  const bytes = yield* cursor.peek(count);
  let at = 0;
  while (at <= 2 * SLACK_BYTES && !startsFramesLike(first.header, bytes, at)) at++;
  cursor.seek(position);
  return at > 2 * SLACK_BYTES ? undefined : { ...first, position: from + at, indexInSegment: index, offset };
}

function placeOf({ position, header }: Frame, index: number): number {
  return position + Math.round(index * exactLength(header, header.bitrate));
}

function startsFramesLike(first: FrameHeader, bytes: Uint8Array, at: number): boolean {
  for (let count = 0; count < CHECKED_FRAMES; count++) {
    const header = parseHeader(bytes, at);
    if (
      header?.streamKey !== first.streamKey ||
      header.bitrate !== first.bitrate ||
      header.channels !== first.channels
    )
      return false;
    at += header.unpaddedLength + header.paddingBytes;
  }
  return true;
}
