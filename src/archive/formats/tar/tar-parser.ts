import { beforeNul, isAllZero } from '../../../core/bytes.js';
import type { ByteCursor } from '../../../core/cursor.js';
import { FormatInput } from '../../../core/format-input.js';
import { MIB } from '../../../core/limits.js';
import type { Settings } from '../../../core/options.js';
import type { Task } from '../../../core/task.js';
import type { Encoding } from '../../../text/encodings.js';
import { NameDecoder } from '../../../text/name-decoder.js';
import { quoted } from '../../../text/printable.js';
import type { BodyPiece, EntryRecord } from '../../entries/entry.js';
import { EntryDescriber, type LongNames } from './describe.js';
import { BLOCK_BYTES, hasValidChecksum, paddingAfter, readNumber, SIZE, TYPE_FLAG } from './header-block.js';
import { PaxRecords } from './pax.js';
import { isPaxSparse, isSoundMap, readOldSparseMap, readPaxSparseMap } from './sparse.js';

/** Headers that describe the next entry: GNU's long names, pax (`X` on Solaris), and pax global. */
const PSEUDO_FLAGS = 'LKxXg';
/** Headers that stand for no file: a volume label, GNU's old list of renames, a Solaris ACL. */
const IGNORED_FLAGS = 'VNA';
const REGULAR_FILE = 0x30;
const NO_LONG_NAMES: LongNames = {};
const NO_RUNS: readonly number[] = [];
const OLD_SPARSE = 'S';
const DIRECTORY_LISTING = 'D';
const CONTINUED_FILE = 'M';

export const MAX_PIECE_BYTES = MIB;
/** Padding to a whole record is never longer. */
const MAX_RECORD_BYTES = 4 * MIB;

/** The one tar parser. */
export class TarParser {
  readonly format: string = 'tar';
  readonly pax: PaxRecords;
  lacksEndMarker = false;
  protected readonly input: FormatInput;
  /** Zeros have been passed over since the last header. */
  protected isPastMarker = false;
  private skippedBytes = 0;
  private readonly describer: EntryDescriber;
  private globalBytes = 0;
  private entry: EntryRecord | undefined;
  /** Stored bytes up to the next header. */
  private bytesToSkip = 0;
  /** How many of those are padding. */
  private paddingBytes = 0;
  /** A size on an entry that has no body by its type. Writers disagree on whether data follows. */
  private doubtfulSize = 0;
  private runs: readonly number[] = [];
  private nextRun = 0;
  private leftInRun = 0;
  private bodyOffset = 0;

  constructor(
    private readonly cursor: ByteCursor,
    settings: Settings,
    private readonly options: { encoding?: Encoding; ignoreZeros?: boolean },
    /** A writer that is never closed leaves its last body unpadded. Unless the input's end is vouched for, that is a cut. */
    private readonly mayEndUnpadded = false,
  ) {
    this.input = new FormatInput('tar', cursor, settings);
    const decodeName = new NameDecoder(options.encoding).read;
    this.pax = new PaxRecords(this.input, decodeName);
    this.describer = new EntryDescriber(this.pax, decodeName, this.input);
  }

  get offset(): number {
    return this.cursor.position;
  }

  /** The stored bytes of the current body that have not been read. */
  get bodyBytesLeft(): number {
    return this.bytesToSkip - this.paddingBytes;
  }

  /** The next entry, if it is a regular file with nothing but a header, and that is at hand. */
  takePlainEntry(): EntryRecord | undefined {
    const { cursor } = this;
    const at = cursor.at + this.bytesToSkip;
    if (
      this.doubtfulSize > 0 ||
      cursor.bytes[at + TYPE_FLAG] !== REGULAR_FILE ||
      this.globalBytes > BLOCK_BYTES
    )
      return undefined;
    const block = cursor.bytes.subarray(at, at + BLOCK_BYTES);
    if (!hasValidChecksum(block)) return undefined;
    cursor.at = at;
    this.leaveEntry();
    if (isPaxSparse(this.pax)) return undefined;
    this.onHeader?.(block);
    cursor.at += BLOCK_BYTES;
    return this.enterEntry(this.describer.describe(block, '0', NO_LONG_NAMES), '0');
  }

  *nextEntry(): Task<EntryRecord | null> {
    const { input, cursor } = this;
    let long: LongNames = {};
    let isInsideEntry = false;
    for (;;) {
      if (this.doubtfulSize === 0 && this.bytesToSkip <= cursor.available) cursor.at += this.bytesToSkip;
      else yield* this.skipBody();
      if (this.entry) this.leaveEntry();
      if (cursor.available < BLOCK_BYTES) yield* cursor.fill(BLOCK_BYTES);
      const block = cursor.bytes.subarray(cursor.at, cursor.at + BLOCK_BYTES);
      if (!hasValidChecksum(block)) {
        this.requireEndMarker(block, isInsideEntry);
        if (this.options.ignoreZeros && (yield* this.skipToHeader())) continue;
        return null;
      }
      this.isPastMarker = false;
      this.onHeader?.(block);
      cursor.at += BLOCK_BYTES;
      const flag = String.fromCharCode(block[TYPE_FLAG]);
      if (PSEUDO_FLAGS.includes(flag)) {
        yield* this.readPseudoEntry(flag, this.validSize(readNumber(block, SIZE)), long);
        isInsideEntry ||= flag !== 'g';
        yield;
        continue;
      }
      // Global records may be large, and each entry applies them again.
      if (this.globalBytes > MAX_PIECE_BYTES) yield;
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

  /** After the last entry. This is the one place where a tar is accepted without its end marker. */
  checkEndMarker(): void {
    this.lacksEndMarker = !this.isPastMarker && this.cursor.available === 0;
    if (this.lacksEndMarker)
      this.input.settings.warn('INCOMPLETE', 'the tar archive has no end marker, so it may be incomplete');
  }

  /** Sees each header while it is at the cursor. */
  protected onHeader?(block: Uint8Array): void;

  /** Consumes what is no part of an entry. It must not go on for ever either. */
  protected takePadding(count: number): Uint8Array {
    const piece = this.cursor.take(count);
    this.skippedBytes += piece.length;
    if (this.skippedBytes <= this.input.settings.limits.maxOutputBytes + MAX_RECORD_BYTES) return piece;
    throw this.input.overLimit('maxOutputBytes', 'the data after the end of the archive');
  }

  /** Passes over blocks of zeros, and says whether a header follows. */
  private *skipToHeader(): Task<boolean> {
    for (let block; (block = yield* this.cursor.peek(BLOCK_BYTES)).length > 0; yield) {
      if (!isAllZero(block)) return hasValidChecksum(block);
      this.takePadding(BLOCK_BYTES);
      this.isPastMarker = true;
    }
    return false;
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

  private requireEndMarker(block: Uint8Array, isInsideEntry: boolean): void {
    const isEnd = isAllZero(block);
    if (isEnd && !isInsideEntry) return;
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
    else if (flag === 'g') this.pax.addGlobal(data);
    else this.pax.setLocal(data);
  }

  private enterEntry(entry: EntryRecord, flag: string): EntryRecord {
    const size = this.validSize(entry.size);
    // Only pax lets a hard link carry a copy of its file's data, and only its own header shows that it is pax.
    const hasBody =
      entry.type === 'file' ||
      flag === DIRECTORY_LISTING ||
      (entry.type === 'hardlink' && this.pax.own.length > 0);
    this.entry = entry;
    this.paddingBytes = hasBody ? paddingAfter(size) : 0;
    this.bytesToSkip = hasBody ? size + this.paddingBytes : 0;
    this.doubtfulSize = hasBody ? 0 : size;
    if (entry.type !== 'file') entry.size = entry.dataSize = 0;
    this.runs = [0, entry.size];
    return entry;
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
      if (!hasValidChecksum(next) && !isAllZero(next)) {
        this.bytesToSkip = doubtfulSize + paddingAfter(doubtfulSize);
        if (this.entry!.type === 'directory')
          this.input.settings.warn(
            'TRAILING_DATA',
            `ignored ${doubtfulSize} bytes of data in the folder ${this.entryName}`,
          );
      }
    }
    const bodyEnd = cursor.position + this.bodyBytesLeft;
    if (yield* cursor.skip(this.bytesToSkip)) return;
    if (!this.mayEndUnpadded || cursor.position !== bodyEnd) throw this.input.truncated(this.entryName);
  }

  private leaveEntry(): void {
    this.pax.setLocal(undefined);
    this.entry = undefined;
    this.runs = NO_RUNS;
    this.bytesToSkip =
      this.paddingBytes =
      this.doubtfulSize =
      this.nextRun =
      this.leftInRun =
      this.bodyOffset =
        0;
  }
}
