import { hasText, isAllZero, readBigEndian } from '../../../core/bytes.js';
import type { FormatInput } from '../../../core/format-input.js';
import { type Kernel, type KernelExports, KernelSource, type KernelValue } from '../../../core/kernel.js';
import { binary } from '../../../generated/flac.js';
import type { Layout } from '../../layout.js';
import type { HeaderReader, OpenedCodec, PacketCodec } from '../../packets/types.js';
import type { TagStore } from '../../tags/tag-store.js';
import { type FrameHeader, hasSameLayout, parseFrameHeader, type StreamFormat } from './frame-header.js';
import {
  addBlock,
  admitsBlock,
  BLOCK_HEADER_BYTES,
  MAGIC,
  parseStreamInfo,
  type StreamInfo,
} from '../../containers/flac/metadata.js';

interface FlacExports extends KernelExports {
  INPUT: KernelValue;
  INPUT_CAPACITY: KernelValue;
  OUTPUT: KernelValue;
  DIGEST: KernelValue;
  CUT_SHORT: KernelValue;
  DAMAGED: KernelValue;
  decodeFrame(
    length: number,
    headerLength: number,
    blockSize: number,
    assignment: number,
    bits: number,
    isDigested: boolean,
  ): number;
  startDigest(): void;
  finishDigest(): void;
}

const kernels = /* @__PURE__ */ new KernelSource<FlacExports>('flac', binary);

export class FlacCodec implements PacketCodec {
  readonly name = 'flac';
  readonly preRoll = 0;
  readonly layout: Layout;
  readonly bitsPerSample: number;
  private kernel: Kernel<FlacExports> | undefined;
  /** Present while every sample so far has been decoded. */
  private md5: Uint8Array | undefined;
  private decoded = 0;

  constructor(
    readonly format: StreamFormat & Partial<StreamInfo>,
    private readonly input: FormatInput,
    speakers?: number,
  ) {
    this.layout = { sampleRate: format.sampleRate, channels: format.channels, speakers };
    this.bitsPerSample = format.bits;
    this.md5 = format.md5 && !isAllZero(format.md5) ? format.md5 : undefined;
  }

  blockSizeOf(packet: Uint8Array): number {
    const header = parseFrameHeader(packet, 0, this.format);
    if (header) return header.blockSize;
    const isMetadata = packet.length === BLOCK_HEADER_BYTES + readBigEndian(packet, 1, 3);
    return isMetadata || packet.length === 0 ? 0 : NaN;
  }

  /** The length of the frame that `bytes` start with, which only decoding tells. */
  measure(bytes: Uint8Array, header: FrameHeader): number | 'damaged' | 'cut short' {
    return this.run(bytes, header, false);
  }

  decode(packet: Uint8Array): Float32Array | undefined {
    const header = parseFrameHeader(packet, 0, this.format)!;
    // Remuxing cuts and joins streams, and keeps the MD5 of the first.
    if (header.bits !== this.bitsPerSample || (header.number === 0) !== (this.decoded === 0))
      this.interrupt();
    if (
      !hasSameLayout(header, this.format) ||
      typeof this.run(packet, header, this.md5 !== undefined) !== 'number'
    )
      return undefined;
    this.decoded += header.blockSize;
    const { bytes, exports } = this.kernel!;
    return new Float32Array(bytes.buffer, exports.OUTPUT.value, header.blockSize * header.channels);
  }

  interrupt(): void {
    this.md5 = undefined;
  }

  finish(): void {
    const { md5, kernel } = this;
    // A file that is cut short has had its warning.
    if (!md5 || !kernel || this.decoded < this.format.samples!) return;
    kernel.exports.finishDigest();
    const digest = kernel.bytes.subarray(kernel.exports.DIGEST.value);
    if (md5.some((byte, i) => byte !== digest[i]))
      throw this.input.corrupt('the MD5 of its samples does not match');
  }

  release(): void {
    this.kernel?.release();
    this.kernel = undefined;
  }

  private run(
    bytes: Uint8Array,
    { length, blockSize, assignment, bits }: FrameHeader,
    isDigested: boolean,
  ): number | 'damaged' | 'cut short' {
    if (!this.kernel) (this.kernel = kernels.acquire(this.input.place)).exports.startDigest();
    const { exports } = this.kernel;
    const part = bytes.subarray(0, exports.INPUT_CAPACITY.value);
    this.kernel.bytes.set(part, exports.INPUT.value);
    const result = exports.decodeFrame(part.length, length, blockSize, assignment, bits, isDigested);
    return result > 0 ? result : result === exports.CUT_SHORT.value ? 'cut short' : 'damaged';
  }
}

/** Where the channels are not the usual ones, a comment has WAV's mask. */
export function speakersIn(tags: TagStore | undefined): number | undefined {
  const mask = Number(tags?.findValue('WAVEFORMATEXTENSIBLE_CHANNEL_MASK'));
  return Number.isInteger(mask) ? mask : undefined;
}

/** In Ogg (RFC 9639, 10.1), the first packet ends with STREAMINFO, and each further block is a packet. */
export function flacHeaders(input: FormatInput, tags: TagStore | undefined): HeaderReader {
  const STREAM_INFO_AT = 17;
  let info: StreamInfo | undefined;
  return (packet, position) => {
    // If the last block is lost, a frame ends the metadata. Its first byte too has the top bit set.
    const isLast = info ? packet[0] >= 0x80 : packet[STREAM_INFO_AT - BLOCK_HEADER_BYTES] >= 0x80;
    if (!info) info = parseStreamInfo(packet.subarray(STREAM_INFO_AT), input);
    else if (admitsBlock(packet[0], packet.length, position, tags))
      addBlock(packet[0], packet.subarray(BLOCK_HEADER_BYTES), position, info, tags);
    return isLast ? { codec: new FlacCodec(info, input, speakersIn(tags)), preSkip: 0 } : undefined;
  };
}

/** In Matroska (RFC 9639, 10.2), the magic and all blocks are in one piece. */
export function openFlacMetadata(
  metadata: Uint8Array,
  position: number,
  input: FormatInput,
  tags: TagStore | undefined,
): OpenedCodec | undefined {
  if (!hasText(metadata, 0, MAGIC)) return undefined;
  const info = parseStreamInfo(metadata.subarray(MAGIC.length + BLOCK_HEADER_BYTES), input);
  for (let at = MAGIC.length, end; at + BLOCK_HEADER_BYTES <= metadata.length; at = end) {
    end = at + BLOCK_HEADER_BYTES + readBigEndian(metadata, at + 1, 3);
    const body = metadata.subarray(at + BLOCK_HEADER_BYTES, end);
    if (admitsBlock(metadata[at], body.length, position + at, tags))
      addBlock(metadata[at], body, position + at, info, tags);
  }
  return { codec: new FlacCodec(info, input, speakersIn(tags)), preSkip: 0 };
}
