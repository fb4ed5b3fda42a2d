import type { ByteSource } from '../../../core/sources/types.js';
import type { TaskQueue } from '../../../core/task-queue.js';
import { iterateChunks, type DecodedChunk } from '../../chunks.js';
import { holdAudio } from '../../icy.js';
import { type Mp3Options, requireChunkSamples, requireMp3Channels } from '../../options.js';
import { AudioReader } from '../../reader.js';
import { openMpeg } from './mp3-source.js';

export function holdMp3(
  source: ByteSource,
  options: Mp3Options,
  checkMore?: (options: Mp3Options) => void,
): [AudioReader, TaskQueue] {
  return holdAudio(source, options, (stream) => {
    requireMp3Channels(options);
    checkMore?.(options);
    return new AudioReader(stream, options, openMpeg);
  });
}

/** Decodes MPEG audio from any source, about a frame at a time. */
export function decodeMp3(source: ByteSource, options: Mp3Options = {}): AsyncIterable<DecodedChunk> {
  return iterateChunks(holdMp3(source, options, requireChunkSamples), options.chunkSamples, options.signal);
}
