import { readBigEndian } from '../../../core/bytes.js';
import type { FormatInput } from '../../../core/format-input.js';
import type { Codec, HeaderContext, PacketFormat, Track } from '../types.js';
import { parseFrameHeader, type StreamFormat } from './frame-header.js';
import {
  addBlock,
  admitsBlock,
  BLOCK_HEADER_BYTES,
  IS_LAST,
  parseStreamInfo,
  type StreamInfo,
} from './metadata.js';

export interface FlacFormat extends PacketFormat {
  readonly stream: StreamFormat & Partial<StreamInfo>;
}

/** Each metadata block is a packet, and STREAMINFO comes first. */
function readHeader(packet: Uint8Array, { headers, input, tags, position }: HeaderContext): boolean {
  const body = packet.subarray(BLOCK_HEADER_BYTES);
  if (headers.length === 0) headers.push(new Uint8Array(body));
  else if (admitsBlock(packet[0], body.length, position, tags))
    addBlock(packet[0], body, position, parseStreamInfo(headers[0], input), tags);
  // If the last block is lost, a frame ends the metadata. Its first byte too has the top bit set.
  return packet[0] >= IS_LAST;
}

/** The one header is the body of STREAMINFO. */
function describe(
  { headers: [info], layout, bitsPerSample: bits, tags }: Track,
  input: FormatInput,
): FlacFormat {
  const stream = info ? parseStreamInfo(info, input) : layout && bits && { ...layout, bits };
  if (!stream) throw input.corrupt('it has no STREAMINFO block');
  // Where the channels are not the usual ones, a comment has WAV's mask.
  const mask = Number(tags?.findValue('WAVEFORMATEXTENSIBLE_CHANNEL_MASK'));
  const { sampleRate, channels } = stream;
  return {
    name: 'flac',
    layout: { sampleRate, channels, speakers: Number.isInteger(mask) ? mask : undefined },
    bitsPerSample: stream.bits,
    preSkip: 0,
    preRoll: 0,
    stream,
    blockSizeOf(packet) {
      const header = parseFrameHeader(packet, 0, stream);
      if (header) return header.blockSize;
      const isMetadata = packet.length === BLOCK_HEADER_BYTES + readBigEndian(packet, 1, 3);
      return isMetadata || packet.length === 0 ? 0 : NaN;
    },
  };
}

export const FLAC: Codec<FlacFormat> = { label: 'FLAC', readHeader, describe };
