import { type ByteStream, MemoryStream } from '../core/byte-stream.js';
import { type Bytes, copyOf } from '../core/bytes.js';
import { collectBytes } from '../core/collect.js';
import { ByteCursor } from '../core/cursor.js';
import { DecodeError, type ErrorPlace } from '../core/errors.js';
import { FormatInput } from '../core/format-input.js';
import { type AbortOptions, type DecodeOptions, resolveSettings, type Settings } from '../core/options.js';
import { handOver, holdSource, joinParts, requireStart } from '../core/sources/hold.js';
import { openSyncSource } from '../core/sources/open.js';
import type { ByteSource, SyncSource } from '../core/sources/types.js';
import { runSync, type Task } from '../core/task.js';
import { limitedOutput } from './decoding.js';
import { type CompressionFormat, detectFormat, type Format, formatNamed } from './table.js';
import { plausibleSize } from './stated-size.js';

export interface DecompressOptions extends DecodeOptions, AbortOptions {
  /** Overrides detection. */
  format?: CompressionFormat;
}

/** A source with one layer of compression taken off. */
export class Decompression implements ByteStream {
  private readonly cursor: ByteCursor;
  private format: Format | undefined;
  private decoded: ByteStream | undefined;

  constructor(
    source: ByteStream,
    readonly settings: Settings,
    format?: CompressionFormat,
  ) {
    this.cursor = new ByteCursor(source);
    this.format = format === undefined ? undefined : formatNamed(format);
  }

  get place(): ErrorPlace {
    return { format: this.format?.name ?? 'unknown', offset: this.cursor.position };
  }

  /** Once reading has begun: the size that an input in memory states, or 0. */
  guessSize(): number {
    const { stream } = this.cursor;
    return stream instanceof MemoryStream ? plausibleSize(stream.bytes, this.format?.statedSize) : 0;
  }

  *read(): Task<Uint8Array | null> {
    const { cursor, settings } = this;
    if (!this.decoded) {
      requireStart(yield* joinParts(cursor.stream));
      this.format ??= yield* detectFormat(cursor);
      if (!this.format)
        throw yield* new FormatInput('unknown', cursor, settings).wrongFormat('compressed data');
      this.decoded = limitedOutput(this.format.name, this.format.decode, cursor, settings);
    }
    const chunk = yield* this.decoded.read();
    const doubt = !chunk && this.decoded.lacksEndMarker && cursor.facts.endDoubt;
    if (!doubt) return chunk;
    const message = `the ${this.place.format} data has no end marker, so it may be cut short; ${doubt}`;
    throw new DecodeError('TRUNCATED', message, this.place);
  }

  close(): void | Promise<void> {
    void this.decoded?.close();
    return this.cursor.stream.close();
  }
}

/** Decompresses any source, recognising the format by content. The chunks belong to the caller. */
export function decompress(source: ByteSource, options: DecompressOptions = {}): AsyncIterable<Bytes> {
  const [stream, queue] = holdSource(
    source,
    options,
    (input) => new Decompression(input, resolveSettings(options), options.format),
  );
  function* nextChunk(): Task<Bytes | null> {
    const chunk = yield* stream.read();
    return chunk && copyOf(chunk);
  }
  return queue.iterate(nextChunk);
}

/** Decompresses into one array, of at most `limits.maxBufferBytes`. */
export function decompressSync(source: SyncSource, options: DecompressOptions = {}): Bytes {
  const stream = handOver(
    openSyncSource(source),
    (input) => new Decompression(input, resolveSettings(options), options.format),
  );
  try {
    return runSync(
      collectBytes(
        stream,
        stream.settings.limits,
        () => stream.place,
        () => stream.guessSize(),
      ),
      options.signal,
    );
  } finally {
    void stream.close();
  }
}
