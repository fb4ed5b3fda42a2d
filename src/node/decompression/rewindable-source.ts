import type { ByteStream } from '../../core/byte-stream.js';
import type { ByteCursor } from '../../core/cursor.js';
import { KIB, MIB } from '../../core/limits.js';
import type { Task } from '../../core/task.js';

/** The start of a stream that cannot seek is kept until it is longer than this. */
const MAX_KEPT_BYTES = 32 * MIB;
const PAGE_BYTES = 256 * KIB;

/** A source that can be read again from its start: always if it can seek, and otherwise while it is short. */
export class RewindableSource implements ByteStream {
  private position = 0;
  /** Of one size, however small the source's chunks are. */
  private pages: Uint8Array[] | undefined;
  /** A read of the source cannot be taken back, so after a rewind the next reader finishes it. */
  private filling: Task<boolean> | undefined;
  private pause: Promise<void> | undefined;
  private failure: { error: unknown } | undefined;

  constructor(private readonly source: ByteCursor) {
    this.pages = source.stream.seek ? undefined : [];
  }

  get canRewind(): boolean {
    return this.pages !== undefined || this.source.stream.seek !== undefined;
  }

  /** Whoever has read so far must read no more. */
  rewind(): void {
    this.position = 0;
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
    if (this.position > MAX_KEPT_BYTES) this.pages = undefined;
    if (at === 0) this.pages?.push(new Uint8Array(PAGE_BYTES));
    this.pages?.at(-1)!.set(chunk, at);
    return chunk;
  }

  close(): void {}

  private replay(pages: Uint8Array[]): Uint8Array {
    const page = pages[this.position / PAGE_BYTES];
    const kept = page.subarray(0, this.source.position - this.position);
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
