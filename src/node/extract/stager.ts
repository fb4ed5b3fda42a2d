import * as fs from 'node:fs';
import type { EntryRecord } from '../../archive/entry.js';
import { quoted } from '../../text/printable.js';
import { errorCode } from '../descriptors.js';
import { diskPath, whatIsAt } from '../disk-path.js';
import { effectiveMode, OWNER_ALL } from './attributes.js';
import { copyFile } from './copy-file.js';
import type { FileSpec } from './write-file.js';
import type { Staging } from './staging.js';
import {
  type Attributes,
  attributesOf,
  childOf,
  childPath,
  type DirectoryNode,
  type TreeNode,
} from './tree.js';
import { Skip } from './types.js';

/** What a file system without hard links answers, or one on which a file has too many. */
const NO_HARD_LINK = ['EPERM', 'EMLINK', 'ENOTSUP', 'ENOSYS'];

/** Turns a refusal that concerns only one name into a skip. */
export function skipIfNameIsRefused(error: unknown): unknown {
  switch (errorCode(error)) {
    case 'EEXIST':
      return new Skip('unwritable', 'this disk takes its name for that of another entry');
    case 'ENAMETOOLONG':
      return new Skip('unwritable', 'its name is too long for this disk');
    case 'EILSEQ':
      return new Skip('unwritable', 'this disk does not allow its name');
    default:
      return error;
  }
}

/**
 * Writes entries into the staging folder, and keeps a tree of what is there. Symlinks are only noted, so
 * no write can pass through one, and nothing that the tree does not know of is ever overwritten.
 */
export class Stager {
  readonly root: DirectoryNode = { kind: 'directory', path: '', children: new Map() };

  hasSymlinks = false;

  constructor(
    private readonly staging: Staging,
    private readonly sameOwner: boolean,
  ) {}

  addDirectory(parts: readonly string[], entry: EntryRecord): void {
    let node: TreeNode | undefined = this.root;
    if (parts.length > 0) {
      const [parent, name] = this.parentFor(parts);
      node = childOf(parent, name);
      if (node?.kind !== 'directory') {
        this.vacate(parent, name);
        node = this.makeDirectory(parent, name, entry.mode);
      }
    }
    node.attributes = attributesOf(entry);
  }

  /** Notes a file that the caller is about to write. `forget` is for when that fails. */
  addFile(parts: readonly string[], entry: EntryRecord): { spec: FileSpec; forget: () => void } {
    const [parent, name] = this.parentFor(parts);
    const path = this.vacate(parent, name);
    parent.children.set(name, { kind: 'file', path });
    const spec: FileSpec = {
      path: `${this.staging.root}/${path}`,
      mode: effectiveMode(entry.mode, this.staging, this.sameOwner),
      mtimeSeconds: entry.mtimeSeconds,
      owner: this.sameOwner ? [entry.uid, entry.gid] : undefined,
    };
    return { spec, forget: () => void parent.children.delete(name) };
  }

  /** Whether adding the entry touches a file that was added earlier, which must then be on disk. */
  needsEarlierFiles(parts: readonly string[], linkedParts: readonly string[] | undefined): boolean {
    const earlier = this.find(parts);
    return linkedParts ? this.find(linkedParts) !== earlier : earlier?.kind === 'file';
  }

  addSymlink(parts: readonly string[], target: string, attributes: Attributes): void {
    if (target === '' || target.includes('\0'))
      throw new Skip('unwritable', 'it is a symlink with no valid target');
    const [parent, name] = this.parentFor(parts);
    const path = this.vacate(parent, name);
    this.hasSymlinks = true;
    parent.children.set(name, { kind: 'symlink', path, target, attributes: attributesOf(attributes) });
  }

  addHardLink(parts: readonly string[], targetParts: readonly string[], storedTarget: string): void {
    const original = this.find(targetParts);
    if (!original || original.kind === 'directory') {
      throw new Skip(
        'unsafe',
        `it is a hard link to ${quoted(storedTarget)}, which is not among the extracted files`,
      );
    }
    // Some archives list each file a second time, as a link to itself.
    if (original === this.find(parts)) return;
    if (original.kind === 'symlink') return this.addSymlink(parts, original.target, original.attributes);
    const [parent, name] = this.parentFor(parts);
    const path = this.vacate(parent, name);
    try {
      fs.linkSync(this.onDisk(original.path), this.onDisk(path));
    } catch (error) {
      if (!NO_HARD_LINK.includes(errorCode(error) ?? '')) throw error;
      copyFile(this.onDisk(original.path), this.onDisk(path));
    }
    parent.children.set(name, { kind: 'file', path });
  }

  private onDisk(path: string): string | Buffer {
    return diskPath(`${this.staging.root}/${path}`);
  }

  private find(parts: readonly string[]): TreeNode | undefined {
    let node: TreeNode | undefined = this.root;
    for (const name of parts) node = node?.kind === 'directory' ? childOf(node, name) : undefined;
    return node;
  }

  /** Makes the directories that lead to a path. Gives the last of them, and the name within it. */
  private parentFor(parts: readonly string[]): [DirectoryNode, string] {
    if (parts.length === 0) throw new Skip('unwritable', 'it has no name');
    let parent = this.root;
    for (let i = 0; i < parts.length - 1; i++) {
      const node = childOf(parent, parts[i]) ?? this.makeDirectory(parent, parts[i], 0o777);
      if (node.kind === 'symlink')
        throw new Skip('unsafe', `its path leads through the symlink ${quoted(node.path)}`);
      if (node.kind === 'file')
        throw new Skip('unwritable', `its path leads through the file ${quoted(node.path)}`);
      parent = node;
    }
    return [parent, parts[parts.length - 1]];
  }

  private makeDirectory(parent: DirectoryNode, name: string, storedMode: number): DirectoryNode {
    const path = childPath(parent, name);
    const mode = (storedMode & this.staging.allowedBits) | OWNER_ALL;
    try {
      fs.mkdirSync(this.onDisk(path), mode);
    } catch (error) {
      const same = errorCode(error) === 'EEXIST' ? this.findOtherSpelling(parent, name) : undefined;
      if (same) return same;
      throw error;
    }
    const node: DirectoryNode = { kind: 'directory', path, children: new Map(), madeWithMode: mode };
    parent.children.set(name, node);
    return node;
  }

  /** On a case-insensitive disk, `Docs` and `docs` merge. */
  private findOtherSpelling(parent: DirectoryNode, name: string): DirectoryNode | undefined {
    const fold = (text: string): string => text.normalize('NFD').toUpperCase();
    for (const [spelling, node] of parent.children) {
      if (node.kind !== 'directory' || fold(spelling) !== fold(name)) continue;
      if (!whatIsAt(`${this.staging.root}/${childPath(parent, name)}`)?.isDirectory()) break;
      (parent.aliases ??= new Map()).set(name, spelling);
      return node;
    }
    return undefined;
  }

  /** A later entry replaces an earlier one. Gives the path. */
  private vacate(parent: DirectoryNode, name: string): string {
    const path = childPath(parent, name);
    const earlier = parent.children.get(name);
    if (!earlier) return path;
    if (earlier.kind === 'directory') {
      if (earlier.children.size > 0)
        throw new Skip('unwritable', 'the archive has a full directory of that name');
      fs.rmdirSync(this.onDisk(path));
      parent.aliases?.forEach((spelling, alias, aliases) => spelling === name && aliases.delete(alias));
    } else if (earlier.kind === 'file') {
      fs.unlinkSync(this.onDisk(path));
    }
    parent.children.delete(name);
    return path;
  }
}
