import { type ByteStream, MemoryStream } from './byte-stream.js';
import { isBytes, plainBytes } from './bytes.js';
import { wrongType } from './errors.js';
import { KIB, MIB } from './limits.js';
import { nextTurn, type Task, waitFor } from './task.js';

/** Input that can be read without waiting. */
export type SyncSource = Uint8Array | ArrayBuffer | Iterable<Uint8Array>;

/** Any input. A Node stream is an `AsyncIterable`, and a `File` is a `Blob`. */
export type ByteSource =
  SyncSource | Blob | Response | ReadableStream<Uint8Array> | AsyncIterable<Uint8Array>;

const SYNC_KINDS = 'a Uint8Array, an ArrayBuffer or an iterable of Uint8Array';
const ALL_KINDS = 'a Uint8Array, ArrayBuffer, Blob, Response, ReadableStream or iterable of Uint8Array';

/** Checks the source's type, and touches the source no further until the stream is read or closed. */
export function openSyncSource(source: SyncSource): ByteStream {
  return tryOpenSync(source) ?? fail(SYNC_KINDS, source);
}

/** Checks the source's type, and touches the source no further until the stream is read or closed. */
export function openSource(source: ByteSource): ByteStream {
  if (typeof source !== 'object' || source === null) return fail(ALL_KINDS, source);
  // By shape, not by class: these also come from other realms and from libraries.
  if ('slice' in source && 'arrayBuffer' in source) return new BlobStream(source);
  if ('ok' in source && 'body' in source) return openResponse(source);
  if ('getReader' in source) return new AsyncStream(() => webStreamIterator(source));
  if (Symbol.asyncIterator in source) return new AsyncStream(() => asyncIterator(source));
  return tryOpenSync(source) ?? fail(ALL_KINDS, source);
}

function fail(expected: string, source: unknown): never {
  throw wrongType('the source', expected, source);
}

function tryOpenSync(source: unknown): ByteStream | undefined {
  if (typeof source !== 'object' || source === null) return undefined;
  if (isBytes(source)) return new MemoryStream(plainBytes('the source', source));
  if (/^\[object (Shared)?ArrayBuffer/.test(Object.prototype.toString.call(source))) {
    return new MemoryStream(new Uint8Array(source as ArrayBuffer));
  }
  if (ArrayBuffer.isView(source) || !(Symbol.iterator in source)) return undefined;
  return new IterableStream(source as Iterable<unknown>);
}

function openResponse(response: Response): ByteStream {
  const body = openSource(response.body ?? []);
  if (response.ok) return body;
  return {
    read() {
      throw new Error(`the server answered ${response.status} ${response.statusText}`.trim());
    },
    close: () => body.close(),
  };
}

function chunkOf(step: IteratorResult<unknown>): Uint8Array | null {
  return step.done ? null : plainBytes('each chunk of the source', step.value);
}

class IterableStream implements ByteStream {
  private iterator: Iterator<unknown> | undefined;
  private isDone = false;

  constructor(private readonly iterable: Iterable<unknown>) {}

  *read(): Task<Uint8Array | null> {
    yield;
    const chunk = chunkOf((this.iterator ??= this.iterable[Symbol.iterator]()).next());
    this.isDone = !chunk;
    return chunk;
  }

  close(): void {
    if (!this.isDone) this.iterator?.return?.();
    this.isDone = true;
  }
}

class AsyncStream implements ByteStream {
  private iterator: AsyncIterator<unknown> | undefined;
  private isDone = false;

  constructor(private readonly open: () => AsyncIterator<unknown>) {}

  *read(): Task<Uint8Array | null> {
    const chunk = chunkOf(yield* waitFor((this.iterator ??= this.open()).next()));
    if (!chunk) this.isDone = true;
    return chunk;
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

function webStreamIterator(stream: ReadableStream<Uint8Array>): AsyncIterator<unknown> {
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

/** What we use of a Node stream, and of the request that a Node server is given. */
interface NodeStream extends AsyncIterable<unknown> {
  destroy?: () => void;
  method?: string | null;
  socket?: unknown;
}

/** A request would take its connection with it. As in Node's `pipeline`, that is kept for the reply. */
function destroy(stream: NodeStream): void {
  const { method, socket } = stream;
  if (method && socket) Reflect.set(stream, 'socket', null);
  stream.destroy?.();
  if (method && socket) Reflect.set(stream, 'socket', socket);
}

function asyncIterator(source: NodeStream): AsyncIterator<unknown> {
  const iterator = source[Symbol.asyncIterator]();
  let isWaiting = true;
  return {
    async next() {
      isWaiting = true;
      const step = await iterator.next();
      isWaiting = false;
      return step;
    },
    async return() {
      // The iterator of a Node stream does not hear `return` before its first read, or during one.
      if (isWaiting) destroy(source);
      return (await iterator.return?.()) ?? { done: true, value: undefined };
    },
  };
}

/** Reads start small after a seek, where often only a header is wanted, and grow while they go straight on. */
export class ReadSizer {
  static readonly SMALLEST = 16 * KIB;
  private size = ReadSizer.SMALLEST;

  constructor(private readonly largest: number) {}

  next(): number {
    const size = this.size;
    this.size = Math.min(4 * size, this.largest);
    return size;
  }

  restart(): void {
    this.size = ReadSizer.SMALLEST;
  }
}

class BlobStream implements ByteStream {
  readonly size: number;
  private position = 0;
  private readonly sizer = new ReadSizer(MIB);

  constructor(private readonly blob: Blob) {
    this.size = blob.size;
  }

  *read(): Task<Uint8Array | null> {
    if (this.position >= this.size) return null;
    const start = this.position;
    this.position = Math.min(start + this.sizer.next(), this.size);
    return new Uint8Array(yield* waitFor(this.blob.slice(start, this.position).arrayBuffer()));
  }

  seek(position: number): void {
    this.position = position;
    this.sizer.restart();
  }

  close(): void {}
}
