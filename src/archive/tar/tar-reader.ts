import { beforeNul, isAllZero } from '../../core/bytes.js';
import type { ByteCursor } from '../../core/cursor.js';
import { FormatInput } from '../../core/format-input.js';
import { MIB } from '../../core/limits.js';
import type { Settings } from '../../core/options.js';
import type { Task } from '../../core/task.js';
import type { TextReader } from '../../text/encodings.js';
import { quoted } from '../../text/printable.js';
import type { ArchiveReader, BodyPiece, EntryRecord } from '../entry.js';
import { EntryDescriber, type LongNames } from './describe.js';
import {
  BLOCK_BYTES,
  hasValidChecksum,
  paddingAfter,
  USUAL_RECORD_BYTES,
  readNumber,
  SIZE,
  TYPE_FLAG,
} from './header-block.js';
import { parsePaxRecords, type PaxRecord, PaxRecords } from './pax.js';
import { isPaxSparse, isSoundMap, readOldSparseMap, readPaxSparseMap } from './sparse.js';

/** Headers that describe the next entry: GNU's long names, pax (`X` on Solaris), and pax global. */
const PSEUDO_FLAGS = 'LKxXg';
/** Headers that stand for no file: a volume label, GNU's old list of renames, a Solaris ACL. */
const IGNORED_FLAGS = 'VNA';
const OLD_SPARSE = 'S';
const DIRECTORY_LISTING = 'D';
const CONTINUED_FILE = 'M';

const MAX_PIECE_BYTES = MIB;
/** Padding to a whole record is never longer. */
const MAX_RECORD_BYTES = 4 * MIB;

function holdsHeader(blocks: Uint8Array): boolean {
  for (let at = 0; at < blocks.length; at += BLOCK_BYTES)
    if (hasValidChecksum(blocks.subarray(at, at + BLOCK_BYTES))) return true;
  return false;
}

/** The one tar parser. */
export class TarReader implements ArchiveReader {
  readonly format = 'tar';
  hasUnreadEntries = false;
  private readonly input: FormatInput;
  private readonly pax = new PaxRecords();
  private readonly describer: EntryDescriber;
  private globalBytes = 0;
  private entry: EntryRecord | undefined;
  /** Stored bytes up to the next header. */
  private bytesToSkip = 0;
  /** A size on an entry that has no body by its type. Writers disagree on whether data follows. */
  private doubtfulSize = 0;
  private runs: readonly number[] = [];
  private nextRun = 0;
  private leftInRun = 0;
  private bodyOffset = 0;

  constructor(
    private readonly cursor: ByteCursor,
    settings: Settings,
    private readonly decodeName: TextReader,
  ) {
    this.input = new FormatInput('tar', cursor, settings);
    this.describer = new EntryDescriber(this.pax, decodeName);
  }

  get offset(): number {
    return this.cursor.position;
  }

  *nextEntry(): Task<EntryRecord | null> {
    const { input, cursor } = this;
    let long: LongNames = {};
    let isInsideEntry = false;
    for (;;) {
      // A task costs more than a header does, so none is started while the bytes are at hand.
      if (this.doubtfulSize === 0 && this.bytesToSkip <= cursor.available) cursor.at += this.bytesToSkip;
      else yield* this.skipBody();
      if (this.entry) this.leaveEntry();
      if (cursor.available < BLOCK_BYTES) yield* cursor.fill(BLOCK_BYTES);
      const block = cursor.bytes.subarray(cursor.at, cursor.at + BLOCK_BYTES);
      if (!hasValidChecksum(block)) return this.endOfEntries(block, isInsideEntry);
      cursor.at += BLOCK_BYTES;
      const flag = String.fromCharCode(block[TYPE_FLAG]);
      if (PSEUDO_FLAGS.includes(flag)) {
        yield* this.readPseudoEntry(flag, this.validSize(readNumber(block, SIZE)), long);
        isInsideEntry ||= flag !== 'g';
        yield;
        continue;
      }
      const entry = this.describer.describe(block, flag, long);
      if (flag === CONTINUED_FILE) {
        throw input.error('UNSUPPORTED', 'this is a later volume of a multi-volume tar archive');
      }
      this.enterEntry(entry, flag);
      if (flag === OLD_SPARSE || (entry.type === 'file' && isPaxSparse(this.pax)))
        yield* this.readSparseMap(entry, flag, block);
      if (!IGNORED_FLAGS.includes(flag)) return entry;
      long = {};
      isInsideEntry = false;
      yield;
    }
  }

  *readBody(): Task<BodyPiece | null> {
    const { cursor, runs } = this;
    while (this.leftInRun === 0) {
      const isLast = this.nextRun === runs.length;
      const hole = (isLast ? (this.entry?.size ?? 0) : runs[this.nextRun]) - this.bodyOffset;
      this.bodyOffset += hole;
      if (hole > 0) return hole;
      if (isLast) return null;
      this.leftInRun = runs[this.nextRun + 1];
      this.nextRun += 2;
    }
    if (cursor.available === 0 && !(yield* cursor.fill(1))) throw this.input.truncated(this.entryName);
    const piece = cursor.take(Math.min(this.leftInRun, MAX_PIECE_BYTES));
    this.countRead(piece.length);
    return piece;
  }

  takeWholeBody(): Uint8Array | undefined {
    const { size, dataSize } = this.entry!;
    if (this.nextRun > 0 || size !== dataSize || size > Math.min(this.cursor.available, MAX_PIECE_BYTES))
      return undefined;
    this.nextRun = this.runs.length;
    this.bytesToSkip -= size;
    this.bodyOffset = size;
    return this.cursor.take(size);
  }

  /**
   * For a driver that has the input in blocks: gives how many of the next ones are plain data, short of the
   * last, and counts them as read. The driver hands those on itself.
   */
  releaseDataBlocks(): number {
    if (this.cursor.available > 0 || this.leftInRun === 0) return 0;
    const blocks = Math.floor((this.leftInRun - 1) / BLOCK_BYTES);
    this.cursor.bypass(blocks * BLOCK_BYTES);
    this.countRead(blocks * BLOCK_BYTES);
    return blocks;
  }

  /** Reads from the end marker to the end of the input. */
  *finish(): Task<void> {
    const { cursor, input } = this;
    const { limits, warn } = input.settings;
    const start = cursor.position;
    if (cursor.available === 0)
      return warn('INCOMPLETE', 'the tar archive has no end marker, so it may be incomplete');
    // A header that was overwritten with zeros would otherwise pass for the end.
    if (!isAllZero(yield* cursor.peek(2 * BLOCK_BYTES))) throw input.corrupt('a header is all zeros');
    // Some writers leave stale blocks, headers too, in the rest of the last record.
    const recordEnd = Math.ceil((start + 2 * BLOCK_BYTES) / USUAL_RECORD_BYTES) * USUAL_RECORD_BYTES;
    let isFollowedByData = false;
    while ((yield* cursor.peek(BLOCK_BYTES)).length > 0) {
      const { position } = cursor;
      const piece = cursor.take(
        Math.min(cursor.available - (cursor.available % BLOCK_BYTES), MAX_PIECE_BYTES) || BLOCK_BYTES,
      );
      if (!isAllZero(piece)) {
        isFollowedByData = true;
        this.hasUnreadEntries ||= holdsHeader(piece.subarray(Math.max(recordEnd - position, 0)));
      }
      if (cursor.position - start > limits.maxOutputBytes + MAX_RECORD_BYTES) {
        throw input.overLimit('maxOutputBytes', 'the data after the end of the archive');
      }
      yield;
    }
    if (isFollowedByData) warn('TRAILING_DATA', 'ignored data after the end marker of the tar archive');
  }

  private countRead(bytes: number): void {
    this.leftInRun -= bytes;
    this.bytesToSkip -= bytes;
    this.bodyOffset += bytes;
  }

  private get entryName(): string {
    return quoted(this.entry!.storedName);
  }

  private validSize(size: number): number {
    if (Number.isSafeInteger(size) && size >= 0) return size;
    throw this.input.corrupt('a header has an invalid size');
  }

  private endOfEntries(block: Uint8Array, isInsideEntry: boolean): null {
    const isEnd = isAllZero(block);
    if (isEnd && !isInsideEntry) return null;
    if (block.length < BLOCK_BYTES) throw this.input.truncated('a header');
    throw this.input.corrupt(
      isEnd ? 'an extended header has no entry' : "a header's checksum does not match",
    );
  }

  private *readPseudoEntry(flag: string, size: number, long: LongNames): Task<void> {
    const { input } = this;
    // Global records stay in memory, so they count together.
    const heldBytes = flag === 'g' ? (this.globalBytes += size) : size;
    if (heldBytes > input.settings.limits.maxMetadataBytes) {
      throw input.overLimit('maxMetadataBytes', `an extended header of ${heldBytes} bytes`);
    }
    const data = (yield* input.read(size + paddingAfter(size), 'an extended header')).slice(0, size);
    if (flag === 'L') long.name = beforeNul(data);
    else if (flag === 'K') long.link = beforeNul(data);
    else if (flag === 'g') this.pax.addGlobal(this.parsePax(data));
    else this.pax.setLocal(this.parsePax(data));
  }

  private parsePax(data: Uint8Array): PaxRecord[] {
    const records = parsePaxRecords(data, this.decodeName);
    if (records) return records;
    throw this.input.corrupt('a pax header has a malformed record');
  }

  private enterEntry(entry: EntryRecord, flag: string): void {
    const size = this.validSize(entry.size);
    const hasBody = entry.type === 'file' || flag === DIRECTORY_LISTING;
    this.entry = entry;
    this.bytesToSkip = hasBody ? size + paddingAfter(size) : 0;
    this.doubtfulSize = hasBody ? 0 : size;
    if (entry.type !== 'file') entry.size = entry.dataSize = 0;
    this.runs = [0, entry.size];
  }

  private *readSparseMap(entry: EntryRecord, flag: string, block: Uint8Array): Task<void> {
    const { input } = this;
    const { size } = entry;
    const map = yield* flag === OLD_SPARSE
      ? readOldSparseMap(input, block)
      : readPaxSparseMap(input, this.pax, size);
    entry.size = map.size;
    entry.dataSize = size - map.bodyBytes;
    if (!isSoundMap(map, entry.dataSize))
      throw this.input.corrupt(`the sparse map of ${this.entryName} is invalid`);
    this.runs = map.runs;
    this.bytesToSkip -= map.bodyBytes;
  }

  private *skipBody(): Task<void> {
    const { cursor, doubtfulSize } = this;
    if (doubtfulSize > 0) {
      const next = yield* cursor.peek(BLOCK_BYTES);
      if (!hasValidChecksum(next) && !isAllZero(next))
        this.bytesToSkip = doubtfulSize + paddingAfter(doubtfulSize);
    }
    if (!(yield* cursor.skip(this.bytesToSkip))) throw this.input.truncated(this.entryName);
  }

  private leaveEntry(): void {
    this.pax.setLocal(undefined);
    this.entry = undefined;
    this.runs = [];
    this.bytesToSkip = this.doubtfulSize = this.nextRun = this.leftInRun = this.bodyOffset = 0;
  }
}
