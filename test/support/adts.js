// Writers of ADTS, and of AAC in CAF. By default the blocks are those of `adts-stereo.aac`: stereo at 48 kHz.
import { caf, cafChunk, packetTable } from './block-containers.js';
import { concat } from './bytes.js';
import { bigEndian } from './id3.js';

export function adtsFramesOf(bytes) {
  const frames = [];
  for (let at = 0; at < bytes.length; at += frames.at(-1).length)
    frames.push(bytes.subarray(at, at + ((bytes.readUIntBE(at + 3, 3) >> 5) & 0x1fff)));
  return frames;
}

/** Of a frame that has one block and no CRC. */
export const blockOf = (frame) => frame.subarray(7);

/** The CRCs are filler, which is not checked. `length` is what the header states. */
export function adtsFrame(blocks, options = {}) {
  const { objectType = 2, rateIndex = 3, configuration = 2, hasCrc = false, isMpeg2 = false } = options;
  const crc = Buffer.alloc(hasCrc ? 2 : 0, 0x55);
  const parts = blocks.map((block) => (blocks.length > 1 ? concat(block, crc) : block));
  const starts = parts.slice(1).map((_, i) => bigEndian(2, concat(parts.slice(0, i + 1)).length));
  const body = concat(hasCrc ? starts : [], crc, parts);
  const { length = 7 + body.length } = options;
  return concat(
    Buffer.of(
      0xff,
      0xf0 | (isMpeg2 << 3) | !hasCrc,
      ((objectType - 1) << 6) | (rateIndex << 2) | (configuration >> 2),
      (configuration << 6) | (length >> 11),
      length >> 3,
      (length << 5) | 0x1f,
      0xfc | (blocks.length - 1),
    ),
    body,
  );
}

const descriptor = (tag, body) => concat(Buffer.of(tag, 0x80, 0x80, 0x80, body.length), body);

export function esDescriptor(config, fields = Buffer.alloc(3)) {
  const decoder = descriptor(4, concat(Buffer.of(0x40, 0x15), Buffer.alloc(11), descriptor(5, config)));
  return descriptor(3, concat(fields, decoder, descriptor(6, Buffer.of(2))));
}

/** `format` has fields of the description, and `entries` and `count` are those of the table. */
export function aacCaf(blocks, options = {}) {
  const { priming = 0, valid = 1024 * blocks.length - priming, config = Buffer.of(0x11, 0x90) } = options;
  const { entries = blocks.map(({ length }) => length), count, isTableLast, format, size } = options;
  const table = packetTable(valid, priming, 0, entries, count);
  const { before = [cafChunk('kuki', esDescriptor(config))], after = [] } = options;
  return caf(
    {
      id: 'aac ',
      sampleRate: 48000,
      flags: 0,
      packetBytes: 0,
      packetFrames: 1024,
      channels: 2,
      bits: 0,
      ...format,
    },
    concat(blocks),
    {
      size,
      before: isTableLast ? before : [...before, table],
      after: isTableLast ? [table, ...after] : after,
    },
  );
}
