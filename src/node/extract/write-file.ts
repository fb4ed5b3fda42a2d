import { closeSync, fchmodSync, fchownSync, ftruncateSync, futimesSync, openSync, unlinkSync } from 'node:fs';
import type { BodyPiece } from '../../archive/entry.js';
import { KIB } from '../../core/limits.js';
import type { Task } from '../../core/task.js';
import { writeAll } from '../descriptors.js';
import { diskPath } from '../disk-path.js';
import { fileTime, OWNER_ALL } from './attributes.js';

/** A file to make in the staging folder. It is plain data, so that any thread can make it. */
export interface FileSpec {
  path: string;
  mode: number;
  mtimeSeconds: number;
  owner: [uid: number, gid: number] | undefined;
}

const PAUSE_AFTER_BYTES = 64 * KIB;

/** Never overwrites, and leaves nothing if it fails. */
export function* writeFile(
  { path, mode, mtimeSeconds, owner }: FileSpec,
  body: { read(): Task<BodyPiece | null> },
): Task<void> {
  const onDisk = diskPath(path);
  const descriptor = openSync(onDisk, 'wx', owner ? OWNER_ALL : mode);
  try {
    let position = 0;
    let endsWithHole = false;
    for (let piece; (piece = yield* body.read()) !== null;) {
      endsWithHole = typeof piece === 'number';
      if (typeof piece === 'number') {
        position += piece;
        continue;
      }
      writeAll(descriptor, piece, position);
      position += piece.length;
      if (piece.length >= PAUSE_AFTER_BYTES) yield;
    }
    if (endsWithHole) ftruncateSync(descriptor, position);
    if (owner) {
      // In this order, because a change of owner clears setuid.
      fchownSync(descriptor, ...owner);
      fchmodSync(descriptor, mode);
    }
    futimesSync(descriptor, Date.now() / 1000, fileTime(mtimeSeconds));
  } catch (error) {
    closeSync(descriptor);
    unlinkSync(onDisk);
    throw error;
  }
  closeSync(descriptor);
}
