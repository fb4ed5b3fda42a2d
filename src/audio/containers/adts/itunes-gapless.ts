// Editors copy iTunes' comment into files that it no longer fits, so its sum must be the samples that the frames hold.
import type { Task } from '../../../core/task.js';
import { BLOCK_SAMPLES } from '../../codecs/aac/aac-format.js';
import type { SourceContext } from '../../source.js';
import { type ItunesGapless, MAX_UNVERIFIED_SAMPLES, parseItunesGapless } from '../../tags/itunes-gapless.js';
import { HEADER_BYTES, parseHeader } from './header.js';

/** Leaves the cursor, which is at the start of the audio, where it is. A stream cannot check the sum beforehand. */
export function* findGapless({ cursor, tags, gapless }: SourceContext): Task<ItunesGapless | undefined> {
  const stated = gapless ? parseItunesGapless(tags.findValue(':iTunSMPB') ?? '') : undefined;
  if (!stated || stated.total % BLOCK_SAMPLES !== 0) return undefined;
  if (!cursor.stream.seek)
    return Math.max(stated.delay, stated.padding) <= MAX_UNVERIFIED_SAMPLES ? stated : undefined;
  const { position } = cursor;
  let total = 0;
  for (let header; (header = parseHeader(yield* cursor.peek(HEADER_BYTES), 0));) {
    if (yield* cursor.skip(header.length)) total += header.blocks * BLOCK_SAMPLES;
  }
  cursor.seek(position);
  return total === stated.total ? stated : undefined;
}
