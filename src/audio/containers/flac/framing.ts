// A FLAC frame does not say how long it is. It ends where the header with the next number starts.
import type { ByteCursor } from '../../../core/cursor.js';
import type { Task } from '../../../core/task.js';
import {
  follows,
  type FrameHeader,
  hasSync,
  MAX_HEADER_BYTES,
  maxFrameBytes,
  parseFrameHeader,
  type StreamFormat,
} from '../../codecs/flac/frame-header.js';

/** Chance makes a valid header once in 25 MB, so after several the frame has most likely ended. */
const MAX_STRAY_HEADERS = 4;

export interface Successor {
  /** How far it lies, or else how far was looked. */
  distance: number;
  header: FrameHeader | undefined;
}

/** Of the next byte that is 0xff, or `end`. Adding one to the low seven bits of such a byte sets its top bit. */
function nextFullByte(view: DataView, at: number, end: number): number {
  for (; at + 8 <= end; at += 8) {
    const low = view.getInt32(at, true);
    const high = view.getInt32(at + 4, true);
    if (
      ((((low & 0x7f7f7f7f) + 0x01010101) & low) | (((high & 0x7f7f7f7f) + 0x01010101) & high)) &
      0x80808080
    )
      break;
  }
  while (at < end && view.getUint8(at) !== 0xff) at++;
  return at;
}

/** For the frame at `start`. `undefined` if it takes more bytes to tell. */
export function findSuccessor(
  bytes: Uint8Array,
  start: number,
  header: FrameHeader,
  stream: StreamFormat | undefined,
  isAll: boolean,
): Successor | undefined {
  const limit = start + maxFrameBytes(header);
  const end = Math.min(limit, isAll ? bytes.length : bytes.length - MAX_HEADER_BYTES);
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  for (let at = start + header.length, strays = 0; at < end; at++) {
    if (!hasSync(bytes, (at = nextFullByte(view, at, end))) || at === end) continue;
    const next = parseFrameHeader(bytes, at, stream);
    if (next && follows(next, header)) return { distance: at - start, header: next };
    if (next && ++strays === MAX_STRAY_HEADERS) return { distance: at - start, header: undefined };
  }
  return isAll || end === limit ? { distance: end - start, header: undefined } : undefined;
}

/** For the frame at the cursor, which stays there. */
export function* peekSuccessor(
  cursor: ByteCursor,
  header: FrameHeader,
  stream: StreamFormat | undefined,
): Task<Successor> {
  for (
    let isAll = false;
    ;
    isAll = !(yield* cursor.fill(cursor.available + Math.ceil(cursor.available / 2)))
  ) {
    const successor = findSuccessor(cursor.bytes, cursor.at, header, stream, isAll);
    if (successor) return successor;
  }
}

/** Whether two frames follow one another somewhere in these bytes. */
export function holdsFrames(bytes: Uint8Array): boolean {
  for (let at = 0; at < bytes.length; at++) {
    const header = parseFrameHeader(bytes, at, undefined);
    if (header && findSuccessor(bytes, at, header, undefined, true)!.header) return true;
  }
  return false;
}
