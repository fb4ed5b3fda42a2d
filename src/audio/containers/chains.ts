// Streams that have no signature, since a listener joins them anywhere. They show by frames that follow one another.
import { parseHeader as parseAdtsHeader } from './adts/header.js';

/** The weakest sync has eleven bits. */
const CHAIN = 4;
/** The longest packet of MPEG-TS, whose headers break any chain of frames in its payload. */
const TRANSPORT_PACKET_BYTES = 204;

/** In kbit/s (ATSC A/52, table 5.18). */
const AC3_BITRATES = [32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 384, 448, 512, 576, 640];
const AC3_RATES = [48000, 44100, 32000];
const AC3_SAMPLES = 1536;
const LAST_AC3_VERSION = 10;

/** The length of the frame that starts at this byte, or 0. */
type FrameLength = (bytes: Uint8Array, at: number) => number;

const adtsLength: FrameLength = (bytes, at) => parseAdtsHeader(bytes, at)?.length ?? 0;

/** Eleven bits of sync, and thirteen of length. */
const loasLength: FrameLength = (bytes, at) =>
  bytes[at] === 0x56 && bytes[at + 1] >= 0xe0 ? 3 + (((bytes[at + 1] & 0x1f) << 8) | bytes[at + 2]) : 0;

/** AC-3 and E-AC-3 share a sync, and count in words of two bytes. */
const dolbyLength: FrameLength = (bytes, at) => {
  if (bytes[at] !== 0x0b || bytes[at + 1] !== 0x77) return 0;
  if (isEnhanced(bytes, at)) return 2 * (1 + (((bytes[at + 2] & 7) << 8) | bytes[at + 3]));
  const code = bytes[at + 4];
  const words = (AC3_BITRATES[(code & 0x3f) >> 1] * 1000 * AC3_SAMPLES) / 16 / AC3_RATES[code >> 6];
  return 2 * (Math.floor(words) + (Number.isInteger(words) ? 0 : code & 1)) || 0;
};

function isEnhanced(bytes: Uint8Array, at: number): boolean {
  return bytes[at + 5] >> 3 > LAST_AC3_VERSION;
}

/** Where the first chain starts. A file that is one short chain from its first byte to its last counts too. */
function findChain(bytes: Uint8Array, lengthAt: FrameLength): number | undefined {
  for (let start = 0; start < bytes.length; start++) {
    let [at, count] = [start, 0];
    for (let length; (length = lengthAt(bytes, at)) > 0; at += length)
      if (++count >= CHAIN && at - start > TRANSPORT_PACKET_BYTES) return start;
    if (start === 0 && count > 1 && at === bytes.length) return start;
  }
  return undefined;
}

export function holdsAdtsFrames(bytes: Uint8Array): boolean {
  return findChain(bytes, adtsLength) !== undefined;
}

/** For the streams that arsd does not decode, in words that follow "it is". */
export function nameUnreadStream(bytes: Uint8Array): string | undefined {
  const dolby = findChain(bytes, dolbyLength);
  if (dolby !== undefined) return isEnhanced(bytes, dolby) ? 'E-AC-3 audio' : 'AC-3 audio';
  return findChain(bytes, loasLength) === undefined ? undefined : 'AAC audio in LOAS (LATM)';
}
