// Telling a frame from bytes that only look like one: its length must lead to another, and so on.
import {
  type FrameHeader,
  HEADER_BYTES,
  maxFreeLength,
  parseHeader,
  SYNC_BYTE,
} from '../../../codecs/mpeg/header.js';
import { startsTag, TAG_HEAD_BYTES } from '../../../tags/locate.js';

/** Random bytes pass for a header about once in 5,000, and for one of the same stream once in 140,000. */
const HEADERS_IN_JUNK = 4;
/** Free format has no length to go by, and quiet PCM is full of its headers. */
const FREE_HEADERS_IN_JUNK = 8;
const HEADERS_WHERE_EXPECTED = 2;
const MAX_FREE_GUESSES = 4;

/** The bytes in which a chain is followed. */
export interface SyncWindow {
  bytes: Uint8Array;
  /** Where in `bytes` the audio is known to end, if it is. */
  audioEnd: number;
  /** Nothing follows `bytes`. */
  isLast: boolean;
}

/** Verdicts that are no length. */
export const NO_FRAME = -1;
export const NEEDS_MORE = -2;

/**
 * Whether a frame starts at `at`. Less proof is asked for where one `isExpected`: at the start, after a tag
 * or a frame, or with the header of the stream so far. `knownLength` is that of the stream's
 * frames so far, for free format, or 0. Gives the frame's length without padding.
 */
export function confirmFrame(
  window: SyncWindow,
  at: number,
  header: FrameHeader,
  isExpected: boolean,
  knownLength: number,
): number {
  if (header.bitrate) {
    return followChain(
      window,
      at,
      header,
      header.unpaddedLength,
      isExpected ? HEADERS_WHERE_EXPECTED : HEADERS_IN_JUNK,
    );
  }
  const asBefore =
    knownLength > 0 ? followChain(window, at, header, knownLength, HEADERS_WHERE_EXPECTED) : NO_FRAME;
  if (asBefore !== NO_FRAME) return asBefore;
  if (header.layer === 1 && !isExpected) return NO_FRAME;
  const { bytes } = window;
  const start = at + header.paddingBytes;
  const last = start + maxFreeLength(header);
  let guesses = 0;
  for (let next = start + header.sideInfoEnd + 1; next <= last && guesses < MAX_FREE_GUESSES; next++) {
    if (next + HEADER_BYTES > bytes.length) return window.isLast ? NO_FRAME : NEEDS_MORE;
    if (bytes[next] !== SYNC_BYTE || parseHeader(bytes, next)?.streamKey !== header.streamKey) continue;
    guesses++;
    // Across damage the next header is several frames away, and that distance chains just as well.
    const goesOnAsBefore =
      knownLength > 0
        ? followChain(window, next, parseHeader(bytes, next)!, knownLength, HEADERS_WHERE_EXPECTED)
        : NO_FRAME;
    if (goesOnAsBefore !== NO_FRAME) return goesOnAsBefore === NEEDS_MORE ? NEEDS_MORE : NO_FRAME;
    const verdict = followChain(
      window,
      at,
      header,
      next - start,
      isExpected ? HEADERS_IN_JUNK : FREE_HEADERS_IN_JUNK,
    );
    if (verdict !== NO_FRAME) return verdict;
  }
  return NO_FRAME;
}

function followChain(
  window: SyncWindow,
  at: number,
  first: FrameHeader,
  length: number,
  wanted: number,
): number {
  const { bytes, audioEnd, isLast } = window;
  let header: FrameHeader | null = first;
  for (let seen = 1; seen < wanted; seen++) {
    at += (header.unpaddedLength || length) + header.paddingBytes;
    header = parseHeader(bytes, at);
    if (header?.streamKey === first.streamKey) continue;
    if (!isLast && at + TAG_HEAD_BYTES > bytes.length) return NEEDS_MORE;
    // Landing on the end or on a tag is worth two headers, and a cut-off frame one.
    if (at === bytes.length || at === audioEnd || startsTag(bytes, at))
      return seen + 2 >= wanted ? length : NO_FRAME;
    return at + HEADER_BYTES > bytes.length && seen > 1 && seen + 1 >= wanted ? length : NO_FRAME;
  }
  return length;
}
