// From a member's header to an entry: its name, type, mode, time and owner.
import { readLittleEndian } from '../../../core/bytes.js';
import type { FormatInput } from '../../../core/format-input.js';
import type { EntryRecord, EntryType } from '../../entries/entry.js';
import {
  DOS_DIRECTORY,
  secondsOfFiletime,
  UNIX_DIRECTORY,
  UNIX_SYMLINK,
  UNIX_TYPE_MASK,
  usualMode,
} from '../file-attributes.js';
import type { ZipNames } from './names.js';
import { endsWithSlash, findExtraField, FLAG, type MemberHeader, SIGNATURE_BYTES } from './records.js';

const EXTRA = {
  ntfs: 0x000a,
  unix: 0x000d,
  timestamp: 0x5455,
  oldUnix: 0x5855,
  owner: 0x7875,
};
/** Unix and macOS. */
const UNIX_HOSTS = [3, 19];

const FIRST_DOS_YEAR = 1980;

function isFromUnix({ host }: MemberHeader): boolean {
  return host !== undefined && UNIX_HOSTS.includes(host);
}

/** Backslashes are looked at only in the text, since one of them may be half of a character. */
function nameOf(header: MemberHeader, names: ZipNames): string {
  const name = names.nameOf(header);
  return isFromUnix(header) || !name.includes('\\') ? name : name.replaceAll('\\', '/');
}

function typeOf(header: MemberHeader, name: string, unixMode: number): EntryType {
  const unixType = unixMode & UNIX_TYPE_MASK;
  if (unixType === UNIX_SYMLINK) return 'symlink';
  // Some writers give a folder the size that it has on their disk.
  if (name.endsWith('/') && (endsWithSlash(header.name) || !(header.size > 0))) return 'directory';
  // zip records the type of whatever it read from, a pipe too, and stores the data all the same.
  const isMarked = unixType === UNIX_DIRECTORY || ((header.attributes ?? 0) & DOS_DIRECTORY) !== 0;
  return isMarked && (header.size === 0 || header.compressedSize === 0) ? 'directory' : 'file';
}

/** A DOS time has no zone, and counts as local time. The extra fields are in UTC, and win. */
function mtimeOf({ extra, dosTime }: MemberHeader): number {
  const field = (lowest: number, width: number): number => (dosTime >>> lowest) & ((1 << width) - 1);
  const year = FIRST_DOS_YEAR + field(25, 7);
  // Four reserved bytes, then tag 1 and its size, then the time.
  const ntfs = findExtraField(extra, EXTRA.ntfs);
  const ticks = ntfs && ntfs.length >= 16 && ntfs[4] === 1 ? readLittleEndian(ntfs, 8, 8) : 0;
  if (ticks > 0) return secondsOfFiletime(ticks);

  const stamp = findExtraField(extra, EXTRA.timestamp);
  const unix =
    stamp && stamp[0] & 1
      ? stamp.subarray(1)
      : (findExtraField(extra, EXTRA.oldUnix) ?? findExtraField(extra, EXTRA.unix))?.subarray(4);
  if (unix && unix.length >= 4) {
    // Writers disagree on whether it is signed, and the DOS year tells which side of 1970 is meant.
    const seconds = readLittleEndian(unix, 0, 4);
    return year >= 2038 ? seconds : seconds | 0;
  }
  const date = new Date(
    year,
    Math.max(field(21, 4) - 1, 0),
    Math.max(field(16, 5), 1),
    field(11, 5),
    field(5, 6),
    2 * field(0, 5),
  );
  return date.getTime() / 1000;
}

/** A version, then each ID after its size. */
function ownerOf({ extra }: MemberHeader): [uid: number, gid: number] {
  const field = findExtraField(extra, EXTRA.owner);
  if (field?.[0] !== 1) return [-1, -1];
  const gidAt = 3 + field[1];
  const ids = [readLittleEndian(field, 2, field[1]), readLittleEndian(field, gidAt, field[gidAt - 1])];
  return ids.every((id) => id < 2 ** 32) ? [ids[0], ids[1]] : [-1, -1];
}

/** A symlink still has its target as its body. */
export function describeMember(header: MemberHeader, names: ZipNames): EntryRecord {
  const storedName = nameOf(header, names);
  const attributes = header.attributes ?? 0;
  const unixMode = isFromUnix(header) ? attributes >>> 16 : 0;
  const type = typeOf(header, storedName, unixMode);
  const size = type === 'directory' ? 0 : header.size;
  const [uid, gid] = ownerOf(header);
  return {
    storedName,
    rawName: header.name.slice(),
    type,
    size,
    dataSize: size,
    mode: unixMode & 0o7777 || usualMode(type === 'directory', attributes),
    lacksMode: (unixMode & 0o7777) === 0,
    mtimeSeconds: mtimeOf(header),
    linkTarget: '',
    uid,
    gid,
    ownerName: '',
    groupName: '',
    isEncrypted: type !== 'directory' && (header.flags & FLAG.encrypted) !== 0,
  };
}

export function splitError(input: FormatInput): Error {
  return input.error(
    'UNSUPPORTED',
    'this is one part of a split zip archive; give the path of its .zip file, with the other parts beside it',
  );
}

export function encryptedDirectoryError(input: FormatInput): Error {
  return input.error(
    'UNSUPPORTED',
    "the central directory is encrypted with PKWARE's strong encryption, which is not supported",
  );
}

/** They are a self-extractor or a script as a rule, but could be another file that holds this zip. */
export function warnOfPrefix(input: FormatInput, bytes: number): void {
  if (bytes > SIGNATURE_BYTES)
    input.settings.warn('LEADING_DATA', `ignored ${bytes} bytes before the first member of the zip archive`);
}
