// Finding the central directory from the end of the file.
import { hasText, readLittleEndian } from '../../../core/bytes.js';
import type { FormatInput } from '../../../core/format-input.js';
import { KIB, MIB } from '../../../core/limits.js';
import type { Task } from '../../../core/task.js';
import { encryptedDirectoryError, splitError } from './describe.js';
import { SIGNATURE, SIGNATURE_BYTES } from './records.js';

export const END = { bytes: 22, disk: 4, startDisk: 6, count: 10, size: 12, start: 16 };
const LOCATOR_64 = { bytes: 20, disk: 4, position: 8, disks: 16 };
const END_64 = { bytes: 56, version: 14, disk: 16, startDisk: 20, count: 32, size: 40, start: 48 };
/** Version 2 of that record goes on to say how the directory is encrypted (APPNOTE.TXT, 7.3.4). */
const END_64_V2 = { bytes: 84, leastVersion: 62, algorithm: 74 };
/** The first suits nearly every archive. The second takes in the longest comment, and junk after it. */
const SEARCH_BYTES = [4 * KIB, MIB];
const MAX_CANDIDATES = 64;
const NO_DISK = 0xffff;

export interface Directory {
  start: number;
  size: number;
  count: number;
  /** What to add to every stored position: the length of what was put before the archive. */
  shift: number;
}

function* readAt({ cursor }: FormatInput, position: number, length: number): Task<Uint8Array> {
  if (position < 0 || position > cursor.facts.size!) return new Uint8Array(0);
  cursor.seek(position);
  return (yield* cursor.peek(length)).slice();
}

/** The last end record that leads to a directory counts, since a comment or junk may hold a false one. */
export function* findDirectory(input: FormatInput, fileSize: number): Task<Directory | undefined> {
  let candidates = 0;
  for (const reach of SEARCH_BYTES) {
    const tailStart = Math.max(fileSize - reach, 0);
    const tail = yield* readAt(input, tailStart, fileSize - tailStart);
    let empty: Directory | undefined;
    for (let at = tail.length - END.bytes; at >= 0 && candidates < MAX_CANDIDATES; at--) {
      if (!hasText(tail, at, SIGNATURE.end)) continue;
      candidates++;
      const directory = yield* followEnd(input, tail.subarray(at), tailStart + at);
      if (directory?.size) return directory;
      // Nothing can confirm an empty one, so it counts only as the whole file.
      if (directory?.start === 0) empty = directory;
    }
    if (empty || tailStart === 0) return empty;
  }
  return undefined;
}

function* followEnd(input: FormatInput, end: Uint8Array, position: number): Task<Directory | undefined> {
  const parts = input.cursor.facts.volumes?.starts;
  const startOf = (record: Uint8Array, at: number, size: number): number =>
    parts?.[readLittleEndian(record, at, size)] ?? 0;
  let isEncrypted = false;
  let stated = {
    disk: readLittleEndian(end, END.disk, 2) % NO_DISK,
    count: readLittleEndian(end, END.count, 2),
    size: readLittleEndian(end, END.size, 4),
    start: readLittleEndian(end, END.start, 4) + startOf(end, END.startDisk, 2),
  };
  const isAtFileEnd = END.bytes + readLittleEndian(end, END.bytes - 2, 2) === end.length;
  const locator = yield* readAt(input, position - LOCATOR_64.bytes, LOCATOR_64.bytes);
  if (hasText(locator, 0, SIGNATURE.locator64)) {
    if (!parts && readLittleEndian(locator, LOCATOR_64.disks, 4) > 1) throw splitError(input);
    // With bytes before the archive, the stated position is off.
    for (const at of [
      readLittleEndian(locator, LOCATOR_64.position, 8) + startOf(locator, LOCATOR_64.disk, 4),
      position - LOCATOR_64.bytes - END_64.bytes,
      position - LOCATOR_64.bytes - END_64_V2.bytes,
    ]) {
      const end64 = yield* readAt(input, at, END_64_V2.bytes);
      if (!hasText(end64, 0, SIGNATURE.end64) || end64.length < END_64.bytes) continue;
      const [count, size, start] = [END_64.count, END_64.size, END_64.start].map((field) =>
        readLittleEndian(end64, field, 8),
      );
      stated = {
        disk: readLittleEndian(end64, END_64.disk, 4),
        count,
        size,
        start: start + startOf(end64, END_64.startDisk, 4),
      };
      isEncrypted =
        end64[END_64.version] >= END_64_V2.leastVersion &&
        at + END_64_V2.bytes <= position - LOCATOR_64.bytes &&
        readLittleEndian(end64, END_64_V2.algorithm, 2) !== 0;
      position = at;
      break;
    }
  }
  const { disk, count, size } = stated;
  if (size === 0) return count === 0 && disk === 0 ? { start: position, size, count, shift: 0 } : undefined;
  for (const start of [position - size, stated.start]) {
    input.cursor.stream.expect?.(position);
    if (
      start + size > position ||
      !hasText(yield* readAt(input, start, SIGNATURE_BYTES), 0, SIGNATURE.central)
    )
      continue;
    if (disk > 0 && !parts) throw splitError(input);
    return { start, size, count, shift: start - stated.start };
  }
  if (isEncrypted && isAtFileEnd) throw encryptedDirectoryError(input);
  if (disk > 0 && isAtFileEnd) throw splitError(input);
  return undefined;
}
