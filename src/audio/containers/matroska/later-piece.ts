// MediaRecorder hands out a recording in pieces, cut at any byte. Only the first has the headers.
import { byteString } from '../../../core/bytes.js';
import { ID, parseElementHeader } from './ebml.js';

/** A cluster's ID, whose first byte may end the piece before, its size, and the start of its timestamp. */
const CLUSTER = /\x43\xb6\x75.{1,8}\xe7[\x81-\x88]/s;
const KEYFRAME = 0x80;

/** The end of the block at this byte, if it looks like a recorder's: of track 1 or 2, and with no lacing. */
function blockEnd(bytes: Uint8Array, at: number): number | undefined {
  const header = bytes[at] === ID.simpleBlock && parseElementHeader(bytes, at);
  if (!header) return undefined;
  const [track, , , flags] = bytes.subarray(at + header.length);
  return (track === 0x81 || track === 0x82) && (flags === KEYFRAME || flags === 0)
    ? at + header.length + header.size
    : undefined;
}

/** Whether a cluster starts, or two blocks follow one another, somewhere in these bytes. */
export function holdsBlocks(bytes: Uint8Array): boolean {
  return (
    CLUSTER.test(byteString(bytes)) ||
    bytes.some((_, at) => blockEnd(bytes, blockEnd(bytes, at) ?? bytes.length))
  );
}
