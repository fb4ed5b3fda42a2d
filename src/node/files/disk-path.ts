import { lstatSync, statfsSync, type Stats } from 'node:fs';
import { hasEscapedBytes, nameToBytes, replaceEscapedBytes } from '../../text/escaped-bytes.js';
import { errorCode } from './descriptors.js';

export const IS_WINDOWS = process.platform === 'win32';
/** Other systems take and count characters. */
export const NAMES_ARE_BYTES = !IS_WINDOWS && process.platform !== 'darwin';

/** A path for `node:fs`. Bytes that are not UTF-8 go to disk as they are, or else in the form `%E9`. */
export function diskPath(path: string): string | Buffer {
  if (!hasEscapedBytes(path)) return path;
  if (NAMES_ARE_BYTES) return Buffer.from(nameToBytes(path));
  return replaceEscapedBytes(path, (byte) => `%${byte.toString(16).toUpperCase()}`);
}

/** What is at a path, without following a symlink at its end. */
export function whatIsAt(path: string): Stats | undefined {
  try {
    return lstatSync(diskPath(path), { throwIfNoEntry: false });
  } catch (error) {
    if (errorCode(error) === 'ENAMETOOLONG' || errorCode(error) === 'ENOTDIR') return undefined;
    throw error;
  }
}

/** `Infinity` where the file system does not say. */
export function freeBytesAt(path: string): number {
  try {
    const { blocks, bavail, bfree, bsize } = statfsSync(diskPath(path));
    return blocks > 0 ? (process.geteuid?.() === 0 ? bfree : bavail) * bsize : Infinity;
  } catch {
    return Infinity;
  }
}

/** For a temporary file or folder, which must still be made in a way that fails if it exists. */
export function uniqueName(): string {
  return Math.random().toString(36).slice(2, 12);
}

export const isWindowsNull = (path: string): boolean => IS_WINDOWS && /^(\\\\\.\\)?nul:?$/i.test(path);
