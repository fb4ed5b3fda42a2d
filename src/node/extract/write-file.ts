import {
  chmodSync,
  chownSync,
  closeSync,
  constants,
  fchmodSync,
  fchownSync,
  ftruncateSync,
  futimesSync,
  openSync,
  unlinkSync,
  utimesSync,
} from 'node:fs';
import type { BodyPiece } from '../../archive/entry.js';
import { KIB } from '../../core/limits.js';
import type { Task } from '../../core/task.js';
import type { Warn } from '../../core/warnings.js';
import { writeAll } from '../descriptors.js';
import { diskPath } from '../disk-path.js';
import { fileTime, OWNER_ALL, warnOfRefusedTime } from './attributes.js';

/** A file to make in the staging folder. It is plain data, so that any thread can make it. */
export interface FileSpec {
  path: string;
  mode: number;
  mtimeSeconds: number;
  owner: [uid: number, gid: number] | undefined;
}

const PAUSE_AFTER_BYTES = 64 * KIB;
const OWNER_WRITE = 0o200;
/** Node's permission model refuses the calls that take a descriptor. */
const BY_PATH = (process as { permission?: unknown }).permission !== undefined;

/** These two never overwrite, and leave nothing if they fail. */
export function* writeFile(spec: FileSpec, body: { read(): Task<BodyPiece | null> }, warn: Warn): Task<void> {
  const descriptor = create(spec);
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
    setAttributes(descriptor, spec, warn);
  } catch (error) {
    discard(descriptor, spec);
    throw error;
  }
  closeSync(descriptor);
}

export function writeWholeFile(spec: FileSpec, body: Uint8Array, warn: Warn): void {
  const descriptor = create(spec);
  try {
    writeAll(descriptor, body, 0);
    setAttributes(descriptor, spec, warn);
  } catch (error) {
    discard(descriptor, spec);
    throw error;
  }
  closeSync(descriptor);
}

/** Makes an empty file, which `writePiece` fills and `finishPieces` completes. */
export function createForPieces(spec: FileSpec): void {
  closeSync(create({ ...spec, mode: spec.mode | OWNER_WRITE }));
}

export function writePiece(path: string, bytes: Uint8Array, position: number): void {
  withOpenFile(path, (descriptor) => writeAll(descriptor, bytes, position));
}

export function finishPieces(spec: FileSpec, warn: Warn): void {
  withOpenFile(spec.path, (descriptor) => {
    if (!(spec.mode & OWNER_WRITE)) setMode(descriptor, spec.path, spec.mode);
    setAttributes(descriptor, spec, warn);
  });
}

function withOpenFile(path: string, work: (descriptor: number) => void): void {
  const descriptor = openSync(diskPath(path), constants.O_WRONLY);
  try {
    work(descriptor);
  } finally {
    closeSync(descriptor);
  }
}

function create({ path, mode, owner }: FileSpec): number {
  return openSync(
    diskPath(path),
    constants.O_WRONLY | constants.O_CREAT | constants.O_EXCL,
    owner ? OWNER_ALL : mode,
  );
}

function setAttributes(descriptor: number, { path, mode, mtimeSeconds, owner }: FileSpec, warn: Warn): void {
  if (owner) {
    // In this order, because a change of owner clears setuid.
    if (BY_PATH) chownSync(diskPath(path), ...owner);
    else fchownSync(descriptor, ...owner);
    setMode(descriptor, path, mode);
  }
  try {
    if (BY_PATH) utimesSync(diskPath(path), Date.now() / 1000, fileTime(mtimeSeconds));
    else futimesSync(descriptor, Date.now() / 1000, fileTime(mtimeSeconds));
  } catch (error) {
    warnOfRefusedTime(error, path, warn);
  }
}

function setMode(descriptor: number, path: string, mode: number): void {
  if (BY_PATH) chmodSync(diskPath(path), mode);
  else fchmodSync(descriptor, mode);
}

function discard(descriptor: number, { path }: FileSpec): void {
  try {
    closeSync(descriptor);
  } catch {
    // A disk that has failed to write often fails to close, and the first error tells more.
  }
  unlinkSync(diskPath(path));
}
