import { lchownSync, lutimesSync, symlinkSync, unlinkSync } from 'node:fs';
import type { Task } from '../../core/task.js';
import { quoted } from '../../text/printable.js';
import { diskPath } from '../disk-path.js';
import { fileTime } from './attributes.js';
import { aboutFile, skipIfNameIsRefused } from './disk-errors.js';
import { LinkResolver } from './link-resolver.js';
import type { StagingFolder } from './staging-folder.js';
import { descend, type DirectoryNode, type SymlinkNode } from './tree.js';
import { Skip } from './types.js';

export type SkipListener = (name: string, skip: Skip) => void;

function symlinksOf(root: DirectoryNode): [DirectoryNode, string, SymlinkNode][] {
  const links: [DirectoryNode, string, SymlinkNode][] = [];
  for (const parent of descend(root)) {
    if (parent.kind !== 'directory') continue;
    parent.children.forEach((node, name) => node.kind === 'symlink' && links.push([parent, name, node]));
  }
  return links;
}

export function makeSymlink(path: string, { target, attributes }: SymlinkNode, sameOwner: boolean): void {
  const onDisk = diskPath(path);
  symlinkSync(diskPath(target), onDisk);
  if (sameOwner) lchownSync(onDisk, attributes.uid, attributes.gid);
  lutimesSync(onDisk, Date.now() / 1000, fileTime(attributes.mtimeSeconds));
}

/** Every directory exists by now, so no link is made through another, whatever the disk takes for equal. */
export function* makeSymlinks(
  root: DirectoryNode,
  staging: StagingFolder,
  sameOwner: boolean,
  onSkip: SkipListener,
): Task<void> {
  for (const [parent, name, node] of symlinksOf(root)) {
    try {
      makeSymlink(`${staging.root}/${node.path}`, node, sameOwner);
    } catch (error) {
      const skip = skipIfNameIsRefused(error);
      if (!(skip instanceof Skip)) throw aboutFile(error, `${staging.target}/${node.path}`);
      parent.children.delete(name);
      onSkip(node.path, skip);
    }
    yield;
  }
}

/** Removes the staged symlinks that would lead outside the target. */
export function* dropExternalSymlinks(
  root: DirectoryNode,
  staging: StagingFolder,
  onSkip: SkipListener,
): Task<void> {
  const resolver = new LinkResolver(staging);
  const external = [];
  for (const link of symlinksOf(root)) {
    if (resolver.leadsOutside(link[2].path)) external.push(link);
    yield;
  }
  // Only now: a link that leads through one of these must have been judged with it in place.
  for (const [parent, name, { path, target }] of external) {
    unlinkSync(diskPath(`${staging.root}/${path}`));
    parent.children.delete(name);
    const remedy = { option: 'allowExternalLinks', advice: 'allow that with allowExternalLinks' };
    onSkip(path, new Skip('unsafe', `it is a symlink to ${quoted(target)}, outside the target`, remedy));
    yield;
  }
}
