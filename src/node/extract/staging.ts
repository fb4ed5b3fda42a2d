import { mkdirSync, readdirSync, realpathSync, rmdirSync, statfsSync, statSync, unlinkSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import type { Task } from '../../core/task.js';
import { nameReader } from '../../text/names.js';
import { diskPath, uniqueName, whatIsAt } from '../disk-path.js';

const STAGING_PREFIX = '.arsd-staging-';

/** Makes a folder that only its owner can enter. */
export function makePrivateFolder(parent: string): string {
  const folder = `${parent}/${STAGING_PREFIX}${uniqueName()}`;
  mkdirSync(diskPath(folder), 0o700);
  return folder;
}

/** Removes a folder that we made. It never follows a symlink. */
export function* removeFolder(folder: string): Task<void> {
  const decodeName = nameReader(undefined);
  const folders = [folder];
  for (const current of folders) {
    for (const name of readdirSync(diskPath(current), { encoding: 'buffer' })) {
      const path = `${current}/${decodeName(name)}`;
      if (whatIsAt(path)?.isDirectory()) folders.push(path);
      else unlinkSync(diskPath(path));
      yield;
    }
  }
  for (const emptied of folders.reverse()) rmdirSync(diskPath(emptied));
}

/** The private folder inside the target where an archive is put together. */
export class Staging {
  readonly target: string;
  /** Holds `root`, and the files that are replaced until the extraction has succeeded. */
  readonly folder: string;
  /** Mirrors the target. */
  readonly root: string;
  /** The permission bits that the umask lets through. */
  readonly allowedBits: number;
  /** The outermost folder that had to be made for the target. */
  private readonly firstMade: string | undefined;

  constructor(target: string) {
    const [existing, missing] = locate(target);
    this.target = join(existing, ...missing);
    this.firstMade = missing.length > 0 ? join(existing, missing[0]) : undefined;
    let folder;
    try {
      if (this.firstMade) mkdirSync(diskPath(this.target), { recursive: true });
      this.folder = folder = makePrivateFolder(this.target);
      this.root = `${this.folder}/new`;
      mkdirSync(diskPath(this.root), 0o777);
      this.allowedBits = statSync(diskPath(this.root)).mode & 0o777;
    } catch (error) {
      for (const made of folder ? [`${folder}/new`, folder] : []) removeIfEmpty(made);
      this.removeMadeTarget();
      throw error;
    }
  }

  get madeTarget(): boolean {
    return this.firstMade !== undefined;
  }

  /** `Infinity` where the file system does not say. */
  freeBytes(): number {
    try {
      const { blocks, bavail, bfree, bsize } = statfsSync(diskPath(this.folder));
      return blocks > 0 ? (process.getuid?.() === 0 ? bfree : bavail) * bsize : Infinity;
    } catch {
      return Infinity;
    }
  }

  remove(): Task<void> {
    return removeFolder(this.folder);
  }

  removeMadeTarget(): void {
    if (!this.firstMade) return;
    for (let folder = this.target; folder.length >= this.firstMade.length; folder = dirname(folder)) {
      removeIfEmpty(folder);
    }
  }
}

/** The real path of the part of a path that exists, byte for byte, and the names below it that do not. */
function locate(path: string): [existing: string, missing: string[]] {
  const missing: string[] = [];
  for (; path !== dirname(path) && !whatIsAt(path); path = dirname(path)) missing.unshift(basename(path));
  const existing = nameReader(undefined)(realpathSync.native(diskPath(path), 'buffer'));
  // "new/.." is a folder that exists.
  if (missing.some((name) => name === '.' || name === '..')) return locate(join(existing, ...missing));
  if (missing.some((name) => name.includes('\ufffd'))) {
    throw new Error(
      "the target's name is not UTF-8, and Node cannot be given it; change into that folder instead",
    );
  }
  return [existing, missing];
}

function removeIfEmpty(folder: string): void {
  try {
    rmdirSync(diskPath(folder));
  } catch {
    // It was never made, or someone else has put something there meanwhile.
  }
}
