import { type ByteStream, MemoryStream } from '../../../core/byte-stream.js';
import { copyOf, NO_BYTES } from '../../../core/bytes.js';
import { collectBytes } from '../../../core/collect.js';
import { DecodeError } from '../../../core/errors.js';
import { FormatInput } from '../../../core/format-input.js';
import { MIB } from '../../../core/limits.js';
import type { Task } from '../../../core/task.js';
import { EncryptedBody } from '../../ciphers/keyring.js';
import { CursorPool } from '../cursor-pool.js';
import type { ArchiveReader, BodyPiece, EntryRecord, ReaderContext } from '../../entries/entry.js';
import { takeLinkTarget } from '../link-target.js';
import { CentralRecords } from './central-records.js';
import { describeMember, warnOfPrefix } from './describe.js';
import type { Directory } from './directory.js';
import type { MemberUnlocker } from './encryption.js';
import { Layout } from './layout.js';
import { findData, openPackedMember, type PackedMember, sizeRangeOf } from './member.js';
import { hasLegacyName, type ZipNames } from './names.js';
import { type MemberHeader, parseHeader } from './records.js';

/** Of the names that a function is shown, to tell their encoding. */
const MAX_SAMPLE_BYTES = MIB;

interface ZipEntry extends EntryRecord {
  /** Of an encrypted member, which needs it again to be unlocked. */
  centralRecord?: Uint8Array;
}

const headerOf = ({ centralRecord }: ZipEntry): MemberHeader => parseHeader(centralRecord!, 0);

/** The memory of a `PackedMember`, and that of an array beside its bytes. */
const [PACKED_COST, ARRAY_COST] = [150, 200];

/** Reads a zip by its central directory, and touches a member only when its body is asked for. */
export class DirectoryReader implements ArchiveReader {
  readonly format = 'zip';
  /** By the order of the directory, which need not be that of the members. */
  readonly span = { start: 0, length: 0 };
  private readonly records: CentralRecords;
  private readonly layout: Layout;
  private readonly pool: CursorPool;
  private recordCount = 0;
  private entry: EntryRecord | undefined;
  private body: ByteStream | undefined;
  private bodyBytes = 0;
  private bodyFault: DecodeError | undefined;

  constructor(
    private readonly input: FormatInput,
    private readonly directory: Directory,
    private readonly names: ZipNames,
    private readonly unlocker: MemberUnlocker,
    private readonly context: ReaderContext,
  ) {
    this.pool = new CursorPool(input.cursor);
    this.records = new CentralRecords(input, directory);
    this.layout = new Layout(input, directory, context.budget);
  }

  get offset(): number {
    return this.entry?.packed?.position ?? this.directory.start;
  }

  get listedCount(): number {
    return this.layout.recordCount;
  }

  /** Checks the whole directory before any member is read. */
  *open(): Task<this> {
    const { input, names } = this;
    if (this.directory.size > input.settings.limits.maxBufferBytes)
      throw input.overLimit('maxBufferBytes', 'the central directory');
    const samples: Uint8Array[] = [];
    let sampleBytes = 0;
    yield* this.layout.survey(this.records, (header) => {
      if (!names.needsSamples || sampleBytes > MAX_SAMPLE_BYTES || !hasLegacyName(header)) return;
      samples.push(header.name.slice());
      sampleBytes += header.name.length;
    });
    names.settle(samples);
    this.records.rewind();
    warnOfPrefix(input, this.layout.firstPosition);
    return this;
  }

  *nextEntry(): Task<EntryRecord | null> {
    this.closeBody();
    for (let record; (record = yield* this.records.next());) {
      const header = parseHeader(record, 0);
      const place = this.layout.locate(this.recordCount++, header);
      if (!place) {
        yield;
        continue;
      }
      const entry: ZipEntry = (this.entry = describeMember(header, this.names));
      this.span.start += this.span.length;
      this.span.length = place.limit - place.position;
      if (entry.type === 'directory') return entry;
      const { method, crc } = header;
      const { size, mayWrap } = sizeRangeOf(header, place.compressedSize);
      entry.size = entry.dataSize = size;
      entry.mayGrow = mayWrap;
      if (entry.isEncrypted) entry.centralRecord = record.slice();
      entry.extraCost = PACKED_COST + (entry.isEncrypted ? ARRAY_COST + record.length : 0);
      entry.packed = {
        container: 'zip',
        method,
        position: place.position,
        limit: place.limit,
        compressedSize: place.compressedSize,
        size,
        mayWrap,
        crc,
      } as PackedMember;
      if (entry.type !== 'symlink') return entry;
      yield* takeLinkTarget(
        entry,
        this.input,
        this.context.wantsLinkTarget(entry.storedName) ? this.readLinkTarget(entry) : undefined,
      );
      this.closeBody();
      entry.packed = undefined;
      return entry;
    }
    return null;
  }

  *unlock(entry: EntryRecord): Task<boolean> {
    const packed = entry.packed as PackedMember | undefined;
    if (!packed) return entry.linkFault === undefined;
    return (
      (packed.encryption ??= yield* this.unlocker.encryptionOf(headerOf(entry), entry.storedName, (count) =>
        this.peekData(packed, count),
      )) !== undefined
    );
  }

  *readBody(): Task<BodyPiece | null> {
    const entry = this.entry!;
    if (this.bodyFault) throw this.bodyFault;
    try {
      const piece = yield* (this.body ??= yield* this.openBody(entry)).read();
      if (piece) this.bodyBytes += piece.length;
      else entry.size = this.bodyBytes;
      return piece;
    } catch (error) {
      // A decoder that has failed would look as if it had ended.
      if (error instanceof DecodeError) this.bodyFault = error;
      throw error;
    }
  }

  *openBody(entry: EntryRecord): Task<ByteStream> {
    const { input, pool } = this;
    const packed = entry.packed as PackedMember | undefined;
    if (!packed) return new MemoryStream(NO_BYTES);
    if (entry.isEncrypted && !(yield* this.unlock(entry))) throw this.lockedError(entry);
    // Another read of this member may drop the password while this one needs it.
    const member = { ...packed };
    const ciphers = yield* this.unlocker.ciphersFor(member.encryption);
    const body = yield* pool.lend(member.position, member.limit, (cursor) =>
      openPackedMember(cursor, input.settings, member, ciphers),
    );
    return entry.isEncrypted ? new EncryptedBody(body, () => (packed.encryption = undefined)) : body;
  }

  *finish(): Task<void> {}

  close(): void {
    this.closeBody();
    this.pool.close();
  }

  private lockedError(entry: EntryRecord): DecodeError {
    return this.unlocker.lockedError(headerOf(entry), entry.storedName);
  }

  private *peekData(packed: PackedMember, count: number): Task<Uint8Array> {
    const cursor = this.pool.take(packed.position, packed.limit);
    try {
      cursor.seek(yield* findData(new FormatInput('zip', cursor, this.input.settings), packed));
      return copyOf(yield* cursor.peek(count));
    } finally {
      this.pool.giveBack(cursor);
    }
  }

  private closeBody(): void {
    void this.body?.close();
    this.body = this.bodyFault = undefined;
    this.bodyBytes = 0;
  }

  private *readLinkTarget(entry: EntryRecord): Task<string> {
    const { input } = this;
    entry.packed!.mayWrap = false;
    this.body = yield* this.openBody(entry);
    return this.names.read(yield* collectBytes(this.body, input.settings.limits, () => input.place));
  }
}
