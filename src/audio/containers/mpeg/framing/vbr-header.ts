// The frame that encoders put first in place of audio: Xing or Info, often with LAME's extension, or VBRI.
import { beforeNul, byteString, hasText, readBigEndian } from '../../../../core/bytes.js';
import { type FrameHeader, HEADER_BYTES, sideInfoEndWithoutCrc } from '../../../codecs/mpeg/header.js';

/** The samples to drop at each end. */
export interface Trim {
  start: number;
  end: number;
  /** How many samples the frames must hold for it to be right, if that could not be checked up front. */
  unverifiedTotal?: number;
}

export interface VbrHeader {
  /** `Info` marks a constant bitrate. */
  isConstant: boolean;
  /** What LAME was asked for, unless that was a constant bitrate, which the frames show. */
  statedMode?: 'vbr' | 'abr' | undefined;
  /** These two are 0 if missing, and may be wrong. `bytes` counts the header frame too. */
  frames: number;
  bytes: number;
  encoder?: string | undefined;
  trim?: Trim;
  trackGain?: number | undefined;
  trackPeak?: number | undefined;
}

/** By how many samples the filter banks of a decoder delay the sound. */
export const DECODER_DELAY = 529;

export const VBRI_AT = HEADER_BYTES + 32;
const VBRI = { at: VBRI_AT, bytes: 10, frames: 14, end: 18 };
const XING_FIELDS = 8;
const HAS_FRAMES = 1;
const HAS_BYTES = 2;
const HAS_SEEK_TABLE = 4;
const HAS_QUALITY = 8;
const SEEK_TABLE_BYTES = 100;
const LAME = { method: 9, peak: 11, trackGain: 15, delayAndPadding: 21, end: 24 };
const MODE_BY_METHOD: Readonly<Record<number, 'vbr' | 'abr' | undefined>> = {
  2: 'abr',
  3: 'vbr',
  4: 'vbr',
  5: 'vbr',
  6: 'vbr',
  9: 'abr',
};

function isXingAt(bytes: Uint8Array, at: number): boolean {
  return hasText(bytes, at, 'Xing') || hasText(bytes, at, 'Info');
}

/** LAME ignores a frame's CRC when it places the header, and other encoders do not. -1 if there is none. */
function findXing(bytes: Uint8Array, at: number, header: FrameHeader): number {
  const usual = at + sideInfoEndWithoutCrc(header);
  if (isXingAt(bytes, usual)) return usual;
  return header.hasCrc && isXingAt(bytes, at + header.sideInfoEnd) ? at + header.sideInfoEnd : -1;
}

export function isHeaderFrame(bytes: Uint8Array, at: number, header: FrameHeader): boolean {
  if (header.layer !== 3) return false;
  const fitsVbri = (header.unpaddedLength || Infinity) >= VBRI.at + VBRI.end;
  return findXing(bytes, at, header) >= 0 || (fitsVbri && hasText(bytes, at + VBRI.at, 'VBRI'));
}

/** For a frame that {@link isHeaderFrame} accepts. */
export function parseVbrHeader(frame: Uint8Array, header: FrameHeader): VbrHeader {
  const word = (at: number): number => readBigEndian(frame, at, 4) || 0;
  const xing = findXing(frame, 0, header);
  if (xing < 0)
    return { isConstant: false, frames: word(VBRI.at + VBRI.frames), bytes: word(VBRI.at + VBRI.bytes) };

  const flags = word(xing + 4);
  let at = xing + XING_FIELDS;
  const optional = (flag: number, size: number): number => (flags & flag ? word((at += size) - size) : 0);
  const frames = optional(HAS_FRAMES, 4);
  const bytes = optional(HAS_BYTES, 4);
  optional(HAS_SEEK_TABLE, SEEK_TABLE_BYTES);
  optional(HAS_QUALITY, 4);
  return { isConstant: hasText(frame, xing, 'Info'), frames, bytes, ...parseLame(frame.subarray(at)) };
}

function parseLame(lame: Uint8Array): Partial<VbrHeader> {
  const encoder = /^[A-Z][ -~]{3,}/i.exec(byteString(beforeNul(lame.subarray(0, LAME.method))))?.[0].trim();
  if (!encoder || lame.length < LAME.end) return {};
  const delayAndPadding = readBigEndian(lame, LAME.delayAndPadding, 3);
  const delay = delayAndPadding >> 12;
  const padding = delayAndPadding & 0xfff;
  return {
    encoder,
    statedMode: MODE_BY_METHOD[lame[LAME.method] & 0x0f],
    trim: { start: delay + DECODER_DELAY, end: Math.max(padding - DECODER_DELAY, 0) },
    trackGain: parseTrackGain(readBigEndian(lame, LAME.trackGain, 2)),
    trackPeak: readBigEndian(lame, LAME.peak, 4) / 2 ** 23 || undefined,
  };
}

/** 15..13 kind, 1 for a track | 12..10 who set it | 9 sign | 8..0 tenths of a decibel */
function parseTrackGain(field: number): number | undefined {
  if (field >> 13 !== 1 || (field & 0x1c00) === 0) return undefined;
  return ((field & 0x1ff) / 10) * (field & 0x200 ? -1 : 1);
}
