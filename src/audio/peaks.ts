import { DecodeError, requireInteger } from '../core/errors.js';
import { limitError } from '../core/limits.js';
import type { ByteSource } from '../core/sources/types.js';
import type { Task } from '../core/task.js';
import { readerOfAnyFormat } from './decode.js';
import { holdAudio } from './icy.js';
import type { AudioOptions } from './options.js';
import type { AudioReader } from './reader.js';

export interface PeaksOptions extends AudioOptions {
  /** Default: 256. */
  samplesPerPixel?: number;
  /** Chooses `samplesPerPixel`, so that there are at most this many pixels. */
  width?: number;
  /** Default: 8, which is all that peaks.js takes. */
  bits?: 8 | 16;
}

/** Version 2 of the JSON that BBC's audiowaveform writes. */
export interface Peaks {
  version: 2;
  channels: number;
  sample_rate: number;
  samples_per_pixel: number;
  bits: 8 | 16;
  /** In pixels. */
  length: number;
  /** For each pixel and then each channel, the least and the greatest sample. */
  data: number[];
}

const DEFAULT_SAMPLES_PER_PIXEL = 256;
/** Where the length is not known up front, this many narrow columns are kept, to be joined once it is. */
const FINE_COLUMNS = 2 ** 20;
/** Eight in the result, and up to eight in the array that grows while it is measured. */
const BYTES_PER_VALUE = 16;
/** V8 holds a longer array as a slow table, and one four times as long ends the process. */
const MAX_VALUES = 2 ** 25;

/** The least and the greatest sample of each channel, over every so many samples. */
class Extremes {
  /** The first `count` are in use. */
  values = new Float32Array(0);
  count = 0;
  private filled = 0;

  constructor(
    private readonly channels: number,
    public step: number,
  ) {}

  get length(): number {
    return this.count / (2 * this.channels);
  }

  add(samples: Float32Array): void {
    const { channels } = this;
    for (let at = 0; at < samples.length;) {
      if (this.filled === 0) this.addColumn();
      const { values } = this;
      const end = Math.min(at + (this.step - this.filled) * channels, samples.length);
      for (let channel = 0, slot = this.count - 2 * channels; channel < channels; channel++, slot += 2) {
        let [least, greatest] = [values[slot], values[slot + 1]];
        for (let i = at + channel; i < end; i += channels) {
          if (samples[i] < least) least = samples[i];
          if (samples[i] > greatest) greatest = samples[i];
        }
        values[slot] = least;
        values[slot + 1] = greatest;
      }
      this.filled = (this.filled + (end - at) / channels) % this.step;
      at = end;
    }
  }

  /** Makes one column of every `count`. */
  join(count: number): void {
    const size = 2 * this.channels;
    const { values } = this;
    for (let i = 0; i < this.count; i++) {
      const column = Math.floor(i / size);
      const at = Math.floor(column / count) * size + (i % size);
      values[at] = column % count === 0 ? values[i] : (i % 2 ? Math.max : Math.min)(values[at], values[i]);
    }
    this.filled = ((this.length - (this.filled > 0 ? 1 : 0)) % count) * this.step + this.filled;
    this.count = Math.ceil(this.length / count) * size;
    this.step *= count;
  }

  private addColumn(): void {
    const end = this.count + 2 * this.channels;
    if (end > this.values.length) {
      const larger = new Float32Array(2 * end);
      larger.set(this.values);
      this.values = larger;
    }
    while (this.count < end) this.values[this.count] = this.count++ % 2 ? -Infinity : Infinity;
  }
}

export function* measurePeaks(
  reader: AudioReader,
  { samplesPerPixel, width, bits = 8 }: PeaksOptions,
): Task<Peaks> {
  yield* reader.open();
  const { sampleRate, channels } = reader.layout;
  const { limits } = reader.settings;
  const length = width === undefined ? NaN : yield* reader.measureLength();
  const isRefined = width !== undefined && Number.isNaN(length);
  const step =
    width === undefined ? (samplesPerPixel ?? DEFAULT_SAMPLES_PER_PIXEL) : Math.ceil(length / width) || 1;
  const extremes = new Extremes(channels, step);
  for (let samples; (samples = yield* reader.read()); yield) {
    extremes.add(samples);
    if (isRefined && extremes.length > Math.max(FINE_COLUMNS / channels, 16 * width)) extremes.join(2);
    const place = { format: reader.source.format, offset: reader.bytesRead };
    if (extremes.count * BYTES_PER_VALUE > limits.maxBufferBytes)
      throw limitError(limits, 'maxBufferBytes', 'the result', place);
    if (extremes.count > MAX_VALUES)
      throw new DecodeError('LIMIT', `the peaks have over ${MAX_VALUES} values; ask for fewer pixels`, place);
  }
  if (isRefined) extremes.join(Math.ceil(extremes.length / width) || 1);
  const fullScale = 2 ** (bits - 1);
  const data = new Array<number>(extremes.count);
  for (let i = 0; i < data.length; i++)
    data[i] = Math.min(Math.max(Math.round(extremes.values[i] * fullScale), -fullScale), fullScale - 1) | 0;
  return {
    version: 2,
    channels,
    sample_rate: sampleRate,
    samples_per_pixel: extremes.step,
    bits,
    length: extremes.length,
    data,
  };
}

/** What wavesurfer.js and peaks.js draw a waveform from. The channels are mixed to one unless `channels` is given. */
export async function readPeaks(source: ByteSource, options: PeaksOptions = {}): Promise<Peaks> {
  const [reader, queue] = holdAudio(source, options, (stream) => {
    const { samplesPerPixel, width, bits = 8, channels = 1 } = options;
    if (samplesPerPixel !== undefined) requireInteger('samplesPerPixel', samplesPerPixel, 1);
    if (width !== undefined) requireInteger('width', width, 1);
    if (width !== undefined && samplesPerPixel !== undefined)
      throw new TypeError('give samplesPerPixel or width, not both');
    if (bits !== 8 && bits !== 16) throw new RangeError(`bits must be 8 or 16, not ${String(bits)}`);
    return readerOfAnyFormat(stream, { ...options, channels });
  });
  return queue.runLast(measurePeaks(reader, options));
}
