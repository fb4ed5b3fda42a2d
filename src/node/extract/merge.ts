import * as fs from 'node:fs';
import { basename } from 'node:path';
import type { Task } from '../../core/task.js';
import { errorCode } from '../descriptors.js';
import { diskPath, whatIsAt } from '../disk-path.js';
import { OWNER_ALL, SETGID } from './attributes.js';
import { copyFile } from './copy-file.js';
import { makePrivateFolder, removeFolder, type Staging } from './staging.js';
import { makeSymlink } from './symlinks.js';
import { descend, type DirectoryNode, type TreeNode } from './tree.js';

/** Moves the staged tree into the target, in steps that can each be taken back. */
export class Merge {
  private readonly undoSteps: (() => void)[] = [];
  /** Restore the modes of read-only directories that had to be opened. */
  private readonly relocks: (() => void)[] = [];
  /** Staging folders beyond mount points, by the directory that they serve. */
  private readonly sideFolders = new Map<DirectoryNode, string>();
  /** For each staged file with several names that was copied: where its copy is, before and after its move. */
  private readonly linkedCopies = new Map<number, string[]>();
  private spareNames = 0;

  constructor(
    private readonly staging: Staging,
    private readonly sameOwner: boolean,
  ) {}

  *moveAll(root: DirectoryNode): Task<void> {
    const merging = [root];
    for (const parent of merging) {
      const folder = fs.statSync(diskPath(`${this.staging.target}/${parent.path}`));
      for (const node of parent.children.values()) {
        yield;
        const destination = `${this.staging.target}/${node.path}`;
        const existing = whatIsAt(destination);
        if (node.kind === 'directory' && existing?.isDirectory()) {
          node.madeWithMode = undefined;
          if (node.attributes) this.unlock(destination, existing);
          merging.push(node);
        } else {
          if (folder.mode & SETGID && parent !== root && !this.sameOwner) this.inheritGroup(node, folder.gid);
          yield* this.move(parent, node, existing);
        }
      }
    }
  }

  /** Puts the target back as it was, after `cause`. If that fails too, the staging folder must stay. */
  undo(cause: unknown): void {
    try {
      for (const step of this.undoSteps.splice(0).reverse()) step();
    } catch (error) {
      const rescue = `files that were replaced are in ${this.staging.folder}`;
      const reasons = `${String(cause)}; then ${String(error)}`;
      throw new Error(`the target could not be restored, and ${rescue} (${reasons})`, { cause: error });
    }
  }

  /** After success or `undo`. */
  *cleanUp(): Task<void> {
    for (const folder of this.sideFolders.values()) yield* removeFolder(folder);
    for (const relock of this.relocks.reverse()) relock();
  }

  /** An earlier extraction of the same archive may have left the directory read-only. */
  private unlock(directory: string, { mode, uid }: fs.Stats): void {
    if ((mode & OWNER_ALL) === OWNER_ALL || uid !== process.getuid?.()) return;
    fs.chmodSync(diskPath(directory), mode | OWNER_ALL);
    this.relocks.push(() => fs.chmodSync(diskPath(directory), mode));
  }

  /** What is made in a setgid directory gets its group, but what is moved there does not. */
  private inheritGroup(top: TreeNode, gid: number): void {
    try {
      for (const node of descend(top)) {
        const path = diskPath(`${this.staging.root}/${node.path}`);
        fs.lchownSync(path, -1, gid);
        if (node.kind === 'directory') fs.chmodSync(path, fs.statSync(path).mode | SETGID);
      }
    } catch (error) {
      // Only a member of the group may do that.
      if (errorCode(error) !== 'EPERM') throw error;
    }
  }

  private *move(parent: DirectoryNode, node: TreeNode, existing: fs.Stats | undefined): Task<void> {
    const { target, root, folder } = this.staging;
    const destination = `${target}/${node.path}`;
    if (!this.sideFolders.has(parent)) {
      try {
        return this.replace(`${root}/${node.path}`, destination, existing, folder, node);
      } catch (error) {
        if (errorCode(error) !== 'EXDEV') throw error;
      }
      this.sideFolders.set(parent, makePrivateFolder(`${target}/${parent.path}`));
    }
    // The directory is on another file system, which a rename cannot reach.
    const sideFolder = this.sideFolders.get(parent)!;
    const copy = `${sideFolder}/new/${basename(node.path)}`;
    fs.mkdirSync(diskPath(`${sideFolder}/new`), { recursive: true });
    yield* this.copyTree(node, copy);
    this.replace(copy, destination, existing, sideFolder, node);
  }

  private replace(
    from: string,
    to: string,
    existing: fs.Stats | undefined,
    spareFolder: string,
    node: TreeNode,
  ): void {
    const [source, destination] = [diskPath(from), diskPath(to)];
    const backup = diskPath(`${spareFolder}/${this.spareNames++}`);
    // With a second name as its backup, a file is replaced in one step and is never missing.
    if (existing?.isFile() && node.kind !== 'directory' && tryLink(destination, backup)) {
      fs.renameSync(source, destination);
      this.undoSteps.push(() => fs.renameSync(backup, destination));
      return;
    }
    if (existing) {
      fs.renameSync(destination, backup);
      this.undoSteps.push(() => fs.renameSync(backup, destination));
    }
    fs.renameSync(source, destination);
    this.undoSteps.push(() => fs.renameSync(destination, source));
  }

  private *copyTree(top: TreeNode, to: string): Task<void> {
    for (const node of descend(top)) {
      const path = to + node.path.slice(top.path.length);
      if (node.kind === 'directory') fs.mkdirSync(diskPath(path), node.madeWithMode);
      else if (node.kind === 'symlink') makeSymlink(path, node, this.sameOwner);
      else this.copyStagedFile(node.path, path);
      yield;
    }
  }

  private copyStagedFile(path: string, copy: string): void {
    const [from, to] = [diskPath(`${this.staging.root}/${path}`), diskPath(copy)];
    const { uid, gid, mode, ino, nlink } = fs.statSync(from);
    if (this.linkedCopies.get(ino)?.some((earlier) => tryLink(diskPath(earlier), to))) return;
    if (nlink > 1) this.linkedCopies.set(ino, [copy, `${this.staging.target}/${path}`]);
    copyFile(from, to);
    if (!this.sameOwner) return;
    fs.chownSync(to, uid, gid);
    fs.chmodSync(to, mode);
  }
}

function tryLink(existing: string | Buffer, added: string | Buffer): boolean {
  try {
    fs.linkSync(existing, added);
    return true;
  } catch {
    return false;
  }
}
