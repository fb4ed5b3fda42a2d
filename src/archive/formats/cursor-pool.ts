import { ByteCursor } from '../../core/cursor.js';
import type { Task } from '../../core/task.js';

interface Closable<Piece> {
  read(): Task<Piece>;
  close(): void | Promise<void>;
}

/** More would hold connections open for nothing. */
const MAX_IDLE = 4;

/** Reading positions in one source that can seek, for bodies that are read side by side. */
export class CursorPool {
  private readonly idle: ByteCursor[];
  private readonly forks = new Set<ByteCursor>();

  /** The first is in the pool too, and its stream is its owner's to close. */
  constructor(private readonly first: ByteCursor) {
    this.idle = [first];
  }

  /** One that has stopped shortly before is best, since it may read straight on. */
  take(start: number, end: number): ByteCursor {
    const distance = ({ position }: ByteCursor): number =>
      position <= start ? start - position : Number.MAX_VALUE;
    let cursor = this.idle.sort((a, b) => distance(b) - distance(a)).pop();
    if (!cursor) this.forks.add((cursor = new ByteCursor(this.first.stream.fork!())));
    cursor.seek(start);
    cursor.stream.expect?.(end);
    return cursor;
  }

  /** The cursor comes back when the stream that is opened on it is closed. */
  *lend<Piece>(
    start: number,
    end: number,
    open: (cursor: ByteCursor) => Task<Closable<Piece>>,
  ): Task<Closable<Piece>> {
    let cursor: ByteCursor | undefined = this.take(start, end);
    let stream: Closable<Piece> | undefined;
    const close = (): void => {
      void stream?.close();
      if (cursor) this.giveBack(cursor);
      cursor = undefined;
    };
    try {
      const opened = (stream = yield* open(cursor));
      return { read: () => opened.read(), close };
    } catch (error) {
      close();
      throw error;
    }
  }

  giveBack(cursor: ByteCursor): void {
    if (this.idle.length < MAX_IDLE || !this.forks.delete(cursor)) this.idle.push(cursor);
    else void cursor.stream.close();
  }

  close(): void {
    for (const { stream } of this.forks) void stream.close();
  }
}
