import { readBigEndian } from '../../../core/bytes.js';
import type { FormatInput } from '../../../core/format-input.js';
import type { Description } from './description.js';

export const PACKET_TABLE = { count: 0, validFrames: 8, priming: 16, bytes: 24 };

/** One pass over the `pakt` chunk. It reads an entry at a time, so its count allocates nothing. */
export class PacketTable {
  readonly count: number;
  /** In samples per channel: the encoder's delay, and the real audio after it. */
  readonly priming: number;
  readonly validFrames: number;
  /** The number and the size of the next packet. The size is `NaN` where the table ends. */
  index = -1;
  size = NaN;
  /** Of the next packet, per channel. */
  samples = 0;
  private at = PACKET_TABLE.bytes;

  constructor(
    private readonly bytes: Uint8Array,
    private readonly description: Description,
    input: FormatInput,
  ) {
    if (bytes.length < PACKET_TABLE.bytes) throw input.corrupt('its packet table is too short');
    this.count = readBigEndian(bytes, PACKET_TABLE.count, 8);
    this.validFrames = readBigEndian(bytes, PACKET_TABLE.validFrames, 8);
    this.priming = readBigEndian(bytes, PACKET_TABLE.priming, 4);
    this.advance();
  }

  /** An entry has what the description leaves open: the size, and then the samples. */
  advance(): void {
    const { packetBytes, packetFrames } = this.description;
    this.size = ++this.index < this.count ? packetBytes || this.readNumber() : NaN;
    this.samples = packetFrames || this.readNumber();
  }

  /** Seven bits a byte, and the top bit says that more follow. */
  private readNumber(): number {
    for (let value = 0; this.at < this.bytes.length;) {
      const byte = this.bytes[this.at++];
      value = value * 128 + (byte & 0x7f);
      if (byte < 0x80) return value;
    }
    return NaN;
  }
}
