import { isAllZero } from '../../../core/bytes.js';
import type { FormatInput } from '../../../core/format-input.js';
import { type Kernel, type KernelExports, KernelSource, type KernelValue } from '../../../core/kernel.js';
import type { Task } from '../../../core/task.js';
import { CutShort } from '../../../generated/aac-status.js';
import { binary } from '../../../generated/aac.js';
import type { PacketDecoder, PacketLength } from '../types.js';
import { type AacFormat, BLOCK_SAMPLES, warnOfSbr } from './aac-format.js';

interface AacExports extends KernelExports {
  INPUT: KernelValue;
  INPUT_CAPACITY: KernelValue;
  PROGRAM: KernelValue;
  OUTPUT: KernelValue;
  setUp(sampleRate: number, channels: number): void;
  readBlock(length: number, index: number): number;
  hasSbr(): number;
  isMixedDown(): number;
  synthesize(): number;
  forgetEarlierBlock(): void;
}

const kernels = /* @__PURE__ */ new KernelSource<AacExports>('aac', binary);
/** The kernel's mark for an element whose tag is not known. */
const NO_TAG = 0xff;

/** Some muxers leave the header of ADTS on each packet. No block with audio starts like one. */
function withoutAdtsHeader(packet: Uint8Array): Uint8Array {
  if (packet[0] !== 0xff || (packet[1] & 0xf6) !== 0xf0) return packet;
  const hasCrc = (packet[1] & 1) === 0;
  return packet.subarray(hasCrc ? 9 : 7);
}

class AacDecoder implements PacketDecoder {
  private readonly kernel: Kernel<AacExports>;
  private readonly packetRoom: Uint8Array;
  private readonly output: Float32Array;
  private hasWarnedOfSbr: boolean;
  private nextIndex = 0;

  constructor(
    { layout, program, channelOrder, hasSbr }: AacFormat,
    private readonly input: FormatInput,
  ) {
    this.kernel = kernels.acquire(input.place);
    const { exports, bytes } = this.kernel;
    const rows = program
      .flatMap((element) => element.speakers.map(() => element))
      .flatMap(({ kind, tag = NO_TAG }, channel) => [kind, tag, channelOrder[channel]]);
    bytes.set(rows, exports.PROGRAM.value);
    exports.setUp(layout.sampleRate, layout.channels);
    exports.forgetEarlierBlock();
    this.packetRoom = new Uint8Array(bytes.buffer, exports.INPUT.value, exports.INPUT_CAPACITY.value);
    this.output = new Float32Array(bytes.buffer, exports.OUTPUT.value, BLOCK_SAMPLES * layout.channels);
    this.hasWarnedOfSbr = hasSbr;
  }

  /** Gives the length of the block that `bytes` start with, or the kernel's status. */
  readBlock(bytes: Uint8Array, index: number): number {
    const { packetRoom } = this;
    const part = bytes.length > packetRoom.length ? bytes.subarray(0, packetRoom.length) : bytes;
    packetRoom.set(part);
    return this.kernel.exports.readBlock(part.length, index);
  }

  decode(packet: Uint8Array, index = this.nextIndex): Float32Array | undefined {
    const { exports } = this.kernel;
    this.nextIndex = index + 1;
    const block = withoutAdtsHeader(packet);
    const length = this.readBlock(block, index);
    if (length <= 0 || !exports.synthesize()) return undefined;
    // AAC has no checksum, and damage often reads as a block that ends early.
    if (length < block.length && !isAllZero(block.subarray(length)))
      this.input.settings.warn(
        'DAMAGED_AUDIO',
        `AAC block ${index} has bytes after its end, and may be damaged`,
      );
    if (!this.hasWarnedOfSbr && exports.hasSbr()) {
      this.hasWarnedOfSbr = true;
      warnOfSbr(this.input);
    }
    if (exports.isMixedDown())
      this.input.settings.warn(
        'LAYOUT_CHANGE',
        'the AAC track says that it is mono, so its stereo blocks are mixed down',
      );
    return this.output;
  }

  interrupt(): void {
    this.kernel.exports.forgetEarlierBlock();
  }

  release(): void {
    this.kernel.release();
  }
}

// eslint-disable-next-line require-yield -- the kernel is at hand
export function* createAacDecoder(format: AacFormat, input: FormatInput): Task<PacketDecoder> {
  return new AacDecoder(format, input);
}

export function measureAacBlock(bytes: Uint8Array, format: AacFormat, input: FormatInput): PacketLength {
  const decoder = new AacDecoder(format, input);
  const length = decoder.readBlock(bytes, 0);
  decoder.release();
  return length > 0 ? length : length === CutShort ? 'cut short' : 'damaged';
}
