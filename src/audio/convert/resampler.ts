import { DecodeError, type ErrorPlace } from '../../core/errors.js';
import type { Kernel } from '../../core/kernel.js';
import { type Layout, MAX_SAMPLE_RATE, MIN_SAMPLE_RATE } from '../layout.js';
import type { Moment, Run } from '../time.js';
import { type ConversionExports, conversionKernels } from './kernel.js';

/** How far an output looks to each side, in samples at the lower of the two rates, rounded up. */
export const RESAMPLER_REACH = 72;

function greatestCommonDivisor(a: number, b: number): number {
  return b === 0 ? a : greatestCommonDivisor(b, a % b);
}

/** Brings one run to the output rate. It may start anywhere: each output depends only on the inputs near it. */
export class Resampler {
  readonly run: Run;
  /** Of the next sample that it gives. */
  outputPosition: number;
  private readonly kernel: Kernel<ConversionExports>;
  private readonly input: Float32Array;
  private readonly output: Float32Array;
  private unprocessed: Float32Array = new Float32Array(0);
  private inputEnd: number;

  constructor(
    { run, offset }: Moment,
    private readonly layout: Layout,
    /** The output position of the run's start. */
    private readonly outputStart: number,
    place: ErrorPlace,
  ) {
    if ([run, layout].some(({ sampleRate }) => sampleRate < MIN_SAMPLE_RATE || sampleRate > MAX_SAMPLE_RATE))
      throw new DecodeError(
        'UNSUPPORTED',
        `cannot resample from ${run.sampleRate} to ${layout.sampleRate} Hz`,
        place,
      );
    this.run = run;
    this.inputEnd = offset;
    this.kernel = conversionKernels.acquire(place);
    const { exports } = this.kernel;
    const divisor = greatestCommonDivisor(layout.sampleRate, run.sampleRate);
    const [up, down] = [layout.sampleRate / divisor, run.sampleRate / divisor];
    const firstOutput = Math.ceil((offset * up) / down);
    this.outputPosition = outputStart + firstOutput;
    if (!exports.start(up, down, layout.channels, firstOutput * down - offset * up))
      throw new RangeError('no memory for resampling');
    this.input = new Float32Array(
      exports.memory.buffer,
      exports.input.value,
      exports.inputCapacity.value * layout.channels,
    );
    this.output = new Float32Array(exports.memory.buffer, exports.output.value);
  }

  get hasInput(): boolean {
    return this.unprocessed.length > 0;
  }

  /** The samples must stay as they are while `hasInput` is true. */
  feed(samples: Float32Array): void {
    this.unprocessed = samples;
    this.inputEnd += samples.length / this.layout.channels;
  }

  /** Takes some of the input. The result is borrowed until the next call. */
  process(): Float32Array {
    const part = this.unprocessed.subarray(0, this.input.length);
    this.unprocessed = this.unprocessed.subarray(part.length);
    this.input.set(part);
    return this.produce(part.length, Infinity);
  }

  /** After the run's last input: the outputs that were waiting for later input, then `null`. */
  drain(): Float32Array | null {
    const length = Math.round((this.inputEnd * this.layout.sampleRate) / this.run.sampleRate);
    const left = this.outputStart + length - this.outputPosition;
    if (left <= 0) return null;
    this.input.fill(0);
    return this.produce(this.input.length, left);
  }

  release(): void {
    this.kernel.release();
  }

  private produce(inputLength: number, limit: number): Float32Array {
    const { channels } = this.layout;
    const count = Math.min(this.kernel.exports.resample(inputLength / channels), limit);
    this.outputPosition += count;
    return this.output.subarray(0, count * channels);
  }
}
