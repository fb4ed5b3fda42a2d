// FLAC's metadata blocks (RFC 9639, 8).
import { readBigEndian } from '../../../core/bytes.js';
import type { FormatInput } from '../../../core/format-input.js';
import { PRECEDENCE, type TagStore } from '../../tags/tag-store.js';
import type { ReadFrame } from '../../tags/types.js';
import { addComments, addPicture } from '../../tags/vorbis-comments.js';
import type { StreamFormat } from './frame-header.js';

export interface StreamInfo extends StreamFormat {
  /** Per channel, or 0 if it is not known. */
  readonly samples: number;
  /** All zeros if it is not known. */
  readonly md5: Uint8Array;
}

export const MAGIC = 'fLaC';
export const BLOCK_HEADER_BYTES = 4;
const STREAM_INFO_BYTES = 34;
export const STREAM_INFO = 0;
const [COMMENTS, CUE_SHEET, PICTURE] = [4, 5, 6];
export const IS_LAST = 0x80;
const CUE = { tracksAt: 396, trackBytes: 36, indexBytes: 12 };

export function parseStreamInfo(bytes: Uint8Array, input: FormatInput): StreamInfo {
  const sampleRate = readBigEndian(bytes, 10, 3) >> 4;
  const bits = ((readBigEndian(bytes, 12, 2) >> 4) & 31) + 1;
  if (bytes.length < STREAM_INFO_BYTES || sampleRate === 0 || bits < 4)
    throw input.corrupt('its STREAMINFO block is invalid');
  return {
    sampleRate,
    bits,
    channels: ((bytes[12] >> 1) & 7) + 1,
    samples: readBigEndian(bytes, 13, 5) % 2 ** 36,
    md5: bytes.slice(18, STREAM_INFO_BYTES),
  };
}

/** A track starts at its index point 1, and ends where the next does. The last one only marks the end. */
function cueChapters(sheet: Uint8Array, sampleRate: number): ReadFrame[] {
  const frames: ReadFrame[] = [];
  for (let at = CUE.tracksAt, left = sheet[at - 1]; left > 0 && at + CUE.trackBytes <= sheet.length; left--) {
    const data = sheet.subarray(at, (at += CUE.trackBytes + sheet[at + CUE.trackBytes - 1] * CUE.indexBytes));
    let sample = readBigEndian(data, 0, 8);
    for (let index = CUE.trackBytes; index + CUE.indexBytes <= data.length; index += CUE.indexBytes) {
      if (data[index + 8] === 1) sample += readBigEndian(data, index, 8);
    }
    const start = sample / sampleRate;
    if (frames.length > 0) frames.at(-1)!.chapter!.end = start;
    if (left > 1)
      frames.push({
        tag: 'Vorbis',
        id: 'CUESHEET',
        data,
        chapter: { id: String(data[8]), title: undefined, start, end: NaN },
      });
  }
  return frames;
}

/** Each with its header. The last may be cut short. */
export function* blocksIn(metadata: Uint8Array): Generator<Uint8Array> {
  for (let at = 0; at + BLOCK_HEADER_BYTES <= metadata.length;)
    yield metadata.subarray(at, (at += BLOCK_HEADER_BYTES + readBigEndian(metadata, at + 1, 3)));
}

/** Whether to read a block that starts with this byte, for `addBlock`. */
export function admitsBlock(
  firstByte: number,
  size: number,
  position: number,
  tags: TagStore | undefined,
): tags is TagStore {
  return (
    [COMMENTS, CUE_SHEET, PICTURE].includes(firstByte & ~IS_LAST) &&
    tags?.admits(position, size, 'FLAC') === true
  );
}

export function addBlock(
  firstByte: number,
  body: Uint8Array,
  position: number,
  { sampleRate }: StreamInfo,
  tags: TagStore,
): void {
  const [type, copy] = [firstByte & ~IS_LAST, new Uint8Array(body)];
  if (type === COMMENTS) addComments(copy, position, tags);
  else if (type === PICTURE) addPicture(copy, position, tags);
  else
    tags.add(
      position,
      PRECEDENCE.own,
      cueChapters(copy, sampleRate).map((frame) => () => frame),
    );
}
