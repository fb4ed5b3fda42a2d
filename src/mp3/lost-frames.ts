import { bitratesLike, exactLength, type FrameHeader } from './header.js';
import type { VbrHeader } from './vbr-header.js';

/** Every bitrate is a multiple of this many kbit/s. */
const BITRATE_STEP = 8;

/**
 * How many frames lay in a gap between two frames of one stream. Damage overwrites frames and keeps their
 * size, while junk is added and has any size, so a gap counts only if whole frames could fill it exactly.
 */
export function countLostFrames(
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
