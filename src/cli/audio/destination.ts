// What `-o` may name besides an ordinary file.
import { fstatSync, statSync, writeFileSync } from 'node:fs';
import { extname } from 'node:path';
import { OutputFile } from '../../node/audio/output-file.js';
import { IS_WINDOWS, isWindowsNull, whatIsAt } from '../../node/files/disk-path.js';
import { isTerminal, STDOUT, writeOutput } from '../output.js';
import { type Reporter, UsageError } from '../reporter.js';

const FORMAT_SUFFIX =
  /^\.(mp[1-4a]|flac|og[ag]|opus|webm|m4[ab]|aac|wma|aif[cf]?|wav|raw|pcm|png|jpe?g|gif|webp|bmp|svg|pdf|dat|json|txt)$/;

export function namesFolder(path: string): boolean {
  return /[/\\]$/.test(path) || (statSync(path, { throwIfNoEntry: false })?.isDirectory() ?? false);
}

/** `fitting` matches the suffixes that are right for `what`. */
export function warnOfSuffix(
  path: string,
  what: string,
  fitting: RegExp,
  reporter: Reporter,
  advice = '',
): void {
  const suffix = extname(path).toLowerCase();
  if (FORMAT_SUFFIX.test(suffix) && !fitting.test(suffix) && !namesFolder(path))
    reporter.warn(path, `this will be ${what}, whatever its name${advice}`);
}

export function refuseBinaryOnTerminal(descriptor = STDOUT): void {
  if (isTerminal(descriptor))
    throw new UsageError('refusing to write binary data to a terminal; name a file with -o, or pipe it');
}

/** Such as /dev/stdout, which is a link that must not be replaced. */
export function isStandardOutput(path: string): boolean {
  if (path === '-' || IS_WINDOWS) return path === '-';
  const stats = whatIsAt(path)?.isFile() === false ? statSync(path, { throwIfNoEntry: false }) : undefined;
  return stats !== undefined && stats.ino === fstatSync(STDOUT).ino && stats.dev === fstatSync(STDOUT).dev;
}

/** Node would make a file of the name `NUL`, which Explorer cannot delete. */
export function devicePath(path: string): string {
  return isWindowsNull(path) ? '\\\\.\\nul' : path;
}

/** A device or a pipe, such as /dev/null, is written to and never replaced. */
export function isSpecialFile(path: string): boolean {
  if (isWindowsNull(path)) return true;
  const stats = whatIsAt(path) && statSync(path, { throwIfNoEntry: false });
  return stats !== undefined && !stats.isFile() && !stats.isDirectory();
}

/** Saves a picture to a path, or to standard output for `-`. */
export function saveBytes(path: string, bytes: Uint8Array, force: boolean): void {
  if (isStandardOutput(path)) {
    refuseBinaryOnTerminal();
    return writeOutput(bytes);
  }
  if (isSpecialFile(path)) return writeFileSync(devicePath(path), bytes);
  const file = new OutputFile(path, force);
  try {
    writeFileSync(file.partialPath, bytes, { flag: 'wx' });
    file.commit();
  } finally {
    file.discard();
  }
}
