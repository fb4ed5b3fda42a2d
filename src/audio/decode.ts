import { limitError } from '../core/limits.js';
import type { ByteSource } from '../core/sources/types.js';
import type { Task } from '../core/task.js';
import { chunkOf, iterateChunks, type DecodedChunk } from './chunks.js';
import { mixSurround } from './convert/surround.js';
import { DECODERS } from './codecs/decoders.js';
import { openerFor } from './containers/detection.js';
import { holdAudio } from './icy.js';
import { type AudioOptions, requireChunkSamples } from './options.js';
import { AudioReader, type AudioStream } from './reader.js';
import { SampleStore } from './sample-store.js';
import type { SharedIndexes } from './source.js';

export function readerOfAnyFormat(
  stream: AudioStream,
  options: AudioOptions,
  shared?: SharedIndexes,
): AudioReader {
  return new AudioReader(stream, options, openerFor(options), mixSurround, DECODERS, shared);
}

/** Decodes audio in any format from any source, a block at a time. */
export function decodeAudio(source: ByteSource, options: AudioOptions = {}): AsyncIterable<DecodedChunk> {
  const held = holdAudio(source, options, (stream) => {
    requireChunkSamples(options);
    return readerOfAnyFormat(stream, options);
  });
  return iterateChunks(held, options.chunkSamples, options.signal);
}

export function* readWhole(reader: AudioReader): Task<DecodedChunk & { warnings: string[] }> {
  const { limits } = reader.settings;
  const store = new SampleStore();
  yield* reader.open();
  for (let samples; (samples = yield* reader.read()); yield) {
    if ((store.length + samples.length) * samples.BYTES_PER_ELEMENT > limits.maxBufferBytes)
      throw limitError(limits, 'maxBufferBytes', 'the result', reader.place);
    store.add(samples);
  }
  return { ...chunkOf(store.join(), reader.layout), warnings: [...reader.warnings.keys()] };
}

/** The whole of the audio as one chunk, of at most `limits.maxBufferBytes`. */
export async function readAudio(
  source: ByteSource,
  options: AudioOptions = {},
): Promise<DecodedChunk & { warnings: string[] }> {
  const [reader, queue] = holdAudio(source, options, (stream) => readerOfAnyFormat(stream, options));
  return queue.runLast(readWhole(reader));
}
