import type { Warn } from '../../core/warnings.js';
import type { Sound } from '../layout.js';

/** One sample in this many is measured. A prime is in step with no usual tone. */
const STEP = 61;
const STRETCH_SECONDS = 3;
/** As powers: 24 dB below the loudest channel, and 70 dB below full scale. */
const LOST_RATIO = 1 / 250;
const SILENCE = 1e-7;

/** Sums of squares. */
interface Energy {
  count: number;
  /** For each channel. */
  inputs: number[];
  output: number;
}

const square = (value: number): number => value * value;
const noEnergy = (): Energy => ({ count: 0, inputs: [], output: 0 });

/** Compares what goes into a mix with what comes out, for each stretch of some seconds and for the whole. */
export class MixMeter {
  private stretch = noEnergy();
  private readonly whole = noEnergy();
  /** How many samples of the next block come before the first that is measured. */
  private phase = 0;

  constructor(private readonly warn: Warn) {}

  measure({ samples, layout: { channels, sampleRate } }: Sound, mixed: Float32Array): void {
    const length = samples.length / channels;
    const outputs = mixed.length / length;
    let at = this.phase;
    for (; at < length; at += STEP) {
      const { stretch } = this;
      for (let i = 0; i < channels; i++)
        stretch.inputs[i] = (stretch.inputs[i] ?? 0) + square(samples[at * channels + i]);
      for (let i = 0; i < outputs; i++) stretch.output += square(mixed[at * outputs + i]);
      if (++stretch.count * STEP < STRETCH_SECONDS * sampleRate) continue;
      this.judge(stretch);
      this.endStretch();
    }
    this.phase = at - length;
  }

  /** After the last samples. What is left of a stretch is too short to be judged alone. */
  finish(): void {
    this.endStretch();
    this.judge(this.whole);
  }

  private endStretch(): void {
    const { whole, stretch } = this;
    whole.count += stretch.count;
    whole.output += stretch.output;
    stretch.inputs.forEach((energy, i) => (whole.inputs[i] = (whole.inputs[i] ?? 0) + energy));
    this.stretch = noEnergy();
  }

  private judge({ count, inputs, output }: Energy): void {
    const loudest = Math.max(...inputs);
    if (!(loudest > count * SILENCE && output < loudest * LOST_RATIO)) return;
    const problem = 'the mix has lost sound that is out of phase, or on a channel that it leaves out';
    this.warn('SILENT_MIX', `${problem}; set pickChannels to choose channels`, {
      option: 'pickChannels',
      problem,
    });
  }
}
