import { type Bytes, copyOf, plainBytes } from '../core/bytes.js';
import { MIB } from '../core/limits.js';
import { decompress, type DecompressOptions } from './decompress.js';

/**
 * Closing waits for the verdict on the input, and so for the reader. But a program may read only after it has
 * closed. If nothing is read for this long, this much is decoded ahead, and any later fault reaches only the reader.
 */
const CLOSING = { patienceMs: 1000, aheadBytes: 16 * MIB };

/**
 * Decompresses in `pipeThrough`, recognising the format by content. As with any transform stream, a fault fails
 * both sides with the same error.
 */
export function createDecompressionStream(
  options: DecompressOptions = {},
): TransformStream<Uint8Array, Bytes> {
  // A transformer cannot wait for its reader within one chunk, and one small chunk may hold gigabytes. So this
  // stream only carries the input to the decoder, which works as the output is read.
  const carrier = new TransformStream<Uint8Array, Uint8Array>();
  const input = carrier.writable.getWriter();
  const chunks = decompress(carrier.readable, options)[Symbol.asyncIterator]();
  let writing: WritableStreamDefaultController;
  let reading: ReadableStreamDefaultController<Bytes>;
  let ending: { error: unknown } | 'done' | undefined;
  let decoding: Promise<void> | undefined;
  let unreadBytes = 0;
  let onChange = (): void => {};

  function end(outcome: NonNullable<typeof ending>): void {
    if (ending) return;
    ending = outcome;
    options.signal?.removeEventListener('abort', onAbort);
    if (outcome === 'done') {
      reading.close();
    } else {
      reading.error(outcome.error);
      writing.error(outcome.error);
      void chunks.return?.();
    }
    onChange();
  }

  function decodeOne(): Promise<void> {
    return (decoding ??= chunks.next().then(
      (step) => {
        decoding = undefined;
        if (step.done) return end('done');
        if (ending) return;
        unreadBytes += step.value.length;
        reading.enqueue(step.value);
      },
      (error: unknown) => end({ error }),
    ));
  }

  function readsOn(): Promise<boolean> {
    return new Promise((resolve) => {
      const timer = setTimeout(resolve, CLOSING.patienceMs, false);
      onChange = () => {
        clearTimeout(timer);
        resolve(true);
      };
    });
  }

  function throwIfFailed(): void {
    if (typeof ending === 'object') throw ending.error;
  }

  const readable = new ReadableStream<Bytes>({
    start: (controller) => void (reading = controller),
    pull() {
      unreadBytes = 0;
      onChange();
      return decodeOne();
    },
    cancel: (error: unknown) => end({ error }),
  });
  const writable = new WritableStream<Uint8Array>({
    start(controller) {
      writing = controller;
      // `abort` would not be called before a write that waits for the reader has ended.
      controller.signal?.addEventListener('abort', () =>
        queueMicrotask(() => end({ error: controller.signal.reason })),
      );
    },
    async write(chunk) {
      try {
        // A writer may reuse its chunk once the write has resolved. If it fails, the decoder will tell why.
        await input.write(copyOf(plainBytes('each chunk', chunk))).catch(() => decoding);
      } catch (error) {
        end({ error });
      }
      throwIfFailed();
    },
    async close() {
      input.close().catch(() => {});
      while (!ending) {
        if (unreadBytes === 0) await decodeOne();
        if (ending || unreadBytes === 0 || (readable.locked && (await readsOn()))) continue;
        while (!ending && unreadBytes < CLOSING.aheadBytes) await decodeOne();
        if (!ending && !(await readsOn())) break;
      }
      throwIfFailed();
    },
    abort: (error: unknown) => end({ error }),
  });
  const onAbort = (): void => end({ error: options.signal!.reason });
  options.signal?.addEventListener('abort', onAbort);
  return Object.defineProperties(new TransformStream<Uint8Array, Bytes>(), {
    readable: { value: readable },
    writable: { value: writable },
  });
}
