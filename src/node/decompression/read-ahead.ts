import type { ByteStream, SourceFacts } from '../../core/byte-stream.js';
import { copyOf } from '../../core/bytes.js';
import { ByteCursor } from '../../core/cursor.js';
import { KIB } from '../../core/limits.js';
import { type Pause, type Task, waitFor } from '../../core/task.js';

/** A source that gives nothing for this long has stalled. */
const STALL_MS = 50;
const CHUNK_BYTES = 256 * KIB;

/** A cursor on a source, with a look-ahead that holds nothing back: it gives up if the source stalls or fails. */
export class ReadAhead implements ByteStream {
  readonly cursor: ByteCursor;
  readonly facts: SourceFacts;
  /** The last look-ahead gave up on a read that is still under way. */
  hasStalled = false;
  private filling: Task<boolean> | undefined;
  private pause: Pause;
  private failure: { error: unknown } | undefined;

  constructor(private readonly source: ByteCursor) {
    this.facts = source.facts;
    this.cursor = new ByteCursor(this, source.position);
  }

  /** As the cursor's `fill`. An error is left for the read that needs those bytes. */
  *tryFill(count: number, waitsOutStall = false): Task<boolean> {
    const { cursor } = this;
    while (this.source.position - cursor.position < count && (yield* this.fillSource(waitsOutStall)))
      yield* cursor.fill(this.source.position - cursor.position + 1);
    yield* cursor.fill(this.source.position - cursor.position);
    return cursor.available >= count;
  }

  *read(): Task<Uint8Array | null> {
    if (yield* this.fillSource(true)) return copyOf(this.source.take(CHUNK_BYTES));
    if (this.failure) throw this.failure.error;
    return null;
  }

  close(): void {}

  private *fillSource(waitsOutStall: boolean): Task<boolean> {
    while (!this.failure) {
      if (this.pause && waitsOutStall) yield this.pause;
      else if (this.pause && (this.hasStalled = yield* stalls(this.pause))) return false;
      let step;
      try {
        step = (this.filling ??= this.source.fill(1)).next();
      } catch (error) {
        this.failure = { error };
        break;
      }
      [this.filling, this.pause] = step.done ? [] : [this.filling, step.value];
      if (step.done) return step.value;
      if (!step.value) yield;
    }
    return false;
  }
}

function stalls(pause: Promise<void>): Task<boolean> {
  return waitFor(
    new Promise<boolean>((resolve) => {
      const timer = setTimeout(resolve, STALL_MS, true);
      void pause.then(() => (clearTimeout(timer), resolve(false)));
    }),
  );
}
