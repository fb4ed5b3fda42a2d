// From whatever a caller gives as a source to a stream. Nothing is read, locked or opened before the first read.
import { type ByteStream, MemoryStream, type SourceFacts } from '../byte-stream.js';
import { isBytes, plainBytes } from '../bytes.js';
import { wrongType } from '../errors.js';
import { HttpError } from '../http-error.js';
import type { Task } from '../task.js';
import { type AnyIterable, type HeldIterator, HeldSyncIterator, holdIterable } from './iterators.js';
import { openBlob, openSeekable } from './seekable-stream.js';
import { type ByteSource, OPEN, type OwnSource, type SyncSource } from './types.js';

const SYNC_KINDS = 'a Uint8Array, an ArrayBuffer or an iterable of Uint8Array';
const ALL_KINDS =
  'a Uint8Array, ArrayBuffer, Blob, Response, Request, ReadableStream, SeekableSource or iterable of Uint8Array';

export function openSyncSource(source: SyncSource, expected = SYNC_KINDS): ByteStream {
  if (isBytes(source)) return new MemoryStream(plainBytes('the source', source));
  if (/^\[object (Shared)?ArrayBuffer/.test(Object.prototype.toString.call(source)))
    return new MemoryStream(new Uint8Array(source as ArrayBuffer));
  if (typeof source !== 'object' || !source || ArrayBuffer.isView(source) || !(Symbol.iterator in source))
    throw wrongType('the source', expected, source);
  return new IteratorStream(new HeldSyncIterator(source));
}

export function openSource(source: ByteSource): ByteStream {
  if (typeof source !== 'object' || source === null) return openSyncSource(source, ALL_KINDS);
  if (OPEN in source) return (source as OwnSource)[OPEN]();
  const stream = openByShape(source);
  const { name } = source as Partial<File>;
  return typeof name === 'string' ? Object.assign(stream, { facts: { ...stream.facts, name } }) : stream;
}

/** Not by class: these also come from other realms and from libraries. */
function openByShape(source: ByteSource): ByteStream {
  if ('slice' in source && 'arrayBuffer' in source) return openBlob(source);
  if ('size' in source && 'read' in source && !(Symbol.asyncIterator in source)) return openSeekable(source);
  if ('body' in source && 'ok' in source && !source.ok) return refusal(source);
  if ('body' in source && ('ok' in source || 'bodyUsed' in source)) return new BodyStream(source);
  if ('getReader' in source || Symbol.asyncIterator in source)
    return new IteratorStream(holdIterable(source as AnyIterable));
  return openSyncSource(source, ALL_KINDS);
}

class IteratorStream implements ByteStream {
  readonly facts: SourceFacts;

  constructor(private readonly chunks: HeldIterator) {
    this.facts = { hasLostStart: chunks.hasLostStart };
  }

  *read(): Task<Uint8Array | null> {
    const step = yield* this.chunks.next();
    return step.done ? null : plainBytes('each chunk of the source', step.value);
  }

  close(): void | Promise<void> {
    return this.chunks.close();
  }
}

/** The body of a response or a request. It keeps the message, since Node cancels the body of one that is collected. */
class BodyStream implements ByteStream {
  readonly facts: SourceFacts;
  private readonly body: ByteStream;

  constructor(readonly message: Response | Request) {
    this.body = openSource(message.body ?? []);
    this.facts = { ...this.body.facts, endDoubt: 'ok' in message ? doubtAbout(message) : undefined };
  }

  read(): Task<Uint8Array | null> {
    return this.body.read();
  }

  close(): void | Promise<void> {
    return this.body.close();
  }
}

/** Every way of reading an answer that is no success gives its error. */
function refusal(response: Response): ByteStream {
  const { url, status, statusText = '' } = response;
  const body = new BodyStream(response);
  const fail = (): never => {
    throw new HttpError(url, `the server answered ${status} ${statusText}`.trim(), 'STATUS', status);
  };
  return { read: fail, fork: fail, close: () => body.close() };
}

/** Node's fetch reports a cut only where the answer has a length, or has chunks on a connection that was to stay open. */
function doubtAbout({ url, headers }: Response): string | undefined {
  if (!url) return undefined;
  const isFramed =
    headers.has('content-length') ||
    (headers.has('transfer-encoding') && !/close/i.test(headers.get('connection') ?? ''));
  return isFramed && !headers.has('content-encoding') ? undefined : 'fetch cannot tell if the answer was cut';
}
