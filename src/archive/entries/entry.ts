import type { ByteStream } from '../../core/byte-stream.js';
import type { Bytes } from '../../core/bytes.js';
import type { DecodeError } from '../../core/errors.js';
import type { Settings } from '../../core/options.js';
import type { Task } from '../../core/task.js';
import type { Keyring } from '../ciphers/keyring.js';
import type { MemoryBudget } from '../../core/memory-budget.js';
import type { ArchiveOptions, LayerOpener } from '../options.js';

export type EntryType =
  'file' | 'directory' | 'symlink' | 'hardlink' | 'character-device' | 'block-device' | 'fifo';

/** An entry as a format's reader describes it. */
export interface EntryRecord {
  /** As stored, with any trailing slash. */
  storedName: string;
  /** May be left out if it is the UTF-8 of `storedName`. */
  rawName: Bytes | undefined;
  type: EntryType;
  /** Of the body, holes included. `NaN` where that is not said up front: a lone compressed file, or some members of a zip stream. */
  size: number;
  /** `size` without the holes. */
  dataSize: number;
  mode: number;
  /** `mode` is only the usual one, because the archive has none. */
  lacksMode?: boolean | undefined;
  /** Seconds since 1970, with any fraction. */
  mtimeSeconds: number;
  /** Empty for an entry that is no link. */
  linkTarget: string;
  /** Why a symlink's target, which is stored as its content, could not be read. */
  linkFault?: DecodeError | undefined;
  uid: number;
  gid: number;
  ownerName: string;
  groupName: string;
  isEncrypted?: boolean | undefined;
  /** `size` is corrected once the body has been read, if it turns out to have wrapped around. */
  mayGrow?: boolean | undefined;
  /** For a body that depends on no other, in an archive that can seek. */
  packed?: PackedBody | undefined;
  /** Decodes the pax records, which few callers want. */
  readPax?: (() => Record<string, string>) | undefined;
  /** The memory that the record holds beyond its fixed fields, its name and its link target. */
  extraCost?: number | undefined;
}

/** Bytes, which are borrowed until the next call, or the length of a hole. */
export type BodyPiece = Uint8Array | number;

export type BodyStream = { read(): Task<BodyPiece | null> } & Pick<ByteStream, 'close'>;

/** All that any thread needs to decode a body by itself, given the archive's bytes. */
export interface PackedBody {
  /** Each adds fields of its own, all of them plain data. */
  container: 'zip' | '7z';
  position: number;
  size: number;
  /** The real size may be larger by a multiple of 2^32. */
  mayWrap: boolean;
}

/** What a container is given to open a reader. */
export interface ReaderContext {
  readonly settings: Settings;
  readonly options: ArchiveOptions;
  readonly sourceName: string | undefined;
  readonly isIndexed: boolean;
  /** The input is a decoder's output, which ends only where the compressed stream says that it does. */
  readonly isCompressed?: boolean;
  /** For all that is kept of the archive's index. */
  readonly budget: MemoryBudget;
  readonly keyring: Keyring;
  readonly openLayer: LayerOpener;
  readonly wantsLinkTarget: (name: string) => boolean;
}

/** One archive format. */
export interface ArchiveReader {
  readonly format: string;
  readonly offset: number;
  /** For progress, where bodies are decoded without the source's cursor moving: the entry's share of the source. */
  readonly span?: { start: number; length: number };
  /** The most compressed bytes that one decoder goes through for several entries, which a thread is best kept for. */
  readonly solidBytes?: number;
  /** How many entries there are at most, if the archive says so before the first. */
  readonly listedCount?: number;
  /** Skips what is left of the last body. Gives `null` after the last entry. */
  nextEntry(): Task<EntryRecord | null>;
  /** The next entry, if it needs no waiting. A task costs more than a plain header does. */
  takePlainEntry?(): EntryRecord | undefined;
  /** The next piece of the current entry's body, never empty, or `null` after the last. */
  readBody(): Task<BodyPiece | null>;
  /** The whole body, borrowed, if it needs no waiting and no decoding. Most small files go this way, with no task. */
  takeWholeBody?(): Uint8Array | undefined;
  /** Gets what it takes to read an encrypted entry. False if no password is to be had. */
  unlock?(entry: EntryRecord): Task<boolean>;
  /** Present if bodies can be read in any order, and side by side, once all entries have been listed. */
  readonly openBody?: ((entry: EntryRecord) => Task<BodyStream>) | undefined;
  /** After the last entry: reads on through any checksum that covers the archive. */
  finish(): Task<void>;
  /** After `finish`: entries lie beyond the archive's end. */
  readonly hasUnreadEntries?: boolean;
  /** After `finish`: nothing in the archive itself says that its last entry was the last. */
  readonly lacksEndMarker?: boolean;
  close?(): void;
}

/** What an entry and its record take in V8, beside their text. */
export const ENTRY_COST = 1000;

/** For one that is kept. */
export function memoryOf({ storedName, rawName, linkTarget, extraCost = 0 }: EntryRecord): number {
  const text = storedName + linkTarget;
  const textBytes = (/[\u0100-\uffff]/.test(text) ? 2 : 1) * text.length;
  return ENTRY_COST + textBytes + (rawName ?? storedName).length + extraCost;
}

export function withoutTrailingSlash(name: string): string {
  let end = name.length;
  while (end > 1 && name[end - 1] === '/') end--;
  return name.slice(0, end);
}

/** The range of a `Date`. */
const MAX_DATE_MS = 8.64e15;

export function dateOf(seconds: number): Date {
  // By way of microseconds, so that 0.123 is not taken for 0.12299….
  const milliseconds = Math.floor(Math.round(seconds * 1e6) / 1000);
  return new Date(Math.max(-MAX_DATE_MS, Math.min(milliseconds, MAX_DATE_MS)));
}
