import type { Bytes } from '../core/bytes.js';
import type { Task } from '../core/task.js';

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
  uid: number;
  gid: number;
  ownerName: string;
  groupName: string;
  isEncrypted?: boolean | undefined;
  /** `size` is corrected once the body has been read, if it turns out to have wrapped around. */
  mayGrow?: boolean | undefined;
  /** For a zip member that was found through the central directory. */
  packed?: PackedBody | undefined;
  /** Decodes the pax records, which few callers want. */
  readPax?: (() => Record<string, string>) | undefined;
}

/** Bytes, which are borrowed until the next call, or the length of a hole. */
export type BodyPiece = Uint8Array | number;

/** All that any thread needs to decode a body by itself, given the archive's bytes. */
export interface PackedBody {
  method: number;
  /** Of its local header. */
  position: number;
  /** Where the next thing in the archive starts. */
  limit: number;
  compressedSize: number;
  size: number;
  /** The real size may be larger by a multiple of 2^32. */
  mayWrap: boolean;
  crc: number;
}

/** One archive format. */
export interface ArchiveReader {
  readonly format: string;
  readonly offset: number;
  /** Skips what is left of the last body. Gives `null` after the last entry. */
  nextEntry(): Task<EntryRecord | null>;
  /** The next piece of the current entry's body, never empty, or `null` after the last. */
  readBody(): Task<BodyPiece | null>;
  /** The whole body, borrowed, if it needs no waiting and no decoding. Most small files go this way, with no task. */
  takeWholeBody?(): Uint8Array | undefined;
  /** After the last entry: reads on through any checksum that covers the archive. */
  finish(): Task<void>;
  /** After `finish`: entries lie beyond the archive's end. */
  readonly hasUnreadEntries?: boolean;
  close?(): void;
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
