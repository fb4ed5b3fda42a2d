import * as fs from 'node:fs';
import { isAllZero } from '../../core/bytes.js';
import { KIB } from '../../core/limits.js';
import { runSync, type Task } from '../../core/task.js';
import { readSome } from './descriptors.js';
import { diskPath, whatIsAt } from './disk-path.js';
import { FileStream } from './file-stream.js';
import type { Attributes } from './attributes.js';
import { writeInPieces } from './new-file.js';

const PIECE_BYTES = 64 * KIB;

/** Makes a file like another. Zeros become holes, so that a sparse file stays sparse. */
export function copyFile(
  from: string,
  to: string,
  { sameOwner, samePermissions }: { sameOwner?: boolean; samePermissions?: boolean } = {},
): void {
  const { mode, mtimeMs, uid, gid } = fs.statSync(diskPath(from));
  const attributes: Attributes = {
    mode: mode & 0o7777,
    isModeExact: Boolean(samePermissions),
    mtimeSeconds: mtimeMs / 1000,
    owner: sameOwner ? [uid, gid] : undefined,
  };
  const source = new FileStream(diskPath(from));
  function* read(): Task<Uint8Array | number | null> {
    const piece = yield* source.read();
    return piece && isAllZero(piece) ? piece.length : piece;
  }
  try {
    // If the disk refuses the time, the original has had the warning.
    runSync(writeInPieces({ stagedPath: to, attributes }, { read }, () => {}));
  } finally {
    source.close();
  }
}

/** Whether two paths lead to one thing, or to files with the same bytes. Neither may end in a symlink. */
export function haveSameContent(...paths: [string, string]): boolean {
  const [one, other] = paths.map(whatIsAt);
  if (!one || !other) return false;
  // Some disks give every file the number 0, and Windows has numbers that a double cannot hold.
  if (one.ino === other.ino && one.dev === other.dev && one.ino > 0 && Number.isSafeInteger(one.ino))
    return true;
  if (!one.isFile() || !other.isFile() || one.size !== other.size) return false;
  const files: number[] = [];
  try {
    for (const path of paths) files.push(fs.openSync(diskPath(path), 'r'));
    const [first, second] = files.map(() => Buffer.alloc(PIECE_BYTES));
    for (let at = 0, count; (count = readSome(files[0], first, PIECE_BYTES, at)) > 0; at += count) {
      count = readSome(files[1], second, count, at);
      if (count === 0 || first.compare(second, 0, count, 0, count) !== 0) return false;
    }
    return true;
  } finally {
    for (const file of files) fs.closeSync(file);
  }
}
