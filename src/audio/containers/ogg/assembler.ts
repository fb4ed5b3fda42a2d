import { concatBytes, NO_BYTES } from '../../../core/bytes.js';
import { FULL_SEGMENT, type Page } from './pages.js';

/** Puts the packets of one stream together from its pages. */
export class PacketAssembler {
  /** The start of a packet that goes on in the next page. */
  private parts: Uint8Array[] | undefined;
  private size = 0;

  get isInsidePacket(): boolean {
    return this.parts !== undefined;
  }

  /** A packet over `maxBytes` comes out empty. One whose start was not seen does not come out. */
  packetsOf({ isContinued, lacing, body }: Page, maxBytes: number, onOversize: () => void): Uint8Array[] {
    const packets = [];
    if (!isContinued) this.interrupt();
    let isRest = isContinued;
    for (let i = 0, start = 0, end = 0; i < lacing.length; i++) {
      end += lacing[i];
      const isEnd = lacing[i] < FULL_SEGMENT;
      if (!isEnd && i < lacing.length - 1) continue;
      const piece = body.subarray(start, (start = end));
      if (!isRest && isEnd) packets.push(piece);
      else if (!isRest || this.parts) this.keep(piece, maxBytes);
      if (isEnd && this.parts) {
        if (this.size > maxBytes) onOversize();
        packets.push(this.size > maxBytes ? NO_BYTES : concatBytes(this.parts));
        this.interrupt();
      }
      isRest = false;
    }
    return packets;
  }

  interrupt(): void {
    [this.parts, this.size] = [undefined, 0];
  }

  private keep(piece: Uint8Array, maxBytes: number): void {
    this.parts ??= [];
    if ((this.size += piece.length) <= maxBytes) this.parts.push(new Uint8Array(piece));
  }
}
