import FFT from 'fft.js';
import { Columns } from './columns.js';
import { type Analyser, evenTicks, type Plot } from './plot.js';

const WINDOW = 1024;
const HOP = WINDOW / 2;
const BINS = WINDOW / 2;
/** The darkest colour, in decibels below a full-scale sine. */
const RANGE_DB = 100;
/** What a full-scale sine gives in its bin under a Hann window. */
const FULL_SCALE_POWER = (WINDOW / 4) ** 2;
const FREQUENCY_STEPS = [500, 1000, 2000, 4000, 5000, 10000, 20000, 50000, 100000];

/** The power at each frequency over time, for mono samples. */
export class Spectrogram implements Analyser {
  private readonly fft = new FFT(WINDOW);
  private readonly hann = Float64Array.from(
    { length: WINDOW },
    (_, i) => Math.sin((Math.PI * i) / WINDOW) ** 2,
  );
  private readonly recent = new Float32Array(WINDOW);
  private readonly windowed = new Float64Array(WINDOW);
  private readonly spectrum = new Float64Array(2 * WINDOW);
  private readonly power = new Float32Array(BINS);
  private readonly columns: Columns;
  /** Starting part-way centres each window on the stretch of time that it stands for. */
  private filled = (WINDOW - HOP) / 2;

  constructor(
    private readonly width: number,
    private readonly height: number,
    private readonly sampleRate: number,
  ) {
    this.columns = new Columns(width, BINS, (a, b) => a + b);
  }

  add(samples: Float32Array): void {
    for (let at = 0; at < samples.length;) {
      const part = samples.subarray(at, at + WINDOW - this.filled);
      this.recent.set(part, this.filled);
      at += part.length;
      this.filled += part.length;
      if (this.filled === WINDOW) this.transform();
    }
  }

  finish(): Plot {
    this.add(new Float32Array(WINDOW - this.filled));
    const { width, height, sampleRate } = this;
    const columns = this.columns.finish();
    return {
      kind: 'spectrogram',
      width,
      height,
      level(x, y) {
        const { values, steps } = columns[x];
        const first = Math.floor((y * BINS) / height);
        const strongest = Math.max(
          ...values.subarray(first, Math.max(Math.floor(((y + 1) * BINS) / height), first + 1)),
        );
        const decibels = 10 * Math.log10(strongest / steps / FULL_SCALE_POWER);
        return Math.min(Math.max(1 + decibels / RANGE_DB, 0), 1);
      },
      scale: [0, 0.2, 0.4, 0.6, 0.8, 1].map((at) => ({ at, label: `${Math.round((at - 1) * RANGE_DB)} dB` })),
      verticalTicks: (most) =>
        evenTicks(sampleRate / 2, most, FREQUENCY_STEPS, (hertz) => `${hertz / 1000} kHz`),
    };
  }

  private transform(): void {
    const { recent, windowed, spectrum, power } = this;
    for (let i = 0; i < WINDOW; i++) windowed[i] = recent[i] * this.hann[i];
    this.fft.realTransform(spectrum, windowed);
    for (let bin = 0; bin < BINS; bin++) power[bin] = spectrum[2 * bin] ** 2 + spectrum[2 * bin + 1] ** 2;
    this.columns.add(power);
    recent.copyWithin(0, HOP);
    this.filled -= HOP;
  }
}
