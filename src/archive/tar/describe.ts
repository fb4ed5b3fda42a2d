// Makes one entry out of a header and the pseudo-entries that came before it.
import { beforeNul, byteString } from '../../core/bytes.js';
import type { TextReader } from '../../text/encodings.js';
import type { EntryRecord, EntryType } from '../entry.js';
import {
  GID,
  GROUP_NAME,
  hasMagic,
  LINK_NAME,
  MODE,
  MTIME,
  OWNER_NAME,
  readName,
  readNumber,
  readText,
  SIZE,
  UID,
} from './header-block.js';
import type { PaxRecords } from './pax.js';
import { parseDecimal } from './sparse.js';

/** GNU's long name and long link name. */
export interface LongNames {
  name?: Uint8Array;
  link?: Uint8Array;
}

/** POSIX says to take any other type for a regular file. `D` is GNU's directory with a listing as its body. */
const TYPES: Readonly<Record<string, EntryType | undefined>> = {
  1: 'hardlink',
  2: 'symlink',
  3: 'character-device',
  4: 'block-device',
  5: 'directory',
  6: 'fifo',
  D: 'directory',
};

const PERMISSION_BITS = 0o7777;

/** `size` is what the header declares, even for a type that has no body, and may be invalid. */
export function describeEntry(
  block: Uint8Array,
  flag: string,
  long: LongNames,
  pax: PaxRecords,
  decode: TextReader,
): EntryRecord {
  const paxName = pax.get('GNU.sparse.name') ?? pax.get('path');
  const rawName = paxName ? beforeNul(paxName).slice() : (long.name ?? readName(block));
  const storedName = decode(rawName);
  const paxSize = pax.get('size');
  const size = paxSize ? parseDecimal(byteString(paxSize)) : readNumber(block, SIZE);
  // V7 has no type for a directory, and some later writers do without it too.
  const type = TYPES[flag] ?? (size === 0 && storedName.endsWith('/') ? 'directory' : 'file');
  const isLink = type === 'hardlink' || type === 'symlink';
  const hasNames = hasMagic(block);
  const owner = pax.get('uname') ?? (hasNames ? readText(block, OWNER_NAME) : undefined);
  const group = pax.get('gname') ?? (hasNames ? readText(block, GROUP_NAME) : undefined);
  return {
    storedName,
    rawName,
    type,
    size,
    dataSize: size,
    // The checksum has held, so an unreadable number here is the writer's quirk and no reason to stop.
    mode: readNumber(block, MODE) & PERMISSION_BITS,
    mtimeSeconds: paxNumber(pax, 'mtime') ?? (readNumber(block, MTIME) || 0),
    linkTarget: isLink
      ? decode(beforeNul(pax.get('linkpath') ?? long.link ?? readText(block, LINK_NAME)))
      : '',
    uid: paxNumber(pax, 'uid') ?? (readNumber(block, UID) || 0),
    gid: paxNumber(pax, 'gid') ?? (readNumber(block, GID) || 0),
    ownerName: owner ? decode(owner) : '',
    groupName: group ? decode(group) : '',
    readPax: pax.isEmpty ? undefined : pax.snapshot(decode),
  };
}

function paxNumber(pax: PaxRecords, key: string): number | undefined {
  const MAX_LENGTH = 64;
  const value = pax.get(key);
  const number = value && value.length <= MAX_LENGTH ? Number(byteString(value)) : NaN;
  return Number.isFinite(number) ? number : undefined;
}
