import { type Kernel, type KernelExports, KernelSource, type KernelValue } from '../core/kernel.js';
import { binary } from '../generated/resample.js';
import type { Frame, Run } from './timeline.js';

interface ResampleExports extends KernelExports {
  INPUT: KernelValue;
  INPUT_CAPACITY: KernelValue;
  OUTPUT: KernelValue;
  start(up: number, down: number, channels: number, offset: number): void;
  resample(count: number): number;
}

export const MIN_SAMPLE_RATE = 1000;
export const MAX_SAMPLE_RATE = 384_000;
/** How far an output looks to each side, in samples at the lower of the two rates, rounded up. */
export const RESAMPLER_REACH = 72;

const kernels = /* @__PURE__ */ new KernelSource<ResampleExports>('resample', binary);

function greatestCommonDivisor(a: number, b: number): number {
  return b === 0 ? a : greatestCommonDivisor(b, a % b);
}

/** Brings one run to the output rate. It may start at any frame: each output depends only on the inputs near it. */
export class Resampler {
  readonly run: Run;
  /** Of the next sample that it gives. */
  outputPosition: number;
  private readonly kernel: Kernel<ResampleExports>;
  private readonly input: Float32Array;
  private readonly output: Float32Array;
  private inputEnd: number;

  constructor(
    first: Frame,
    private readonly outputRate: number,
    private readonly channels: number,
  ) {
    this.run = first.run;
    this.inputEnd = first.offsetInRun;
    this.kernel = kernels.acquire({ format: 'mp3', offset: first.position });
    const { exports } = this.kernel;
    this.input = new Float32Array(
      exports.memory.buffer,
      exports.INPUT.value,
      exports.INPUT_CAPACITY.value * channels,
    );
    this.output = new Float32Array(exports.memory.buffer, exports.OUTPUT.value);

    const divisor = greatestCommonDivisor(outputRate, this.run.sampleRate);
    const up = outputRate / divisor;
    const down = this.run.sampleRate / divisor;
    const firstOutput = Math.ceil((first.offsetInRun * up) / down);
    this.outputPosition = this.run.outputStart + firstOutput;
    exports.start(up, down, channels, firstOutput * down - first.offsetInRun * up);
  }

  /** Takes at most one frame's samples. The result is borrowed until the next call. */
  process(samples: Float32Array): Float32Array {
    this.input.set(samples);
    this.inputEnd += samples.length / this.channels;
    return this.produce(samples.length / this.channels, Infinity);
  }

  /** After the run's last frame: the outputs that were waiting for later input, then `null`. */
  drain(): Float32Array | null {
    const { outputStart, sampleRate } = this.run;
    const left =
      outputStart + Math.round((this.inputEnd * this.outputRate) / sampleRate) - this.outputPosition;
    if (left <= 0) return null;
    this.input.fill(0);
    return this.produce(this.input.length / this.channels, left);
  }

  release(): void {
    this.kernel.release();
  }

  private produce(inputCount: number, limit: number): Float32Array {
    const count = Math.min(this.kernel.exports.resample(inputCount), limit);
    this.outputPosition += count;
    return this.output.subarray(0, count * this.channels);
  }
}
