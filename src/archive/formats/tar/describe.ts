// Makes one entry out of a header and the pseudo-entries that came before it.
import { beforeNul, byteString, NO_BYTES } from '../../../core/bytes.js';
import type { FormatInput } from '../../../core/format-input.js';
import { readValidUtf8, type TextReader } from '../../../text/encodings.js';
import type { EntryRecord, EntryType } from '../../entries/entry.js';
import { PERMISSION_BITS } from '../file-attributes.js';
import {
  type Field,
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

const MAX_BYTES_PER_CHARACTER = 4;

/** An owner's or a group's name. It is the same in nearly every entry, which then share one text. */
class RepeatedText {
  private bytes = NO_BYTES;
  private text = '';

  constructor(
    private readonly field: Field,
    private readonly decode: TextReader,
    private readonly input: FormatInput,
  ) {}

  read(block: Uint8Array, fromPax: Uint8Array | undefined): string {
    const { bytes, field, input } = this;
    if (fromPax) {
      if (fromPax.length > input.settings.limits.maxPathBytes)
        throw input.overLimit('maxPathBytes', "the name of an entry's owner or group");
      if (fromPax !== bytes) this.text = this.decode((this.bytes = fromPax));
      return this.text;
    }
    if (!hasMagic(block)) return '';
    let isSame = block[field[0] + bytes.length] === 0;
    for (let i = 0; isSame && i < bytes.length; i++) isSame = block[field[0] + i] === bytes[i];
    if (!isSame) this.text = this.decode((this.bytes = readText(block, field).slice()));
    return this.text;
  }
}

export class EntryDescriber {
  private readonly owner: RepeatedText;
  private readonly group: RepeatedText;

  constructor(
    private readonly pax: PaxRecords,
    private readonly decode: TextReader,
    private readonly input: FormatInput,
  ) {
    this.owner = new RepeatedText(OWNER_NAME, decode, input);
    this.group = new RepeatedText(GROUP_NAME, decode, input);
  }

  /** Decoding takes far more memory than the bytes do. What is cut off here leaves a path that is still refused. */
  private pathIn(bytes: Uint8Array): Uint8Array {
    const longest = MAX_BYTES_PER_CHARACTER * (this.input.settings.limits.maxPathBytes + 1);
    return bytes.length > longest ? bytes.subarray(0, longest) : bytes;
  }

  /** `size` is what the header declares, even for a type that has no body, and may be invalid. */
  describe(block: Uint8Array, flag: string, long: LongNames): EntryRecord {
    const { pax, decode } = this;
    const paxName = pax.get('GNU.sparse.name') ?? pax.get('path');
    const nameBytes = this.pathIn(paxName ? beforeNul(paxName) : (long.name ?? readName(block)));
    const utf8Name = readValidUtf8(nameBytes);
    const storedName = utf8Name ?? decode(nameBytes);
    const paxSize = pax.get('size');
    const size = paxSize ? parseDecimal(byteString(paxSize)) : readNumber(block, SIZE);
    // V7 has no type for a directory, and some later writers do without it too.
    const type = TYPES[flag] ?? (storedName.endsWith('/') ? 'directory' : 'file');
    const isLink = type === 'hardlink' || type === 'symlink';
    // The checksum has held, so an unreadable number from here on is the writer's quirk and no reason to stop.
    const mode = readNumber(block, MODE) & PERMISSION_BITS;
    return {
      storedName,
      rawName: utf8Name === undefined ? nameBytes.slice() : undefined,
      type,
      size,
      dataSize: size,
      mode,
      lacksMode: mode === 0,
      mtimeSeconds: paxNumber(pax, 'mtime') ?? (readNumber(block, MTIME) || 0),
      linkTarget: isLink
        ? decode(this.pathIn(beforeNul(pax.get('linkpath') ?? long.link ?? readText(block, LINK_NAME))))
        : '',
      uid: paxNumber(pax, 'uid') ?? (readNumber(block, UID) || 0),
      gid: paxNumber(pax, 'gid') ?? (readNumber(block, GID) || 0),
      ownerName: this.owner.read(block, pax.get('uname')),
      groupName: this.group.read(block, pax.get('gname')),
      readPax: pax.isEmpty ? undefined : pax.snapshot(),
      extraCost: pax.cost,
    };
  }
}

function paxNumber(pax: PaxRecords, key: string): number | undefined {
  const MAX_LENGTH = 64;
  const value = pax.get(key);
  if (!value || value.length > MAX_LENGTH) return undefined;
  const number = Number(byteString(value));
  return Number.isFinite(number) ? number : undefined;
}
