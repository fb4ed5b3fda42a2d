// The bit reservoir: a frame's main data may begin in the frames before it.
import { copyReversed, Reader } from '../../bits/reversed';
import { MAX_OVERRUN } from '../bitstream';
import { Frame, FRAME, MAX_FRAME_BYTES } from '../frame';
import { SideInfo } from './side-info';

const CAPACITY: u32 = 511;
const LSF_CAPACITY: u32 = 255;
/** In reverse order: earlier frames' bytes lie above this address, and this frame's below it. */
const SEAM = memory.data(<i32>(MAX_OVERRUN + MAX_FRAME_BYTES + CAPACITY), 16) + MAX_OVERRUN + MAX_FRAME_BYTES;

let heldBytes: u32 = 0;
let frameBytes: u32 = 0;
/** What the last frame left over for this one. */
let unusedBytes: i32 = 0;

export function emptyReservoir(): void {
  heldBytes = frameBytes = 0;
}

/**
 * Adds the frame's bytes, and points the reader at the start of its main data. Gives how many bits of that
 * are there, or -1 if it begins in frames that were not seen.
 */
export function openMainData(followsGap: bool): i32 {
  const begin = SideInfo.mainDataBegin;
  memory.copy(SEAM, SEAM - frameBytes, CAPACITY);
  heldBytes = min(heldBytes + frameBytes, CAPACITY);
  // Junk between two frames does no harm, but lost bytes do. If the frames dovetail, none were lost.
  const dovetails =
    <i32>begin == unusedBytes || unusedBytes >= <i32>(Frame.isLsf() ? LSF_CAPACITY : CAPACITY);
  if (followsGap && !dovetails) heldBytes = 0;

  frameBytes = Frame.length - SideInfo.end();
  copyReversed(SEAM, FRAME + SideInfo.end(), frameBytes);
  unusedBytes = begin + frameBytes - ((SideInfo.mainDataBits + 7) >> 3);
  Reader.top = SEAM + begin;
  Reader.position = 0;
  return begin <= heldBytes ? (begin + frameBytes) * 8 : -1;
}
