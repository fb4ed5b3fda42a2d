// The headers of cpio(5): binary in either byte order, POSIX's octal "odc", and System V's hexadecimal "newc" and "crc".
import { beforeNul, byteString, readBigEndian, readLittleEndian } from '../../../core/bytes.js';
import type { ByteCursor } from '../../../core/cursor.js';
import type { FormatInput } from '../../../core/format-input.js';
import type { Task } from '../../../core/task.js';
import type { EntryType } from '../../entries/entry.js';
import { UNIX_DIRECTORY, UNIX_SYMLINK, UNIX_TYPE_MASK } from '../file-attributes.js';

export const TRAILER = 'TRAILER!!!';
export const MAGIC_BYTES = 6;

export interface Header {
  /** Borrowed until the next read. */
  name: Uint8Array;
  /** The device and the inode. */
  fileId: string;
  mode: number;
  uid: number;
  gid: number;
  linkCount: number;
  mtimeSeconds: number;
  size: number;
  /** The sum of the body's bytes. */
  checksum: number | undefined;
  /** The body is padded to a multiple of this. */
  alignment: number;
  /** Of a file's names, only one has the data. */
  storesDataOnce: boolean;
}

type FieldName =
  | 'device'
  | 'minor'
  | 'inode'
  | 'mode'
  | 'uid'
  | 'gid'
  | 'links'
  | 'mtime'
  | 'size'
  | 'nameSize'
  | 'sum'
  | 'unused';
type Fields = Record<FieldName, number>;

interface Variant {
  magic: string;
  /** With their widths, in the order in which they follow the magic number. */
  fields: readonly (readonly [FieldName, number])[];
  /** `NaN` if it is invalid. */
  readNumber: (bytes: Uint8Array, at: number, width: number) => number;
  alignment: number;
  storesDataOnce?: boolean;
  hasChecksum?: boolean;
}

export const digitsIn =
  (radix: number): Variant['readNumber'] =>
  (bytes, at, width) => {
    const [ZERO, NINE, LOWER_A, LOWER_CASE] = [0x30, 0x39, 0x61, 0x20];
    let value = 0;
    for (const end = at + width; at < end; at++) {
      const letter = (bytes[at] | LOWER_CASE) - LOWER_A;
      const digit =
        bytes[at] >= ZERO && bytes[at] <= NINE ? bytes[at] - ZERO : letter >= 0 ? 10 + letter : radix;
      value = digit < radix ? value * radix + digit : NaN;
    }
    return value;
  };

/** A long number is two 16-bit words, of which the high one comes first in either byte order. */
const wordsIn =
  (readWord: typeof readBigEndian): Variant['readNumber'] =>
  (bytes, at, width) =>
    width === 2 ? readWord(bytes, at, 2) : readWord(bytes, at, 2) * 0x10000 + readWord(bytes, at + 2, 2);

const oldFields = (short: number, long: number): Variant['fields'] => [
  ...(['device', 'inode', 'mode', 'uid', 'gid', 'links', 'unused'] as const).map(
    (name) => [name, short] as const,
  ),
  ['mtime', long],
  ['nameSize', short],
  ['size', long],
];

const NEW_FIELDS = (
  ['inode', 'mode', 'uid', 'gid', 'links', 'mtime', 'size', 'device', 'minor', 'unused', 'unused', 'nameSize', 'sum'] as const
).map((name) => [name, 8] as const); // prettier-ignore

const NEWC = { fields: NEW_FIELDS, readNumber: digitsIn(16), alignment: 4, storesDataOnce: true };
const BINARY = { fields: oldFields(2, 4), alignment: 2 };
const BIG_ENDIAN: Variant = { ...BINARY, magic: '\x71\xc7', readNumber: wordsIn(readBigEndian) };
const VARIANTS: readonly Variant[] = [
  { ...NEWC, magic: '070701' },
  { ...NEWC, magic: '070702', hasChecksum: true },
  { magic: '070707', fields: oldFields(6, 11), readNumber: digitsIn(8), alignment: 1 },
  { ...BINARY, magic: '\xc7\x71', readNumber: wordsIn(readLittleEndian) },
  BIG_ENDIAN,
];

/** Some writers give a file no type. 0o110000 is POSIX's contiguous file. */
const TYPES: Readonly<Record<number, EntryType | 'socket' | undefined>> = {
  0: 'file',
  0o010000: 'fifo',
  0o020000: 'character-device',
  [UNIX_DIRECTORY]: 'directory',
  0o060000: 'block-device',
  0o100000: 'file',
  0o110000: 'file',
  [UNIX_SYMLINK]: 'symlink',
  0o140000: 'socket',
};

export const typeOf = (mode: number): EntryType | 'socket' | undefined => TYPES[mode & UNIX_TYPE_MASK];

export const paddingAfter = (size: number, alignment: number): number =>
  (alignment - (size % alignment)) % alignment;

const lengthOf = ({ magic, fields }: Variant): number =>
  fields.reduce((sum, [, width]) => sum + width, magic.length);

function* variantAt(cursor: ByteCursor): Task<Variant | undefined> {
  const head = byteString(yield* cursor.peek(MAGIC_BYTES));
  return VARIANTS.find(({ magic }) => head.startsWith(magic));
}

function parseFields(bytes: Uint8Array, { magic, fields, readNumber }: Variant): Fields | undefined {
  const values = { minor: 0 } as Fields;
  let at = magic.length;
  for (const [name, width] of fields) {
    if (Number.isNaN((values[name] = readNumber(bytes, at, width)))) return undefined;
    at += width;
  }
  return values;
}

/** Two bytes match by chance, so a binary header must also have a type, and a name as long as it says. */
export function* startsLikeCpio(cursor: ByteCursor): Task<boolean> {
  const IDENTIFYING_BYTES = 512;
  const variant = yield* variantAt(cursor);
  if (!variant || variant.magic.length === MAGIC_BYTES) return variant !== undefined;
  const head = yield* cursor.peek(IDENTIFYING_BYTES);
  const rest = head.subarray(lengthOf(variant));
  if (rest.length === 0) return false;
  const { mode, nameSize } = parseFields(head, variant)!;
  const name = beforeNul(rest);
  const fits = name.length < rest.length ? name.length === nameSize - 1 : name.length < nameSize;
  const SPACE = 0x20;
  return fits && name.length > 0 && name.every((byte) => byte >= SPACE) && typeOf(mode) !== undefined;
}

/** The big-endian magic number alone has no place among the signatures: a zip may follow those two bytes. */
export function* mayStartCpio(cursor: ByteCursor): Task<boolean> {
  const variant = yield* variantAt(cursor);
  return variant === BIG_ENDIAN ? yield* startsLikeCpio(cursor) : variant !== undefined;
}

/** Reads a header and its name. */
export function* readHeader(input: FormatInput): Task<Header> {
  const { cursor } = input;
  const variant = yield* variantAt(cursor);
  if (!variant && cursor.available < MAGIC_BYTES) throw input.truncated('the entries before its trailer');
  const fields = variant && parseFields(yield* input.read(lengthOf(variant), 'a header'), variant);
  if (!fields) throw input.corrupt('a header is damaged');
  const { nameSize, mode, uid, gid, size } = fields;
  const { alignment, storesDataOnce = false } = variant;
  if (nameSize - 1 > input.settings.limits.maxPathBytes)
    throw input.overLimit('maxPathBytes', `a name of ${nameSize - 1} bytes`);
  const name = yield* input.read(nameSize + paddingAfter(lengthOf(variant) + nameSize, alignment), 'a name');
  if (name[nameSize - 1] !== 0) throw input.corrupt('a name does not end where its header says');
  if (name[0] === 0) throw input.corrupt('an entry has no name');
  return {
    name: beforeNul(name),
    fileId: `${fields.device} ${fields.minor} ${fields.inode}`,
    mode,
    uid,
    gid,
    linkCount: fields.links,
    mtimeSeconds: fields.mtime,
    size,
    checksum: variant.hasChecksum ? fields.sum : undefined,
    alignment,
    storesDataOnce,
  };
}
