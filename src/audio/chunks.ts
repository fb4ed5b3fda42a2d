import type { Samples } from '../core/bytes.js';
import { limitError } from '../core/limits.js';
import type { TaskQueue } from '../core/task-queue.js';
import type { Task } from '../core/task.js';
import { type Layout, speakersOf } from './layout.js';
import type { AudioReader } from './reader.js';

/** Every chunk of one stream has the same rate and channels. */
export interface PcmChunk {
  /** Interleaved and unclipped. */
  samples: Float32Array;
  sampleRate: number;
  channels: number;
  /** WAV's channel mask, where it is not the usual one for that many channels. */
  speakers?: number;
}

/** One that belongs to the caller. */
export interface DecodedChunk extends PcmChunk {
  samples: Samples;
}

export function chunkOf(samples: Samples, { sampleRate, channels, speakers }: Layout): DecodedChunk {
  const isUsual = speakersOf({ channels, speakers }) === speakersOf({ channels });
  return { samples, sampleRate, channels, ...(!isUsual && { speakers }) };
}

/** Regroups a reader's samples into arrays of one length. */
class FixedChunks {
  /** Borrowed from the reader. */
  private rest: Float32Array | null = new Float32Array(0);
  private failure: { error: unknown } | undefined;

  constructor(
    private readonly reader: AudioReader,
    private readonly chunkSamples: number,
    private readonly signal: AbortSignal | undefined,
  ) {}

  /** What came before an error is given as a last, short chunk, and the error follows it. */
  *read(): Task<Samples | null> {
    const { reader } = this;
    const { limits } = reader.settings;
    const wanted = this.chunkSamples * reader.layout.channels;
    const most = Math.min(wanted, Math.floor(limits.maxBufferBytes / Float32Array.BYTES_PER_ELEMENT));
    let chunk = new Float32Array(0);
    let length = 0;
    while (length < wanted && (yield* this.refill())) {
      const part = this.rest!.subarray(0, wanted - length);
      const end = length + part.length;
      if (end > most) throw limitError(limits, 'maxBufferBytes', 'a chunk', reader.place);
      // It grows as samples come, so that the option alone allocates nothing.
      if (end > chunk.length) {
        const grown = new Float32Array(Math.min(2 * end, most));
        grown.set(chunk);
        chunk = grown;
      }
      chunk.set(part, length);
      [length, this.rest] = [end, this.rest!.subarray(part.length)];
    }
    if (length > 0) return length < chunk.length ? chunk.slice(0, length) : chunk;
    if (this.failure) throw this.failure.error;
    return null;
  }

  /** False once there are no more samples. */
  private *refill(): Task<boolean> {
    if (this.rest?.length === 0) {
      yield;
      try {
        this.rest = yield* this.reader.read();
      } catch (error) {
        this.signal?.throwIfAborted();
        [this.rest, this.failure] = [null, { error }];
      }
    }
    return this.rest !== null;
  }
}

export function iterateChunks(
  [reader, queue]: [AudioReader, TaskQueue],
  chunkSamples?: number,
  signal?: AbortSignal,
): AsyncIterable<DecodedChunk> {
  const fixed = chunkSamples && new FixedChunks(reader, chunkSamples, signal);
  return queue.iterate(function* () {
    if (!reader.layout) yield* reader.open();
    yield;
    const samples = yield* (fixed || reader).read();
    return samples && chunkOf(fixed ? (samples as Samples) : new Float32Array(samples), reader.layout);
  });
}

/** An array for each channel, as Web Audio takes them. */
export function splitChannels({ samples, channels }: PcmChunk): Samples[] {
  return Array.from({ length: channels }, (_, channel) => {
    const plane = new Float32Array(samples.length / channels);
    for (let i = 0; i < plane.length; i++) plane[i] = samples[i * channels + channel];
    return plane;
  });
}
