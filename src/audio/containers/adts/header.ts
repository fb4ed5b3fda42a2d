// The header of an ADTS frame (ISO/IEC 13818-7, 6.2).

export const SYNC_BYTE = 0xff;
export const HEADER_BYTES = 7;
export const CRC_BYTES = 2;
/** The length has 13 bits. */
export const MAX_FRAME_BYTES = 8191;
const RATE_COUNT = 13;

export interface AdtsHeader {
  /** The same in all frames of a stream: the profile, the rate and the channel configuration. */
  readonly key: number;
  /** Of the whole frame. */
  readonly length: number;
  /** How many raw blocks it holds. */
  readonly blocks: number;
  readonly hasCrc: boolean;
}

/** Where the first block starts. With a CRC, the positions of the later blocks come before it too. */
export function bodyOffset({ hasCrc, blocks }: AdtsHeader): number {
  return HEADER_BYTES + (hasCrc ? CRC_BYTES * blocks : 0);
}

/** What the field says, even if the rest is no header. */
export function statedLength(bytes: Uint8Array, at: number): number {
  return ((bytes[at + 3] & 3) << 11) | (bytes[at + 4] << 3) | (bytes[at + 5] >> 5);
}

export function parseHeader(bytes: Uint8Array, at: number): AdtsHeader | undefined {
  // The sync has twelve bits, and the layer is 0.
  if (at + HEADER_BYTES > bytes.length || bytes[at] !== SYNC_BYTE || (bytes[at + 1] & 0xf6) !== 0xf0)
    return undefined;
  const header = {
    // Without the private bit.
    key: ((bytes[at + 2] & 0xfd) << 2) | (bytes[at + 3] >> 6),
    length: statedLength(bytes, at),
    blocks: (bytes[at + 6] & 3) + 1,
    hasCrc: (bytes[at + 1] & 1) === 0,
  };
  return rateIndexOf(header) < RATE_COUNT && header.length > bodyOffset(header) ? header : undefined;
}

export const objectTypeOf = ({ key }: AdtsHeader): number => (key >> 8) + 1;
export const rateIndexOf = ({ key }: AdtsHeader): number => (key >> 4) & 15;
export const channelConfigurationOf = ({ key }: AdtsHeader): number => key & 7;
