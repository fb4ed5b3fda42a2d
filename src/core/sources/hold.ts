// A source has one owner. Every public call takes hold of it here, before it looks at its other arguments.
import type { ByteStream } from '../byte-stream.js';
import type { AbortOptions } from '../options.js';
import { runAsync, type Task } from '../task.js';
import { TaskQueue } from '../task-queue.js';
import { openSource } from './open.js';
import type { ByteSource } from './types.js';

/** What releases a source when it is closed: its stream, or a reader of that. */
type Holder = Pick<ByteStream, 'close'>;

/** Hands a source on to `take`, which checks the call's other arguments. If that throws, the source is released. */
export function handOver<Held extends Holder, T>(held: Held, take: (held: Held) => T): T {
  try {
    return take(held);
  } catch (error) {
    void held.close();
    throw error;
  }
}

/** For an asynchronous call: its reader, and the queue for that reader's tasks, which closes it however they end. */
export function holdSource<Reader extends Holder>(
  source: ByteSource,
  options: AbortOptions,
  take: (stream: ByteStream) => Reader,
): [Reader, TaskQueue] {
  return handOver(openSource(source), (stream) => {
    const reader = take(stream);
    return [reader, new TaskQueue(() => reader.close(), options?.signal)];
  });
}

/** Archives and compressed data may start again in the middle, and would then seem whole. */
export function requireStart({ facts }: ByteStream): void {
  if (facts?.hasLostStart)
    throw new TypeError('the source is a stream that is already flowing, and its first bytes have gone by');
}

/**
 * For whoever reads a source as an archive, before the first read. If it is the first part of a split archive, the
 * stream is from then on all the parts, with their `facts` and `seek`. A second call does nothing. With
 * `mayBeOther`, a file that is no archive is less readily taken for a part whose first one is missing.
 */
export function* joinParts(stream: ByteStream, mayBeOther = false): Task<ByteStream> {
  if (stream.join) yield* stream.join(mayBeOther);
  return stream;
}

/** {@link joinParts} for a source that no reader holds yet, as before it is wrapped to be hashed. */
export async function joinPartsOrRelease(stream: ByteStream, signal: AbortSignal | undefined): Promise<void> {
  try {
    await runAsync(joinParts(stream), signal);
  } catch (error) {
    await stream.close();
    throw error;
  }
}
