// Where samples end. The stated size holds if a sequel starts there. If not, they end at the first sequel.
import type { ByteCursor } from '../../core/cursor.js';
import { KIB, MIB } from '../../core/limits.js';
import type { Task } from '../../core/task.js';
import { TAG_HEAD_BYTES } from '../tags/locate.js';
import { LOOK_AHEAD_BYTES, MAX_JUNK_BYTES, Sequel } from './sequel.js';
import type { BlockContainer, Header } from './types.js';

/** A leap over samples whose size is wrong stops so far from the end of the file, and the rest is searched. */
const SEARCHED_BYTES = { costly: 128 * KIB, nearby: 16 * MIB };

/** One pass over the samples that start at the cursor. */
export class Extent {
  readonly start: number;
  readonly sequel: Sequel;
  /** All before this position is samples. */
  private reach: number;
  private hasEnded = false;
  /** `Infinity` once it has been passed. */
  private statedEnd: number;
  /** Whether a sequel starts at the stated end, once that has been looked at. */
  private isSizeRight: boolean | undefined;
  private readonly junkBytes: number;
  /** A byte of padding would pass for a sample, and a loud one. */
  private readonly hidesPadding: boolean;

  constructor(
    private readonly cursor: ByteCursor,
    container: BlockContainer,
    private readonly header: Header,
  ) {
    const { content, size, chunks } = header;
    const track = 'codec' in content ? content : undefined;
    this.start = this.reach = cursor.position;
    this.sequel = new Sequel(cursor, container, header);
    // An inner stream may start with a tag, and knows its own junk.
    this.statedEnd = this.start + (size === 0 && !track ? Infinity : size);
    this.junkBytes = track ? MAX_JUNK_BYTES : 0;
    this.hidesPadding =
      chunks?.alignment === 2 &&
      track?.layout?.channels === 1 &&
      track.sampleFormat?.bytes === 1 &&
      track.sampleFormat.coding !== 'signed';
    if (container.magics.length === 0) this.isSizeRight = true;
  }

  /** How many of the available bytes are samples. It waits for `least`, and gives fewer only at their end. */
  *ahead(least: number, most: number): Task<number> {
    const { cursor } = this;
    // A look at the end would cost a request, which a reader that goes straight on can do without.
    if (this.isSizeRight === undefined) yield* this.checkSize(!cursor.facts.isRemote);
    let offset;
    for (;;) {
      offset = this.reach - cursor.position;
      const isAtHand =
        this.reach < this.statedEnd && offset < Math.min(cursor.available - TAG_HEAD_BYTES, most);
      if (this.hasEnded || (offset >= least && !isAtHand)) break;
      yield* this.advance(offset, most);
    }
    // The cursor may have been elsewhere meanwhile.
    if (cursor.available < Math.min(offset, most)) yield* cursor.fill(Math.min(offset, most));
    return Math.min(offset, most, cursor.available);
  }

  /** In a source that can seek, moves towards a position without reading, by whole blocks. It leaves the last block. */
  *leap(target: number, blockBytes: number): Task<void> {
    const { cursor, start } = this;
    const { size, isCostly } = cursor.facts;
    if (!cursor.stream.seek || size === undefined || this.hasEnded) return;
    if (this.isSizeRight === undefined) yield* this.checkSize(true);
    const searched = this.isSizeRight ? 0 : SEARCHED_BYTES[isCostly ? 'costly' : 'nearby'];
    const limit = Math.min(target, this.statedEnd - 1, size - searched - 1);
    const position = limit - ((limit - start) % blockBytes);
    if (position > this.reach) cursor.seek((this.reach = position));
  }

  /** For data that starts with a chunk which has no place in a sequel, such as a second `data`. */
  includeFirstByte(): void {
    this.reach++;
  }

  /** Saves the search for a sequel where the stated size is right. */
  private *checkSize(maySeek: boolean): Task<void> {
    const { cursor, statedEnd } = this;
    const { position } = cursor;
    const { size = NaN } = cursor.facts;
    if (statedEnd >= size || statedEnd === this.start) return void (this.isSizeRight = statedEnd === size);
    if (!maySeek || !cursor.stream.seek || !(statedEnd < size)) return;
    cursor.seek(statedEnd);
    this.isSizeRight = (yield* this.sequel.findAtEnd(0, this.header.size)) !== undefined;
    cursor.seek(position);
  }

  /** Raises `reach`, which is `offset` bytes ahead, or finds that the samples end there. */
  private *advance(offset: number, most: number): Task<void> {
    const { cursor, sequel } = this;
    if (this.reach === this.statedEnd) return yield* this.passStatedEnd(offset);
    if (!(yield* cursor.fill(offset + 1))) return void (this.hasEnded = true);
    const limit = Math.min(cursor.available, this.statedEnd - cursor.position, most);
    let next = this.isSizeRight ? limit : sequel.findMark(offset, limit);
    if (!this.isSizeRight && next > offset && this.mayBePadding(next - 1)) next--;
    if (next > offset) this.reach += next - offset;
    else if (
      (yield* sequel.isProvenAt(offset + Number(this.mayBePadding(offset)))) &&
      !(yield* this.sizeHolds(offset))
    )
      this.hasEnded = true;
    else this.reach++;
  }

  private mayBePadding(offset: number): boolean {
    const { bytes, at, position } = this.cursor;
    return this.hidesPadding && bytes[at + offset] === 0 && (position + offset - this.start) % 2 === 1;
  }

  /** For what looks like a sequel before the stated end. An end too far off to look at holds if the file goes on. */
  private *sizeHolds(offset: number): Task<boolean> {
    const { cursor, statedEnd } = this;
    if (statedEnd === Infinity) return false;
    const end = statedEnd - cursor.position;
    if (!(yield* cursor.fill(Math.min(end, offset + LOOK_AHEAD_BYTES)))) return false;
    if (end > offset + LOOK_AHEAD_BYTES) return true;
    return (this.isSizeRight = (yield* this.sequel.findAtEnd(end, this.header.size)) !== undefined);
  }

  /** A recorder that crashes leaves the size of some time before, or of no samples at all. */
  private *passStatedEnd(offset: number): Task<void> {
    const { sequel } = this;
    const { size } = this.header;
    this.hasEnded =
      (yield* sequel.findAtEnd(offset, size)) !== undefined ||
      (size > 0 && (yield* sequel.findAfterGap(offset, this.junkBytes)) !== undefined);
    this.statedEnd = Infinity;
  }
}
