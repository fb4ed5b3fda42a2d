import type { ByteStream, SourceFacts } from '../../core/byte-stream.js';
import type { FormatInput } from '../../core/format-input.js';
import { MIB } from '../../core/limits.js';
import type { Task } from '../../core/task.js';

const MAX_PIECE_BYTES = MIB;

/** The next `size` bytes of an input, as they are stored. With a size of `Infinity`, all the rest. */
export class StoredPart implements ByteStream {
  private readonly start: number;
  private left: number;

  constructor(
    private readonly input: FormatInput,
    private readonly size: number,
    /** For the error if the input ends early. */
    private readonly describe: () => string,
    /** Sees every byte, even those that are skipped. */
    private readonly onPiece?: (piece: Uint8Array) => void,
  ) {
    this.left = size;
    this.start = input.cursor.position;
  }

  get facts(): SourceFacts {
    const { size = Infinity, mayBlock } = this.input.cursor.facts;
    const known = Math.min(this.size, size - this.start);
    return { size: known === Infinity ? undefined : known, mayBlock };
  }

  *read(): Task<Uint8Array | null> {
    const { cursor } = this.input;
    if (this.left === 0) return null;
    if (cursor.available > 0 || (yield* cursor.fill(1))) return this.take();
    if (this.left === Infinity) return null;
    throw this.input.truncated(this.describe());
  }

  /** All of it, if none has been read and it needs no waiting. */
  takeWhole(): Uint8Array | undefined {
    const isAtHand = this.left <= Math.min(this.input.cursor.available, MAX_PIECE_BYTES);
    return isAtHand && this.left === this.size ? this.take() : undefined;
  }

  *skipRest(): Task<void> {
    if (this.onPiece) while (yield* this.read()) yield;
    else if (!(yield* this.input.cursor.skip(this.left))) throw this.input.truncated(this.describe());
    this.left = 0;
  }

  close(): void {}

  private take(): Uint8Array {
    const piece = this.input.cursor.take(Math.min(this.left, MAX_PIECE_BYTES));
    this.left -= piece.length;
    this.onPiece?.(piece);
    return piece;
  }
}
