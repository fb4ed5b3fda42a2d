import type { Task } from './task.js';

/** Input as parsers see it: a source, or the output of a decoder. */
export interface ByteStream {
  /** The next bytes, or `null` at the end. They are borrowed until the next call. */
  read(): Task<Uint8Array | null>;
  /** Present if the stream can move. Makes the next read start at `position`. */
  readonly seek?: ((position: number) => void) | undefined;
  /** With `seek`: another stream on the same bytes, from their start. Closing it leaves this one open. */
  readonly fork?: (() => ByteStream) | undefined;
  /** A hint that reading will go straight on up to this position. */
  expect?(end: number): void;
  /** For a split archive: where each part starts if positions count from there, and the name of one that may be missing. */
  readonly volumes?:
    { count: number; starts: readonly number[] | undefined; next: string | undefined } | undefined;
  /** The length in bytes, if it is known. */
  readonly size?: number | undefined;
  /** Its bytes may come from far away, so reading all of them is worth some trouble to avoid. */
  readonly isCostly?: boolean | undefined;
  /** Its bytes do come over a network, so that a header which fits the size is believed. */
  readonly isRemote?: boolean | undefined;
  /** Of the file that the stream reads, if it reads one. */
  readonly attributes?: { mode: number; mtimeSeconds: number } | undefined;
  /** Releases the source. May be called more than once. A promise from it never rejects. */
  close(): void | Promise<void>;
}

export class MemoryStream implements ByteStream {
  private position = 0;
  readonly size: number;

  constructor(
    private readonly bytes: Uint8Array,
    /** The position of the first byte, if the bytes are the end of something larger. Reading starts with a seek then. */
    private readonly start = 0,
  ) {
    this.size = start + bytes.length;
  }

  // eslint-disable-next-line require-yield -- memory never has to be waited for
  *read(): Task<Uint8Array | null> {
    if (this.position >= this.size) return null;
    const rest = this.bytes.subarray(this.position - this.start);
    this.position = this.size;
    return rest;
  }

  seek(position: number): void {
    this.position = position;
  }

  fork(): ByteStream {
    return new MemoryStream(this.bytes, this.start);
  }

  close(): void {}
}

/** Input that the caller hands in. Its driver steps the task until `isStarved`, then pushes more. */
export class PushedStream implements ByteStream {
  isStarved = false;
  private chunk: Uint8Array | undefined;
  private hasEnded = false;

  push(chunk: Uint8Array): void {
    this.chunk = chunk;
    this.isStarved = false;
  }

  end(): void {
    this.hasEnded = true;
    this.isStarved = false;
  }

  *read(): Task<Uint8Array | null> {
    while (!this.chunk) {
      if (this.hasEnded) return null;
      this.isStarved = true;
      yield;
    }
    const chunk = this.chunk;
    this.chunk = undefined;
    return chunk;
  }

  close(): void {}
}
