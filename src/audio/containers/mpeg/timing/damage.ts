import type { Warn } from '../../../../core/warnings.js';
import type { Framer } from '../framing/framer.js';
import type { Gap } from '../../../packets/gap.js';
import {
  bitratesLike,
  CRC_BYTES,
  exactLength,
  type FrameHeader,
  HEADER_BYTES,
} from '../../../codecs/mpeg/header.js';
import type { VbrHeader } from '../framing/vbr-header.js';

/** Every bitrate is a multiple of this many kbit/s. */
const BITRATE_STEP = 8;

/**
 * How many frames lay in a gap between two frames of one stream. Damage overwrites frames and keeps their
 * size, while junk is added and has any size, so a gap counts only if whole frames could fill it exactly.
 */
function countLostFrames(
  gapBytes: number,
  before: FrameHeader,
  after: FrameHeader,
  afterLength: number,
  vbr: VbrHeader | undefined,
): number {
  const slotBytes = after.layer === 1 ? 4 : 1;
  const isConstant = vbr ? vbr.isConstant : before.bitrate === after.bitrate;
  if (isConstant || !after.bitrate) {
    const unpadded = afterLength - after.paddingBytes;
    const count = Math.round(gapBytes / (after.bitrate ? exactLength(after, after.bitrate) : unpadded));
    return gapBytes >= count * unpadded && gapBytes <= count * (unpadded + slotBytes) ? count : 0;
  }

  const lengths = bitratesLike(after).map((bitrate) => exactLength(after, bitrate));
  if (lengths.some((length) => Math.abs(gapBytes - length) < slotBytes)) return 1;
  // The number of frames is a guess from here on. Each may be off its exact length by less than a slot.
  const typical =
    vbr?.frames && vbr.bytes
      ? vbr.bytes / vbr.frames
      : exactLength(after, (before.bitrate + after.bitrate) / 2);
  const plausible = Math.min(Math.max(typical, lengths[0]), lengths[lengths.length - 1]);
  const count = Math.max(2, Math.round(gapBytes / plausible));
  const step = exactLength(after, BITRATE_STEP);
  const misfit = Math.abs(gapBytes - Math.round(gapBytes / step) * step);
  return gapBytes >= 2 * Math.floor(lengths[0]) && misfit < count * slotBytes ? count : 0;
}

/** Warns of what lay before the framer's frame, and gives how many frames of silence stand for it. */
export function judgeGap(
  gap: Gap,
  /** The stream that the frame goes on with, if it does. */
  before: { header: FrameHeader; vbr: VbrHeader | undefined; frames: number } | undefined,
  { header, position, length }: Framer,
  warn: Warn,
): number {
  const size = position - gap.start;
  if (gap.hasTag) before = undefined;
  const lost = before ? countLostFrames(size, before.header, header, length, before.vbr) : 0;
  if (lost > 0) {
    const frames =
      lost === 1 ? 'a frame' : `${before!.vbr?.isConstant === false ? 'an estimated ' : ''}${lost} frames`;
    warn(
      'DAMAGED_AUDIO',
      `${size} damaged bytes at byte ${gap.start} became ${frames} of silence`,
      undefined,
      `${size} bytes at byte ${gap.start} are damaged`,
    );
  } else if (gap.firstJunk < Infinity || before?.frames) {
    warn('DAMAGED_AUDIO', `skipped ${size} bytes that are not audio at byte ${gap.start}`);
  }
  return lost;
}

/** The frame's data starts in the frames before it, which is never so for the first of a file. */
export function usesReservoir({ header, at, cursor: { bytes } }: Framer): boolean {
  const sideInfo = at + HEADER_BYTES + (header.hasCrc ? CRC_BYTES : 0);
  return (
    header.layer === 3 && (bytes[sideInfo] > 0 || (header.version === 1 && bytes[sideInfo + 1] >> 7 > 0))
  );
}

/** For the first frame: less than a frame comes before it, and its data starts in frames that are not there. */
export function startsInsideFrame(gap: Gap, framer: Framer): boolean {
  const { header, position } = framer;
  const longest = exactLength(header, bitratesLike(header).at(-1)!);
  return !gap.hasTag && position - gap.start <= longest && usesReservoir(framer);
}
