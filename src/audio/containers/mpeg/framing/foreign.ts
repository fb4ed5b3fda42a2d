// Streams that are taken for MP3 and have no signature to start with, because a listener joins them anywhere.

/** Plain, with a time before each packet, and with error correction after each. */
const TS_PACKET_BYTES = [188, 192, 204];
const TS_SYNC = 0x47;
const ADTS_HEADER_BYTES = 7;
const CHAIN = { ts: 8, adts: 5 };
/** Enough for both chains. */
export const FOREIGN_BYTES = 4096;

/** The sync, and the layer 0. The length has 13 bits from the fourth byte on. */
function adtsLength(bytes: Uint8Array, at: number): number {
  if (bytes[at] !== 0xff || (bytes[at + 1] & 0xf6) !== 0xf0) return 0;
  const length = ((bytes[at + 3] & 3) << 11) | (bytes[at + 4] << 3) | (bytes[at + 5] >> 5);
  return length > ADTS_HEADER_BYTES ? length : 0;
}

function startsTransportStream(bytes: Uint8Array, start: number, packetBytes: number): boolean {
  let count = 0;
  while (count < CHAIN.ts && bytes[start + count * packetBytes] === TS_SYNC) count++;
  const isWholeFile = count > 1 && count * packetBytes === bytes.length;
  // A run of that one byte is no stream.
  return (count === CHAIN.ts || isWholeFile) && bytes[start + 1] !== TS_SYNC;
}

/** What these bytes are a part of, in words that follow "it is". */
export function identifyForeignStream(bytes: Uint8Array): string | undefined {
  for (let start = 0; start < bytes.length / 2; start++) {
    if (TS_PACKET_BYTES.some((size) => startsTransportStream(bytes, start, size))) return 'an MPEG-TS stream';
    let count = 0;
    for (let at = start, length; (length = adtsLength(bytes, at)) > 0; at += length)
      if (++count === CHAIN.adts) return 'AAC audio';
  }
  return undefined;
}
