// Finding the parts of a split archive: `a.7z.001` and on, which are any file cut up, or `a.z01` to `a.zip`.
import { closeSync, openSync, readdirSync, statSync } from 'node:fs';
import { basename, dirname } from 'node:path';
import { looksLikeArchive } from '../archive/detection.js';
import { SIGNATURE } from '../archive/zip/records.js';
import { MemoryStream } from '../core/byte-stream.js';
import { byteString, isAllZero, readLittleEndian } from '../core/bytes.js';
import { ByteCursor } from '../core/cursor.js';
import { DecodeError } from '../core/errors.js';
import { KIB } from '../core/limits.js';
import { runSync } from '../core/task.js';
import { quoted } from '../text/printable.js';
import { readSome } from './descriptors.js';
import { diskPath } from './disk-path.js';

export interface Volumes {
  paths: string[];
  /** Positions in the archive count from the start of a part. */
  isSpanned: boolean;
  /** The name of the part that would follow, if nothing says how many there are. */
  next?: string;
}

const NUMBERED = /^(.+\.)(\d{3,})$/s;
const SPANNED = /^(.+\.)(z)(ip|\d{2,})$/is;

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

const startsArchive = (path: string): boolean =>
  runSync(looksLikeArchive(new ByteCursor(new MemoryStream(readAt(path, 0, KIB)))));
const isTar = (path: string): boolean => byteString(readAt(path, 257, 5)) === 'ustar';

/** Logs, backups and songs are numbered too, and each of those is whole. Only a tar may be cut where a header starts. */
function areSeparate(first: string, second: string): boolean {
  return (
    !startsArchive(first) ||
    (startsArchive(second) && (!isTar(first) || !isTar(second) || isAllZero(readAt(first, -KIB, KIB))))
  );
}

function missing(code: 'TRUNCATED' | 'UNSUPPORTED', path: string): DecodeError {
  return new DecodeError(code, `the archive is split, and its part ${quoted(basename(path))} is missing`, {
    format: 'unknown',
    offset: 0,
  });
}

function numberedVolumes(stem: string, width: number): Volumes | undefined {
  const part = (number: number): string => stem + String(number).padStart(width, '0');
  const paths = [];
  while (sizeOf(part(paths.length + 1)) !== undefined) paths.push(part(paths.length + 1));
  if (paths.length > 1 ? areSeparate(paths[0], paths[1]) : !startsArchive(part(1))) return undefined;
  const next = part(paths.length + 1);
  const isLater = (name: string): boolean =>
    NUMBERED.exec(name)?.[1] === basename(stem) && Number(NUMBERED.exec(name)![2]) > paths.length;
  // Parts have one size, all but the last.
  const mayGoOn = sizeOf(paths[0]) === sizeOf(paths.at(-1)!);
  const later = mayGoOn ? readdirSync(diskPath(dirname(stem))).find(isLater) : undefined;
  if (later && !areSeparate(paths[0], stem + NUMBERED.exec(later)![2])) throw missing('TRUNCATED', next);
  return { paths, isSpanned: false, next: basename(next) };
}

/** The last part says how many there are. */
function spannedVolumes(stem: string, letter: string, isLast: boolean): Volumes | undefined {
  const last = stem + (letter === 'z' ? 'zip' : 'ZIP');
  if (sizeOf(last) === undefined) {
    if (isLast || byteString(readAt(`${stem}${letter}01`, 0, 4)) !== SIGNATURE.descriptor) return undefined;
    throw missing('UNSUPPORTED', last);
  }
  const tail = readAt(last, -66 * KIB, 66 * KIB);
  const text = byteString(tail);
  const end = text.lastIndexOf(SIGNATURE.end);
  if (end < 0 || end + 22 + readLittleEndian(tail, end + 20, 2) !== tail.length) return undefined;
  const count = text.startsWith(SIGNATURE.locator64, end - 20)
    ? readLittleEndian(tail, end - 4, 4) - 1
    : readLittleEndian(tail, end + 4, 2) % 0xffff;
  const paths = [];
  for (let number = 1; number <= count; number++) {
    paths.push(stem + letter + String(number).padStart(2, '0'));
    if (sizeOf(paths.at(-1)!) === undefined) throw missing('UNSUPPORTED', paths.at(-1)!);
  }
  return count > 0 ? { paths: [...paths, last], isSpanned: true } : undefined;
}

/** For the first part, or the `.zip`. `undefined` for a file that stands alone. */
export function findVolumes(path: string): Volumes | undefined {
  const [numbered, spanned] = [NUMBERED.exec(path), SPANNED.exec(path)];
  if (numbered && Number(numbered[2]) === 1) return numberedVolumes(numbered[1], numbered[2].length);
  return spanned && /^(ip|01)$/i.test(spanned[3])
    ? spannedVolumes(spanned[1], spanned[2], spanned[3] !== '01')
    : undefined;
}

/** Leaves one name of each set, as for the shell's expansion of `a.7z.*`. */
export function withoutFurtherVolumes(paths: readonly string[]): string[] {
  const further = new Set<string>();
  for (const path of paths) {
    if (further.has(path) || !/\.(0+1|z01)$/i.test(path)) continue;
    let isPart: (other: string) => boolean;
    try {
      const parts = new Set(findVolumes(path)?.paths);
      isPart = (other) => parts.has(other);
    } catch {
      // The set is incomplete, and says so once, when it is opened.
      isPart = (other) => other.replace(/\.(\d+|z\d+|zip)$/i, '') === path.replace(/\.\w+$/, '');
    }
    for (const other of paths) if (other !== path && isPart(other)) further.add(other);
  }
  return paths.filter((path) => !further.has(path));
}
