import { readdirSync, renameSync, type Stats } from 'node:fs';
import type { Task } from '../../core/task.js';
import { quoted } from '../../text/printable.js';
import { diskPath, whatIsAt } from '../disk-path.js';
import type { StagingFolder } from './staging-folder.js';
import type { SkipListener } from './symlinks.js';
import { descend, type DirectoryNode, type TreeNode } from './tree.js';
import { Skip } from './types.js';

export interface ConflictRules {
  keepOldFiles: boolean;
  onSkip: SkipListener;
}

/** An error like those of `node:fs`, for something in the target that cannot be replaced. */
function conflict(code: string, node: TreeNode, cause: string): Error {
  return Object.assign(new Error(`cannot write ${quoted(node.path)}: ${cause}`), { code });
}

/** Throws if the node cannot take the place of what exists, and gives a skip if it must not. */
function judge(node: TreeNode, existing: Stats, target: string, keepOldFiles: boolean): Skip | undefined {
  // Without an entry of its own, the archive does not say that a directory belongs there.
  const isImplied = node.kind === 'directory' && !node.attributes;
  if (isImplied && existing.isSymbolicLink()) {
    return new Skip('unsafe', `its path leads through the existing symlink ${quoted(node.path)}`);
  }
  if (keepOldFiles) return new Skip('exists', `${quoted(node.path)} exists already`);
  if (isImplied) throw conflict('ENOTDIR', node, 'a file is where the archive needs a directory');
  if (existing.isDirectory() && readdirSync(diskPath(`${target}/${node.path}`)).length > 0) {
    throw conflict('EISDIR', node, 'a directory of that name is in the way, and is not empty');
  }
  return undefined;
}

export function mergesInto(
  node: TreeNode,
  existing: Stats | undefined,
  { keepOldFiles }: ConflictRules,
): node is DirectoryNode {
  if (node.kind !== 'directory' || !existing?.isDirectory()) return false;
  if (keepOldFiles) delete node.attributes;
  return true;
}

/** Takes a node out of the staged tree if `existing` must stay in its place, and says whether it did. */
export function yieldsTo(
  existing: Stats,
  [parent, name, node]: [DirectoryNode, string, TreeNode],
  staging: StagingFolder,
  { keepOldFiles, onSkip }: ConflictRules,
): boolean {
  const skip = judge(node, existing, staging.target, keepOldFiles);
  if (!skip) return false;
  renameSync(diskPath(`${staging.root}/${node.path}`), diskPath(staging.spareName()));
  parent.children.delete(name);
  for (const lost of descend(node)) if (lost.kind !== 'directory' || lost.attributes) onSkip(lost.path, skip);
  return true;
}

/** Compares the staged tree with the target before anything in the target changes, and drops what must stay. */
export function* resolveConflicts(
  root: DirectoryNode,
  staging: StagingFolder,
  rules: ConflictRules,
): Task<void> {
  const merging = [root];
  for (const parent of merging) {
    for (const [name, node] of parent.children) {
      yield;
      const existing = whatIsAt(`${staging.target}/${node.path}`);
      if (mergesInto(node, existing, rules)) merging.push(node);
      else if (existing) yieldsTo(existing, [parent, name, node], staging, rules);
    }
  }
}
