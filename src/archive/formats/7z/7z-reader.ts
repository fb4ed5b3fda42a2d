import { DecodedStream } from '../../../compression/decoding.js';
import { type ByteStream, MemoryStream } from '../../../core/byte-stream.js';
import { NO_BYTES } from '../../../core/bytes.js';
import { collectBytes } from '../../../core/collect.js';
import { ByteCursor } from '../../../core/cursor.js';
import { DecodeError } from '../../../core/errors.js';
import { FormatInput } from '../../../core/format-input.js';
import { MIB } from '../../../core/limits.js';
import type { Settings } from '../../../core/options.js';
import type { Task } from '../../../core/task.js';
import { decodeName } from '../../../text/escaped-bytes.js';
import { EncryptedBody, missingPassword } from '../../ciphers/keyring.js';
import type { Ciphers } from '../../ciphers/types.js';
import { CursorPool } from '../cursor-pool.js';
import type {
  ArchiveReader,
  BodyPiece,
  EntryRecord,
  PackedBody,
  ReaderContext,
} from '../../entries/entry.js';
import { takeLinkTarget } from '../link-target.js';
import { Keys } from './aes.js';
import { Fields, ID } from './fields.js';
import { type Files, readFiles, type SevenZipEntry } from './files-info.js';
import { explainFault, readFolder } from './folder.js';
import { fitsReparseData, reparseTarget } from './reparse-point.js';
import { SharedFolders } from './shared-folders.js';
import { SolidFolders } from './solid-folders.js';
import { find7zStart, readStartHeader } from './start-header.js';
import {
  type Coder,
  codersIn,
  type Folder,
  folderOf,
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
/** How much of a folder is decoded to try a typed password. */
const TRIAL_BYTES = 4 * MIB;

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
  listedCount = 0;
  private readonly pool: CursorPool;
  private readonly solid: SolidFolders | SharedFolders;
  private readonly keys: Keys;
  private files: Files['entries'] = [].values();
  private entry: SevenZipEntry | undefined;
  private body: ByteStream | undefined;
  /** What came of reading the current entry to see if it is a link. A solid folder cannot go back for it. */
  private readAhead: Uint8Array | DecodeError | undefined;

  constructor(
    private readonly input: FormatInput,
    private readonly context: ReaderContext,
  ) {
    this.pool = new CursorPool(input.cursor);
    this.solid = context.isIndexed
      ? new SharedFolders(input, this.pool)
      : new SolidFolders(input, this.pool, context.openLayer);
    this.keys = new Keys(input);
  }

  *open(): Task<this> {
    const { input } = this;
    const stored = yield* readStartHeader(input);
    const base = input.cursor.position;
    // Only an empty archive has no header.
    if (stored.size === 0 && stored.position === base) return this;
    let header = folderOf({ method: '00', properties: [], inputs: [stored], size: stored.size });
    try {
      let fields = yield* this.readHeader(header.coder);
      if (fields.has(ID.encodedHeader)) {
        const { folders } = yield* readStreamsInfo(fields, base, stored);
        fields.require(folders.length === 1 && folders[0].fileCount <= 1);
        [header] = folders;
        if (!(yield* this.unlockFolder(header, ''))) throw missingPassword(undefined, input.place);
        fields = yield* this.readHeader(header.coder);
      }
      fields.require(fields.has(ID.header));
      if (fields.has(ID.archiveProperties)) fields.properties();
      if (fields.has(ID.additionalStreams)) yield* readStreamsInfo(fields, base, stored);
      const info = fields.has(ID.mainStreams) ? yield* readStreamsInfo(fields, base, stored) : undefined;
      for (const { coder, fileCount, firstStream } of info?.folders ?? []) {
        if (fileCount > 1 && coder.method !== '00' && packedStreamsOf(coder).length === 1)
          this.solidBytes = Math.max(this.solidBytes, firstStream.size);
      }
      const files = readFiles(fields, info, this.context.sourceName?.replace(/(?<=.)\.\w+$/, '') ?? 'data');
      [this.listedCount, this.files] = [files.count, files.entries];
    } catch (error) {
      this.close();
      throw explainFault(error, header.coder, input);
    }
    return this;
  }

  *nextEntry(): Task<EntryRecord | null> {
    void this.body?.close();
    this.body = this.readAhead = undefined;
    let entry;
    while ((entry = this.files.next().value) === null) yield;
    this.entry = entry;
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
    if (entry.type === 'file' && folder.fileCount === 1)
      entry.packed = {
        container: '7z',
        position,
        size: entry.size,
        mayWrap: false,
        coder: folder.coder,
      } as PackedFolder;
    return entry;
  }

  *unlock(entry: SevenZipEntry): Task<boolean> {
    const folder = entry.location?.folder;
    if (!folder || !(yield* this.unlockFolder(folder, entry.storedName))) return false;
    if (entry.packed) (entry.packed as PackedFolder).coder = folder.coder;
    return true;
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
      : this.body || this.readAhead || entry.type !== 'file' || this.solid instanceof SharedFolders
        ? undefined
        : this.solid.takeWhole(location);
  }

  *openBody(entry: SevenZipEntry): Task<ByteStream> {
    const { location } = entry;
    if (location && entry.isEncrypted && !(yield* this.unlock(entry)))
      throw missingPassword(entry.storedName, this.input.place);
    const ciphers = location && entry.isEncrypted ? yield* this.context.keyring.loadCiphers() : undefined;
    if (!location || entry.size === 0) return new MemoryStream(NO_BYTES);
    const { folder } = location;
    const body = new DecodedStream(
      entry.packed
        ? readFolder(folder.coder, this.pool, this.input, ciphers)
        : this.solid.read(location, ciphers),
    );
    return folder.isEncrypted ? new EncryptedBody(body, () => (folder.needsPassword = true)) : body;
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
      return new Fields(yield* collectBytes(stream, limits, () => input.place), input, this.context.budget);
    } finally {
      stream.close();
    }
  }

  private *unlockFolder(folder: Folder, name: string): Task<boolean> {
    if (!folder.needsPassword) return true;
    const { keyring } = this.context;
    const password = yield* keyring.passwordFor(name, (answer) => this.tryPassword(folder, answer));
    if (password === undefined) return false;
    const coder = yield* this.keys.apply(folder.coder, password, yield* keyring.loadCiphers());
    // Under the same keys, what is known of the folder still holds, its fault too.
    if (keysOf(coder) !== keysOf(folder.coder)) folder.coder = coder;
    folder.needsPassword = false;
    return true;
  }

  /** A wrong key gives noise, which fails to decompress at once. */
  private *tryPassword({ coder }: Folder, password: string): Task<void> {
    const ciphers = yield* this.context.keyring.loadCiphers();
    const unlocked = yield* this.keys.apply(coder, password, ciphers);
    const output = new DecodedStream(readFolder(unlocked, this.pool, this.input, ciphers));
    try {
      yield* new ByteCursor(output).skip(TRIAL_BYTES);
    } finally {
      output.close();
    }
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

function keysOf(coder: Coder): string {
  return codersIn(coder)
    .map(({ key }) => key)
    .join();
}
