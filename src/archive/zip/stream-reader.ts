import { crc32 } from '../../compression/crc32.js';
import type { ByteStream } from '../../core/byte-stream.js';
import { hasText } from '../../core/bytes.js';
import type { DecodeError } from '../../core/errors.js';
import type { FormatInput } from '../../core/format-input.js';
import type { Task } from '../../core/task.js';
import type { TextReader } from '../../text/encodings.js';
import { quoted } from '../../text/printable.js';
import type { ArchiveReader, BodyPiece, EntryRecord } from '../entry.js';
import { describeMember, refuseEncrypted } from './describe.js';
import { DescribedData } from './descriptor.js';
import { END } from './directory.js';
import { BoundedStream, openMember } from './member.js';
import {
  CENTRAL,
  FLAG,
  headerLength,
  LOCAL,
  type MemberHeader,
  parseHeader,
  SIGNATURE,
  SIGNATURE_BYTES,
} from './records.js';

/** A digest of members in any order, so that two lists can be compared in constant memory. */
class MemberList {
  count = 0;
  sum = 0;

  add({ crc, compressedSize, size, name }: MemberHeader): void {
    this.count++;
    this.sum =
      (this.sum + crc32(name, crc32(new Uint8Array(Float64Array.of(crc, compressedSize, size).buffer)))) %
      2 ** 48;
  }
}

/**
 * Reads a zip by its local headers. They lack modes, and may list members that were deleted, so the central
 * directory is checked against them when it comes.
 */
export class StreamReader implements ArchiveReader {
  readonly format = 'zip';
  private readonly members = new MemberList();
  private current: { header: MemberHeader; entry: EntryRecord; data: ByteStream } | undefined;
  private body: ByteStream | undefined;

  constructor(
    private readonly input: FormatInput,
    private readonly decodeName: TextReader,
    /** The input can seek, and is read this way only because no directory was found in it. */
    private readonly lacksDirectory: boolean,
  ) {}

  get offset(): number {
    return this.input.cursor.position;
  }

  *nextEntry(): Task<EntryRecord | null> {
    const { input } = this;
    yield* this.leaveMember();
    const header = yield* this.readHeader(SIGNATURE.local, LOCAL.bytes);
    if (!header) return null;
    refuseEncrypted(header, this.decodeName, input);
    const hasDescriptor = (header.flags & FLAG.hasDescriptor) !== 0;
    if (hasDescriptor) header.size = NaN;
    const entry = describeMember(header, this.decodeName);
    const data = hasDescriptor
      ? new DescribedData(input, header)
      : new BoundedStream(input, header.compressedSize);
    this.current = { header, entry, data };
    return entry;
  }

  *readBody(): Task<BodyPiece | null> {
    const { header, entry, data } = this.current!;
    const piece = yield* (this.body ??= openMember(this.input, data, header)).read();
    if (!piece) entry.size = header.size;
    return piece;
  }

  *finish(): Task<void> {
    const { input, members } = this;
    const { cursor } = input;
    const listed = new MemberList();
    for (let header; (header = yield* this.readHeader(SIGNATURE.central, CENTRAL.bytes));) {
      listed.add(header);
      const { type, storedName } = describeMember(header, this.decodeName);
      if (type === 'symlink' || (type === 'directory' && !/[/\\]$/.test(storedName))) {
        throw this.unsound(`only the central directory says that ${quoted(storedName)} is a ${type}`);
      }
    }
    const next = yield* input.read(END.bytes, 'the central directory');
    if (!hasText(next, 0, SIGNATURE.end) && !hasText(next, 0, SIGNATURE.end64)) {
      throw this.unsound('bytes that are no header lie among the members');
    }
    if (this.lacksDirectory || listed.count !== members.count || listed.sum !== members.sum) {
      throw this.unsound('the central directory does not match the members');
    }
    yield* cursor.skip(Infinity);
  }

  close(): void {
    void this.body?.close();
    this.body = undefined;
  }

  private unsound(cause: string): DecodeError {
    if (this.lacksDirectory) return this.input.corrupt('its central directory is damaged or missing');
    const wayOut = 'unless it is damaged, it can be read from a file, a Blob or bytes';
    return this.input.error('UNSUPPORTED', `this zip cannot be read as a stream: ${cause}; ${wayOut}`);
  }

  private *readHeader(signature: string, fixedBytes: number): Task<MemberHeader | undefined> {
    const { input } = this;
    if (!hasText(yield* input.cursor.peek(SIGNATURE_BYTES), 0, signature)) return undefined;
    const length = headerLength(yield* input.cursor.peek(fixedBytes), 0) || fixedBytes;
    return parseHeader((yield* input.read(length, 'a header')).slice(), 0);
  }

  private *leaveMember(): Task<void> {
    this.close();
    if (!this.current) return;
    const { header, data } = this.current;
    while (yield* data.read()) yield;
    this.members.add(header);
    this.current = undefined;
  }
}
