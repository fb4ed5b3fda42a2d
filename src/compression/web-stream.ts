import { copyOf, plainBytes } from '../core/bytes.js';
import { decompress, type DecompressOptions } from './decompress.js';

/** Decompresses in `pipeThrough`, recognising the format by content. */
export function createDecompressionStream(
  options: DecompressOptions = {},
): TransformStream<Uint8Array, Uint8Array> {
  // A writer may reuse its chunk once the write has resolved.
  const stream = new TransformStream<Uint8Array, Uint8Array>({
    transform: (chunk, controller) => controller.enqueue(copyOf(plainBytes('each chunk', chunk))),
  });
  const chunks = decompress(stream.readable, options)[Symbol.asyncIterator]();
  // A transformer cannot wait for its reader within one chunk, and one small chunk may hold gigabytes.
  // So the output comes from a stream that decodes only as it is read.
  const readable = new ReadableStream<Uint8Array>({
    async pull(controller) {
      const step = await chunks.next();
      if (step.done) controller.close();
      else controller.enqueue(step.value);
    },
    async cancel() {
      await chunks.return?.();
    },
  });
  return Object.defineProperty(stream, 'readable', { value: readable });
}
