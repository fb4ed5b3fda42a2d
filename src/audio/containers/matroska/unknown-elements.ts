// An element that is not known is to be skipped (RFC 9559, 7), but damage looks much the same.
import type { ByteCursor } from '../../../core/cursor.js';
import { MIB } from '../../../core/limits.js';
import type { Task } from '../../../core/task.js';
import { ID, MAX_ELEMENT_HEADER_BYTES, parseElementHeader, readInteger } from './ebml.js';
import { METADATA } from './metadata.js';

export const HEADERS: readonly number[] = [ID.header, ID.seekHead, ID.info, ID.tracks];
/** Enough of an element's body to tell whose block it is, or that it is a cluster. */
export const TELLING_BYTES = 2 * MAX_ELEMENT_HEADER_BYTES;
/** What may come in a segment or in a cluster. */
export const KNOWN: ReadonlySet<number> = new Set([
  ID.simpleBlock, ID.blockGroup, ID.timestamp, ID.position, ID.previousSize, ID.void, ID.crc32,
  ID.segment, ID.cluster, ID.cues, ...HEADERS, ...METADATA,
]); // prettier-ignore
const MAX_RUN = { elements: 8, bytes: MIB };

/** For the body of a block or of its group. */
export function trackNumberIn(body: Uint8Array): number {
  const first = parseElementHeader(body, 0);
  return readInteger(body, first?.id === ID.block ? first.length : 0);
}

function startsLikeCluster(body: Uint8Array): boolean {
  const first = parseElementHeader(body, 0);
  return body[first?.id === ID.crc32 ? first.length + first.size : 0] === ID.timestamp;
}

/**
 * Whether the unknown elements at the cursor hold no audio, and lead to a known one or to `end`, where their
 * parent ends. The cursor stays.
 */
export function* areSkippable(
  cursor: ByteCursor,
  end: number,
  trackNumber: number | undefined,
): Task<boolean> {
  for (let at = 0, count = 0; count <= MAX_RUN.elements && at <= MAX_RUN.bytes; count++) {
    if (cursor.position + at >= end) return at > 0 && cursor.position + at === end;
    const bytes = yield* cursor.peek(at + MAX_ELEMENT_HEADER_BYTES + TELLING_BYTES);
    const header = parseElementHeader(bytes, at);
    if (!header) return at === bytes.length && end === Infinity;
    if (KNOWN.has(header.id)) return true;
    const body = bytes.subarray((at += header.length), (at += header.size));
    if (trackNumberIn(body) === trackNumber || startsLikeCluster(body)) return false;
  }
  return false;
}
