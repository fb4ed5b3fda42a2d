// An RPM package, as rpm's manual describes it: a lead, a signature, a header, and a cpio that may be compressed.
import { detectFormat } from '../../../compression/table.js';
import { hasText } from '../../../core/bytes.js';
import { ByteCursor } from '../../../core/cursor.js';
import { FormatInput } from '../../../core/format-input.js';
import type { Task } from '../../../core/task.js';
import { quoted } from '../../../text/printable.js';
import type { Hash } from '../../ciphers/types.js';
import type { ArchiveReader, ReaderContext } from '../../entries/entry.js';
import { CpioReader } from '../cpio/cpio-reader.js';
import { type Header, MAGIC_BYTES, paddingAfter } from '../cpio/header.js';
import { StoredPart } from '../stored-part.js';
import { STRIPPED_MAGIC, StrippedHeaders } from './stripped-headers.js';
import { TagTable } from './tag-table.js';

const LEAD_MAGIC = '\xed\xab\xee\xdb';
const LEAD_BYTES = 96;
const SIGNATURE_ALIGNMENT = 8;
/** The sizes are those of the header and the payload together. */
const SIGNATURE_TAG = { longSize: 270, headerSha256: 273, size: 1000 };
const HEADER_TAG = { payloadFormat: 1124, payloadDigest: 5092, digestAlgorithm: 5093, plainDigest: 5097 };
/** OpenPGP's number for it. */
const SHA_256 = 8;

const hexOf = (hash: Hash): string =>
  Array.from(hash.digest(), (byte) => byte.toString(16).padStart(2, '0')).join('');

export function* startsLikeRpm(cursor: ByteCursor): Task<boolean> {
  return hasText(yield* cursor.peek(LEAD_MAGIC.length), 0, LEAD_MAGIC);
}

/** The payload as it is stored, and what the package says of it. */
class Payload {
  readonly cursor: ByteCursor;
  /** A payload may have been decompressed since the package was built, so either digest will do. */
  private readonly digests: (string | undefined)[];
  private readonly hash: Hash | undefined;
  private readonly statedSize: number;

  constructor(
    private readonly input: FormatInput,
    signature: TagTable,
    header: TagTable,
    { sha256 }: ReaderContext,
  ) {
    this.digests = [header.text(HEADER_TAG.payloadDigest), header.text(HEADER_TAG.plainDigest)];
    const isSha256 = (header.number(HEADER_TAG.digestAlgorithm) ?? SHA_256) === SHA_256;
    const hash = (this.hash = isSha256 && this.digests[0] !== undefined ? sha256() : undefined);
    const size = signature.number(SIGNATURE_TAG.longSize) ?? signature.number(SIGNATURE_TAG.size);
    this.statedSize = (size ?? NaN) - header.bytes.length;
    const onPiece = hash && ((piece: Uint8Array): unknown => hash.update(piece));
    this.cursor = new ByteCursor(new StoredPart(input, Infinity, () => 'its payload', onPiece));
  }

  /** Once all of it has been read. */
  verify(): void {
    const { input, hash, statedSize } = this;
    if (hash) {
      if (!this.digests.includes(hexOf(hash))) throw input.corrupt("the payload's SHA-256 does not match");
    } else if (this.cursor.position < statedSize) {
      throw input.truncated('its payload');
    } else if (this.cursor.position > statedSize) {
      throw input.corrupt('the payload is longer than the signature says');
    }
  }
}

class RpmReader extends CpioReader {
  override readonly format = 'rpm';
  private stripped: StrippedHeaders | undefined;

  constructor(
    content: ByteCursor,
    context: ReaderContext,
    private readonly payload: Payload,
    private readonly listFiles: () => StrippedHeaders,
  ) {
    super(content, context);
  }

  override *finish(): Task<void> {
    yield* super.finish();
    this.payload.verify();
  }

  protected override *readHeader(input: FormatInput): Task<Header> {
    if (!hasText(yield* input.cursor.peek(MAGIC_BYTES), 0, STRIPPED_MAGIC))
      return yield* super.readHeader(input);
    return yield* (this.stripped ??= this.listFiles()).read(input);
  }
}

export function* openRpm(cursor: ByteCursor, context: ReaderContext): Task<ArchiveReader | undefined> {
  if (!(yield* startsLikeRpm(cursor))) return undefined;
  const input = new FormatInput('rpm', cursor, context.settings);
  yield* input.skip(LEAD_BYTES, 'its lead');
  const signature = yield* TagTable.read(input, 'its signature');
  yield* input.skip(paddingAfter(signature.bytes.length, SIGNATURE_ALIGNMENT), 'its signature');
  const header = yield* TagTable.read(input, 'its header');

  const headerDigest = signature.text(SIGNATURE_TAG.headerSha256);
  if (headerDigest !== undefined) {
    const hash = context.sha256();
    hash.update(header.bytes);
    if (hexOf(hash) !== headerDigest) throw input.corrupt("the header's SHA-256 does not match");
  }
  const kind = header.text(HEADER_TAG.payloadFormat) ?? 'cpio';
  if (kind !== 'cpio') throw input.error('UNSUPPORTED', `the package's payload is ${quoted(kind)}, not cpio`);

  const payload = new Payload(input, signature, header, context);
  // The header names the compression, but names none both for gzip and for a plain payload.
  const format = yield* detectFormat(payload.cursor);
  const content = format ? context.decompress(format, payload.cursor) : payload.cursor;
  return new RpmReader(content, context, payload, () => new StrippedHeaders(header, context.budget, input));
}
