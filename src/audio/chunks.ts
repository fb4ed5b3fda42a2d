import type { Samples } from '../core/bytes.js';
import { TaskQueue } from '../core/task-queue.js';
import type { AudioReader } from './reader.js';

/** Every chunk of one stream has the same rate and channels. */
export interface PcmChunk {
  /** Interleaved and unclipped. */
  samples: Float32Array;
  sampleRate: number;
  channels: number;
}

/** One that belongs to the caller. */
export interface DecodedChunk extends PcmChunk {
  samples: Samples;
}

export function iterateChunks(
  reader: AudioReader,
  signal: AbortSignal | undefined,
): AsyncIterable<DecodedChunk> {
  return new TaskQueue(() => reader.close(), signal).iterate(function* () {
    if (!reader.layout) yield* reader.open();
    yield;
    const samples = yield* reader.read();
    const { sampleRate, channels } = reader.layout;
    return samples && { samples: new Float32Array(samples), sampleRate, channels };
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
