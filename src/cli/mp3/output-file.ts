import { fstatSync, mkdirSync, renameSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { toSafePath } from '../../archive/safe-path.js';
import { diskPath, IS_WINDOWS, uniqueName, whatIsAt } from '../../node/disk-path.js';
import { quoted } from '../../text/printable.js';
import { isTerminal, STDOUT, writeOutput } from '../output.js';
import { UsageError } from '../reporter.js';

/** A file that gets its name only once it is complete. */
export class OutputFile {
  /** Where to write it. Nothing is there yet. */
  readonly partialPath: string;

  constructor(
    readonly path: string,
    force: boolean,
  ) {
    const existing = whatIsAt(path);
    if (existing?.isDirectory()) throw new Error(`cannot write ${quoted(path)}: it is a directory`);
    if (existing && !force) throw new Error(`${quoted(path)} exists already; --force overwrites it`);
    this.partialPath = join(dirname(path), `.arsd-partial-${uniqueName()}`);
  }

  commit(): void {
    renameSync(diskPath(this.partialPath), diskPath(this.path));
  }

  discard(): void {
    if (whatIsAt(this.partialPath)) rmSync(diskPath(this.partialPath));
  }
}

export function withSuffix(name: string, suffix: string): string {
  return name.replace(/(?<=[^/])\.(mp[123a]|mpga|wav|bit)$/i, '') + suffix;
}

export function refuseBinaryOnTerminal(descriptor = STDOUT): void {
  if (isTerminal(descriptor))
    throw new UsageError('refusing to write binary data to a terminal; name a file with -o, or pipe it');
}

export function refuseOverwritingInput(input: string | undefined, output: string): void {
  const existing = input === undefined || isWindowsNull(output) ? undefined : whatIsAt(output);
  if (!existing) return;
  const { dev, ino } = statSync(diskPath(input!));
  if (existing.dev === dev && existing.ino === ino)
    throw new Error('the output would replace the input; name another with -o');
}

/** Such as /dev/stdout, which is a link that must not be replaced. */
export function isStandardOutput(path: string): boolean {
  if (path === '-' || IS_WINDOWS) return path === '-';
  const stats = whatIsAt(path)?.isFile() === false ? statSync(path, { throwIfNoEntry: false }) : undefined;
  return stats !== undefined && stats.ino === fstatSync(STDOUT).ino && stats.dev === fstatSync(STDOUT).dev;
}

const isWindowsNull = (path: string): boolean => IS_WINDOWS && /^(\\\\\.\\)?nul:?$/i.test(path);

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

/** A folder in which names from an archive or another folder are mirrored, under the rules of extraction. */
export class MirrorFolder {
  private readonly checked = new Set<string>();

  constructor(private readonly root: string) {}

  /** Makes the folders that lead to the file, and gives its path. */
  pathFor(name: string): string {
    const safe = toSafePath(name, { isWindows: IS_WINDOWS, stripComponents: 0 });
    if ('refusal' in safe) throw new Error(`skipped: ${safe.refusal}`);
    if (this.checked.size === 0) mkdirSync(this.root, { recursive: true });
    this.checked.add(this.root);
    let folder = this.root;
    for (const part of safe.parts.slice(0, -1)) {
      folder = join(folder, part);
      if (this.checked.has(folder)) continue;
      const existing = whatIsAt(folder);
      if (existing?.isSymbolicLink())
        throw new Error(`skipped: its path leads through the symlink ${quoted(folder)}`);
      if (!existing) mkdirSync(diskPath(folder));
      this.checked.add(folder);
    }
    return join(folder, safe.parts[safe.parts.length - 1]);
  }
}
