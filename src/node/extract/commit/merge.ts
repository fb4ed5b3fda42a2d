import * as fs from 'node:fs';
import type { Task } from '../../../core/task.js';
import { quoted } from '../../../text/printable.js';
import { aboutFile, attempt, errorCode } from '../../files/descriptors.js';
import { diskPath, whatIsAt } from '../../files/disk-path.js';
import { fileTime } from '../../files/attributes.js';
import type { ExtractionLog } from '../log.js';
import { descend, type Folder, foldersFrom, isEntry, type Placed, TAKEN } from '../tree.js';
import { Skip } from '../skip.js';
import { removeTree } from '../../files/folders.js';
import { type Staging, STAGING_PREFIX } from '../write/staging.js';

/** The target could not be put back as it was. `cause` and `code` are those of what ended the extraction. */
export class UndoFailure extends Error {
  readonly code: string | undefined;

  constructor(cause: unknown, undoError: unknown, { name }: Staging) {
    const [first, second] = [cause, undoError].map((error) =>
      error instanceof Error ? error.message : String(error),
    );
    const where = `replaced files are in a folder named ${quoted(`${name}-old`)}, beside where they were`;
    super(`${first}; then the target could not be restored (${second}), and ${where}`, { cause });
    this.code = errorCode(cause);
  }
}

/** An error like those of `node:fs`, for something in the target that cannot be replaced. */
function conflict(code: string, path: string, cause: string): Error {
  return Object.assign(new Error(`cannot write ${quoted(path)}: ${cause}`), { code });
}

/** Moves what is staged into the target, in steps that can each be taken back. */
export class Merge {
  /** A node that has been added, or what puts back something that has been replaced. */
  private readonly changes: (Placed | (() => void))[] = [];

  constructor(
    private readonly staging: Staging,
    private readonly keepsOldFiles: boolean,
    private readonly log: ExtractionLog,
  ) {}

  /**
   * Compares the staged tree with the target. It throws at a conflict, and drops the entries that must give way.
   * Only with `moves` does the target change. Other programs take no lock, so each move is judged again.
   */
  *walk(moves: boolean): Task<void> {
    const { staging } = this;
    const merging = [staging.root];
    for (const parent of merging) {
      if (moves && (parent.attributes || staging.isHost(parent))) staging.makeWritable(parent);
      for (const [name, node] of parent.children) {
        yield;
        const destination = staging.destinationOf(parent, name);
        for (let isSettled = false; !isSettled;) {
          const existing = whatIsAt(destination);
          if (node.kind === 'folder' && existing?.isDirectory()) {
            if (this.keepsOldFiles) node.attributes = undefined;
            if (moves) node.madeWithMode = undefined;
            merging.push(node);
            break;
          }
          if (node.kind === 'alias' ? moves : node.kind === 'symlink' && node.refusal === TAKEN) break;
          const placed: Placed = [parent, name, node];
          const skip = existing && this.judge(placed, existing);
          if (skip) yield* this.drop(placed, skip);
          else if (node.kind === 'folder' && node.existed) this.stageVanished(node);
          isSettled = skip !== undefined || !moves || this.tryMove(placed, existing);
        }
      }
    }
  }

  /** Puts the target back as it was, after `cause`, or as much of it as can be. */
  *undo(cause: unknown): Task<void> {
    const failures = [];
    for (const change of this.changes.splice(0).reverse()) {
      try {
        if (typeof change === 'function') change();
        else yield* this.takeAway(change);
      } catch (error) {
        failures.push(error);
      }
      yield;
    }
    if (failures.length > 0) throw new UndoFailure(cause, failures[0], this.staging);
  }

  /** Throws if the node cannot take the place of what exists, and gives a skip if it must not. */
  private judge([parent, name, node]: Placed, existing: fs.Stats): Skip | undefined {
    const path = parent.prefix + name;
    // Without an entry of its own, the archive does not say that a folder belongs there.
    if (!isEntry(node) && existing.isSymbolicLink())
      return new Skip('unsafe', `its path leads through the existing symlink ${quoted(path)}`);
    if (this.keepsOldFiles) return new Skip('exists', `${quoted(path)} exists already`);
    if (!isEntry(node)) throw conflict('ENOTDIR', path, 'a file is where the archive needs a directory');
    const inside = existing.isDirectory()
      ? fs.readdirSync(diskPath(this.staging.destinationOf(parent, name)))
      : [];
    if (inside.some((other) => !other.startsWith(STAGING_PREFIX)))
      throw conflict('EISDIR', path, 'a directory of that name is in the way, and is not empty');
    return undefined;
  }

  private *drop(placed: Placed, skip: Skip): Task<void> {
    const [parent, name] = placed;
    // Links are judged by what is staged.
    if (parent.stage && whatIsAt(parent.stage + name)) yield* removeTree(parent.stage + name);
    for (const [folder, lost, node] of descend(placed)) {
      folder.children.delete(lost);
      if (isEntry(node)) this.log.skip(folder.prefix + lost, skip);
    }
  }

  /** A folder that the target had has gone, as when another extraction was undone. So it is made after all. */
  private stageVanished(top: Folder): void {
    for (const folder of foldersFrom(top)) {
      if (this.staging.isHost(folder))
        throw conflict(
          'ENOENT',
          folder.prefix.slice(0, -1),
          'the folder was removed or moved during the extraction',
        );
      if (!folder.stage) this.staging.makeStaged(folder, 0o777);
    }
  }

  /** False if something has appeared in its place at the last moment. */
  private tryMove(placed: Placed, existing: fs.Stats | undefined): boolean {
    const [parent, name, node] = placed;
    const destination = this.staging.destinationOf(parent, name);
    const [from, to] = [diskPath(parent.stage! + name), diskPath(destination)];
    this.staging.markChanged(parent);
    try {
      const backup = existing && diskPath(this.staging.spareName(parent));
      const restore = (): void => fs.renameSync(backup!, to);
      // With a second name as its backup, a file is replaced in one step and is never missing.
      if (existing?.isFile() && node.kind !== 'folder' && attempt(() => (fs.linkSync(to, backup!), true))) {
        fs.renameSync(from, to);
        this.changes.push(restore);
        return true;
      }
      if (existing) this.changes.push(moveAside(to, backup!, existing) ?? restore);
      if (this.keepsOldFiles && node.kind === 'file') addWithoutReplacing(from, to);
      else fs.renameSync(from, to);
      this.changes.push(placed);
      return true;
    } catch (error) {
      if (!existing && /^(EEXIST|ENOTEMPTY)$/.test(errorCode(error) ?? '') && whatIsAt(destination))
        return false;
      throw aboutFile(error, destination);
    }
  }

  /** Only what we put there. A folder stays if others have put something into it since. */
  private *takeAway(top: Placed): Task<void> {
    for (const [parent, name, { kind }] of descend(top).reverse()) {
      try {
        (kind === 'folder' ? fs.rmdirSync : fs.unlinkSync)(
          diskPath(this.staging.destinationOf(parent, name)),
        );
      } catch (error) {
        if (!/^(ENOENT|ENOTEMPTY|EEXIST)$/.test(errorCode(error) ?? '')) throw error;
      }
      yield;
    }
  }
}

/** overlayfs cannot rename a folder of a lower layer. An empty one is removed instead, and this gives what makes it anew. */
function moveAside(
  path: string | Buffer,
  backup: string | Buffer,
  stats: fs.Stats,
): (() => void) | undefined {
  try {
    return void fs.renameSync(path, backup);
  } catch (error) {
    if (errorCode(error) !== 'EXDEV' || !stats.isDirectory()) throw error;
  }
  fs.rmdirSync(path);
  return () => {
    fs.mkdirSync(path);
    attempt(() => fs.chownSync(path, stats.uid, stats.gid));
    fs.chmodSync(path, stats.mode);
    fs.utimesSync(path, fileTime(stats.atimeMs / 1000), fileTime(stats.mtimeMs / 1000));
  };
}

/** A rename would replace a file that has just appeared. A link fails instead, where the disk has links. */
function addWithoutReplacing(source: string | Buffer, destination: string | Buffer): void {
  try {
    fs.linkSync(source, destination);
  } catch (error) {
    if (errorCode(error) === 'EEXIST') throw error;
    fs.renameSync(source, destination);
  }
}
