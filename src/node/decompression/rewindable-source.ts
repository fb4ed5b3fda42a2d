import type { ByteStream } from '../../core/byte-stream.js';
import { ByteCursor } from '../../core/cursor.js';
import { KIB } from '../../core/limits.js';
import type { Task } from '../../core/task.js';
import { TUNING } from '../tuning.js';

const PAGE_BYTES = 256 * KIB;

/** A source that can be read again from its mark: always if it can seek, and otherwise while that is not far back. */
export class RewindableSource implements ByteStream {
  private markedPosition = 0;
  private position = 0;
  /** Of one size, however small the source's chunks are. */
  private pages: Uint8Array[] | undefined;
  /** A read of the source cannot be taken back, so after a rewind the next reader finishes it. */
  private filling: Task<boolean> | undefined;
  private pause: Promise<void> | undefined;
  private failure: { error: unknown } | undefined;

  constructor(private readonly source: ByteCursor) {
    this.pages = this.maySeek ? undefined : [];
  }

  get canRewind(): boolean {
    return this.pages !== undefined || this.maySeek;
  }

  /** A link may work only once. */
  private get maySeek(): boolean {
    return this.source.stream.seek !== undefined && !this.source.facts.isRemote;
  }

  /** The mark is at the start, until it is moved on. */
  mark(position: number): void {
    this.pages?.splice(0, this.pageAt(position));
    this.markedPosition = position;
  }

  /** Whoever has read so far must read no more. */
  rewind(): ByteCursor {
    return new ByteCursor(this, (this.position = this.markedPosition));
  }

  *read(): Task<Uint8Array | null> {
    const { source } = this;
    if (this.pages && this.position < source.position) return this.replay(this.pages);
    if (this.filling) yield* this.fill();
    if (this.position !== source.position) source.seek(this.position);
    if (source.available === 0 && !(yield* this.fill())) return null;
    const at = this.position % PAGE_BYTES;
    const chunk = source.take(PAGE_BYTES - at);
    this.position += chunk.length;
    if (this.position - this.markedPosition > TUNING.keptInputBytes) this.pages = undefined;
    if (at === 0) this.pages?.push(new Uint8Array(PAGE_BYTES));
    this.pages?.at(-1)!.set(chunk, at);
    return chunk;
  }

  close(): void {}

  /** The first page is the one with the mark. */
  private pageAt(position: number): number {
    return Math.floor(position / PAGE_BYTES) - Math.floor(this.markedPosition / PAGE_BYTES);
  }

  private replay(pages: Uint8Array[]): Uint8Array {
    const page = pages[this.pageAt(this.position)];
    const at = this.position % PAGE_BYTES;
    const kept = page.subarray(at, at + this.source.position - this.position);
    this.position += kept.length;
    return kept;
  }

  private *fill(): Task<boolean> {
    if (this.failure) throw this.failure.error;
    if (this.pause) yield this.pause;
    const filling = (this.filling ??= this.source.fill(1));
    for (;;) {
      let step;
      try {
        step = filling.next();
      } catch (error) {
        this.failure = { error };
        this.filling = undefined;
        throw error;
      }
      if (step.done) {
        this.filling = this.pause = undefined;
        return step.value;
      }
      yield (this.pause = step.value);
    }
  }
}
