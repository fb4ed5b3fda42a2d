import type { ByteStream } from './byte-stream.js';
import type { ByteCursor } from './cursor.js';
import type { Task } from './task.js';

/** What lies ahead of a cursor, for handing on a source that has been peeked at. */
export class CursorStream implements ByteStream {
  readonly facts: ByteStream['facts'];
  readonly fork: ByteStream['fork'];
  readonly seek: ByteStream['seek'];

  constructor(
    private readonly cursor: ByteCursor,
    private readonly maxChunkBytes = Infinity,
  ) {
    this.facts = cursor.facts;
    this.fork = cursor.stream.fork?.bind(cursor.stream);
    this.seek = cursor.stream.seek && ((position, end) => cursor.seek(position, end));
  }

  *read(): Task<Uint8Array | null> {
    return (yield* this.cursor.fill(1)) ? this.cursor.take(this.maxChunkBytes) : null;
  }

  expect(end: number): void {
    this.cursor.stream.expect?.(end);
  }

  close(): void | Promise<void> {
    return this.cursor.stream.close();
  }
}
