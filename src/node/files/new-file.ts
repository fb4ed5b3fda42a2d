// The system calls that make one file, on any thread. None overwrites a file, and one that fails leaves nothing.
import * as fs from 'node:fs';
import type { BodyStream } from '../../archive/entries/entry.js';
import type { Task } from '../../core/task.js';
import { attempt, errorCode, writeAll } from './descriptors.js';
import { diskPath } from './disk-path.js';
import { type Attributes, fileTime, isRefusedTime, SETGID, SETUID } from './attributes.js';

export interface NewFile {
  stagedPath: string;
  attributes: Attributes;
}

/** Hears the code with which the disk has refused a file's time. */
type TimeListener<File> = (file: File, code: string) => void;

const CREATE = fs.constants.O_WRONLY | fs.constants.O_CREAT | fs.constants.O_EXCL;
/** Node's permission model refuses the calls that take a descriptor. */
const BY_PATH = (process as { permission?: unknown }).permission !== undefined;

export function writeWhole<File extends NewFile>(
  file: File,
  body: Uint8Array,
  onTime: TimeListener<File>,
): void {
  const descriptor = create(file);
  try {
    writeAll(descriptor, body);
    setAttributes(descriptor, file, onTime);
  } catch (error) {
    throw (discard(descriptor, file), error);
  }
  fs.closeSync(descriptor);
}

export function* writeInPieces<File extends NewFile>(
  file: File,
  body: Pick<BodyStream, 'read'>,
  onTime: TimeListener<File>,
): Task<void> {
  const descriptor = create(file);
  try {
    let [size, endsWithHole] = [0, false];
    for (let piece; (piece = yield* body.read()) !== null;) {
      endsWithHole = typeof piece === 'number';
      if (typeof piece !== 'number') writeAll(descriptor, piece, size);
      size += typeof piece === 'number' ? piece : piece.length;
    }
    if (endsWithHole) fs.ftruncateSync(descriptor, size);
    setAttributes(descriptor, file, onTime);
  } catch (error) {
    throw (discard(descriptor, file), error);
  }
  fs.closeSync(descriptor);
}

/** Fills a hole in a file that another thread is writing. */
export function writePiece({ stagedPath }: NewFile, bytes: Uint8Array, position: number): void {
  const descriptor = fs.openSync(diskPath(stagedPath), fs.constants.O_WRONLY);
  try {
    writeAll(descriptor, bytes, position);
  } finally {
    fs.closeSync(descriptor);
  }
}

/** The disk takes the umask or the folder's default ACL off the mode, as it would for a file made in place. */
function create({ stagedPath, attributes }: NewFile): number {
  return fs.openSync(diskPath(stagedPath), CREATE, attributes.mode & ~(SETUID | SETGID));
}

function discard(descriptor: number, { stagedPath }: NewFile): void {
  // A disk that has failed to write often fails to close, and the first error tells more.
  attempt(() => fs.closeSync(descriptor));
  fs.unlinkSync(diskPath(stagedPath));
}

function setAttributes<File extends NewFile>(
  descriptor: number,
  file: File,
  onTime: TimeListener<File>,
): void {
  const { mode, isModeExact, mtimeSeconds, owner } = file.attributes;
  const path = BY_PATH && diskPath(file.stagedPath);
  // Before the mode, because a change of owner clears setuid.
  if (owner && path) fs.chownSync(path, ...owner);
  else if (owner) fs.fchownSync(descriptor, ...owner);
  if (isModeExact || mode & (SETUID | SETGID)) {
    const allowed = isModeExact ? mode : mode & (fs.fstatSync(descriptor).mode | SETUID | SETGID);
    if (path) fs.chmodSync(path, allowed);
    else fs.fchmodSync(descriptor, allowed);
  }
  if (Number.isNaN(mtimeSeconds)) return;
  try {
    if (path) fs.utimesSync(path, Date.now() / 1000, fileTime(mtimeSeconds));
    else fs.futimesSync(descriptor, Date.now() / 1000, fileTime(mtimeSeconds));
  } catch (error) {
    const code = errorCode(error);
    if (!isRefusedTime(code)) throw error;
    onTime(file, code);
  }
}
