import type { ErrorPlace } from '../../../core/errors.js';
import { type Kernel, type KernelExports, KernelSource, type KernelValue } from '../../../core/kernel.js';
import * as Fault from '../../../generated/mpeg-status.js';
import { binary } from '../../../generated/mpeg.js';
import type { FrameHeader } from './header.js';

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

export interface CodedFrame {
  readonly header: FrameHeader;
  /** Missing for a frame that is lost, and stands for silence. */
  readonly bytes?: Uint8Array | undefined;
  /** Bytes that are no frame came before it. */
  readonly followsGap: boolean;
}

/** Decodes the frames of one stream, in order. */
export class FrameDecoder {
  /** What was wrong with the last frame, in the bits of the kernel's status. */
  faults = 0;
  private readonly kernel: Kernel<MpegExports>;
  private readonly frameAddress: number;
  private readonly pcm: Float32Array;

  constructor(
    place: ErrorPlace,
    /** It is known already that the first frames lack the data that came before them. */
    private startsLate: boolean,
  ) {
    this.kernel = kernels.acquire(place);
    const { memory, PCM, PCM_BYTES } = this.kernel.exports;
    this.kernel.exports.reset();
    this.frameAddress = this.kernel.exports.FRAME.value;
    this.pcm = new Float32Array(memory.buffer, PCM.value, PCM_BYTES.value / 4);
  }

  /** `count` of the frame's samples per channel, after the first `skip`. They are borrowed until the next call. */
  decode(frame: CodedFrame, skip: number, count: number): Float32Array {
    const { channels, samples } = frame.header;
    this.load(frame);
    const faults = this.kernel.exports.decodeFrame(samples / SUBBANDS, frame.followsGap);
    this.startsLate &&= (faults & Fault.MissingReservoir) !== 0;
    this.faults = frame.bytes && !this.startsLate ? faults : 0;
    return this.pcm.subarray(skip * channels, (skip + count) * channels);
  }

  /** Takes note of a frame only for the bit reservoir. */
  skip(frame: CodedFrame): void {
    this.load(frame);
    this.kernel.exports.skipFrame(frame.followsGap);
  }

  release(): void {
    this.kernel.release();
  }

  private load({ header, bytes }: CodedFrame): void {
    if (bytes) this.kernel.bytes.set(bytes, this.frameAddress);
    const { layer, rateIndex, bitrate, mode, modeExtension, hasCrc } = header;
    this.kernel.exports.describeFrame(
      bytes?.length ?? 0,
      layer,
      rateIndex,
      bitrate,
      mode,
      modeExtension,
      hasCrc,
    );
  }
}

/** In words that follow "the frame". */
export function describeFaults(faults: number): string {
  if (faults & Fault.BadData) return 'is damaged; it became silence';
  if (faults & Fault.MissingReservoir) return 'needs data from a frame that is missing; it became silence';
  return 'has a wrong CRC; it was decoded anyway';
}
