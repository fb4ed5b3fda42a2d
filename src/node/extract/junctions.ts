// An ordinary Windows account may not make symlinks, and FAT and SMB have none. A junction can stand in for a link
// to a folder.
import { statSync, symlinkSync, unlinkSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import type { Task } from '../../core/task.js';
import { quoted } from '../../text/printable.js';
import { diskPath, whatIsAt } from '../disk-path.js';
import { LinkResolver } from './link-resolver.js';
import type { StagingFolder } from './staging-folder.js';
import { externalSkip, type SkipListener, symlinksOf } from './symlinks.js';
import type { DirectoryNode } from './tree.js';
import { Skip } from './types.js';

function isFolder(path: string): boolean {
  try {
    return statSync(diskPath(path)).isDirectory();
  } catch {
    return false;
  }
}

function tryJunction(folder: string, path: string): boolean {
  try {
    symlinkSync(diskPath(folder), diskPath(path), 'junction');
    return whatIsAt(path) !== undefined;
  } catch {
    return false;
  }
}

/** Replaces the placeholder of each symlink that the system refused by a junction, or else skips the link. */
export function* replaceRefusedSymlinks(
  root: DirectoryNode,
  staging: StagingFolder,
  allowsExternal: boolean,
  onSkip: SkipListener,
): Task<void> {
  const refused = symlinksOf(root).filter(([, , node]) => node.refusal);
  const resolver = new LinkResolver(
    staging,
    new Map(refused.map(([, , { path, target }]) => [path, target])),
  );
  const destinations = [];
  for (const [, , { path }] of refused) {
    destinations.push(resolver.destinationOf(path));
    yield;
  }
  for (const [i, [parent, name, node]] of refused.entries()) {
    const destination = destinations[i];
    const staged = `${staging.root}/${node.path}`;
    const isBarred = destination === 'outside' && !allowsExternal;
    // A junction's target is absolute, so it names the folder where that will be after the merge.
    let folder = typeof destination === 'object' ? resolve(staging.target + destination.path) : undefined;
    if (destination === 'outside' && !isBarred)
      folder = [resolve(staging.target, dirname(node.path), node.target)].find(isFolder);
    unlinkSync(diskPath(staged));
    if (folder !== undefined && tryJunction(folder, staged)) {
      node.junction = folder;
    } else {
      parent.children.delete(name);
      const cause = `it is a symlink to ${quoted(node.target)}, and this account or disk cannot make symlinks (${node.refusal})`;
      onSkip(node.path, isBarred ? externalSkip(node.target) : new Skip('unwritable', cause));
    }
    yield;
  }
}
