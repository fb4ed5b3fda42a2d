import type { Samples } from '../core/bytes.js';
import { type ByteSource, openSource } from '../core/sources.js';
import { TaskQueue } from '../core/task-queue.js';
import { Mp3File } from './mp3-file.js';
import type { Mp3Options } from './options.js';

/** Every chunk of one stream has the same rate and channels. */
export interface PcmChunk {
  /** Interleaved and unclipped. It belongs to the caller. */
  samples: Samples;
  sampleRate: number;
  channels: number;
}

/** Decodes MPEG audio from any source, about a frame at a time. */
export function decodeMp3(source: ByteSource, options: Mp3Options = {}): AsyncIterable<PcmChunk> {
  const file = new Mp3File(openSource(source), options);
  return new TaskQueue(() => file.close(), options.signal).iterate(function* () {
    if (file.sampleRate === 0) yield* file.open();
    yield;
    const samples = yield* file.read();
    return samples && { samples: samples.slice(), sampleRate: file.sampleRate, channels: file.channels };
  });
}
