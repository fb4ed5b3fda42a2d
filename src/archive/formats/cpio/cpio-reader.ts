import { bulkCrc32 } from '../../../compression/bulk-crc32.js';
import { SCAN_STEP } from '../../../compression/decoding.js';
import { detectFormat } from '../../../compression/table.js';
import { beforeNul, hasText, isAllZero } from '../../../core/bytes.js';
import type { ByteCursor } from '../../../core/cursor.js';
import { FormatInput } from '../../../core/format-input.js';
import { MIB } from '../../../core/limits.js';
import type { Task } from '../../../core/task.js';
import type { TextReader } from '../../../text/encodings.js';
import { NameDecoder } from '../../../text/name-decoder.js';
import { quoted } from '../../../text/printable.js';
import type { ArchiveReader, BodyPiece, EntryRecord, ReaderContext } from '../../entries/entry.js';
import { PERMISSION_BITS } from '../file-attributes.js';
import { nameFields } from '../stored-name.js';
import { StoredPart } from '../stored-part.js';
import { HardLinks, type LinkedFile } from './hard-links.js';
import {
  type Header,
  mayStartCpio,
  paddingAfter,
  readHeader,
  startsLikeCpio,
  TRAILER,
  typeOf,
} from './header.js';

/** Padding to a whole block of a tape is never longer. */
const MAX_PADDING_BYTES = 4 * MIB;

function addBytes(sum: number, bytes: Uint8Array): number {
  for (let i = 0; i < bytes.length; i++) sum += bytes[i];
  return sum >>> 0;
}

/** What follows one header, and its checks. */
class Body {
  readonly data: StoredPart;
  /** Set, before any is read, if the file has several names. */
  linked: LinkedFile | undefined;
  private sum = 0;
  private crc = 0;
  private hasEnded = false;

  constructor(
    private readonly input: FormatInput,
    private readonly header: Header,
    private readonly name: string,
  ) {
    const isChecked = header.checksum !== undefined || header.linkCount > 1;
    this.data = new StoredPart(input, header.size, () => quoted(name), isChecked ? this.onPiece : undefined);
  }

  get isChecked(): boolean {
    return this.header.checksum !== undefined || this.linked !== undefined;
  }

  *end(): Task<void> {
    const { input, linked, name } = this;
    const { size, alignment, checksum, mode } = this.header;
    if (this.hasEnded) return;
    this.hasEnded = true;
    yield* this.data.skipRest();
    // GNU cpio sums only regular files, and a name that has no data may carry its file's sum.
    const isSummed = checksum !== undefined && size > 0 && (checksum !== 0 || typeOf(mode) === 'file');
    if (isSummed && checksum !== this.sum)
      throw input.corrupt(`the checksum of ${quoted(name)} does not match`);
    if (linked && size > 0 && (linked.crc ??= this.crc) !== this.crc)
      throw input.corrupt(
        `${quoted(name)} is stored as a hard link, but its content differs from its file's`,
      );
    if (!(yield* input.cursor.skip(paddingAfter(size, alignment)))) throw input.truncated(quoted(name));
  }

  private readonly onPiece = (piece: Uint8Array): void => {
    if (this.header.checksum !== undefined) this.sum = addBytes(this.sum, piece);
    if (this.linked) this.crc = bulkCrc32(piece, this.crc);
  };
}

export class CpioReader implements ArchiveReader {
  readonly format: string = 'cpio';
  hasUnreadEntries = false;
  private input: FormatInput;
  private readonly decodeName: TextReader;
  private readonly links: HardLinks;
  /** Entries that are ready to be given. At most one has a size, and `body` is its. */
  private ready: EntryRecord[] = [];
  private givenCount = 0;
  private entry: EntryRecord | undefined;
  private body: Body | undefined;
  private isAtTrailer = false;
  private skippedBytes = 0;

  constructor(
    private readonly source: ByteCursor,
    private readonly context: ReaderContext,
  ) {
    this.input = new FormatInput('cpio', source, context.settings);
    this.decodeName = new NameDecoder(context.options.encoding).read;
    this.links = new HardLinks(this.input, context, (entry) => this.ready.push(entry));
  }

  get offset(): number {
    return this.input.cursor.position;
  }

  *nextEntry(): Task<EntryRecord | null> {
    while (this.givenCount === this.ready.length) {
      [this.ready, this.givenCount] = [[], 0];
      if (this.body) yield* this.body.end();
      if (this.isAtTrailer && !(yield* this.goesOn())) return null;
      yield* this.readEntry();
      if (this.ready.length === 0) yield;
    }
    return (this.entry = this.ready[this.givenCount++]);
  }

  *readBody(): Task<BodyPiece | null> {
    if (this.entry!.size === 0) return null;
    const piece = yield* this.body!.data.read();
    if (!piece) yield* this.body!.end();
    return piece;
  }

  takeWholeBody(): Uint8Array | undefined {
    return this.entry!.size === 0 || this.body!.isChecked ? undefined : this.body!.data.takeWhole();
  }

  /** Reads to the end of the input, through the checksum of any compression. */
  *finish(): Task<void> {
    const { cursor, settings } = this.input;
    let hasData = false;
    for (; yield* cursor.fill(1); yield) hasData = !isAllZero(this.takePadding(SCAN_STEP)) || hasData;
    const what = this.hasUnreadEntries ? 'entries' : 'data';
    if (hasData) settings.warn('TRAILING_DATA', `ignored ${what} after the trailer of the cpio archive`);
  }

  protected readHeader(input: FormatInput): Task<Header> {
    return readHeader(input);
  }

  private *readEntry(): Task<void> {
    const { input } = this;
    const header = yield* this.readHeader(input);
    this.isAtTrailer = header.name.length === TRAILER.length && hasText(header.name, 0, TRAILER);
    const { storedName, rawName } = nameFields(header.name, this.decodeName);
    const body = (this.body = new Body(input, header, storedName));
    if (this.isAtTrailer) return this.links.finish();
    const type = typeOf(header.mode);
    if (!type) throw input.corrupt(`${quoted(storedName)} has an unknown type`);
    if (type === 'socket')
      return input.settings.warn('SKIPPED', `left out ${quoted(storedName)}: it is a socket`);
    const size = type === 'file' ? header.size : 0;
    if (header.size > size && type !== 'symlink')
      input.settings.warn('TRAILING_DATA', `ignored ${header.size} bytes of data in ${quoted(storedName)}`);
    const mode = header.mode & PERMISSION_BITS;
    const entry: EntryRecord = {
      storedName,
      rawName,
      type,
      size,
      dataSize: size,
      mode,
      lacksMode: mode === 0,
      mtimeSeconds: header.mtimeSeconds,
      linkTarget: type === 'symlink' ? yield* this.readLinkTarget(body, header.size, storedName) : '',
      uid: header.uid,
      gid: header.gid,
      ownerName: '',
      groupName: '',
    };
    body.linked = this.links.add(entry, header);
  }

  private *readLinkTarget(body: Body, size: number, name: string): Task<string> {
    const { input } = this;
    if (size > input.settings.limits.maxPathBytes)
      throw input.overLimit('maxPathBytes', `the link target of ${quoted(name)}`);
    const target = this.decodeName(beforeNul(yield* input.cursor.peek(size)));
    yield* body.end();
    return target;
  }

  /** After a trailer. An initramfs is several archives, with zeros between them, and the last may be compressed. */
  private *goesOn(): Task<boolean> {
    const { cursor, settings } = this.input;
    for (; (yield* cursor.peek(1))[0] === 0; yield) {
      const piece = cursor.bytes.subarray(cursor.at, cursor.at + SCAN_STEP);
      const zeros = piece.findIndex((byte) => byte !== 0);
      this.takePadding(zeros < 0 ? piece.length : zeros);
    }
    const isPlain = yield* startsLikeCpio(cursor);
    const format = isPlain ? undefined : yield* detectFormat(cursor);
    if (!isPlain && !format) return false;
    // One layer is enough, and data that decompresses to itself would never end.
    this.hasUnreadEntries = !this.context.options.ignoreZeros || (!isPlain && cursor !== this.source);
    if (this.hasUnreadEntries) return false;
    if (format) this.input = new FormatInput('cpio', this.context.decompress(format, cursor), settings);
    return true;
  }

  /** Consumes what is no part of an entry. It must not go on for ever either. */
  private takePadding(count: number): Uint8Array {
    const piece = this.input.cursor.take(count);
    this.skippedBytes += piece.length;
    if (this.skippedBytes <= this.input.settings.limits.maxOutputBytes + MAX_PADDING_BYTES) return piece;
    throw this.input.overLimit('maxOutputBytes', 'the data after the end of the archive');
  }
}

export function* openCpio(cursor: ByteCursor, context: ReaderContext): Task<ArchiveReader | undefined> {
  return (yield* mayStartCpio(cursor)) ? new CpioReader(cursor, context) : undefined;
}
