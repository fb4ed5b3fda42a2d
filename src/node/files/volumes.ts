// Finding the parts of a split archive: `a.7z.001` and on, which are any file cut up, or `a.z01` to `a.zip`.
// A self-extracting set has `a.exe` in place of `a.z01` (APPNOTE.TXT, 8.4).
import { closeSync, openSync, readdirSync, statSync } from 'node:fs';
import { basename, dirname } from 'node:path';
import { looksLikeArchive } from '../../archive/detection.js';
import { SIGNATURE } from '../../archive/formats/zip/records.js';
import { MemoryStream } from '../../core/byte-stream.js';
import { byteString, isAllZero, readLittleEndian } from '../../core/bytes.js';
import { ByteCursor } from '../../core/cursor.js';
import { DecodeError } from '../../core/errors.js';
import { KIB } from '../../core/limits.js';
import { parseName } from '../../core/suffixes.js';
import { runSync } from '../../core/task.js';
import { quoted } from '../../text/printable.js';
import { readSome } from './descriptors.js';
import { diskPath } from './disk-path.js';

export interface Volumes {
  paths: string[];
  /** Positions in the archive count from the start of a part. */
  isSpanned: boolean;
}

const NUMBERED = /^(.+\.)(\d{3,})$/s;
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

function numberedVolumes(stem: string, width: number, first: number): Volumes | undefined {
  const part = (index: number): string => stem + String(first + index).padStart(width, '0');
  const paths = [];
  while (sizeOf(part(paths.length)) !== undefined) paths.push(part(paths.length));
  if (paths.length > 1 ? areSeparate(paths[0], paths[1]) : !startsArchive(part(0))) return undefined;
  const next = part(paths.length);
  const isLater = (name: string): boolean =>
    NUMBERED.exec(name)?.[1] === basename(stem) && Number(NUMBERED.exec(name)![2]) > first + paths.length;
  // Parts have one size, all but the last.
  const mayGoOn = sizeOf(paths[0]) === sizeOf(paths.at(-1)!);
  const later = mayGoOn ? readdirSync(diskPath(dirname(stem))).find(isLater) : undefined;
  if (later && !areSeparate(paths[0], stem + NUMBERED.exec(later)![2])) throw missing('TRUNCATED', next);
  return { paths, isSpanned: false };
}

/** A later part is no archive, and the reason is that the first is missing. */
function requireFirstPart(path: string, stem: string, width: number): void {
  const first = stem + '1'.padStart(width, '0');
  if (parseName(stem.slice(0, -1)).archive && sizeOf(first) === undefined && !startsArchive(path))
    throw missing('TRUNCATED', first);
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
function spannedVolumes(stem: string, given: string): Volumes | undefined {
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
  const lacking = (suffix: string): DecodeError => missing('UNSUPPORTED', spellings(suffix)[0]);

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
  return { paths: [...paths, last], isSpanned: true };
}

/** For the first part, or the `.zip`. `undefined` for a file that stands alone. */
export function findVolumes(path: string): Volumes | undefined {
  const [numbered, spanned] = [NUMBERED.exec(path), SPANNED.exec(path)];
  if (numbered && Number(numbered[2]) <= 1)
    return numberedVolumes(numbered[1], numbered[2].length, Number(numbered[2]));
  if (numbered) requireFirstPart(path, numbered[1], numbered[2].length);
  return spanned ? spannedVolumes(spanned[1], spanned[2]) : undefined;
}

/** Nothing says how many numbered parts there are, so any such file may have a successor. */
export function doubtAfter(path: string): string | undefined {
  const [, stem, number] = NUMBERED.exec(path) ?? [];
  if (!stem || (Number(number) > 1 && sizeOf(stem + '1'.padStart(number.length, '0')) === undefined))
    return undefined;
  const next = stem + String(Number(number) + 1).padStart(number.length, '0');
  const state =
    sizeOf(next) === undefined ? 'is missing' : 'was not read, as it seems to be an archive of its own';
  return `its next part, ${quoted(basename(next))}, ${state}`;
}

/** Leaves one name of each set, as for the shell's expansion of `a.7z.*`. */
export function withoutFurtherVolumes(paths: readonly string[]): string[] {
  const further = new Set<string>();
  for (const path of paths) {
    if (further.has(path) || !/\.(\d{3,}|z01|exe)$/i.test(path)) continue;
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
