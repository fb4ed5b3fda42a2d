import { mkdirSync, mkdtempSync, readdirSync, rmdirSync, statfsSync, statSync, unlinkSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import type { Task } from '../../core/task.js';
import { nameReader } from '../../text/names.js';
import { diskPath, whatIsAt } from '../disk-path.js';

const STAGING_PREFIX = '.arsd-staging-';

/** Makes a folder that only its owner can enter. */
export function makePrivateFolder(parent: string): string {
  return mkdtempSync(`${parent}/${STAGING_PREFIX}`);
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
    this.target = resolve(target);
    let folder;
    this.firstMade = firstMissing(this.target);
    try {
      if (this.firstMade) mkdirSync(this.target, { recursive: true });
      this.folder = folder = makePrivateFolder(this.target);
      this.root = `${this.folder}/new`;
      mkdirSync(this.root, 0o777);
      this.allowedBits = statSync(this.root).mode & 0o777;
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
      const { blocks, bavail, bfree, bsize } = statfsSync(this.folder);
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

function firstMissing(path: string): string | undefined {
  let missing;
  for (; path !== dirname(path) && !whatIsAt(path); path = dirname(path)) missing = path;
  return missing;
}

function removeIfEmpty(folder: string): void {
  try {
    rmdirSync(folder);
  } catch {
    // It was never made, or someone else has put something there meanwhile.
  }
}
