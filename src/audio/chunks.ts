import type { Samples } from '../core/bytes.js';
import type { TaskQueue } from '../core/task-queue.js';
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

export function iterateChunks([reader, queue]: [AudioReader, TaskQueue]): AsyncIterable<DecodedChunk> {
  return queue.iterate(function* () {
    if (!reader.layout) yield* reader.open();
    yield;
    const samples = yield* reader.read();
    return samples && chunkOf(new Float32Array(samples), reader.layout);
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
