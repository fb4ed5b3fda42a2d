// A caller's iterables and streams, held from the call until they are released.
import { nextTurn, type Task, waitFor } from '../task.js';

/** What we use of a Node stream, and of the request that a Node server is given. Any iterable may lack all of it. */
interface NodeStream extends AsyncIterable<unknown> {
  on?(event: string, listener: (error: unknown) => void): unknown;
  pause?(): unknown;
  destroy?(): void;
  readableFlowing?: boolean | null;
  readableDidRead?: boolean;
  readableLength?: number;
  _readableState?: { pipes?: unknown[] };
  listenerCount?(event: string): number;
  method?: string | null;
  socket?: unknown;
}

export type AnyIterable = Iterable<unknown> | AsyncIterable<unknown> | ReadableStream<unknown>;

/** The items of a source. It is asked for none, and is not locked, before the first `next`. */
export interface HeldIterator {
  next(): Task<IteratorResult<unknown>>;
  /** Releases the source unless it has ended. May be called more than once. */
  close(): void | Promise<void>;
  /** Items had flowed out of it before we were given it. */
  readonly hasLostStart?: boolean | undefined;
}

export function isIterable(value: unknown): value is AnyIterable {
  return (
    typeof value === 'object' &&
    [Symbol.iterator, Symbol.asyncIterator, 'getReader'].some((key) => key in Object(value))
  );
}

/** By shape, not by class: these also come from other realms and from libraries. */
export function holdIterable(source: AnyIterable): HeldIterator {
  if ('getReader' in source) return new HeldAsyncIterator(() => webStreamIterator(source));
  if (!(Symbol.asyncIterator in source)) return new HeldSyncIterator(source);
  const isLate = hasLostStart(source);
  return new HeldAsyncIterator(listenTo(source), isLate);
}

/** A caller who has looked at the first chunk and put it back has lost nothing, and has stopped listening or paused. */
function hasLostStart(stream: NodeStream): boolean {
  if (!stream.readableDidRead) return false;
  // A pipe that waits for its destination pauses the stream, and nothing public shows the pipe.
  if (stream._readableState?.pipes?.length) return true;
  return Boolean(stream.readableFlowing && (stream.listenerCount?.('data') || !stream.readableLength));
}

export class HeldSyncIterator implements HeldIterator {
  private iterator: Iterator<unknown> | undefined;
  private isDone: boolean | undefined;

  constructor(private readonly iterable: Iterable<unknown>) {}

  *next(): Task<IteratorResult<unknown>> {
    yield;
    const step = (this.iterator ??= this.iterable[Symbol.iterator]()).next();
    this.isDone = step.done;
    return step;
  }

  close(): void {
    if (this.isDone) return;
    this.isDone = true;
    (this.iterator ?? this.iterable[Symbol.iterator]()).return?.();
  }
}

class HeldAsyncIterator implements HeldIterator {
  private iterator: AsyncIterator<unknown> | undefined;
  private isDone = false;

  constructor(
    private readonly open: () => AsyncIterator<unknown>,
    readonly hasLostStart?: boolean,
  ) {}

  *next(): Task<IteratorResult<unknown>> {
    const step = yield* waitFor((this.iterator ??= this.open()).next());
    if (step.done) this.isDone = true;
    return step;
  }

  async close(): Promise<void> {
    if (this.isDone) return;
    this.isDone = true;
    try {
      // A stalled source may never finish closing, so it gets one turn of the event loop.
      await Promise.race([(this.iterator ?? this.open()).return?.(), nextTurn()]);
    } catch {
      // The reason for closing matters more than a failure to close.
    }
  }
}

function webStreamIterator(stream: ReadableStream<unknown>): AsyncIterator<unknown> {
  const reader = stream.getReader();
  return {
    async next() {
      const step = await reader.read();
      if (step.done) reader.releaseLock();
      return step as IteratorResult<unknown>;
    },
    async return() {
      const cancelled = reader.cancel();
      reader.releaseLock();
      return { done: true, value: await cancelled };
    },
  };
}

/** Keeps a Node stream's data and its error from going by before the first read. Gives what starts the reading. */
function listenTo(stream: NodeStream): () => AsyncIterator<unknown> {
  let failure: { error: unknown } | undefined;
  // It stays for good, since a stream may fail even after it has been destroyed.
  stream.on?.('error', (error) => (failure ??= { error }));
  // Unlike `pause`, a listener for `readable` cannot be undone by a pipe. But it makes the stream fill its buffer.
  const stopFlow = (): unknown => stream.on?.('readable', () => {});
  if (stream.readableFlowing) {
    stopFlow();
  } else if ('readableFlowing' in stream) {
    // Pausing it would be the end of standard input on Bun and Deno.
    stream.on?.('resume', stopFlow);
  } else if (stream.listenerCount?.('data')) {
    stream.pause?.();
  }

  return () => {
    const earlyFailure = failure;
    const iterator = stream[Symbol.asyncIterator]();
    return {
      async next() {
        if (earlyFailure) throw earlyFailure.error;
        return iterator.next();
      },
      async return() {
        // The iterator of a Node stream does not hear `return` before its first read, or during one.
        // Between reads it does, but then takes a request's socket away.
        destroy(stream);
        return (await iterator.return?.()) ?? { done: true, value: undefined };
      },
    };
  };
}

/** A request would take its connection with it. As in Node's `pipeline`, that is kept for the reply. */
function destroy(stream: NodeStream): void {
  const { method, socket } = stream;
  if (method && socket) Reflect.set(stream, 'socket', null);
  stream.destroy?.();
  if (method && socket) Reflect.set(stream, 'socket', socket);
}
