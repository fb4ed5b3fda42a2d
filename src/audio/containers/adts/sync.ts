// Telling a frame from bytes that only look like one: its length must lead to another of its stream, and so on.
import type { ByteCursor } from '../../../core/cursor.js';
import type { Task } from '../../../core/task.js';
import { startsTag, TAG_HEAD_BYTES } from '../../tags/locate.js';
import { HEADER_BYTES, parseHeader } from './header.js';

/** How many headers prove a stream. Less is asked for at the start of the audio. */
export const PROOF = { atStart: 3, elsewhere: 4 };
/** Landing on the end or on a tag is worth this many. */
const END_PROOF = 2;

/** For the place `offset` bytes after the cursor, which stays where it is. */
export function* isEndOrTagAt(cursor: ByteCursor, offset: number): Task<boolean> {
  const ahead = yield* cursor.peek(offset + TAG_HEAD_BYTES);
  return ahead.length === offset || startsTag(ahead, offset);
}

/** Looks no further ahead than the verdict needs, so that a live stream starts early. */
export function* startsStreamAt(cursor: ByteCursor, offset: number, proof: number): Task<boolean> {
  let key;
  for (let count = 0; count < proof; count++) {
    const header = parseHeader(yield* cursor.peek(offset + HEADER_BYTES), offset);
    if (!header || header.key !== (key ??= header.key))
      return count + END_PROOF >= proof && (yield* isEndOrTagAt(cursor, offset));
    offset += header.length;
  }
  return true;
}
