// The bits of a frame.
import { copyReversed, Reader } from '../bits/reversed';
import { Frame, FRAME, MAX_FRAME_BYTES } from './frame';

/** Readers check their position only after a frame or a granule, and none reads more than this in one. */
export const MAX_OVERRUN: usize = 6 * 1024;

const FRAME_TOP = memory.data(<i32>(MAX_OVERRUN + MAX_FRAME_BYTES), 16) + MAX_OVERRUN + MAX_FRAME_BYTES;

export class FrameBits {
  /** Starts after the header and the CRC, with `length` bytes of the frame to read from. */
  @inline static open(length: usize): void {
    copyReversed(FRAME_TOP, FRAME, length);
    Reader.top = FRAME_TOP;
    Reader.position = Frame.payloadStart() * 8;
  }

  @inline static hasOverrun(): bool {
    return Reader.position > Frame.length * 8;
  }
}
