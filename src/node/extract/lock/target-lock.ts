// Extractions into one target take turns to merge. Node has no file locks, so the lock is a folder in the
// target: who wants it puts a file of a unique name there, and has it if that is then the only one. Clearing
// a dead holder's file can therefore never remove a living one's.
import * as fs from 'node:fs';
import { type Task, waitFor } from '../../../core/task.js';
import { attempt, errorCode, sleepBlocking } from '../../files/descriptors.js';
import { diskPath, whatIsAt } from '../../files/disk-path.js';
import { STICKY } from '../../files/attributes.js';
import { isOwnerName, newOwnerName, stateOfOwner } from './lock-owner.js';
import { STAGING_PREFIX } from '../write/staging.js';

export const LOCK_NAME = `${STAGING_PREFIX}lock`;
const HEARTBEAT_MS = 1000;
/** A holder that shows no sign of life for this long loses the lock. One that runs may only have been suspended. */
const PATIENCE_MS = { ended: -1, unknown: 10_000, running: 60_000 };
const RETRY_MS = { least: 2, spread: 20 };

/** For each lock that this thread holds, a way to finish its work now. Other copies of the library share it. */
function holders(): Map<string, () => void> {
  const global = globalThis as Record<symbol, Map<string, () => void> | undefined>;
  return (global[Symbol.for('arsd.lock-holders')] ??= new Map<string, () => void>());
}

class TargetLock {
  readonly owner = newOwnerName();
  private readonly folder: string;
  private readonly mode: number;
  private readonly isPrivate: boolean;
  private refreshedAt = Date.now();
  /** The last sign of life of each other owner, and when we first saw it. Its clock may not be ours. */
  private readonly signs = new Map<string, { mtimeMs: number; seenAt: number }>();

  constructor(private readonly target: string) {
    const { mode } = fs.statSync(diskPath(target));
    // In a folder like /tmp, users can replace none of each other's files, and must not hold each other up.
    this.isPrivate = (mode & STICKY) !== 0;
    this.folder = `${target}/${LOCK_NAME}${this.isPrivate ? `-${process.geteuid?.()}` : ''}`;
    this.mode = this.isPrivate ? 0 : mode & 0o777;
  }

  /** True too where waiting could never end, because what is in the way is no lock or cannot be cleared. */
  tryAcquire(isBlocking: boolean): boolean {
    try {
      const isMade = this.makeFolder();
      const stats = isMade ? undefined : whatIsAt(this.folder);
      if (stats && (!stats.isDirectory() || (this.isPrivate && stats.uid !== process.geteuid?.())))
        return true;
      const others = isMade ? [] : this.otherOwners();
      // A listener of that extraction has called us.
      if (isBlocking && others.some((name) => holders().has(name))) return true;
      if (others.filter((name) => !this.clearIfDead(name)).length > 0) return false;
      fs.writeFileSync(this.pathOf(this.owner), '', { flag: 'wx' });
      if (this.otherOwners().length === 0) return true;
      this.release();
      return false;
    } catch (error) {
      this.release();
      // Its last holder has just removed the folder.
      if (errorCode(error) === 'ENOENT' && whatIsAt(this.target)) return false;
      if (errorCode(error) === 'EACCES' || errorCode(error) === 'EPERM')
        return this.isSilent('', 0, 'unknown');
      throw error;
    }
  }

  refresh(): void {
    const now = Date.now();
    if (Math.abs(now - this.refreshedAt) < HEARTBEAT_MS) return;
    this.refreshedAt = now;
    attempt(() => fs.utimesSync(this.pathOf(this.owner), now / 1000, now / 1000));
  }

  release(): void {
    if (attempt(() => fs.lstatSync(diskPath(this.folder)).isDirectory()))
      attempt(() => fs.unlinkSync(this.pathOf(this.owner)));
    attempt(() => fs.rmdirSync(diskPath(this.folder)));
  }

  private pathOf(owner: string): string | Buffer {
    return diskPath(`${this.folder}/${owner}`);
  }

  private makeFolder(): boolean {
    try {
      fs.mkdirSync(diskPath(this.folder));
    } catch (error) {
      if (errorCode(error) === 'EEXIST') return false;
      throw error;
    }
    // Whoever may write to the target may take the lock, whatever our umask.
    attempt(() => fs.chmodSync(diskPath(this.folder), this.mode | 0o700));
    return true;
  }

  private otherOwners(): string[] {
    const files = fs
      .readdirSync(diskPath(this.folder), { withFileTypes: true })
      .filter((item) => item.isFile());
    return files.map(({ name }) => name).filter((name) => name !== this.owner && isOwnerName(name));
  }

  private clearIfDead(owner: string): boolean {
    const stats = fs.lstatSync(this.pathOf(owner));
    if (!this.isSilent(owner, stats.mtimeMs, stateOfOwner(owner))) return false;
    fs.unlinkSync(this.pathOf(owner));
    return true;
  }

  private isSilent(owner: string, mtimeMs: number, state: keyof typeof PATIENCE_MS): boolean {
    let sign = this.signs.get(owner);
    if (sign?.mtimeMs !== mtimeMs) this.signs.set(owner, (sign = { mtimeMs, seenAt: Date.now() }));
    return Date.now() - sign.seenAt > PATIENCE_MS[state];
  }
}

function* acquire(target: string, isBlocking: boolean): Task<TargetLock> {
  const lock = new TargetLock(target);
  // While this thread blocks, its asynchronous holders could not go on.
  if (isBlocking) for (const finish of [...holders().values()]) finish();
  while (!lock.tryAcquire(isBlocking)) {
    const delay = RETRY_MS.least + Math.random() * RETRY_MS.spread;
    if (isBlocking) yield void sleepBlocking(delay);
    else yield* waitFor(new Promise((resolve) => setTimeout(resolve, delay)));
  }
  return lock;
}

/** Runs `work`, which waits for no promise, while no other extraction merges into the target. */
export function* whileLocked(target: string, isBlocking: boolean, work: Task<void>): Task<void> {
  const lock = yield* acquire(target, isBlocking);
  let ending: { error: unknown } | 'done' | undefined;
  let isRunning = false;
  const step = (advance = () => work.next()): void => {
    isRunning = true;
    try {
      lock.refresh();
      if (advance().done) ending = 'done';
    } catch (error) {
      ending = { error };
    }
    isRunning = false;
    if (!ending) return;
    holders().delete(lock.owner);
    lock.release();
  };
  holders().set(lock.owner, () => {
    while (!ending && !isRunning) step();
  });
  while (!ending) {
    step();
    try {
      if (!ending) yield;
    } catch (abort) {
      if (!ending) step(() => work.throw(abort));
    }
  }
  if (ending !== 'done') throw ending.error;
}
