import type { ByteStream } from '../../core/byte-stream.js';
import { collectBytes } from '../../core/collect.js';
import { DecodeError } from '../../core/errors.js';
import type { FormatInput } from '../../core/format-input.js';
import type { Task } from '../../core/task.js';
import type { TextReader } from '../../text/encodings.js';
import { quoted } from '../../text/printable.js';
import type { ArchiveReader, BodyPiece, EntryRecord } from '../entry.js';
import { CentralRecords } from './central-records.js';
import { describeMember, refuseEncrypted, warnOfPrefix } from './describe.js';
import type { Directory } from './directory.js';
import { openPackedBody } from './member.js';
import { LOCAL, parseHeader } from './records.js';

const HEADERS_PER_PAUSE = 4096;
/** Writers without Zip64 let the count wrap around. */
const COUNT_MODULUS = 0x10000;

/** Reads a zip by its central directory, and touches a member only when its body is asked for. */
export class DirectoryReader implements ArchiveReader {
  readonly format = 'zip';
  private readonly records: CentralRecords;
  /** Every member's position in order, and then the directory's. */
  private positions = new Float64Array(0);
  private entry: EntryRecord | undefined;
  private body: ByteStream | undefined;
  private bodyFault: DecodeError | undefined;

  constructor(
    private readonly input: FormatInput,
    private readonly directory: Directory,
    private readonly decodeName: TextReader,
  ) {
    this.records = new CentralRecords(input, directory);
  }

  get offset(): number {
    return this.entry?.packed?.position ?? this.directory.start;
  }

  /** Reads the whole directory, and checks it before any member is read. */
  *open(): Task<this> {
    const { input, directory } = this;
    const { limits } = input.settings;
    if (directory.size > limits.maxBufferBytes)
      throw input.overLimit('maxBufferBytes', 'the central directory');

    const starts: number[] = [];
    const leastEnds: number[] = [];
    for (let record; (record = yield* this.records.next());) {
      const header = parseHeader(record, 0);
      refuseEncrypted(header, this.decodeName, input);
      starts.push(header.position + directory.shift);
      leastEnds.push(header.position + directory.shift + LOCAL.bytes + header.compressedSize);
      if (starts.length > limits.maxEntries) throw input.overLimit('maxEntries', 'the number of entries');
      if (starts.length % HEADERS_PER_PAUSE === 0) yield;
    }
    if (
      starts.length % COUNT_MODULUS !== directory.count % COUNT_MODULUS &&
      directory.count !== COUNT_MODULUS - 1
    ) {
      throw input.corrupt(
        `the central directory has ${starts.length} members, not the ${directory.count} that it announces`,
      );
    }
    this.positions = Float64Array.from([...starts, directory.start]).sort();
    // Ranges that do not overlap are in the same order by their ends as by their starts.
    const overlaps = Float64Array.from(leastEnds)
      .sort()
      .some((end, i) => end > this.positions[i + 1]);
    if (overlaps || this.positions[0] < 0 || this.positions[starts.length] !== directory.start) {
      throw input.corrupt('members overlap each other or the central directory');
    }
    this.records.rewind();
    warnOfPrefix(input, this.positions[0]);
    return this;
  }

  *nextEntry(): Task<EntryRecord | null> {
    this.close();
    const record = yield* this.records.next();
    if (!record) return null;
    const header = parseHeader(record, 0);
    const entry = (this.entry = describeMember(header, this.decodeName));
    if (entry.type === 'directory') return entry;
    const { method, compressedSize, size, crc } = header;
    const position = header.position + this.directory.shift;
    entry.packed = { method, position, limit: this.positionAfter(position), compressedSize, size, crc };
    if (entry.type === 'symlink') yield* this.readLinkTarget(entry);
    return entry;
  }

  *readBody(): Task<BodyPiece | null> {
    const packed = this.entry?.packed;
    if (this.bodyFault) throw this.bodyFault;
    try {
      return packed ? yield* (this.body ??= yield* openPackedBody(this.input, packed)).read() : null;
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
  }

  private positionAfter(position: number): number {
    const { positions } = this;
    let high = positions.length - 1;
    for (let low = 0; low < high;) {
      const middle = (low + high) >> 1;
      if (positions[middle] > position) high = middle;
      else low = middle + 1;
    }
    return positions[high];
  }

  private *readLinkTarget(entry: EntryRecord): Task<void> {
    const { input } = this;
    const { limits } = input.settings;
    if (entry.size > limits.maxPathBytes)
      throw input.overLimit('maxPathBytes', `the link target of ${quoted(entry.storedName)}`);
    this.body = yield* openPackedBody(input, entry.packed!);
    entry.linkTarget = this.decodeName(yield* collectBytes(this.body, limits, () => input.place));
    entry.size = entry.dataSize = 0;
    entry.packed = undefined;
  }
}
