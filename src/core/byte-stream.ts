import type { Task } from './task.js';

/** What a source knows of itself. A stream that passes the source's bytes on unchanged passes this on too. */
export interface SourceFacts {
  /** The length in bytes. */
  readonly size?: number | undefined;
  /** Its path or file name. */
  readonly name?: string | undefined;
  /** Of the file that it reads. */
  readonly attributes?: { mode: number; mtimeSeconds: number } | undefined;
  /** Of a regular file, which other threads may read through it. */
  readonly descriptor?: number | undefined;
  /** For a split archive: the names of its parts, and where each starts if positions count from there. */
  readonly volumes?: { names: readonly string[]; starts: readonly number[] | undefined } | undefined;
  /** Its bytes may come from far away, so reading all of them is worth some trouble to avoid. */
  readonly isCostly?: boolean | undefined;
  /** Its bytes do come over a network, so that a header which fits the size is believed. */
  readonly isRemote?: boolean | undefined;
  /** Reading this many bytes for nothing is faster than a jump over them. Default: none. */
  readonly jumpCost?: number | undefined;
  /** A read may hold up the thread for any time, as from a pipe in a synchronous call. */
  readonly mayBlock?: boolean | undefined;
  /** Bytes had flowed out of it before we were given it. */
  readonly hasLostStart?: boolean | undefined;
  /** Once it has ended: why that may not be the file's real end. `undefined` if the end is proven. */
  readonly endDoubt?: string | undefined;
}

/** Input as parsers see it: a source, or the output of a decoder. */
export interface ByteStream {
  /** The next bytes, or `null` at the end. They are borrowed until the next call. */
  read(): Task<Uint8Array | null>;
  /** Present if the stream can move. Makes the next read start at `position`. `end` is a hint that no bytes are wanted past it. */
  readonly seek?: ((position: number, end?: number) => void) | undefined;
  /** With `seek`: another stream on the same bytes, from their start. Closing it leaves this one open. */
  readonly fork?: (() => ByteStream) | undefined;
  /** A hint that reading will go straight on up to this position. */
  expect?(end: number): void;
  /** Present if the source is named as a part of a split archive. It is called through `joinParts`. */
  join?(mayBeOther: boolean): Task<void>;
  readonly facts?: SourceFacts | undefined;
  /** For a decoder's output, once it has ended: only the source can prove that this is all of it. */
  readonly lacksEndMarker?: boolean;
  /** Releases the source. May be called more than once. A promise from it never rejects. */
  close(): void | Promise<void>;
}

export class MemoryStream implements ByteStream {
  private position = 0;
  readonly facts: { size: number };

  constructor(
    readonly bytes: Uint8Array,
    /** The position of the first byte, if the bytes are the end of something larger. Reading starts with a seek then. */
    private readonly start = 0,
  ) {
    this.facts = { size: start + bytes.length };
  }

  // eslint-disable-next-line require-yield -- memory never has to be waited for
  *read(): Task<Uint8Array | null> {
    if (this.position >= this.facts.size) return null;
    const rest = this.bytes.subarray(this.position - this.start);
    this.position = this.facts.size;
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
