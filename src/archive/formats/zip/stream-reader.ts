import { crc32 } from '../../../compression/crc32.js';
import { SCAN_STEP } from '../../../compression/decoding.js';
import type { ByteStream } from '../../../core/byte-stream.js';
import { hasText, readLittleEndian } from '../../../core/bytes.js';
import { DecodeError } from '../../../core/errors.js';
import type { FormatInput } from '../../../core/format-input.js';
import type { Task } from '../../../core/task.js';
import { quoted } from '../../../text/printable.js';
import type { ArchiveReader, BodyPiece, EntryRecord } from '../../entries/entry.js';
import type { MemoryBudget } from '../../../core/memory-budget.js';
import { describeMember, encryptedDirectoryError, splitError } from './describe.js';
import { DescribedData } from './descriptor.js';
import { END } from './directory.js';
import type { Encryption, MemberUnlocker } from './encryption.js';
import { DIGEST_COST } from './layout.js';
import { BoundedStream, openMember, sizeRangeOf } from './member.js';
import type { ZipNames } from './names.js';
import {
  BACKSLASH,
  CENTRAL,
  endsWithSlash,
  FIRST_SIGNATURE_BYTE,
  FLAG,
  headerLength,
  isHeaderAt,
  LOCAL,
  type MemberHeader,
  parseHeader,
  SIGNATURE,
  SIGNATURE_BYTES,
  SLASH,
} from './records.js';

/** What the two headers of a member must agree on. A folder's sizes mean nothing. */
function digestOf({ crc, compressedSize, size, name }: MemberHeader): number {
  const numbers = endsWithSlash(name) ? [] : [crc, compressedSize, size];
  const path = name.map((byte) => (byte === BACKSLASH ? SLASH : byte));
  return crc32(
    path.subarray(path[0] === SLASH ? 1 : 0),
    crc32(new Uint8Array(Uint32Array.from(numbers).buffer)),
  );
}

/** Android's tools put such a header over a member that they delete, and use it for padding. */
function isFiller({ name, compressedSize, flags }: MemberHeader): boolean {
  return name.length === 0 && compressedSize === 0 && !(flags & FLAG.hasDescriptor);
}

/** A digest of members in any order, so that two lists can be compared in constant memory. */
class MemberList {
  count = 0;
  sum = 0;

  add(digest: number): void {
    this.count++;
    this.sum = (this.sum + digest) % 2 ** 48;
  }
}

/**
 * Reads a zip by its local headers. They lack modes, and may list members that were deleted, so the central
 * directory is checked against them when it comes. That also tells whether what lay between them was only padding.
 */
export class StreamReader implements ArchiveReader {
  readonly format = 'zip';
  private readonly members = new MemberList();
  private current:
    | {
        header: MemberHeader;
        entry: EntryRecord;
        data: ByteStream | undefined;
        encryption?: Encryption | undefined;
      }
    | undefined;
  private body: ByteStream | undefined;
  private bodyBytes = 0;

  constructor(
    private readonly input: FormatInput,
    private readonly names: ZipNames,
    private readonly unlocker: MemberUnlocker,
    private readonly budget: MemoryBudget,
    private readonly signs: {
      /** The input can seek, and is read this way only because no directory was found in it. */
      lacksDirectory: boolean;
      /** It starts as the first part of a split archive does, and may be the only part. */
      maySpan: boolean;
    },
  ) {}

  get offset(): number {
    return this.input.cursor.position;
  }

  nextEntry(): Task<EntryRecord | null> {
    return this.namingSplit(this.readEntry());
  }

  readBody(): Task<BodyPiece | null> {
    return this.namingSplit(this.readPiece());
  }

  *unlock({ storedName }: EntryRecord): Task<boolean> {
    const current = this.current!;
    return (
      (current.encryption ??= yield* this.unlocker.encryptionOf(current.header, storedName, (count) =>
        this.input.cursor.peek(count),
      )) !== undefined
    );
  }

  finish(): Task<void> {
    return this.namingSplit(this.checkDirectory());
  }

  close(): void {
    void this.body?.close();
    this.body = undefined;
    this.bodyBytes = 0;
  }

  private *namingSplit<T>(task: Task<T>): Task<T> {
    try {
      return yield* task;
    } catch (error) {
      const isCut = error instanceof DecodeError && error.code === 'TRUNCATED';
      throw isCut && this.signs.maySpan ? splitError(this.input) : error;
    }
  }

  private *readEntry(): Task<EntryRecord | null> {
    const { input } = this;
    yield* this.leaveMember();
    let header;
    do {
      yield* this.skipToRecord();
      header = yield* this.readHeader(SIGNATURE.local, LOCAL.bytes);
      if (!header) return null;
    } while (isFiller(header));
    if (header.flags & FLAG.encrypted && header.flags & FLAG.isMasked) throw encryptedDirectoryError(input);
    // Whatever follows a folder's header is passed over like padding.
    const data = endsWithSlash(header.name)
      ? undefined
      : header.flags & FLAG.hasDescriptor
        ? new DescribedData(input, header)
        : new BoundedStream(input, header.compressedSize);
    const entry = describeMember(header, this.names);
    entry.mayGrow = sizeRangeOf(header, header.compressedSize).mayWrap;
    this.current = { header, entry, data };
    return entry;
  }

  private *readPiece(): Task<BodyPiece | null> {
    const { header, entry, data } = this.current!;
    if (!data) return null;
    if (entry.isEncrypted && !(yield* this.unlock(entry)))
      throw this.unlocker.lockedError(header, entry.storedName);
    const { encryption } = this.current!;
    // The descriptor's values arrive in the header while the body is read.
    const expected = {
      method: header.method,
      encryption,
      get size() {
        return sizeRangeOf(header, header.compressedSize).size;
      },
      get crc() {
        return header.crc;
      },
      get mayWrap() {
        return sizeRangeOf(header, header.compressedSize).mayWrap;
      },
    };
    const piece = yield* (this.body ??= openMember(
      this.input,
      data,
      expected,
      yield* this.unlocker.ciphersFor(encryption),
    )).read();
    if (piece) this.bodyBytes += piece.length;
    else entry.size = this.bodyBytes;
    return piece;
  }

  private *checkDirectory(): Task<void> {
    const { input, members } = this;
    const listed = new MemberList();
    const digests = new Map<number, number>();
    for (let header; (header = yield* this.readHeader(SIGNATURE.central, CENTRAL.bytes));) {
      const digest = digestOf(header);
      if (digests.get(header.position) === digest || isFiller(header)) continue;
      listed.add(digest);
      // A longer list cannot match anyway, and must not fill the memory.
      if (listed.count <= members.count) {
        this.budget.charge(DIGEST_COST, input);
        digests.set(header.position, digest);
      }
      const { type, storedName } = describeMember(header, this.names);
      if (type === 'symlink' || (type === 'directory' && !/[/\\]$/.test(storedName))) {
        throw this.unsound(`only the central directory says that ${quoted(storedName)} is a ${type}`);
      }
    }
    const next = yield* input.read(END.bytes, 'the central directory');
    const isEnd = hasText(next, 0, SIGNATURE.end);
    if (!isEnd && !hasText(next, 0, SIGNATURE.end64))
      throw this.unsound('bytes that are no header lie among the members');
    if (isEnd && this.signs.maySpan && readLittleEndian(next, END.disk, 2) > 0) throw splitError(input);
    if (this.signs.lacksDirectory || listed.count !== members.count || listed.sum !== members.sum) {
      throw this.unsound('the central directory does not match the members');
    }
    if (yield* this.findLaterHeader())
      input.settings.warn('TRAILING_DATA', 'ignored members after the end record of the zip archive');
    yield* input.cursor.skip(Infinity);
  }

  /** As where two zips were joined. */
  private *findLaterHeader(): Task<boolean> {
    const { cursor } = this.input;
    for (; ; cursor.at += SIGNATURE_BYTES) {
      yield* this.skipToRecord();
      if (cursor.available < SIGNATURE_BYTES) return false;
      if (isHeaderAt(cursor.bytes, cursor.at)) return true;
      yield;
    }
  }

  private unsound(cause: string): DecodeError {
    if (this.signs.lacksDirectory) return this.input.corrupt('its central directory is damaged or missing');
    const wayOut = 'unless it is damaged, it can be read from a file, a Blob or bytes';
    return this.input.error('UNSUPPORTED', `this zip cannot be read as a stream: ${cause}; ${wayOut}`);
  }

  /** Passes over padding, and over an APK's signature. */
  private *skipToRecord(): Task<void> {
    const { cursor } = this.input;
    while (yield* cursor.fill(SIGNATURE_BYTES)) {
      const ahead = cursor.bytes.subarray(cursor.at, cursor.at + SCAN_STEP);
      for (let at = -1; (at = ahead.indexOf(FIRST_SIGNATURE_BYTE, at + 1)) >= 0;) {
        if (isHeaderAt(ahead, at) || hasText(ahead, at, SIGNATURE.end) || hasText(ahead, at, SIGNATURE.end64))
          return void (cursor.at += at);
      }
      cursor.at += ahead.length - (SIGNATURE_BYTES - 1);
      yield;
    }
  }

  private *readHeader(signature: string, fixedBytes: number): Task<MemberHeader | undefined> {
    const { input } = this;
    yield;
    if (!hasText(yield* input.cursor.peek(SIGNATURE_BYTES), 0, signature)) return undefined;
    const length = headerLength(yield* input.cursor.peek(fixedBytes), 0) || fixedBytes;
    return parseHeader((yield* input.read(length, 'a header')).slice(), 0);
  }

  private *leaveMember(): Task<void> {
    this.close();
    if (!this.current) return;
    const { header, data } = this.current;
    while (data && (yield* data.read())) yield;
    this.members.add(digestOf(header));
    this.current = undefined;
  }
}
