import { hasText, readLittleEndian } from '../../../core/bytes.js';
import type { FormatInput } from '../../../core/format-input.js';
import { type Kernel, type KernelExports, KernelSource, type KernelValue } from '../../../core/kernel.js';
import { binary } from '../../../generated/vorbis.js';
import type { Layout } from '../../layout.js';
import { orderFromVorbis } from '../../packets/channel-order.js';
import type { HeaderReader, PacketCodec } from '../../packets/types.js';
import type { TagStore } from '../../tags/tag-store.js';
import { addComments } from '../../tags/vorbis-comments.js';

interface VorbisExports extends KernelExports {
  INPUT: KernelValue;
  INPUT_CAPACITY: KernelValue;
  CHANNEL_ORDER: KernelValue;
  READY: KernelValue;
  TOO_LARGE: KernelValue;
  output: KernelValue;
  setUp(length: number, channels: number, shortBlock: number, longBlock: number): number;
  blockSizeOf(firstByte: number): number;
  decodePacket(length: number): number;
  forgetEarlierBlock(): void;
}

interface Identification {
  layout: Layout;
  shortBlock: number;
  longBlock: number;
}

/** A header packet starts with its type and the codec's name. */
const PREFIX_BYTES = 7;
const IDENTIFICATION_BYTES = 30;
const [MIN_BLOCK, MAX_BLOCK] = [64, 8192];

const kernels = /* @__PURE__ */ new KernelSource<VorbisExports>('vorbis', binary);

class VorbisCodec implements PacketCodec {
  readonly name = 'vorbis';
  readonly isLapped = true;
  readonly layout: Layout;
  readonly preRoll: number;
  private kernel: Kernel<VorbisExports> | undefined;
  // Reading an exported value is slow, and a packet is short.
  private packetRoom!: Uint8Array;
  private output!: Float32Array;

  constructor(
    private readonly identification: Identification,
    private readonly setup: Uint8Array,
    private readonly input: FormatInput,
  ) {
    this.layout = identification.layout;
    this.preRoll = identification.longBlock;
  }

  blockSizeOf(packet: Uint8Array): number {
    if (packet.length === 0) return 0;
    return this.exports.blockSizeOf(packet[0]) || (hasText(packet, 1, 'vorbis') ? 0 : NaN);
  }

  decode(packet: Uint8Array): Float32Array | undefined {
    const { exports } = this;
    if (packet.length > this.packetRoom.length) return undefined;
    this.packetRoom.set(packet);
    return this.output.subarray(0, exports.decodePacket(packet.length) * this.layout.channels);
  }

  interrupt(): void {
    this.kernel?.exports.forgetEarlierBlock();
  }

  release(): void {
    this.kernel?.release();
    this.kernel = undefined;
  }

  private get exports(): VorbisExports {
    return (this.kernel ??= this.setUp()).exports;
  }

  private setUp(): Kernel<VorbisExports> {
    const { layout, shortBlock, longBlock } = this.identification;
    const kernel = kernels.acquire(this.input.place);
    const { exports } = kernel;
    const [inputAt, capacity] = [exports.INPUT.value, exports.INPUT_CAPACITY.value];
    const setup = this.setup.subarray(0, capacity);
    kernel.bytes.set(setup, inputAt);
    kernel.bytes.set(orderFromVorbis(layout.channels), exports.CHANNEL_ORDER.value);
    const status = exports.setUp(setup.length, layout.channels, shortBlock, longBlock);
    if (status === exports.TOO_LARGE.value)
      throw this.input.error('UNSUPPORTED', 'the Vorbis codebooks would take more than 32 MiB');
    if (status !== exports.READY.value) throw this.input.corrupt('the Vorbis setup header is invalid');
    this.packetRoom = kernel.bytes.subarray(inputAt, inputAt + capacity);
    this.output = new Float32Array(kernel.bytes.buffer, exports.output.value);
    return kernel;
  }
}

function parseIdentification(packet: Uint8Array, input: FormatInput): Identification {
  const [channels, sampleRate] = [packet[11], readLittleEndian(packet, 12, 4)];
  const [shortBlock, longBlock] = [1 << (packet[28] & 15), 1 << (packet[28] >> 4)];
  const isValid =
    packet.length >= IDENTIFICATION_BYTES &&
    channels > 0 &&
    sampleRate > 0 &&
    shortBlock >= MIN_BLOCK &&
    shortBlock <= longBlock &&
    longBlock <= MAX_BLOCK;
  if (!isValid) throw input.corrupt('the Vorbis identification header is invalid');
  if (readLittleEndian(packet, PREFIX_BYTES, 4) !== 0)
    throw input.error('UNSUPPORTED', 'this version of Vorbis is not supported');
  return { layout: { sampleRate, channels }, shortBlock, longBlock };
}

/** The identification, the comments and the setup (Vorbis I, 4.2). */
export function vorbisHeaders(input: FormatInput, tags: TagStore | undefined): HeaderReader {
  let identification: Identification | undefined;
  return (packet, position) => {
    const body = packet.subarray(PREFIX_BYTES);
    if (!identification) identification = parseIdentification(packet, input);
    else if (hasText(packet, 0, '\x05vorbis'))
      return { codec: new VorbisCodec(identification, new Uint8Array(body), input), preSkip: 0 };
    else if (packet.length > 0 && packet[0] % 2 === 0)
      throw input.corrupt('the Vorbis setup header is missing');
    else if (packet.length > 0 && !hasText(packet, 0, '\x03vorbis'))
      input.settings.warn('DAMAGED_TAG', `the header at byte ${position} is damaged`);
    else if (packet.length > 0 && tags?.admits(position, body.length, 'Vorbis'))
      addComments(new Uint8Array(body), position, tags);
    return undefined;
  };
}
