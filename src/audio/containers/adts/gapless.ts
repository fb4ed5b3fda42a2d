// ADTS has no field for an encoder's delay and padding. A tag may state them, or the encoder's name may tell.
import type { Task } from '../../../core/task.js';
import { BLOCK_SAMPLES } from '../../codecs/aac/aac-format.js';
import { delayByStamp } from '../../codecs/aac/stamp.js';
import type { SourceContext } from '../../source.js';
import { type ItunesGapless, MAX_UNVERIFIED_SAMPLES, parseItunesGapless } from '../../tags/itunes-gapless.js';
import { HEADER_BYTES, parseHeader } from './header.js';

export function gaplessByEncoder(firstBlock: Uint8Array): ItunesGapless | undefined {
  const delay = delayByStamp(firstBlock);
  return delay > 0 ? { delay, padding: 0, total: Infinity } : undefined;
}

/**
 * Editors copy iTunes' comment into files that it no longer fits, so its sum must be the samples that the frames hold.
 * A stream cannot check that beforehand. The cursor is at the start of the audio, and stays there.
 */
export function* gaplessByTag({ cursor, tags, gapless }: SourceContext): Task<ItunesGapless | undefined> {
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
