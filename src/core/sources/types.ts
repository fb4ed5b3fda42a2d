import type { ByteStream } from '../byte-stream.js';

/** Input that can be read without waiting. */
export type SyncSource = Uint8Array | ArrayBuffer | Iterable<Uint8Array>;

/** Input that can be read anywhere, such as an object in a store. */
export interface SeekableSource {
  readonly size: number;
  /** It may give fewer bytes than `length`, and may use one buffer for all reads. Giving none is `TRUNCATED`. */
  read(position: number, length: number): Uint8Array | Promise<Uint8Array>;
  /** Called once, when the call that was given the source has done with it. */
  close?(): void | Promise<void>;
}

/** Any input. A Node stream is an `AsyncIterable`, and a `File` is a `Blob`. Of a `Request`, its body is read. */
export type ByteSource =
  | SyncSource
  | Blob
  | Response
  | Request
  | ReadableStream<Uint8Array>
  | AsyncIterable<Uint8Array>
  | SeekableSource;

/** The key under which a source that the library has made opens itself. */
export const OPEN: unique symbol = Symbol.for('arsd.open');

/** A source that we have made, which other code can only iterate over. */
export interface OwnSource extends AsyncIterable<Uint8Array> {
  [OPEN](): ByteStream;
}
