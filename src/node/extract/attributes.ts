import { chmodSync, lchownSync, lutimesSync, statSync } from 'node:fs';
import type { Task } from '../../core/task.js';
import type { Warn } from '../../core/warnings.js';
import { quoted } from '../../text/printable.js';
import { errorCode } from '../descriptors.js';
import { diskPath } from '../disk-path.js';
import { nameInTarget, type StagingFolder } from './staging-folder.js';
import type { DirectoryNode } from './tree.js';

export const OWNER_ALL = 0o700;
export const SETGID = 0o2000;
export const STICKY = 0o1000;
const SETUID_AND_SETGID = 0o6000;
/** Beyond this many seconds from 1970 a time does not fit the system call. */
const MAX_SECONDS = 2 ** 40;

/** The mode to give an entry: its own, less the umask, and less setuid and setgid unless owners are kept. */
export function effectiveMode(mode: number, staging: StagingFolder, sameOwner: boolean): number {
  return mode & (staging.allowedBits | STICKY | (sameOwner ? SETUID_AND_SETGID : 0));
}

/** npm and Windows tools store folders as 0666. One is searchable wherever it is readable, and always by its owner. */
export function directoryMode(
  { mode }: { mode: number },
  staging: StagingFolder,
  sameOwner: boolean,
): number {
  const [READABLE, OWNER_ENTERS] = [0o444, 0o500];
  return (
    effectiveMode(mode === 0 ? 0o755 : mode | ((mode & READABLE) >> 2), staging, sameOwner) | OWNER_ENTERS
  );
}

/** Node takes a negative number for "now", but passes a string on as it is. */
export function fileTime(seconds: number): number | string {
  return seconds < 0 ? String(Math.max(seconds, -MAX_SECONDS)) : Math.min(seconds, MAX_SECONDS);
}

/** A disk that cannot hold a time, or does not let us set one, has the content all the same. */
export function warnOfRefusedTime(error: unknown, stagedPath: string, warn: Warn): void {
  const code = errorCode(error) ?? '';
  if (!/^(EINVAL|EPERM|EACCES|ENOTSUP|ENOSYS|EOVERFLOW|ERANGE)$/.test(code)) throw error;
  warn('ATTRIBUTES', `could not set the time of ${quoted(nameInTarget(stagedPath))} (${code})`);
}

/**
 * Runs last: a read-only directory could be neither filled nor moved, and filling one changes its time.
 * The files are in place by then, so a failure is only a warning.
 */
export function* restoreDirectories(
  outermostFirst: DirectoryNode[],
  staging: StagingFolder,
  sameOwner: boolean,
  warn: Warn,
): Task<void> {
  for (const { path, attributes, madeWithMode } of outermostFirst.toReversed()) {
    if (!attributes) continue;
    const onDisk = diskPath(`${staging.target}/${path}`);
    // The target stays writable, or nothing could be staged in it again.
    const mode = directoryMode(attributes, staging, sameOwner) | (path === '' ? OWNER_ALL : 0);
    try {
      if (sameOwner) lchownSync(onDisk, attributes.uid, attributes.gid);
      // A directory that existed has no `madeWithMode`, and keeps its own mode unless the archive has one.
      const setsMode =
        madeWithMode === undefined && path !== '' ? !attributes.lacksMode : mode !== madeWithMode;
      if (setsMode) chmodSync(onDisk, mode | (statSync(onDisk).mode & SETGID));
      lutimesSync(onDisk, Date.now() / 1000, fileTime(attributes.mtimeSeconds));
    } catch (error) {
      warn(
        'ATTRIBUTES',
        `could not set the owner, time or mode of the directory ${quoted(path)} (${errorCode(error)})`,
      );
    }
    yield;
  }
}
