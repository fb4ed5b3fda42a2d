// What has been staged, as a tree. Every path in it is relative to the target.
import type { Attributes } from '../files/attributes.js';

/** A file needs no more than its name, so all of them share these. */
export const FILE = { kind: 'file' } as const;
/** A file that is known under two spellings, so that replacing it under one would change the other. */
export const SHARED_FILE = { kind: 'file' } as const;
/** Another spelling of a neighbour's name, on a disk that takes the two for one. It has nothing of its own to move. */
export const ALIAS = { kind: 'alias' } as const;

/** The refusal of a symlink whose name the disk has for an entry of another spelling. */
export const TAKEN = 'TAKEN';

export interface Symlink {
  kind: 'symlink';
  target: string;
  attributes: Attributes;
  /** The code with which the disk refused it. */
  refusal?: string;
  /** Its name is known under two spellings, so it is judged even if another node has that name. */
  isShared?: boolean;
}

export class Folder {
  readonly kind = 'folder';
  readonly children = new Map<string, TreeNode>();
  /** Its path and a slash, or nothing for the target. */
  readonly prefix: string;
  /** The names of children that are not their own folded form, by that form. */
  spellings: Map<string, string> | undefined;
  /** Child folders under the other spellings that the disk takes for theirs. */
  aliases: Map<string, Folder> | undefined;
  /** For children that were named by way of such a spelling: their `prefix` as it was spelled. */
  spelledPrefixes: Map<string, string> | undefined;
  /** Missing for a folder that only the names of other entries imply. */
  attributes: (Attributes & { lacksMode: boolean }) | undefined;
  /** The path and slash under which its children are made. A folder that exists gets one when it needs it. */
  stage: string | undefined;
  /** The mode with which it was made in its parent's stage, if it was, and has not merged into another since. */
  madeWithMode: number | undefined;

  constructor(
    readonly parent: Folder | undefined,
    readonly name: string,
    /** The target had it when it was first named. */
    readonly existed: boolean,
  ) {
    this.prefix = parent ? `${parent.prefix}${name}/` : '';
  }
}

export type TreeNode = typeof FILE | typeof ALIAS | Symlink | Folder;

/** A node and where it is. */
export type Placed<Node = TreeNode> = [parent: Folder, name: string, node: Node];

/** A folder and all the folders below it, each before those in it. */
export function foldersFrom(top: Folder): Folder[] {
  const folders = [top];
  for (const { children } of folders)
    children.forEach((child) => child.kind === 'folder' && folders.push(child));
  return folders;
}

/** A node and all below it, each folder before its contents. */
export function descend(top: Placed): Placed[] {
  const all = [top];
  if (top[2].kind === 'folder')
    for (const folder of foldersFrom(top[2]))
      for (const [name, node] of folder.children) all.push([folder, name, node]);
  return all;
}

/** A folder that only other names imply is no entry of the archive. */
export const isEntry = (node: TreeNode): boolean => node.kind !== 'folder' || node.attributes !== undefined;
