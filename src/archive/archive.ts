import { DecodedStream } from '../compression/decoding.js';
import { type CompressionFormat, detectFormat, type Format, formatNamed } from '../compression/formats.js';
import { type ByteStream, MemoryStream } from '../core/byte-stream.js';
import { isAllZero } from '../core/bytes.js';
import { ByteCursor } from '../core/cursor.js';
import { DecodeError, type ErrorPlace, isDamage } from '../core/errors.js';
import { FormatInput } from '../core/format-input.js';
import { identify } from '../core/identify.js';
import { limitError, MIB } from '../core/limits.js';
import { type AbortOptions, type DecodeOptions, resolveSettings, type Settings } from '../core/options.js';
import { runSync, type Task } from '../core/task.js';
import { checkEncoding, type Encoding } from '../text/encodings.js';
import { checkEntryLimits } from './entry-limits.js';
import { type ArchiveReader, type BodyPiece, type EntryRecord, withoutTrailingSlash } from './entry.js';
import { decompressedName, LoneFileReader, namesItsContent } from './lone-file.js';
import { looksLikeTar, startsWithTarHeader } from './tar/detect.js';
import { BLOCK_BYTES } from './tar/header-block.js';
import { TarReader } from './tar/tar-reader.js';
import { findZipStart, openZip, startsLikeZip } from './zip/open.js';

export interface ArchiveOptions extends DecodeOptions, AbortOptions {
  /** The encoding of names: in a zip, of those that are not marked as UTF-8, and in a tar, of those that are not UTF-8. */
  encoding?: Encoding;
  /** @internal For a zip's names alone, where there is no `encoding`. */
  zipEncoding?: Encoding;
  /** Reads on after a tar's end marker, as for archives that were joined with `cat`. */
  ignoreZeros?: boolean;
  /** Overrides detection of the compression. */
  format?: CompressionFormat;
}

/** What extraction and the commands may ask for besides. */
export interface ArchiveHooks {
  /** Shows a compressed file that holds no archive as one entry, named after `sourceName`. */
  loneFile?: { sourceName: string | undefined; isForced: boolean };
  /** Copies a stream to where it can seek, so that a zip is read from its central directory. */
  spool?: (cursor: ByteCursor, settings: Settings) => Task<ByteStream>;
  /** Takes off the outermost layer of compression. */
  openLayer?: (format: Format, cursor: ByteCursor, settings: Settings) => ByteStream;
}

const MAX_INNER_LAYERS = 3;
/** Enough for any format to give its first block: bzip2 needs up to 900 kB. */
const PROBE_BYTES = MIB;

export function openLayer(format: Format, cursor: ByteCursor, settings: Settings): ByteStream {
  return new DecodedStream(format.decode(cursor, settings));
}

/** Any archive under any compression: detection, limits, and errors that name the entry. */
export class Archive {
  readonly settings: Settings;
  entryCount = 0;
  private source: ByteCursor;
  private readonly forcedFormat: Format | undefined;
  private readonly layers: ByteStream[] = [];
  private reader: ArchiveReader | undefined;
  private entry: EntryRecord | undefined;
  private outputBytes = 0;
  private hasEnded = false;
  private failure: { error: unknown } | undefined;

  constructor(
    source: ByteStream,
    private readonly options: ArchiveOptions,
    private readonly hooks: ArchiveHooks = {},
  ) {
    this.settings = resolveSettings(options);
    this.source = new ByteCursor(source);
    checkEncoding(options.encoding);
    this.forcedFormat = options.format === undefined ? undefined : formatNamed(options.format);
  }

  get sourceStream(): ByteStream {
    return this.source.stream;
  }

  get holdsLoneFile(): boolean {
    return this.reader instanceof LoneFileReader;
  }

  get bytesRead(): number {
    // A zip member may be decoded elsewhere, without the cursor moving.
    return this.entry?.packed?.position ?? this.source.position;
  }

  get place(): ErrorPlace {
    const entry = this.entry && withoutTrailingSlash(this.entry.storedName);
    return { format: this.reader?.format ?? 'unknown', offset: this.reader?.offset ?? 0, entry };
  }

  /** After the last entry. Reading stops at the end marker, as in every tar, but more was there. */
  get unreadEntriesFault(): DecodeError | undefined {
    if (!this.reader?.hasUnreadEntries) return undefined;
    if (this.options.ignoreZeros)
      return new DecodeError(
        'CORRUPT',
        'entries that follow bytes which are no header were not read',
        this.place,
      );
    const problem =
      'entries after the end marker were not read: this is two archives joined, or one with a stretch of zeros';
    return new DecodeError('CORRUPT', `${problem}; set ignoreZeros to read on`, {
      ...this.place,
      option: 'ignoreZeros',
      problem,
    });
  }

  get hasFailed(): boolean {
    return this.failure !== undefined;
  }

  isCurrent(entry: EntryRecord): boolean {
    return entry === this.entry;
  }

  /** Gives `null` only after the archive's last checksum has held. */
  *nextEntry(): Task<EntryRecord | null> {
    if (this.failure) throw this.failure.error;
    if (this.hasEnded) return null;
    try {
      const reader = (this.reader ??= yield* this.open());
      this.entry = (yield* reader.nextEntry()) ?? undefined;
      if (this.entry) {
        checkEntryLimits(this.entry, ++this.entryCount, this.settings.limits, reader);
        return this.entry;
      }
      yield* reader.finish();
      this.hasEnded = true;
      return null;
    } catch (error) {
      throw this.fail(error);
    }
  }

  *readBody(): Task<BodyPiece | null> {
    if (this.failure) throw this.failure.error;
    try {
      const piece = yield* this.reader!.readBody();
      if (piece !== null) this.countOutput(typeof piece === 'number' ? piece : piece.length);
      return piece;
    } catch (error) {
      // The other members of a zip do not depend on a damaged one.
      throw this.fail(error, !(this.entry?.isEncrypted || (this.entry?.packed && isDamage(error))));
    }
  }

  takeWholeBody(): Uint8Array | undefined {
    const body = this.reader!.takeWholeBody?.();
    if (body) this.countOutput(body.length);
    return body;
  }

  /** For a body that is decoded elsewhere too. */
  countOutput(bytes: number): void {
    const { limits } = this.settings;
    this.outputBytes += bytes;
    if (this.outputBytes > limits.maxOutputBytes)
      throw limitError(limits, 'maxOutputBytes', 'the output', this.place);
  }

  close(): void | Promise<void> {
    this.entry = undefined;
    this.reader?.close?.();
    const closing = [...this.layers.splice(0).reverse(), this.source.stream].flatMap(
      (stream) => stream.close() ?? [],
    );
    return closing.length > 0 ? Promise.all(closing).then(() => {}) : undefined;
  }

  private fail(error: unknown, endsArchive = true): unknown {
    if (error instanceof DecodeError) error.entry ??= this.place.entry;
    if (endsArchive) this.failure = { error };
    return error;
  }

  private *open(): Task<ArchiveReader> {
    const { settings, source } = this;
    const { loneFile } = this.hooks;
    const format = this.forcedFormat ?? (yield* detectCompression(source));
    if (!format) {
      const reader = loneFile?.isForced
        ? undefined
        : ((yield* this.openTar(source)) ?? (yield* this.openZip(source)));
      if (reader) return reader;
      const expected = loneFile?.isForced ? 'compressed data' : 'an archive or a compressed file';
      throw yield* new FormatInput('unknown', source, settings).wrongFormat(expected);
    }

    const content = this.addLayer((this.hooks.openLayer ?? openLayer)(format, source, settings));
    const name = decompressedName(loneFile?.sourceName);
    const isNamedTar = /\.tar$/i.test(name);
    // Only the name can tell an empty tar from a small file of zeros.
    const isLone =
      loneFile?.isForced ||
      (loneFile?.sourceName &&
        !isNamedTar &&
        !this.options.ignoreZeros &&
        isAllZero(yield* content.peek(BLOCK_BYTES)));
    const reader = isLone ? undefined : yield* this.openCompressedTar(content);
    if (reader) return reader;
    if (!isLone && !namesItsContent(loneFile?.sourceName) && (yield* startsLikeZip(content)))
      return (yield* this.openZip(content))!;
    if (loneFile && (loneFile.isForced || !isNamedTar)) {
      return new LoneFileReader(format.name, content, name, source.stream.attributes);
    }
    const kind = identify(yield* content.peek(BLOCK_BYTES)) ?? (content.available ? 'other data' : 'nothing');
    const problem = `the ${format.name} data holds ${kind}, not a tar archive`;
    const place = { format: format.name, offset: 0, ...(loneFile && { option: 'raw', problem }) };
    throw new DecodeError(
      'UNSUPPORTED',
      `${problem}; ${loneFile ? 'set raw to decompress it' : 'use decompress()'}`,
      place,
    );
  }

  private *openTar(cursor: ByteCursor): Task<ArchiveReader | undefined> {
    const startsEmpty =
      this.options.ignoreZeros &&
      isAllZero(yield* cursor.peek(BLOCK_BYTES)) &&
      cursor.available >= BLOCK_BYTES;
    return startsEmpty || (yield* looksLikeTar(cursor))
      ? new TarReader(cursor, this.settings, this.options)
      : undefined;
  }

  private *openZip(cursor: ByteCursor): Task<ArchiveReader | undefined> {
    const { spool } = this.hooks;
    if (spool && !cursor.stream.seek && (yield* findZipStart(cursor)) >= 0) {
      const original = this.source;
      this.source = cursor = new ByteCursor(yield* spool(cursor, this.settings));
      void original.stream.close();
    }
    return yield* openZip(cursor, this.settings, this.options.encoding ?? this.options.zipEncoding);
  }

  /** Further layers come off only if there is a tar beneath them. */
  private *openCompressedTar(content: ByteCursor): Task<ArchiveReader | undefined> {
    if (yield* detectCompression(content)) {
      for (const format of probeLayers(yield* content.peek(PROBE_BYTES), this.settings)) {
        content = this.addLayer(openLayer(format, content, this.settings));
      }
    }
    return yield* this.openTar(content);
  }

  private addLayer(layer: ByteStream): ByteCursor {
    this.layers.push(layer);
    return new ByteCursor(layer);
  }
}

/** Whether the input is an archive or compressed, beyond doubt. */
export function* looksLikeArchive(cursor: ByteCursor): Task<boolean> {
  const format = yield* detectFormat(cursor);
  return (
    (format !== undefined && !format.isGuess) ||
    (yield* startsLikeZip(cursor)) ||
    (yield* looksLikeTar(cursor))
  );
}

function* detectCompression(cursor: ByteCursor): Task<Format | undefined> {
  const format = yield* detectFormat(cursor);
  // The first name in a tar may start with any magic number.
  return format && (yield* (format.isGuess ? looksLikeTar : startsWithTarHeader)(cursor))
    ? undefined
    : format;
}

/** The layers of compression between these first bytes and a tar, or none if no tar is found. */
function probeLayers(head: Uint8Array, { limits }: Settings): Format[] {
  const formats: Format[] = [];
  let cursor = new ByteCursor(new MemoryStream(head));
  try {
    for (let format; formats.length < MAX_INNER_LAYERS && (format = runSync(detectCompression(cursor)));) {
      formats.push(format);
      cursor = new ByteCursor(openLayer(format, cursor, { limits, warn() {} }));
    }
    return runSync(looksLikeTar(cursor)) ? formats : [];
  } catch (error) {
    if (error instanceof DecodeError) return [];
    throw error;
  }
}
