import { lchownSync, lstatSync, lutimesSync, symlinkSync, unlinkSync, writeFileSync } from 'node:fs';
import type { Task } from '../../core/task.js';
import type { Warn } from '../../core/warnings.js';
import { quoted } from '../../text/printable.js';
import { errorCode } from '../descriptors.js';
import { diskPath, IS_WINDOWS, whatIsAt } from '../disk-path.js';
import { fileTime, warnOfRefusedTime } from './attributes.js';
import { aboutFile, skipIfNameIsRefused } from './disk-errors.js';
import { LinkResolver } from './link-resolver.js';
import type { StagingFolder } from './staging-folder.js';
import { descend, type DirectoryNode, type SymlinkNode } from './tree.js';
import { Skip } from './types.js';

export type SkipListener = (name: string, skip: Skip) => void;

/** What an account or a disk without symlinks answers. */
const NO_SYMLINKS =
  /^(EPERM|EACCES|ENOTSUP|EOPNOTSUPP|ENOSYS|EISDIR|EINVAL|ENOENT|UNKNOWN|ERR_ACCESS_DENIED)$/;

export function symlinksOf(root: DirectoryNode): [DirectoryNode, string, SymlinkNode][] {
  const links: [DirectoryNode, string, SymlinkNode][] = [];
  for (const parent of descend(root)) {
    if (parent.kind !== 'directory') continue;
    parent.children.forEach((node, name) => node.kind === 'symlink' && links.push([parent, name, node]));
  }
  return links;
}

/** Throws `ENOENT` where the system reports success and makes nothing, as Wine does. */
export function makeSymlink(
  path: string,
  { target, attributes, junction }: SymlinkNode,
  sameOwner: boolean,
  warn: Warn,
): void {
  const onDisk = diskPath(path);
  if (junction) return symlinkSync(diskPath(junction), onDisk, 'junction');
  symlinkSync(diskPath(target), onDisk);
  if (IS_WINDOWS) lstatSync(onDisk);
  if (sameOwner) lchownSync(onDisk, attributes.uid, attributes.gid);
  try {
    lutimesSync(onDisk, Date.now() / 1000, fileTime(attributes.mtimeSeconds));
  } catch (error) {
    warnOfRefusedTime(error, path, warn);
  }
}

function makeSymlinkOrPlaceholder(path: string, node: SymlinkNode, sameOwner: boolean, warn: Warn): void {
  try {
    makeSymlink(path, node, sameOwner, warn);
  } catch (error) {
    const code = errorCode(error) ?? '';
    if (!NO_SYMLINKS.test(code) || whatIsAt(path)) throw error;
    writeFileSync(diskPath(path), '', { flag: 'wx' });
    node.refusal = code;
  }
}

/** Every directory exists by now, so no link is made through another, whatever the disk takes for equal. */
export function* makeSymlinks(
  root: DirectoryNode,
  staging: StagingFolder,
  sameOwner: boolean,
  log: { skip: SkipListener; warn: Warn },
): Task<void> {
  for (const [parent, name, node] of symlinksOf(root)) {
    try {
      makeSymlinkOrPlaceholder(`${staging.root}/${node.path}`, node, sameOwner, log.warn);
    } catch (error) {
      const skip = skipIfNameIsRefused(error);
      if (!(skip instanceof Skip)) throw aboutFile(error, `${staging.target}/${node.path}`);
      parent.children.delete(name);
      log.skip(node.path, skip);
    }
    yield;
  }
}

export function externalSkip(target: string): Skip {
  const remedy = { option: 'allowExternalLinks', advice: 'allow that with allowExternalLinks' };
  return new Skip('unsafe', `it is a symlink to ${quoted(target)}, outside the target`, remedy);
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
    if (!link[2].junction && resolver.destinationOf(link[2].path) === 'outside') external.push(link);
    yield;
  }
  // Only now: a link that leads through one of these must have been judged with it in place.
  for (const [parent, name, { path, target }] of external) {
    unlinkSync(diskPath(`${staging.root}/${path}`));
    parent.children.delete(name);
    onSkip(path, externalSkip(target));
    yield;
  }
}
