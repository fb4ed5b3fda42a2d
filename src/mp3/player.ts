import type { Task } from '../core/task.js';
import type { Warn } from '../core/warnings.js';
import { FrameDecoder } from './frame-decoder.js';
import { Resampler, RESAMPLER_REACH } from './resampler.js';
import type { Frame, Timeline } from './timeline.js';

const LOWEST_FRAME_RATE = 8000;
const GRANULE_SAMPLES = 576;
/** One granule fills the overlap, and the next one the polyphase filter. Layers I and II need less. */
const WARM_UP_SAMPLES = 2 * GRANULE_SAMPLES;

export interface OutputFormat {
  readonly sampleRate: number;
  readonly channels: number;
}

/**
 * How long before an output sample decoding must start for that to be exact, at the output rate. The frames
 * in between may have any rate, so this allows for the lowest.
 */
export function warmUpLength(outputRate: number): number {
  const seconds =
    WARM_UP_SAMPLES / LOWEST_FRAME_RATE + RESAMPLER_REACH / Math.min(LOWEST_FRAME_RATE, outputRate);
  return Math.ceil(seconds * outputRate) + 1;
}

/** Turns a timeline into samples, from a given one on. Frames before that are decoded only as far as it needs. */
export class Player {
  private decoder: FrameDecoder | undefined;
  private resampler: Resampler | undefined;

  constructor(
    readonly timeline: Timeline,
    /** A frame that was taken from the timeline but not played. */
    private held: Frame | undefined,
    private readonly format: OutputFormat,
    /** Of the next sample to give. */
    public position: number,
    private readonly warn: Warn,
  ) {}

  /** The next samples, never empty and borrowed until the next call, or `null` at the end. */
  *read(): Task<Float32Array | null> {
    const { timeline } = this;
    for (;;) {
      this.held ??= timeline.nextAtHand() ?? (yield* timeline.next()) ?? undefined;
      let samples: Float32Array | undefined;
      if (this.resampler && this.resampler.run !== this.held?.run) {
        samples = this.drainResampler(this.resampler);
      } else if (this.held) {
        samples = this.play(this.held);
        this.held = undefined;
      } else {
        return null;
      }
      if (samples?.length) return samples;
      yield;
    }
  }

  release(): void {
    this.decoder?.release();
    this.resampler?.release();
    this.decoder = this.resampler = undefined;
  }

  private play(frame: Frame): Float32Array | undefined {
    const { sampleRate, channels } = this.format;
    const { run, offsetInRun, keep } = frame;
    const decoder = (this.decoder ??= new FrameDecoder(channels, frame.position));
    const end = this.timeline.outputPosition(run, offsetInRun + keep);
    if (end < this.position && end + warmUpLength(sampleRate) < this.position) {
      decoder.skip(frame);
      return undefined;
    }
    const samples = decoder.decode(frame);
    if (decoder.fault && (end > this.position || this.position === 0))
      this.warn('DAMAGED_AUDIO', decoder.fault);
    if (run.sampleRate === sampleRate) return this.fromPosition(samples, end);
    const resampler = (this.resampler ??= new Resampler(frame, sampleRate, channels));
    return this.fromPosition(resampler.process(samples), resampler.outputPosition);
  }

  private drainResampler(resampler: Resampler): Float32Array | undefined {
    const samples = resampler.drain();
    if (samples) return this.fromPosition(samples, resampler.outputPosition);
    resampler.release();
    return (this.resampler = undefined);
  }

  /** The part of `samples`, which end at `end`, that is still to come. */
  private fromPosition(samples: Float32Array, end: number): Float32Array | undefined {
    const wanted = (end - this.position) * this.format.channels;
    if (wanted <= 0) return undefined;
    this.position = end;
    return wanted < samples.length ? samples.subarray(-wanted) : samples;
  }
}
