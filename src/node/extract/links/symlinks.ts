import * as fs from 'node:fs';
import { dirname, resolve } from 'node:path';
import { isAbsoluteTarget } from '../../../archive/entries/safe-path.js';
import type { Task } from '../../../core/task.js';
import { quoted } from '../../../text/printable.js';
import { aboutFile, attempt, errorCode } from '../../files/descriptors.js';
import { diskPath, IS_WINDOWS, whatIsAt } from '../../files/disk-path.js';
import { fileTime, isRefusedTime } from '../../files/attributes.js';
import type { ExtractionLog } from '../log.js';
import { ALIAS, type Placed, type Symlink, TAKEN } from '../tree.js';
import { nameIsTaken, asSkip, Skip } from '../skip.js';
import { haveSameContent } from '../../files/copy-file.js';
import type { StagedTree } from '../write/staged-tree.js';
import { LinkResolver } from './link-resolver.js';

/** What an account or a disk without symlinks answers. */
const NO_SYMLINKS =
  /^(EPERM|EACCES|ENOTSUP|EOPNOTSUPP|ENOSYS|EISDIR|EINVAL|ENOENT|UNKNOWN|ERR_ACCESS_DENIED)$/;

type Link = Placed<Symlink>;

const pathOf = ([parent, name]: Link): string => parent.prefix + name;
const stagedPathOf = ([parent, name]: Link): string => parent.stage! + name;

/** An archive's symlinks, which are made once everything else is staged. */
export class Symlinks {
  constructor(
    private readonly tree: StagedTree,
    private readonly log: ExtractionLog,
  ) {}

  /** Every folder exists by now, so no link is made through another, whatever the disk takes for equal. */
  *make(): Task<void> {
    for (const link of this.remaining()) {
      try {
        this.makeOne(link);
      } catch (error) {
        const skip = asSkip(error);
        if (!skip) throw aboutFile(error, this.tree.staging.destinationOf(link[0], link[1]));
        this.drop(link, skip);
      }
      yield;
    }
  }

  /** Under the lock: drops those that may not stay, by where they lead in the tree as it will be. */
  *judge(allowsExternal: boolean): Task<void> {
    const links = this.remaining();
    const refused = links.filter(([, , { refusal }]) => refusal !== undefined && refusal !== TAKEN);
    const resolver = new LinkResolver(
      this.tree.staging,
      new Map(refused.map((link) => [pathOf(link), link[2].target])),
    );
    const judged = [];
    for (const link of links) {
      const { refusal } = link[2];
      if (refusal !== TAKEN && (refusal || !allowsExternal))
        judged.push([link, resolver.destinationOf(pathOf(link))] as const);
      yield;
    }
    // Only now: a link that leads through one of these must have been judged with it in place.
    for (const [link, destination] of judged) {
      const { target, refusal } = link[2];
      const isBarred = destination === 'outside' && !allowsExternal;
      if (!isBarred && !refusal) continue;
      fs.unlinkSync(diskPath(stagedPathOf(link)));
      if (isBarred) {
        const remedy = { option: 'allowExternalLinks', advice: 'allow that with allowExternalLinks' };
        this.drop(
          link,
          new Skip('unsafe', `it is a symlink to ${quoted(target)}, outside the target`, remedy),
        );
      } else if (!this.tryJunction(link, destination)) {
        const cause = `it is a symlink to ${quoted(target)}, and this account or disk cannot make symlinks (${refusal})`;
        this.drop(link, new Skip('unwritable', cause));
      }
      yield;
    }
    yield* this.judgeTaken(links.filter(([, , { refusal }]) => refusal === TAKEN));
  }

  /** Those that nothing has replaced or dropped. */
  private remaining(): Link[] {
    return this.tree.symlinks.filter(
      ([parent, name, node]) => node.isShared || parent.children.get(name) === node,
    );
  }

  private drop(link: Link, skip: Skip): void {
    if (!link[2].isShared) link[0].children.delete(link[1]);
    this.log.skip(pathOf(link), skip);
  }

  private makeOne(link: Link): void {
    const [parent, name, node] = link;
    const { owner, mtimeSeconds } = node.attributes;
    const onDisk = diskPath(stagedPathOf(link));
    if (whatIsAt(stagedPathOf(link)) || this.tree.isOtherSpelling(parent, name))
      return void (node.refusal = TAKEN);
    parent.children.set(name, node);
    node.isShared = false;
    try {
      fs.symlinkSync(diskPath(node.target), onDisk);
      // Wine reports success and makes nothing.
      if (IS_WINDOWS) fs.lstatSync(onDisk);
    } catch (error) {
      node.refusal = errorCode(error);
      if (!NO_SYMLINKS.test(node.refusal ?? '')) throw error;
      // An empty file holds its place until it is judged.
      return fs.writeFileSync(onDisk, '', { flag: 'wx' });
    }
    if (owner) fs.lchownSync(onDisk, ...owner);
    try {
      if (!Number.isNaN(mtimeSeconds)) fs.lutimesSync(onDisk, Date.now() / 1000, fileTime(mtimeSeconds));
    } catch (error) {
      const code = errorCode(error);
      if (!isRefusedTime(code)) throw error;
      this.log.warnOfTime(pathOf(link), code);
    }
  }

  /** An ordinary Windows account may not make symlinks, but it may make a junction to a folder. */
  private tryJunction(link: Link, destination: ReturnType<LinkResolver['destinationOf']>): boolean {
    const { target } = this.tree.staging;
    if (!destination) return false;
    // A junction's target is absolute, so it names the folder where that will be after the commit.
    const folder =
      destination === 'outside'
        ? resolve(target, dirname(pathOf(link)), link[2].target)
        : resolve(target + destination.path);
    if (destination === 'outside' && !attempt(() => fs.statSync(diskPath(folder)).isDirectory()))
      return false;
    attempt(() => fs.symlinkSync(diskPath(folder), diskPath(stagedPathOf(link)), 'junction'));
    return whatIsAt(stagedPathOf(link)) !== undefined;
  }

  /** Nothing is lost if the name leads to what the link would have led to. */
  private *judgeTaken(links: Link[]): Task<void> {
    const resolver = new LinkResolver(this.tree.staging);
    for (const link of links) {
      const [parent, name, { target, isShared }] = link;
      const wanted = isAbsoluteTarget(target, IS_WINDOWS)
        ? undefined
        : resolver.locationOf(parent.prefix + target);
      const given = resolver.locationOf(pathOf(link));
      const isSameLink = attempt(() => fs.readlinkSync(diskPath(stagedPathOf(link)))) === target;
      if (!isSameLink && !(wanted && given && haveSameContent(wanted, given))) this.drop(link, nameIsTaken());
      else if (!isShared) parent.children.set(name, ALIAS);
      yield;
    }
  }
}
