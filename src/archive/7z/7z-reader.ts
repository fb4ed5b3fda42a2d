import { DecodedStream } from '../../compression/decoding.js';
import { type ByteStream, MemoryStream } from '../../core/byte-stream.js';
import { NO_BYTES } from '../../core/bytes.js';
import { collectBytes } from '../../core/collect.js';
import type { ByteCursor } from '../../core/cursor.js';
import { DecodeError } from '../../core/errors.js';
import { FormatInput } from '../../core/format-input.js';
import type { Settings } from '../../core/options.js';
import type { Task } from '../../core/task.js';
import { decodeName } from '../../text/escaped-bytes.js';
import { missingPassword } from '../ciphers/keyring.js';
import type { Ciphers } from '../ciphers/types.js';
import { CursorPool } from '../cursor-pool.js';
import type { ArchiveReader, BodyPiece, EntryRecord, PackedBody, ReaderContext } from '../entry.js';
import { takeLinkTarget } from '../link-target.js';
import { Keys } from './aes.js';
import { Fields, ID } from './fields.js';
import { readFiles, type SevenZipEntry } from './files-info.js';
import { explainFault, readFolder } from './folder.js';
import { fitsReparseData, reparseTarget } from './reparse-point.js';
import { SolidFolders } from './solid-folders.js';
import { find7zStart, readStartHeader } from './start-header.js';
import {
  AES_METHOD,
  type Coder,
  codersIn,
  type Folder,
  isEncrypted,
  packedStreamsOf,
  readStreamsInfo,
} from './streams-info.js';

/** A folder with one file. */
interface PackedFolder extends PackedBody {
  coder: Coder;
}

/** One header lists every entry, so it may be this many times `maxMetadataBytes`. */
const HEADER_TO_METADATA = 32;

export function* open7z(cursor: ByteCursor, context: ReaderContext): Task<ArchiveReader | undefined> {
  const start = yield* find7zStart(cursor);
  if (start < 0) return undefined;
  const input = new FormatInput('7z', cursor, context.settings);
  if (!cursor.stream.fork)
    throw input.error(
      'UNSUPPORTED',
      'a 7z archive needs a source that can seek, such as a file, a Blob or bytes',
    );
  if (start > 0) context.settings.warn('LEADING_DATA', `ignored ${start} bytes before the 7z archive`);
  cursor.at += start;
  return yield* new SevenZipReader(input, context).open();
}

// eslint-disable-next-line require-yield -- other containers have a header to read first
export function* openPackedFolder(
  cursor: ByteCursor,
  settings: Settings,
  packed: PackedBody,
  ciphers: Ciphers | undefined,
): Task<ByteStream> {
  return new DecodedStream(
    readFolder(
      (packed as PackedFolder).coder,
      new CursorPool(cursor),
      new FormatInput('7z', cursor, settings),
      ciphers,
    ),
  );
}

/** Lists from the header alone, and decodes a folder only when a body in it is asked for. */
class SevenZipReader implements ArchiveReader {
  readonly format = '7z';
  offset = 0;
  readonly span = { start: 0, length: 0 };
  solidBytes = 0;
  private readonly pool: CursorPool;
  private readonly solid: SolidFolders;
  private readonly keys: Keys;
  private files: Iterator<SevenZipEntry, undefined> = [].values();
  private entry: SevenZipEntry | undefined;
  private body: ByteStream | undefined;
  /** What came of reading the current entry to see if it is a link. A solid folder cannot go back for it. */
  private readAhead: Uint8Array | DecodeError | undefined;

  constructor(
    private readonly input: FormatInput,
    private readonly context: ReaderContext,
  ) {
    this.pool = new CursorPool(input.cursor);
    this.solid = new SolidFolders(input, this.pool, context.openLayer);
    this.keys = new Keys(input);
  }

  *open(): Task<this> {
    const { input } = this;
    const stored = yield* readStartHeader(input);
    const base = input.cursor.position;
    // Only an empty archive has no header.
    if (stored.size === 0 && stored.position === base) return this;
    let coder: Coder = { method: '00', properties: [], inputs: [stored], size: stored.size };
    try {
      let fields = yield* this.readHeader(coder);
      if (fields.has(ID.encodedHeader)) {
        const folders = readStreamsInfo(fields, base, stored);
        fields.require(folders.length === 1);
        coder = coderOfOnlyFile(folders[0]);
        if (!(yield* this.unlockFolder(coder, ''))) throw missingPassword(undefined, input.place);
        fields = yield* this.readHeader(coder);
      }
      fields.require(fields.has(ID.header));
      if (fields.has(ID.archiveProperties)) while (fields.number() !== ID.end) fields.take(fields.number());
      if (fields.has(ID.additionalStreams)) readStreamsInfo(fields, base, stored);
      const folders = fields.has(ID.mainStreams) ? readStreamsInfo(fields, base, stored) : [];
      for (const { coder, files } of folders) {
        const [packed, other] = packedStreamsOf(coder);
        if (files.length > 1 && !other && coder.method !== '00')
          this.solidBytes = Math.max(this.solidBytes, packed.size);
      }
      this.files = readFiles(fields, folders, this.context.sourceName?.replace(/(?<=.)\.\w+$/, '') ?? 'data');
    } catch (error) {
      this.close();
      throw explainFault(error, coder, input);
    }
    return this;
  }

  *nextEntry(): Task<EntryRecord | null> {
    void this.body?.close();
    this.body = this.readAhead = undefined;
    const entry = (this.entry = this.files.next().value);
    this.span.start += this.span.length;
    this.span.length = 0;
    if (!entry?.location) return entry ?? null;
    const { folder } = entry.location;
    const { position, size } = folder.firstStream;
    this.offset = position;
    this.span.length = (size * entry.size) / (folder.coder.size || 1);
    if (entry.type === 'symlink')
      yield* takeLinkTarget(
        entry,
        this.input,
        this.context.wantsLinkTarget(entry.storedName) ? this.readLinkTarget(entry) : undefined,
      );
    else if (entry.isReparsePoint && fitsReparseData(entry.size)) yield* this.readReparsePoint(entry);
    if (entry.type === 'file' && folder.files.length === 1)
      entry.packed = {
        container: '7z',
        position,
        size: entry.size,
        mayWrap: false,
        coder: coderOfOnlyFile(folder),
      } as PackedFolder;
    return entry;
  }

  *unlock(entry: SevenZipEntry): Task<boolean> {
    const coder = entry.location?.folder.coder;
    return coder !== undefined && (yield* this.unlockFolder(coder, entry.storedName));
  }

  *readBody(): Task<BodyPiece | null> {
    const { readAhead } = this;
    if (readAhead instanceof DecodeError) throw readAhead;
    this.body ??= readAhead ? new MemoryStream(readAhead) : yield* this.openBody(this.entry!);
    return yield* this.body.read();
  }

  takeWholeBody(): Uint8Array | undefined {
    const entry = this.entry!;
    const { location } = entry;
    return !location
      ? NO_BYTES
      : this.body || this.readAhead || entry.type !== 'file'
        ? undefined
        : this.solid.takeWhole(location);
  }

  *openBody(entry: SevenZipEntry): Task<ByteStream> {
    const { location } = entry;
    if (location && entry.isEncrypted && !(yield* this.unlock(entry)))
      throw missingPassword(entry.storedName, this.input.place);
    const ciphers = location && entry.isEncrypted ? yield* this.context.keyring.loadCiphers() : undefined;
    if (!location || entry.size === 0) return new MemoryStream(NO_BYTES);
    return new DecodedStream(
      entry.packed
        ? readFolder(location.folder.coder, this.pool, this.input, ciphers)
        : this.solid.read(location, ciphers),
    );
  }

  *finish(): Task<void> {}

  close(): void {
    void this.body?.close();
    this.solid.close();
    this.pool.close();
  }

  private *readHeader(coder: Coder): Task<Fields> {
    const { input } = this;
    const { limits } = input.settings;
    if (coder.size > HEADER_TO_METADATA * limits.maxMetadataBytes)
      throw input.overLimit('maxMetadataBytes', `the header's size, divided by ${HEADER_TO_METADATA},`);
    const ciphers = isEncrypted(coder) ? yield* this.context.keyring.loadCiphers() : undefined;
    const stream = new DecodedStream(readFolder(coder, this.pool, input, ciphers));
    try {
      return new Fields(yield* collectBytes(stream, limits, () => input.place), input);
    } finally {
      stream.close();
    }
  }

  private *unlockFolder(folder: Coder, name: string): Task<boolean> {
    const { keyring } = this.context;
    const locked = codersIn(folder).filter(({ method, key }) => method === AES_METHOD && !key);
    if (locked.length === 0) return true;
    const password = yield* keyring.passwordFor(name);
    if (password === undefined) return false;
    for (const coder of locked)
      coder.key = yield* this.keys.keyFor(coder, password, yield* keyring.loadCiphers());
    return true;
  }

  private *readLinkTarget(entry: SevenZipEntry): Task<string> {
    return decodeName(yield* this.readContent(entry));
  }

  /** Makes the entry a symlink if its content describes one. Where that cannot be had, it lists as a file. */
  private *readReparsePoint(entry: SevenZipEntry): Task<void> {
    if (!this.context.wantsLinkTarget(entry.storedName)) return;
    try {
      const content = yield* this.readContent(entry);
      const linkTarget = reparseTarget(content);
      if (linkTarget === undefined) this.readAhead = content;
      else Object.assign(entry, { type: 'symlink', linkTarget, size: 0, dataSize: 0 });
    } catch (error) {
      if (!(error instanceof DecodeError)) throw error;
      this.readAhead = error;
    }
  }

  private *readContent(entry: SevenZipEntry): Task<Uint8Array> {
    const { input } = this;
    const body = yield* this.openBody(entry);
    try {
      return yield* collectBytes(body, input.settings.limits, () => input.place);
    } finally {
      void body.close();
    }
  }
}

function coderOfOnlyFile({ coder, files }: Folder): Coder {
  coder.crc ??= files[0]?.crc;
  return coder;
}
