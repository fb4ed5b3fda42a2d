import { lchownSync, lutimesSync, readlinkSync, symlinkSync, unlinkSync } from 'node:fs';
import { isAbsoluteTarget, splitPath } from '../../archive/safe-path.js';
import type { Task } from '../../core/task.js';
import { nameReader } from '../../text/names.js';
import { quoted } from '../../text/printable.js';
import { diskPath, IS_WINDOWS, whatIsAt } from '../disk-path.js';
import { fileTime } from './attributes.js';
import { skipIfNameIsRefused } from './stager.js';
import type { Staging } from './staging.js';
import { descend, type DirectoryNode, type SymlinkNode } from './tree.js';
import { Skip } from './types.js';

export type SkipListener = (name: string, skip: Skip) => void;

/** More than any system follows in one path. */
const MAX_CHAIN = 256;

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
  staging: Staging,
  sameOwner: boolean,
  onSkip: SkipListener,
): Task<void> {
  for (const [parent, name, node] of symlinksOf(root)) {
    try {
      makeSymlink(`${staging.root}/${node.path}`, node, sameOwner);
    } catch (error) {
      const skip = skipIfNameIsRefused(error);
      if (!(skip instanceof Skip)) throw error;
      parent.children.delete(name);
      onSkip(node.path, skip);
    }
    yield;
  }
}

/** Removes the staged symlinks that would lead outside the target. */
export function* dropExternalSymlinks(
  root: DirectoryNode,
  staging: Staging,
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
    const wayOut = 'allow that with --allow-external-links (allowExternalLinks)';
    onSkip(path, new Skip('unsafe', `it is a symlink to ${quoted(target)}, outside the target; ${wayOut}`));
  }
}

/** A place in the tree as it will be: the staged entries laid over what the target holds. */
interface Place {
  path: string;
  parent: Place | undefined;
  isStagedDirectory: boolean;
  isExistingDirectory: boolean;
}

type Resolution = Place | 'outside' | 'loop';

/** Follows links by asking the disk, so that it takes the same names for equal as the disk does. */
class LinkResolver {
  private readonly decodeName = nameReader(undefined);
  private readonly top: Place = {
    path: '',
    parent: undefined,
    isStagedDirectory: true,
    isExistingDirectory: true,
  };
  private readonly known = new Map<string, Resolution>();

  constructor(private readonly staging: Staging) {}

  leadsOutside(path: string): boolean {
    return this.walk(this.top, path, 0) === 'outside';
  }

  private walk(from: Place, path: string, chain: number): Resolution {
    if (chain > MAX_CHAIN || isAbsoluteTarget(path, IS_WINDOWS)) return 'outside';
    let place: Resolution = from;
    for (const part of splitPath(path, IS_WINDOWS)) {
      if (part === '..') place = place.parent ?? 'outside';
      else if (part !== '' && part !== '.') place = this.enter(place, part, chain);
      if (typeof place === 'string') break;
    }
    return place;
  }

  private enter(parent: Place, name: string, chain: number): Resolution {
    const path = `${parent.path}/${name}`;
    let result = this.known.get(path);
    if (result) return result;
    const staged = parent.isStagedDirectory ? whatIsAt(this.staging.root + path) : undefined;
    const existing = parent.isExistingDirectory ? whatIsAt(this.staging.target + path) : undefined;
    if ((staged ?? existing)?.isSymbolicLink()) {
      this.known.set(path, 'loop');
      const link = diskPath((staged ? this.staging.root : this.staging.target) + path);
      result = this.walk(parent, this.decodeName(readlinkSync(link, 'buffer')), chain + 1);
    } else {
      const isStagedDirectory = staged?.isDirectory() ?? false;
      const isExistingDirectory = (existing?.isDirectory() ?? false) && (isStagedDirectory || !staged);
      result = { path, parent, isStagedDirectory, isExistingDirectory };
    }
    this.known.set(path, result);
    return result;
  }
}
