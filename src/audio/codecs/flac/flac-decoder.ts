import { isAllZero } from '../../../core/bytes.js';
import type { FormatInput } from '../../../core/format-input.js';
import { type Kernel, type KernelExports, KernelSource, type KernelValue } from '../../../core/kernel.js';
import type { Task } from '../../../core/task.js';
import { binary } from '../../../generated/flac.js';
import type { PacketDecoder, PacketLength } from '../types.js';
import type { FlacFormat } from './flac-format.js';
import { type FrameHeader, hasSameLayout, parseFrameHeader } from './frame-header.js';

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

function decodeFrame(
  kernel: Kernel<FlacExports>,
  bytes: Uint8Array,
  { length, blockSize, assignment, bits }: FrameHeader,
  isDigested: boolean,
): PacketLength {
  const { exports } = kernel;
  const part = bytes.subarray(0, exports.INPUT_CAPACITY.value);
  kernel.bytes.set(part, exports.INPUT.value);
  const result = exports.decodeFrame(part.length, length, blockSize, assignment, bits, isDigested);
  return result > 0 ? result : result === exports.CUT_SHORT.value ? 'cut short' : 'damaged';
}

class FlacDecoder implements PacketDecoder {
  private readonly kernel: Kernel<FlacExports>;
  /** Present while every sample so far has been decoded. */
  private md5: Uint8Array | undefined;
  private decoded = 0;

  constructor(
    private readonly stream: FlacFormat['stream'],
    private readonly input: FormatInput,
  ) {
    this.md5 = stream.md5 && !isAllZero(stream.md5) ? stream.md5 : undefined;
    this.kernel = kernels.acquire(input.place);
    this.kernel.exports.startDigest();
  }

  decode(packet: Uint8Array): Float32Array | undefined {
    const { kernel, stream } = this;
    const header = parseFrameHeader(packet, 0, stream);
    if (!header) return undefined;
    // Remuxing cuts and joins streams, and keeps the MD5 of the first.
    if (header.bits !== stream.bits || (header.number === 0) !== (this.decoded === 0)) this.interrupt();
    if (
      !hasSameLayout(header, stream) ||
      typeof decodeFrame(kernel, packet, header, this.md5 !== undefined) !== 'number'
    )
      return undefined;
    this.decoded += header.blockSize;
    return new Float32Array(
      kernel.bytes.buffer,
      kernel.exports.OUTPUT.value,
      header.blockSize * header.channels,
    );
  }

  interrupt(): void {
    this.md5 = undefined;
  }

  finish(): void {
    const { md5, kernel } = this;
    // A file that is cut short has had its warning.
    if (!md5 || this.decoded < this.stream.samples!) return;
    kernel.exports.finishDigest();
    const digest = kernel.bytes.subarray(kernel.exports.DIGEST.value);
    if (md5.some((byte, i) => byte !== digest[i]))
      throw this.input.corrupt('the MD5 of its samples does not match');
  }

  release(): void {
    this.kernel.release();
  }
}

// eslint-disable-next-line require-yield -- the kernel is at hand
export function* createFlacDecoder({ stream }: FlacFormat, input: FormatInput): Task<PacketDecoder> {
  return new FlacDecoder(stream, input);
}

export function measureFlacFrame(
  bytes: Uint8Array,
  { stream }: FlacFormat,
  input: FormatInput,
): PacketLength {
  const header = parseFrameHeader(bytes, 0, stream);
  if (!header) return 'damaged';
  const kernel = kernels.acquire(input.place);
  const length = decodeFrame(kernel, bytes, header, false);
  kernel.release();
  return length;
}
