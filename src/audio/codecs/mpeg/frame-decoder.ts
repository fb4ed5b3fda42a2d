import { type Kernel, type KernelExports, KernelSource, type KernelValue } from '../../../core/kernel.js';
import * as Fault from '../../../generated/mpeg-status.js';
import { binary } from '../../../generated/mpeg.js';
import type { Frame } from '../../containers/mpeg/timing/frame.js';

interface MpegExports extends KernelExports {
  FRAME: KernelValue;
  PCM: KernelValue;
  PCM_BYTES: KernelValue;
  reset(): void;
  describeFrame(
    length: number,
    layer: number,
    rateIndex: number,
    bitrate: number,
    mode: number,
    modeExtension: number,
    hasCrc: boolean,
  ): void;
  decodeFrame(slots: number, followsGap: boolean): number;
  skipFrame(followsGap: boolean): void;
}

const SUBBANDS = 32;
const kernels = /* @__PURE__ */ new KernelSource<MpegExports>('mpeg', binary);

/** Decodes the frames of one stream, in order. */
export class FrameDecoder {
  /** What was wrong with the last frame, as a warning. */
  fault: string | undefined;
  private readonly kernel: Kernel<MpegExports>;
  private readonly frameAddress: number;
  private readonly pcm: Float32Array;

  constructor(
    offset: number,
    /** It is known already that the first frames lack the data that came before them. */
    private startsLate: boolean,
  ) {
    this.kernel = kernels.acquire({ format: 'mp3', offset });
    const { memory, PCM, PCM_BYTES } = this.kernel.exports;
    this.kernel.exports.reset();
    this.frameAddress = this.kernel.exports.FRAME.value;
    this.pcm = new Float32Array(memory.buffer, PCM.value, PCM_BYTES.value / 4);
  }

  /** The frame's kept samples, borrowed until the next call. */
  decode(frame: Frame): Float32Array {
    const { channels } = frame.header;
    this.load(frame);
    const faults = this.kernel.exports.decodeFrame(frame.header.samples / SUBBANDS, frame.followsGap);
    this.startsLate &&= (faults & Fault.MissingReservoir) !== 0;
    this.fault =
      faults && frame.length && !this.startsLate ? describeFaults(faults, frame.position) : undefined;
    return this.pcm.subarray(frame.skip * channels, (frame.skip + frame.keep) * channels);
  }

  /** Takes note of a frame only for the bit reservoir. */
  skip(frame: Frame): void {
    this.load(frame);
    this.kernel.exports.skipFrame(frame.followsGap);
  }

  release(): void {
    this.kernel.release();
  }

  private load({ header, bytes, length }: Frame): void {
    if (bytes) this.kernel.bytes.set(bytes, this.frameAddress);
    const { layer, rateIndex, bitrate, mode, modeExtension, hasCrc } = header;
    this.kernel.exports.describeFrame(length, layer, rateIndex, bitrate, mode, modeExtension, hasCrc);
  }
}

function describeFaults(faults: number, position: number): string | undefined {
  const frame = `the frame at byte ${position}`;
  if (faults & Fault.BadData) return `${frame} is damaged; it became silence`;
  if (faults & Fault.MissingReservoir)
    return `${frame} needs data from a frame that is missing; it became silence`;
  return faults & Fault.WrongCrc ? `${frame} has a wrong CRC; it was decoded anyway` : undefined;
}
