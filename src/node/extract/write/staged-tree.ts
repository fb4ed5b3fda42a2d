import { linkSync, rmdirSync, statSync, unlinkSync } from 'node:fs';
import { runSync } from '../../../core/task.js';
import { quoted } from '../../../text/printable.js';
import { aboutFile, errorCode } from '../../files/descriptors.js';
import { diskPath, IS_WINDOWS, whatIsAt } from '../../files/disk-path.js';
import { type Attributes, OWNER_ALL, STICKY } from '../../files/attributes.js';
import { LOCK_NAME } from '../lock/target-lock.js';
import type { Quota } from '../plan/quota.js';
import { ALIAS, FILE, Folder, type Placed, SHARED_FILE, type Symlink, type TreeNode } from '../tree.js';
import { nameIsTaken, tooLong, Skip } from '../skip.js';
import type { ExtractOptions } from '../types.js';
import { copyFile, haveSameContent } from '../../files/copy-file.js';
import type { Staging } from './staging.js';

/** What a disk without hard links answers (FAT under Windows says EISDIR), or one where a file has too many. */
const NO_HARD_LINK = /^(EPERM|EMLINK|EXDEV|ENOTSUP|ENOSYS|EISDIR|ERR_ACCESS_DENIED)$/;
const WINDOWS_PART_LENGTH = 255;
const MAY_FOLD = /[A-Z\x80-\uffff]/;

/** Names with one folded form may be one name to a disk. Whether they are is always asked of the disk. */
const folded = (name: string): string =>
  MAY_FOLD.test(name) ? name.normalize('NFD').toUpperCase().toLowerCase() : name;

/** The name of a child that the disk might take for `name`, which is none of theirs. */
function similarName({ children, spellings }: Folder, name: string): string | undefined {
  const key = folded(name);
  return key !== name && children.has(key) ? key : spellings?.get(key);
}

function note(parent: Folder, name: string, node: TreeNode): void {
  parent.children.set(name, node);
  const key = folded(name);
  if (key !== name && node !== ALIAS) (parent.spellings ??= new Map()).set(key, name);
}

const childOf = (parent: Folder, name: string): TreeNode | undefined =>
  parent.children.get(name) ?? parent.aliases?.get(name);

/** An entry replaces an earlier one only if its whole path is spelled alike. */
function noteSpelling(parent: Folder, name: string, prefix: string): void {
  const earlier = parent.children.get(name);
  if (!earlier) (parent.spelledPrefixes ??= new Map()).set(name, prefix);
  else if (prefix === (parent.spelledPrefixes?.get(name) ?? parent.prefix)) return;
  if (earlier === FILE) parent.children.set(name, SHARED_FILE);
  else if (earlier?.kind === 'symlink') earlier.isShared = true;
}

function partAt(path: string, start: number): string {
  const end = path.indexOf('/', start);
  return path.slice(start, end < 0 ? path.length : end);
}

/**
 * Keeps the tree of what is staged, and makes its folders and hard links. Symlinks are only noted, so no write can
 * pass through one, and nothing that the tree does not know of is ever overwritten.
 */
export class StagedTree {
  readonly symlinks: Placed<Symlink>[] = [];
  /** The paths of files that could not be written. */
  private readonly failed = new Set<string>();
  /** Entries come folder by folder. */
  private last: Folder | undefined;

  constructor(
    readonly staging: Staging,
    private readonly quota: Quota,
  ) {}

  /** Whether an entry at this path may meet an earlier file, which must then be on disk or have failed. */
  mayMeetFile(path: string, isFolder: boolean): boolean {
    let folder = this.startOf(path);
    for (let at = folder.prefix.length, name; at < path.length; at += name.length + 1) {
      const node = childOf(folder, (name = partAt(path, at)));
      if (node?.kind !== 'folder') return node !== undefined || similarName(folder, name) !== undefined;
      folder = node;
    }
    return !isFolder;
  }

  /** Notes a file, and gives where to make it. `undefined` if the disk has its name for another's. */
  addFile(path: string): string | undefined {
    const [parent, name] = this.parentFor(path);
    const stagedPath = this.stageOf(parent) + name;
    return this.vacate(parent, name) ? (note(parent, name, FILE), stagedPath) : undefined;
  }

  /** The disk has a file under this name already. That will do if it has the content of the file at `source`. */
  addAlias(path: string, source: string): void {
    const [parent, name] = this.parentFor(path);
    if (!haveSameContent(source, parent.stage! + name)) throw nameIsTaken();
    if (parent.children.has(name)) return;
    const similar = similarName(parent, name)!;
    if (parent.children.get(similar) === FILE) parent.children.set(similar, SHARED_FILE);
    note(parent, name, ALIAS);
  }

  /** For a file that could not be written. */
  forget(path: string): void {
    const [parent, name] = this.parentFor(path);
    if (parent.children.get(name) === FILE) parent.children.delete(name);
    this.failed.add(path);
  }

  addFolder(path: string, attributes: NonNullable<Folder['attributes']>): void {
    let node: TreeNode | undefined = this.staging.root;
    if (path !== '') {
      const [parent, name] = this.parentFor(path);
      node = childOf(parent, name);
      if (node?.kind !== 'folder') node = this.makeFolder(parent, name, attributes.mode);
      else if (!node.attributes) this.quota.countImpliedFolders(-1);
    }
    node.attributes = attributes;
  }

  addSymlink(path: string, target: string, attributes: Attributes): void {
    if (target === '' || target.includes('\0'))
      throw new Skip('unwritable', 'it is a symlink with no valid target');
    const [parent, name] = this.parentFor(path);
    // Whether the disk has the name free shows when the link is made.
    if (!(parent.children.get(name) as Symlink | undefined)?.isShared) this.vacate(parent, name);
    if (parent.aliases?.has(name)) throw nameIsTaken();
    this.stageOf(parent);
    const node: Symlink = { kind: 'symlink', target, attributes, isShared: parent.children.has(name) };
    if (!node.isShared) parent.children.set(name, node);
    this.symlinks.push([parent, name, node]);
  }

  /** False if no file or symlink has the path `original`. */
  addHardLink(path: string, original: string, options: ExtractOptions): boolean {
    const [originalFolder, originalName, node] = this.find(original) ?? [];
    // Some archives list each file a second time, as a link to itself. If it has failed, that has been told.
    if (!node || node.kind === 'folder') return path === original && this.failed.has(path);
    if (path === original) return true;
    if (node.kind === 'symlink') return (this.addSymlink(path, node.target, node.attributes), true);
    const from = originalFolder!.stage! + originalName;
    const [parent, name] = this.parentFor(path);
    if (parent === originalFolder && name === originalName) return true;
    const to = this.stageOf(parent) + name;
    if (!this.vacate(parent, name)) return (this.addAlias(path, from), true);
    try {
      linkSync(diskPath(from), diskPath(to));
    } catch (error) {
      if (!NO_HARD_LINK.test(errorCode(error) ?? '')) throw error;
      this.quota.countCopy(statSync(diskPath(from)).size);
      copyFile(from, to, options);
    }
    note(parent, name, FILE);
    return true;
  }

  stagedFileAt(path: string): string | undefined {
    const [folder, name, node] = this.find(path) ?? [];
    return node?.kind === 'file' ? folder!.stage! + name : undefined;
  }

  private find(path: string): Placed<TreeNode | undefined> | undefined {
    const parts = path.split('/');
    const name = parts.pop()!;
    let node: TreeNode | undefined = this.staging.root;
    for (const part of parts) node = node?.kind === 'folder' ? childOf(node, part) : undefined;
    return node?.kind === 'folder' ? [node, name, childOf(node, name)] : undefined;
  }

  private stageOf(folder: Folder): string {
    try {
      return this.staging.stageOf(folder);
    } catch (error) {
      throw aboutFile(error, this.staging.destinationOf(folder));
    }
  }

  private checkName(parent: Folder, name: string): void {
    if (name === '') throw new Skip('unwritable', 'it has no name');
    // Windows answers ENOENT for such a name.
    if (IS_WINDOWS && name.length > WINDOWS_PART_LENGTH) throw tooLong();
    if (!parent.parent && folded(name).startsWith(LOCK_NAME))
      throw new Skip('unwritable', 'its name is that of the lock on the target');
  }

  /** Makes the folders that lead to a path. Gives the last of them, and the name within it. */
  private parentFor(path: string): [Folder, string] {
    let parent = this.startOf(path);
    let [at, isRespelled] = [parent.prefix.length, false];
    for (let part; path.includes('/', at); at += part.length + 1) {
      const node = childOf(parent, (part = partAt(path, at))) ?? this.implyFolder(parent, part);
      if (node.kind === 'symlink')
        throw new Skip('unsafe', `its path leads through the symlink ${quoted(parent.prefix + part)}`);
      if (node.kind !== 'folder')
        throw new Skip('unwritable', `its path leads through the file ${quoted(parent.prefix + part)}`);
      isRespelled ||= node.name !== part;
      parent = node;
    }
    const name = path.slice(at);
    this.checkName(parent, name);
    if (isRespelled || parent.spelledPrefixes) noteSpelling(parent, name, path.slice(0, at));
    return [(this.last = parent), name];
  }

  /** A folder on the way to a path. */
  private startOf(path: string): Folder {
    return this.last && path.startsWith(this.last.prefix) ? this.last : this.staging.root;
  }

  private implyFolder(parent: Folder, name: string): Folder {
    this.checkName(parent, name);
    this.quota.countImpliedFolders(1);
    this.quota.holdText(parent.prefix + name);
    return this.makeFolder(parent, name, 0o777);
  }

  private makeFolder(parent: Folder, name: string, mode: number): Folder {
    const { staging } = this;
    if (!this.vacate(parent, name)) {
      const same = parent.children.get(similarName(parent, name) ?? name);
      if (same?.kind !== 'folder') throw nameIsTaken();
      (parent.aliases ??= new Map()).set(name, same);
      return same;
    }
    const destination = staging.destinationOf(parent, name);
    const folder = new Folder(parent, name, parent.existed && whatIsAt(destination)?.isDirectory() === true);
    try {
      if (!folder.existed) staging.makeStaged(folder, (mode & (STICKY | 0o777)) | OWNER_ALL);
    } catch (error) {
      throw aboutFile(error, destination);
    }
    note(parent, name, folder);
    return folder;
  }

  /** A later entry replaces an earlier one of its name. False if the disk has the name for one of another spelling. */
  private vacate(parent: Folder, name: string): boolean {
    const earlier = parent.children.get(name);
    if (!earlier) return !this.isOtherSpelling(parent, name);
    if (earlier === ALIAS || earlier === SHARED_FILE) return false;
    if (earlier.kind === 'folder') {
      if (earlier.children.size > 0)
        throw new Skip('unwritable', 'the archive has a full directory of that name');
      if (earlier.madeWithMode !== undefined) rmdirSync(diskPath(parent.stage! + name));
      runSync(this.staging.remove(() => {}, [earlier]));
      parent.aliases?.forEach((folder, alias, aliases) => folder === earlier && aliases.delete(alias));
    } else if (earlier.kind === 'file') {
      unlinkSync(diskPath(parent.stage! + name));
    }
    parent.children.delete(name);
    // A symlink held no name on the disk.
    return earlier.kind !== 'symlink' || !this.isOtherSpelling(parent, name);
  }

  /** Whether the disk has this name for another entry's: one that is staged, or a folder that the target has. */
  isOtherSpelling(parent: Folder, name: string): boolean {
    if (similarName(parent, name) === undefined) return false;
    if (parent.stage && whatIsAt(parent.stage + name)) return true;
    const found = parent.existed && whatIsAt(this.staging.destinationOf(parent, name));
    return [folded(name), parent.spellings?.get(folded(name))].some((similar = name) => {
      if (!found || similar === name || parent.children.get(similar)?.kind !== 'folder') return false;
      const other = whatIsAt(this.staging.destinationOf(parent, similar));
      return found.ino === other?.ino && found.dev === other.dev;
    });
  }
}
