import { Columns } from './columns.js';
import type { Analyser, Plot } from './plot.js';

const STEP_SAMPLES = 32;
const PEAK_LEVEL = 0.5;
const RMS_LEVEL = 1;

/** The peaks of all channels, with the RMS level inside them. */
export class Waveform implements Analyser {
  /** The highest sample, and the lowest one negated. */
  private readonly peaks: Columns;
  private readonly power: Columns;
  private high = -Infinity;
  private low = Infinity;
  private squares = 0;
  private count = 0;

  constructor(
    private readonly width: number,
    private readonly height: number,
  ) {
    this.peaks = new Columns(width, 2, Math.max);
    this.power = new Columns(width, 1, (a, b) => a + b);
  }

  add(samples: Float32Array): void {
    for (let i = 0; i < samples.length; i++) {
      const sample = samples[i];
      if (sample > this.high) this.high = sample;
      if (sample < this.low) this.low = sample;
      this.squares += sample * sample;
      if (++this.count === STEP_SAMPLES) this.endStep();
    }
  }

  finish(): Plot {
    if (this.count > 0) this.endStep();
    const { width, height } = this;
    const peaks = this.peaks.finish();
    const rms = this.power.finish().map(({ values, steps }) => Math.sqrt(values[0] / (steps || 1)));
    return {
      kind: 'waveform',
      width,
      height,
      level(x, y) {
        const [high, negatedLow] = peaks[x].values;
        const bottom = (2 * y) / height - 1;
        const top = (2 * (y + 1)) / height - 1;
        if (bottom > high || top <= -negatedLow) return 0;
        return bottom <= rms[x] && top > -rms[x] ? RMS_LEVEL : PEAK_LEVEL;
      },
      verticalTicks: (most) =>
        (most < 5 ? [-1, 0, 1] : [-1, -0.5, 0, 0.5, 1]).map((value) => ({
          at: (value + 1) / 2,
          label: value.toFixed(1),
        })),
    };
  }

  private endStep(): void {
    this.peaks.add([this.high, -this.low]);
    this.power.add([this.squares / this.count]);
    this.high = -Infinity;
    this.low = Infinity;
    this.squares = this.count = 0;
  }
}
