// Scanning a file for its length or for a seek is nearly all ordinary frames. This passes over many of them
// in one tight loop, which matters most before the engine has optimised anything.
import type { ByteCursor } from '../../../../core/cursor.js';
import {
  type FrameHeader,
  parseHeader,
  sideInfoEndWithoutCrc,
  SYNC_BYTE,
} from '../../../codecs/mpeg/header.js';
import type { Segment, StoredFrame, Stride } from './frame.js';
import { isHeaderFrame, VBRI_AT } from '../framing/vbr-header.js';

const MAX_STRIDE_FRAMES = 128;
const MONO_BITS = 0xc0;
/** The first letters of "Xing", "Info" and "VBRI". */
const [X, I, V] = [0x58, 0x49, 0x56];

/** By stream, then by a header's third byte: the frame's length and bitrate. 0 is for a frame of another stream. */
const tables = /* @__PURE__ */ new Map<number, { lengths: Uint16Array; bitrates: Uint16Array }>();

function tablesFor({ streamKey, secondByte }: FrameHeader): { lengths: Uint16Array; bitrates: Uint16Array } {
  let found = tables.get(streamKey);
  if (found) return found;
  tables.set(streamKey, (found = { lengths: new Uint16Array(256), bitrates: new Uint16Array(256) }));
  const bytes = Uint8Array.of(SYNC_BYTE, secondByte, 0, 0);
  for (let third = 0; third < 256; third++) {
    bytes[2] = third;
    const header = parseHeader(bytes, 0);
    if (header?.streamKey !== streamKey) continue;
    found.lengths[third] = header.unpaddedLength + header.paddingBytes;
    found.bitrates[third] = header.bitrate;
  }
  return found;
}

/** Up to `most` frames from `start` that are like `header`, which is not free format. Each lies whole in `bytes`. */
function measureStride(bytes: Uint8Array, start: number, header: FrameHeader, most: number): Stride {
  const { lengths, bitrates } = tablesFor(header);
  const { hasCrc, bitrate, secondByte } = header;
  const isMono = header.channels === 1;
  const xingAt = sideInfoEndWithoutCrc(header);
  const lastStart = bytes.length - VBRI_AT - 1;
  let at = start;
  let count = 0;
  let bitrateSum = 0;
  let differences = 0;
  for (
    ;
    count < most && at <= lastStart && bytes[at] === SYNC_BYTE && bytes[at + 1] === secondByte;
    count++
  ) {
    const third = bytes[at + 2];
    const end = at + lengths[third];
    if (end === at || end > bytes.length || bytes[at + 3] >= MONO_BITS !== isMono) break;
    const letter = bytes[at + xingAt];
    const isSuspect = letter === X || letter === I || bytes[at + VBRI_AT] === V || hasCrc;
    if (isSuspect && isHeaderFrame(bytes, at, parseHeader(bytes, at)!)) break;
    bitrateSum += bitrates[third];
    differences |= bitrates[third] ^ bitrate;
    at = end;
  }
  return { count, length: at - start, bitrateSum, isUniform: differences === 0 };
}

/** Many frames at the cursor as one, where neither end of the segment can reach into them. */
export function planStride(
  { bytes, at, position }: ByteCursor,
  last: FrameHeader,
  { trim, vbr }: Segment,
  framesInSegment: number,
): StoredFrame | undefined {
  const header = parseHeader(bytes, at);
  if (
    !header?.bitrate ||
    header.streamKey !== last.streamKey ||
    framesInSegment * header.samples <= trim.start
  )
    return undefined;
  // The frames after it must cover the padding, and one more vouches that the last of those is whole.
  const reserve = Math.ceil(trim.end / header.samples) + 1;
  const declaredLeft = (vbr?.frames ?? 0) - framesInSegment;
  let stride = measureStride(
    bytes,
    at,
    header,
    Math.min(MAX_STRIDE_FRAMES, declaredLeft > 0 ? declaredLeft - reserve : Infinity),
  );
  const following = measureStride(bytes, at + stride.length, header, reserve).count;
  if (following < reserve) stride = measureStride(bytes, at, header, stride.count + following - reserve);
  const isSteady = stride.isUniform && header.bitrate === last.bitrate;
  return stride.count === 0 || (vbr?.isConstant && !isSteady)
    ? undefined
    : { header, position, length: stride.length, stride };
}
