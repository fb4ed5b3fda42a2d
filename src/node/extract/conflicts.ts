import { readdirSync, renameSync, type Stats } from 'node:fs';
import type { Task } from '../../core/task.js';
import { quoted } from '../../text/printable.js';
import { diskPath, whatIsAt } from '../disk-path.js';
import type { Staging } from './staging.js';
import type { SkipListener } from './symlinks.js';
import { descend, type DirectoryNode, type TreeNode } from './tree.js';
import { Skip } from './types.js';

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

/** Compares the staged tree with the target before anything in the target changes, and drops what must stay. */
export function* resolveConflicts(
  root: DirectoryNode,
  staging: Staging,
  keepOldFiles: boolean,
  onSkip: SkipListener,
): Task<void> {
  const merging = [root];
  let dropped = 0;
  for (const parent of merging) {
    for (const [name, node] of parent.children) {
      yield;
      const existing = whatIsAt(`${staging.target}/${node.path}`);
      if (!existing) continue;
      if (node.kind === 'directory' && existing.isDirectory()) {
        if (keepOldFiles) delete node.attributes;
        merging.push(node);
        continue;
      }
      const skip = judge(node, existing, staging.target, keepOldFiles);
      if (!skip) continue;
      renameSync(
        diskPath(`${staging.root}/${node.path}`),
        diskPath(`${staging.folder}/dropped-${dropped++}`),
      );
      parent.children.delete(name);
      for (const lost of descend(node))
        if (lost.kind !== 'directory' || lost.attributes) onSkip(lost.path, skip);
    }
  }
}
