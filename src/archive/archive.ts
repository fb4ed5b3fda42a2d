import type { ByteStream, SourceFacts } from '../core/byte-stream.js';
import { DecodeError, type ErrorPlace, isDamage } from '../core/errors.js';
import { limitError } from '../core/limits.js';
import { resolveSettings, type Settings } from '../core/options.js';
import { joinParts } from '../core/sources/hold.js';
import type { Task } from '../core/task.js';
import { checkEncoding } from '../text/encodings.js';
import { ArchiveInput } from './detection.js';
import { checkEntryLimits } from './entries/limits.js';
import {
  type ArchiveReader,
  type BodyPiece,
  type BodyStream,
  type EntryRecord,
  withoutTrailingSlash,
} from './entries/entry.js';
import { detectCompression } from './formats/detect-compression.js';
import { LoneFileReader } from './formats/lone-file.js';
import type { ArchiveHooks, ArchiveOptions } from './options.js';

const ENTRIES_PER_PAUSE = 64;

/** Any archive under any compression: limits, and errors that name the entry. */
export class Archive {
  readonly settings: Settings;
  entryCount = 0;
  private readonly input: ArchiveInput;
  private reader: ArchiveReader | undefined;
  private entry: EntryRecord | undefined;
  private outputBytes = 0;
  private outputBeforeEntry = 0;
  private hasEnded = false;
  private failure: { error: unknown } | undefined;

  constructor(
    private readonly source: ByteStream,
    private readonly options: ArchiveOptions,
    hooks: ArchiveHooks = {},
  ) {
    this.settings = resolveSettings(options);
    checkEncoding(options.encoding);
    this.input = new ArchiveInput(source, this.settings, options, hooks);
  }

  /** Of the source, or of its copy if it has been spooled. */
  get facts(): SourceFacts {
    return this.input.source.facts;
  }

  /** Without the suffix of a part. */
  get sourceName(): string | undefined {
    return this.input.context.sourceName;
  }

  get holdsLoneFile(): boolean {
    return this.reader instanceof LoneFileReader;
  }

  /** Some of its bodies may be decoded on any thread. */
  get hasPackedBodies(): boolean {
    return this.reader?.span !== undefined;
  }

  /** What `maxOutputBytes` still allows. */
  get outputRoom(): number {
    return this.settings.limits.maxOutputBytes - this.outputBytes;
  }

  get solidBytes(): number {
    return this.reader?.solidBytes ?? 0;
  }

  /** How far the work has come, in bytes of the source. A body with a span counts as its output does. */
  get bytesRead(): number {
    // A compressed zip is spooled, and its copy is larger than the source.
    const scale = (this.source.facts?.size ?? NaN) / (this.facts.size ?? NaN) || 1;
    return Math.round(scale * this.position);
  }

  private get position(): number {
    if (this.hasEnded) return this.facts.size ?? this.input.source.position;
    // Looking for an index at the end is no progress.
    if (!this.reader && this.input.source.stream.seek) return 0;
    const span = this.reader?.span;
    if (!span) return this.input.source.position;
    const share = Math.min((this.outputBytes - this.outputBeforeEntry) / (this.entry?.size || 1), 1);
    return span.start + share * span.length;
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

  /** How many entries there are at most, or 0 if the archive does not say. */
  get listedCount(): number {
    return this.reader?.listedCount ?? 0;
  }

  /** For a caller that keeps entries. */
  chargeMemory(bytes: number): void {
    this.input.budget.charge(bytes, this);
  }

  isCurrent(entry: EntryRecord): boolean {
    return entry === this.entry;
  }

  /** Gives `null` only after the archive's last checksum has held. */
  *nextEntry(): Task<EntryRecord | null> {
    if (this.failure) throw this.failure.error;
    if (this.hasEnded) return null;
    try {
      if (!this.reader) yield* joinParts(this.source);
      const reader = (this.reader ??= yield* this.input.open());
      // A caller that passes over entries may not pause, and an index in memory never does.
      if (this.entryCount % ENTRIES_PER_PAUSE === ENTRIES_PER_PAUSE - 1) yield;
      const entry = yield* reader.nextEntry();
      if (entry) return this.enter(entry);
      this.entry = undefined;
      yield* reader.finish();
      if (reader.lacksEndMarker && this.facts.endDoubt) {
        const message = `the ${reader.format} archive has no end marker, so it seems to be cut short`;
        throw new DecodeError('TRUNCATED', message, this.place);
      }
      this.hasEnded = true;
      return null;
    } catch (error) {
      throw this.fail(error);
    }
  }

  /** The next entry, if it can be had with no task. Only after the first. */
  takePlainEntry(): EntryRecord | undefined {
    try {
      const entry = this.failure ? undefined : this.reader!.takePlainEntry?.();
      return entry && this.enter(entry);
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
      // The other members of a zip or a 7z do not depend on a damaged one.
      throw this.fail(error, !(this.entry?.isEncrypted || (this.entry?.packed && isDamage(error))));
    }
  }

  /** Whether `openBody` can be used, once all entries have been listed. */
  *allowsAnyOrder(): Task<boolean> {
    yield* joinParts(this.source);
    if (!this.input.source.stream.fork || (yield* detectCompression(this.input.source))) return false;
    this.reader ??= yield* this.input.open();
    return this.reader.openBody !== undefined;
  }

  openBody(entry: EntryRecord): Task<BodyStream> {
    return this.reader!.openBody!(entry);
  }

  /** For an encrypted entry. False if no password is to be had. */
  *unlock(entry: EntryRecord): Task<boolean> {
    try {
      return yield* this.reader!.unlock!(entry);
    } catch (error) {
      throw this.fail(error, false);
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
    return this.input.close();
  }

  private enter(entry: EntryRecord): EntryRecord {
    this.entry = entry;
    this.outputBeforeEntry = this.outputBytes;
    checkEntryLimits(entry, ++this.entryCount, this.settings.limits, this.reader!);
    return entry;
  }

  private fail(error: unknown, endsArchive = true): unknown {
    if (error instanceof DecodeError) error.entry ??= this.place.entry;
    const doubt = error instanceof DecodeError && error.code === 'TRUNCATED' && this.facts.endDoubt;
    if (doubt) error.message += `; ${doubt}`;
    if (endsArchive) this.failure = { error };
    return error;
  }
}
