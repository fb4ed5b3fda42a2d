import * as fs from 'node:fs';
import { basename, dirname, join } from 'node:path';
import type { Task } from '../../core/task.js';
import { decodeName } from '../../text/escaped-bytes.js';
import { errorCode } from './descriptors.js';
import { diskPath, whatIsAt } from './disk-path.js';

/** It never follows a symlink. */
export function* removeTree(top: string): Task<void> {
  if (!whatIsAt(top)?.isDirectory()) return fs.unlinkSync(diskPath(top));
  const folders = [top];
  for (const folder of folders) {
    for (const name of fs.readdirSync(diskPath(folder), { encoding: 'buffer' })) {
      const path = `${folder}/${decodeName(name)}`;
      if (whatIsAt(path)?.isDirectory()) folders.push(path);
      else fs.unlinkSync(diskPath(path));
      yield;
    }
  }
  for (const emptied of folders.reverse()) {
    fs.rmdirSync(diskPath(emptied));
    yield;
  }
}

/** The real path of the part of a path that exists, byte for byte, and the names below it that do not. */
export function locate(path: string): [existing: string, missing: string[]] {
  const missing: string[] = [];
  for (; path !== dirname(path) && !whatIsAt(path); path = dirname(path)) missing.unshift(basename(path));
  let existing;
  try {
    // Yarn's stand-in for it gives a string.
    const real = fs.realpathSync.native(diskPath(path), 'buffer') as Buffer | string;
    existing = typeof real === 'string' ? real : decodeName(real);
  } catch (error) {
    // It has gone since, unless it is a link to nothing.
    if (
      errorCode(error) !== 'ENOENT' ||
      path === dirname(path) ||
      path === '.' ||
      whatIsAt(path)?.isSymbolicLink()
    )
      throw error;
    return locate(join(path, ...missing));
  }
  // "new/.." is a folder that exists.
  if (missing.some((name) => name === '.' || name === '..')) return locate(join(existing, ...missing));
  if (missing.some((name) => name.includes('\ufffd')))
    throw new Error(
      "the target's name is not UTF-8, and Node cannot be given it; change into that folder instead",
    );
  return [existing, missing];
}
