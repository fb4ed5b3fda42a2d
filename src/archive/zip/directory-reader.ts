import type { ByteStream } from '../../core/byte-stream.js';
import { collectBytes } from '../../core/collect.js';
import { DecodeError } from '../../core/errors.js';
import type { FormatInput } from '../../core/format-input.js';
import { MIB } from '../../core/limits.js';
import type { Task } from '../../core/task.js';
import { quoted } from '../../text/printable.js';
import type { ArchiveReader, BodyPiece, EntryRecord } from '../entry.js';
import { CentralRecords } from './central-records.js';
import { describeMember, encryptedError, warnOfPrefix } from './describe.js';
import type { Directory } from './directory.js';
import { Layout } from './layout.js';
import { openPackedBody, sizeRangeOf } from './member.js';
import { hasLegacyName, type ZipNames } from './names.js';
import { parseHeader } from './records.js';

/** Of the names that a function is shown, to tell their encoding. */
const MAX_SAMPLE_BYTES = MIB;

/** Reads a zip by its central directory, and touches a member only when its body is asked for. */
export class DirectoryReader implements ArchiveReader {
  readonly format = 'zip';
  private readonly records: CentralRecords;
  private readonly layout: Layout;
  private recordCount = 0;
  private entry: EntryRecord | undefined;
  private body: ByteStream | undefined;
  private bodyBytes = 0;
  private bodyFault: DecodeError | undefined;

  constructor(
    private readonly input: FormatInput,
    private readonly directory: Directory,
    private readonly names: ZipNames,
  ) {
    this.records = new CentralRecords(input, directory);
    this.layout = new Layout(input, directory);
  }

  get offset(): number {
    return this.entry?.packed?.position ?? this.directory.start;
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
    this.close();
    for (let record; (record = yield* this.records.next());) {
      const header = parseHeader(record, 0);
      const place = this.layout.locate(this.recordCount++, header);
      if (!place) continue;
      const entry = (this.entry = describeMember(header, this.names));
      if (entry.type === 'directory') return entry;
      const { method, crc } = header;
      const { size, mayWrap } = sizeRangeOf(header, place.compressedSize);
      entry.size = entry.dataSize = size;
      entry.mayGrow = mayWrap;
      entry.packed = {
        method,
        position: place.position,
        limit: place.limit,
        compressedSize: place.compressedSize,
        size,
        mayWrap,
        crc,
      };
      if (entry.type === 'symlink') yield* this.readLinkTarget(entry);
      return entry;
    }
    return null;
  }

  *readBody(): Task<BodyPiece | null> {
    const { entry } = this;
    if (!entry?.packed) return null;
    if (entry.isEncrypted) throw encryptedError(entry, this.input);
    if (this.bodyFault) throw this.bodyFault;
    try {
      const piece = yield* (this.body ??= yield* openPackedBody(this.input, entry.packed)).read();
      if (piece) this.bodyBytes += piece.length;
      else entry.size = this.bodyBytes;
      return piece;
    } catch (error) {
      // A decoder that has failed would look as if it had ended.
      if (error instanceof DecodeError) this.bodyFault = error;
      throw error;
    }
  }

  *finish(): Task<void> {}

  close(): void {
    void this.body?.close();
    this.body = this.bodyFault = undefined;
    this.bodyBytes = 0;
  }

  private *readLinkTarget(entry: EntryRecord): Task<void> {
    const { input } = this;
    const { limits } = input.settings;
    if (entry.size > limits.maxPathBytes)
      throw input.overLimit('maxPathBytes', `the link target of ${quoted(entry.storedName)}`);
    if (!entry.isEncrypted) {
      this.body = yield* openPackedBody(input, { ...entry.packed!, mayWrap: false });
      entry.linkTarget = this.names.read(yield* collectBytes(this.body, limits, () => input.place));
    }
    entry.size = entry.dataSize = 0;
    entry.packed = undefined;
  }
}
