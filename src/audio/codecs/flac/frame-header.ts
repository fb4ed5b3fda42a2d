// The header of a FLAC frame (RFC 9639, 9.1).
import { readBigEndian } from '../../../core/bytes.js';

export interface StreamFormat {
  readonly sampleRate: number;
  readonly channels: number;
  readonly bits: number;
}

export interface FrameHeader extends StreamFormat {
  readonly length: number;
  readonly blockSize: number;
  readonly assignment: number;
  readonly hasVariableBlocks: boolean;
  /** Of the frame, or of its first sample. */
  readonly number: number;
}

export const MAX_HEADER_BYTES = 16;
const SAMPLE_RATES = [0, 88200, 176400, 192000, 8000, 16000, 22050, 24000, 32000, 44100, 48000, 96000];
const DEPTHS = [0, 8, 12, 0, 16, 20, 24, 32];
const [FIRST_STEREO_ASSIGNMENT, LAST_ASSIGNMENT] = [8, 10];

function crc8(bytes: Uint8Array, at: number, end: number): number {
  let crc = 0;
  for (; at < end; at++) {
    crc ^= bytes[at];
    for (let bit = 0; bit < 8; bit++) crc = (crc << 1) ^ (crc & 0x80 ? 0x107 : 0);
  }
  return crc;
}

export function hasSync(bytes: Uint8Array, at: number): boolean {
  return bytes[at] === 0xff && (bytes[at + 1] & 0xfe) === 0xf8;
}

/** A header may leave its rate and its depth to `stream`. */
export function parseFrameHeader(
  bytes: Uint8Array,
  start: number,
  stream: StreamFormat | undefined,
): FrameHeader | undefined {
  if (!hasSync(bytes, start) || bytes[start + 3] & 1) return undefined;
  const [sizeCode, rateCode] = [bytes[start + 2] >> 4, bytes[start + 2] & 15];
  const [assignment, depthCode] = [bytes[start + 3] >> 4, (bytes[start + 3] >> 1) & 7];
  let at = start + 4;
  // The number is coded as UTF-8 codes a character.
  const ones = Math.clz32(~(bytes[at] << 24));
  let number = bytes[at++] & (0x7f >> ones);
  for (let i = 1; i < ones; i++) number = bytes[at] >> 6 === 2 ? number * 64 + (bytes[at++] & 63) : NaN;

  let blockSize = sizeCode === 1 ? 192 : sizeCode < 6 ? 144 << sizeCode : 1 << sizeCode;
  if (sizeCode === 6 || sizeCode === 7) {
    blockSize = readBigEndian(bytes, at, sizeCode - 5) + 1;
    at += sizeCode - 5;
  }
  let sampleRate = rateCode === 0 ? stream?.sampleRate : SAMPLE_RATES[rateCode];
  if (rateCode === 12) sampleRate = 1000 * bytes[at++];
  else if (rateCode === 13 || rateCode === 14)
    sampleRate = (rateCode === 14 ? 10 : 1) * readBigEndian(bytes, (at += 2) - 2, 2);
  const bits = depthCode === 0 ? stream?.bits : DEPTHS[depthCode];

  const isValid = sizeCode > 0 && assignment <= LAST_ASSIGNMENT && ones !== 1 && ones < 8 && number >= 0;
  if (!isValid || !sampleRate || !bits || crc8(bytes, start, at) !== bytes[at]) return undefined;
  const channels = assignment < FIRST_STEREO_ASSIGNMENT ? assignment + 1 : 2;
  return {
    length: at + 1 - start,
    blockSize,
    sampleRate,
    channels,
    bits,
    assignment,
    hasVariableBlocks: (bytes[start + 1] & 1) === 1,
    number,
  };
}

export function hasSameLayout(a: StreamFormat, b: StreamFormat): boolean {
  return a.sampleRate === b.sampleRate && a.channels === b.channels;
}

/** Whether it is surely the next frame's header. After a change of layout, only decoding tells where that starts. */
export function follows(next: FrameHeader, header: FrameHeader): boolean {
  const { hasVariableBlocks, blockSize, bits } = header;
  if (next.hasVariableBlocks !== hasVariableBlocks || next.bits !== bits || !hasSameLayout(next, header))
    return false;
  const step = next.number - header.number;
  // Early encoders numbered samples without setting the flag that says so.
  return step === blockSize || (step === 1 && !hasVariableBlocks && next.blockSize <= blockSize);
}

/** Twice what plain samples would take. No encoder needs more. */
export function maxFrameBytes({ blockSize, channels, bits }: FrameHeader): number {
  return Math.ceil((blockSize * channels * bits) / 4) + 1024;
}
