import type { ByteStream, SourceFacts } from '../core/byte-stream.js';
import { copyOf } from '../core/bytes.js';
import type { Task } from '../core/task.js';

/** They are searched one by one. */
const MAX_PIECES = 4096;

/**
 * The bytes that opening a file has read: its tags, its headers and its index. Each later read opens the file from
 * these, and so comes to the same state as a read of its own would, in any format.
 */
export class HeaderCache {
  private readonly pieces: { start: number; bytes: Uint8Array }[] = [];

  constructor(
    /** How many more bytes are kept. */
    public room: number,
  ) {}

  /** For a stream that can seek. */
  wrap(stream: ByteStream): ByteStream {
    return new CachedStream(stream, this);
  }

  /** What is kept from this position on. */
  find(position: number): Uint8Array | undefined {
    const piece = this.pieces.find(
      ({ start, bytes }) => position >= start && position < start + bytes.length,
    );
    return piece?.bytes.subarray(position - piece.start);
  }

  keep(start: number, bytes: Uint8Array): void {
    if (bytes.length > this.room || this.pieces.length === MAX_PIECES) return;
    this.room -= bytes.length;
    this.pieces.push({ start, bytes: copyOf(bytes) });
  }
}

class CachedStream implements ByteStream {
  private position = 0;
  private wantedEnd = 0;
  /** The source is at `position`. */
  private isInStep = true;

  constructor(
    private readonly source: ByteStream,
    private readonly cache: HeaderCache,
  ) {}

  get facts(): SourceFacts | undefined {
    return this.source.facts;
  }

  *read(): Task<Uint8Array | null> {
    const { source, cache, position, wantedEnd } = this;
    let chunk: Uint8Array | null | undefined = cache.find(position);
    if (chunk) {
      this.isInStep = false;
    } else {
      if (!this.isInStep) source.seek!(position, wantedEnd > position ? wantedEnd : undefined);
      this.isInStep = true;
      if ((chunk = yield* source.read())) cache.keep(position, chunk);
    }
    this.position += chunk?.length ?? 0;
    return chunk;
  }

  readonly seek = (position: number, end = 0): void => {
    [this.position, this.wantedEnd, this.isInStep] = [position, end, false];
  };

  /** Only while the file is opened. Later the headers come from here, and a request up to their end could span the audio. */
  expect(end: number): void {
    if (this.cache.room > 0) this.source.expect?.(end);
  }

  close(): void | Promise<void> {
    return this.source.close();
  }
}
