import type { Task } from '../../core/task.js';
import { type Layout, MIN_SAMPLE_RATE } from '../layout.js';
import type { PcmBlock, PcmSource } from '../source.js';
import type { OutputTime } from '../time.js';
import type { Mixer } from './mixer.js';
import { Resampler, RESAMPLER_REACH } from './resampler.js';

/** How long before an output sample its input starts. The input may have any rate, so this allows for the lowest. */
export const LOOK_BACK_SECONDS = (RESAMPLER_REACH + 2) / MIN_SAMPLE_RATE;

/** Brings a source's blocks to one layout, from a given sample of the output on. */
export class Converter {
  private resampler: Resampler | undefined;
  /** A block that waits for the run before it to be drained, or `null` at the end. */
  private held: PcmBlock | null | undefined;

  constructor(
    private readonly source: PcmSource,
    private readonly layout: Layout,
    private readonly mixer: Mixer,
    private readonly time: OutputTime,
    /** Of the next sample to give. */
    public position: number,
  ) {}

  /** The next samples, never empty and borrowed until the next call, or `null` at the end. */
  *read(): Task<Float32Array | null> {
    for (;;) {
      const { resampler } = this;
      let samples: Float32Array | undefined;
      if (resampler?.hasInput) {
        samples = this.fromPosition(resampler.process(), resampler.outputPosition);
      } else {
        const block = this.held === undefined ? (this.held = yield* this.source.read()) : this.held;
        if (resampler && resampler.run !== block?.run) samples = this.drain(resampler);
        else if (block) samples = this.convert(block);
        else return null;
      }
      if (samples?.length) return samples;
      yield;
    }
  }

  release(): void {
    this.resampler?.release();
    this.resampler = undefined;
  }

  private convert(block: PcmBlock): Float32Array | undefined {
    const { sampleRate, channels } = this.layout;
    const samples = this.mixer.mix(block);
    this.held = undefined;
    if (samples.length === 0) return undefined;
    if (block.run.sampleRate === sampleRate)
      return this.fromPosition(samples, this.time.positionOf(block) + samples.length / channels);
    const place = { format: this.source.format, offset: 0 };
    const resampler = (this.resampler ??= new Resampler(
      block,
      this.layout,
      this.time.startOf(block.run),
      place,
    ));
    resampler.feed(samples);
    return this.fromPosition(resampler.process(), resampler.outputPosition);
  }

  private drain(resampler: Resampler): Float32Array | undefined {
    const samples = resampler.drain();
    return samples ? this.fromPosition(samples, resampler.outputPosition) : void this.release();
  }

  /** The part of `samples`, which end at `end`, that is still to come. */
  private fromPosition(samples: Float32Array, end: number): Float32Array | undefined {
    const wanted = (end - this.position) * this.layout.channels;
    if (wanted <= 0) return undefined;
    this.position = end;
    return wanted < samples.length ? samples.subarray(-wanted) : samples;
  }
}
