// Finding the parts of a split archive on a disk: any file that was cut up, or `a.z01` to `a.zip`.
// A self-extracting set has `a.exe` in place of `a.z01` (APPNOTE.TXT, 8.4).
import { closeSync, openSync, statSync } from 'node:fs';
import { basename } from 'node:path';
import { SIGNATURE } from '../../archive/formats/zip/records.js';
import type { ByteStream } from '../../core/byte-stream.js';
import { byteString, readLittleEndian } from '../../core/bytes.js';
import { DecodeError } from '../../core/errors.js';
import { KIB } from '../../core/limits.js';
import { parsePartName } from '../../core/part-names.js';
import { parseName } from '../../core/suffixes.js';
import { runSync, type Task } from '../../core/task.js';
import { readSome } from './descriptors.js';
import { diskPath } from './disk-path.js';
import { FileStream } from './file-stream.js';
import { JoinableStream } from './volume-joining.js';
import {
  type Expectation,
  findParts,
  HEAD_BYTES,
  missingPart,
  type Part,
  type PartFolder,
  type PartSet,
} from './volume-set.js';
import { VolumeStream } from './volume-stream.js';

/** The path of such a part stands for all of them, also where they are not read as an archive. */
const ALWAYS_JOINED = /.\.00+[01]$/s;
const LOOK_AHEAD = 25;
const SPANNED = /^(.+\.)(zip|z01|exe)$/is;

const sizeOf = (path: string): number | undefined =>
  statSync(diskPath(path), { throwIfNoEntry: false })?.size;

/** From the end, if `position` is negative. */
function readAt(path: string, position: number, length: number): Uint8Array {
  const descriptor = openSync(diskPath(path), 'r');
  try {
    const bytes = new Uint8Array(length);
    return bytes.subarray(
      0,
      readSome(descriptor, bytes, length, position < 0 ? Math.max(sizeOf(path)! + position, 0) : position),
    );
  } finally {
    closeSync(descriptor);
  }
}

/** How many parts come before this one, by its end record. `undefined` if it has none. */
function partsBefore(path: string): number | undefined {
  const tail = readAt(path, -66 * KIB, 66 * KIB);
  const text = byteString(tail);
  const end = text.lastIndexOf(SIGNATURE.end);
  if (end < 0 || end + 22 + readLittleEndian(tail, end + 20, 2) !== tail.length) return undefined;
  return text.startsWith(SIGNATURE.locator64, end - 20)
    ? readLittleEndian(tail, end - 4, 4) - 1
    : readLittleEndian(tail, end + 4, 2) % 0xffff;
}

const startsSelfExtractor = (path: string): boolean =>
  statSync(diskPath(path), { throwIfNoEntry: false })?.isFile() === true &&
  byteString(readAt(path, 0, 2)) === 'MZ' &&
  partsBefore(path) === undefined;

/** The last part says how many there are. */
function spannedVolumes(stem: string, given: string): string[] | undefined {
  const role = given.toLowerCase();
  const isUpperCase = given[0] !== role[0];
  /** The likelier first. Systems that ignore case leave sets in which it is mixed. */
  const spellings = (suffix: string): string[] => {
    const [upper, capitalised] = [suffix.toUpperCase(), suffix[0].toUpperCase() + suffix.slice(1)];
    const cases = isUpperCase ? [upper, suffix, capitalised] : [suffix, upper, capitalised];
    return (suffix === role ? [given] : cases).map((each) => stem + each);
  };
  const find = (suffix: string): string | undefined =>
    spellings(suffix).find((path) => sizeOf(path) !== undefined);
  const lacking = (suffix: string): DecodeError => missingPart('UNSUPPORTED', basename(spellings(suffix)[0]));

  const last = find('zip');
  if (role === 'exe' && (find('z01') || !(last ?? find('z02')) || !startsSelfExtractor(stem + given)))
    return undefined;
  if (!last) {
    if (role === 'exe' || byteString(readAt(stem + given, 0, 4)) === SIGNATURE.descriptor)
      throw lacking('zip');
    return undefined;
  }
  const count = partsBefore(last) ?? 0;
  if (count < 1) return undefined;
  const findProgram = (): string | undefined => {
    const path = find('exe');
    return path && startsSelfExtractor(path) ? path : undefined;
  };
  const paths = [];
  for (let number = 1; number <= count; number++) {
    const suffix = `z${String(number).padStart(2, '0')}`;
    const path = find(suffix) ?? (number === 1 ? findProgram() : undefined);
    if (!path) throw lacking(suffix);
    paths.push(path);
  }
  return [...paths, last];
}

function spannedPaths(path: string): string[] | undefined {
  const [, stem, suffix] = SPANNED.exec(path) ?? [];
  return stem ? spannedVolumes(stem, suffix) : undefined;
}

/** Its name is its path. */
function partAt(path: string): Part | undefined {
  const stats = statSync(diskPath(path), { throwIfNoEntry: false });
  const open = (): ByteStream => new FileStream(diskPath(path));
  return stats?.isFile() ? { name: path, size: stats.size, canSeek: true, open } : undefined;
}

function setAt(path: string, expected: Expectation): Task<PartSet> | undefined {
  const name = parsePartName(basename(path));
  const part = name && partAt(path);
  if (!part) return undefined;
  const start = path.slice(0, -basename(path).length);
  const folder: PartFolder = {
    lookAhead: LOOK_AHEAD,
    // eslint-disable-next-line require-yield -- a disk is not waited for
    *find(other) {
      return partAt(start + other);
    },
  };
  return findParts({ part, name, head: readAt(path, 0, HEAD_BYTES) }, folder, expected);
}

/** For a regular file: all the parts that its path stands for, or `undefined` if it stands alone. */
export function openVolumes(path: string): ByteStream | undefined {
  const spanned = spannedPaths(path)?.map((each) => partAt(each)!);
  if (spanned) return new VolumeStream(spanned, { name: path }, { isSpanned: true });
  const set = ALWAYS_JOINED.test(path) ? setAt(path, 'joined') : undefined;
  const { parts = [], endDoubt } = set ? runSync(set) : {};
  return parts.length > 0 ? new VolumeStream(parts, { name: path, endDoubt }) : undefined;
}

/** Lets `joinParts` find the other parts, if the path is named as one. */
export function joinable(stream: ByteStream, path: string): ByteStream {
  if (!parsePartName(basename(path))) return stream;
  return new JoinableStream(stream, function* (expected) {
    const set = stream.facts?.volumes ? undefined : setAt(path, expected);
    const { parts = [], endDoubt } = set ? yield* set : {};
    if (parts.length < 2) return { stream, endDoubt };
    void stream.close();
    return { stream: new VolumeStream(parts, { name: path, endDoubt }) };
  });
}

/** Whether it may be a part of the same set as `path`. */
function isNamedAlike(path: string, other: string): boolean {
  const name = parsePartName(basename(path));
  if (!name) return other.replace(/\.(z\d+|zip)$/i, '') === path.replace(/\.\w+$/, '');
  const start = path.slice(0, -name.counter.length);
  const counter = /\d/.test(name.counter) ? /^\d+$/ : /^[a-z]+$/;
  return (
    other.startsWith(start) && counter.test(other.slice(start.length)) && parseName(other).stem === other
  );
}

/** Leaves one name of each set, as for the shell's expansion of `a.7z.*`. */
export function withoutFurtherVolumes(paths: readonly string[]): string[] {
  const further = new Set<string>();
  for (const path of paths.length > 1 ? paths : []) {
    if (further.has(path)) continue;
    let parts: readonly string[] = [];
    try {
      const set = setAt(path, ALWAYS_JOINED.test(path) ? 'joined' : 'anything');
      if (set) parts = runSync(set).parts.map(({ name }) => name);
      else if (/\.(z01|exe)$/i.test(path)) parts = spannedPaths(path) ?? [];
    } catch (error) {
      // The set is incomplete, and says so once, when it is opened.
      if (error instanceof DecodeError) parts = paths.filter((other) => isNamedAlike(path, other));
    }
    for (const other of parts) if (other !== path) further.add(other);
  }
  return paths.filter((path) => !further.has(path));
}
