import { PushedStream } from '../../../core/byte-stream.js';
import { NO_BYTES, plainBytes } from '../../../core/bytes.js';
import { ByteCursor } from '../../../core/cursor.js';
import { DecodeError, type ErrorPlace, wrongType } from '../../../core/errors.js';
import { KIB, limitError, type Limits } from '../../../core/limits.js';
import { type DecodeOptions, resolveSettings } from '../../../core/options.js';
import type { Task } from '../../../core/task.js';
import type { Encoding } from '../../../text/encodings.js';
import { nameToBytes } from '../../../text/escaped-bytes.js';
import { checkEntryLimits } from '../../entries/limits.js';
import { dateOf, type EntryRecord, type EntryType } from '../../entries/entry.js';
import { BLOCK_BYTES } from './header-block.js';
import { TarParser } from './tar-parser.js';

export enum TarFileType {
  normal = 0,
  hardLink = 1,
  symLink = 2,
  characterSpecial = 3,
  blockSpecial = 4,
  directory = 5,
  fifo = 6,
}

/** The entry that {@link processTar} is reading, with pax and GNU long values applied. */
export class TarFileHeader {
  /** As stored: a directory's name usually ends with a slash. */
  filename = '';
  size = 0;
  type = TarFileType.normal;
  linkFileName = '';
  /** The permission bits. */
  mode = 0;
  mtime = new Date(0);
  uid = 0;
  gid = 0;
  ownerName = '';
  groupName = '';
}

/** `data` is borrowed. A link's `data` is its target. */
export type TarDataHandler = (
  header: TarFileHeader,
  isNewFile: boolean,
  fileFinished: boolean,
  data: Uint8Array,
) => void;

export interface TarOptions extends DecodeOptions {
  /** The encoding of names that are not UTF-8. */
  encoding?: Encoding;
  /** Reads on after the end marker, so that `processTar` never gives `false` for it. */
  ignoreZeros?: boolean;
}

const HANDLED_TYPES: Partial<Record<EntryType, TarFileType>> = {
  file: TarFileType.normal,
  hardlink: TarFileType.hardLink,
  symlink: TarFileType.symLink,
  directory: TarFileType.directory,
};

const MAX_HOLE_PIECE = 64 * KIB;

/** The state of one archive between calls of {@link processTar}. */
export class TarContext {
  private readonly source = new PushedStream();
  private readonly cursor = new ByteCursor(this.source);
  private readonly reader: TarParser;
  private readonly limits: Limits;
  private readonly reading = this.readEntries();
  private header!: TarFileHeader;
  private handleData!: TarDataHandler;
  private entryName: string | undefined;
  /** Blocks from the middle of a file need no parser. */
  private directBlocks = 0;
  private outputBytes = 0;
  /** A short block has completed a file. This is the error if it turns out not to be the last. */
  private shortBlockFault: Error | undefined;
  private hasEnded = false;
  private failure: { error: unknown } | undefined;

  constructor(options: TarOptions = {}) {
    const settings = resolveSettings(options);
    this.limits = settings.limits;
    this.reader = new TarParser(this.cursor, settings, options, true);
  }

  /** Call this when the input has ended. It throws if that was inside an entry, or if any call has failed. */
  finish(): void {
    if (this.failure) throw this.failure.error;
    // Those blocks never came, and must not count toward the offset in the error.
    this.cursor.bypass(-this.directBlocks * BLOCK_BYTES);
    this.directBlocks = 0;
    this.source.end();
    try {
      this.advance();
    } catch (error) {
      throw this.fail(error);
    }
  }

  /** @internal */
  process(header: TarFileHeader, block: Uint8Array, handleData: TarDataHandler): boolean {
    if (this.failure) throw this.failure.error;
    try {
      return this.takeBlock(header, plainBytes('dataBuffer', block), handleData);
    } catch (error) {
      throw this.fail(error);
    }
  }

  /** Whatever failed, the handler too, some data has not arrived, so no later call may succeed. */
  private fail(error: unknown): unknown {
    if (error instanceof DecodeError && error.format === 'tar') error.entry ??= this.entryName;
    this.failure = { error };
    return error;
  }

  private takeBlock(header: TarFileHeader, block: Uint8Array, handleData: TarDataHandler): boolean {
    if (this.hasEnded) return false;
    if (this.shortBlockFault) throw this.shortBlockFault;
    if (block.length !== BLOCK_BYTES) this.admitOddBlock(block.length);
    if (this.directBlocks > 0) {
      this.countOutput(BLOCK_BYTES);
      this.directBlocks--;
      handleData(header, false, false, block);
      return true;
    }
    this.header = header;
    this.handleData = handleData;
    this.source.push(block);
    this.advance();
    return !this.hasEnded;
  }

  /** A writer that is never closed leaves its last body unpadded. */
  private admitOddBlock(length: number): void {
    this.shortBlockFault = this.wrongLength(length);
    const endsBody = this.directBlocks === 0 && length === this.reader.bodyBytesLeft;
    if (!endsBody || length === 0 || length > BLOCK_BYTES) throw this.shortBlockFault;
  }

  private get place(): ErrorPlace {
    return {
      format: 'tar',
      offset: this.reader.offset - this.directBlocks * BLOCK_BYTES,
      entry: this.entryName,
    };
  }

  private countOutput(bytes: number): void {
    if ((this.outputBytes += bytes) > this.limits.maxOutputBytes)
      throw limitError(this.limits, 'maxOutputBytes', 'the output', this.place);
  }

  private wrongLength(length: number): Error {
    const rule = `processTar takes blocks of ${BLOCK_BYTES} bytes, not ${length}`;
    if (length > BLOCK_BYTES) return new RangeError(rule);
    const place = { ...this.place, offset: this.place.offset + length };
    return new DecodeError('TRUNCATED', `the tar data is truncated: ${rule}`, place);
  }

  private advance(): void {
    while (!this.source.isStarved && !this.hasEnded) this.hasEnded = this.reading.next().done === true;
  }

  private *readEntries(): Task<void> {
    const { reader } = this;
    for (let entry, count = 1; (entry = yield* reader.nextEntry()); count++) {
      checkEntryLimits(entry, count, this.limits, reader);
      const type = HANDLED_TYPES[entry.type];
      if (type === undefined) continue;
      this.describe(entry, type);
      if (entry.size === 0) {
        this.handleData(this.header, true, true, entry.linkTarget ? nameToBytes(entry.linkTarget) : NO_BYTES);
        continue;
      }
      this.entryName = entry.storedName;
      for (let offset = 0; offset < entry.size;) {
        const piece = (yield* reader.readBody())!;
        const end = offset + (typeof piece === 'number' ? piece : piece.length);
        this.countOutput(end - offset);
        while (offset < end) {
          const data =
            typeof piece === 'number' ? new Uint8Array(Math.min(end - offset, MAX_HOLE_PIECE)) : piece;
          const isFirst = offset === 0;
          offset += data.length;
          this.handleData(this.header, isFirst, offset === entry.size, data);
        }
        this.directBlocks = reader.releaseDataBlocks();
        offset += this.directBlocks * BLOCK_BYTES;
      }
      this.entryName = undefined;
    }
    reader.checkEndMarker();
  }

  private describe(entry: EntryRecord, type: TarFileType): void {
    const { header } = this;
    header.filename = entry.storedName;
    header.size = entry.size;
    header.type = type;
    header.linkFileName = entry.linkTarget;
    header.mode = entry.mode;
    header.mtime = dateOf(entry.mtimeSeconds);
    header.uid = entry.uid;
    header.gid = entry.gid;
    header.ownerName = entry.ownerName;
    header.groupName = entry.groupName;
  }
}

/**
 * Takes the next 512 bytes of a tar archive. Files, links and directories reach `handleData`, each with one
 * call that has `isNewFile` and one that has `fileFinished`, which may be the same. Devices and FIFOs are
 * skipped, and a sparse file's holes arrive as zeros. Gives `false` from the end-of-archive marker on.
 */
export function processTar(
  header: TarFileHeader,
  context: TarContext,
  dataBuffer: Uint8Array,
  handleData: TarDataHandler,
): boolean {
  if (!(context instanceof TarContext)) throw wrongType('context', 'a TarContext', context);
  return context.process(header, dataBuffer, handleData);
}
