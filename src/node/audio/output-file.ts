import { linkSync, mkdirSync, renameSync, rmSync, statSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { toSafePath } from '../../archive/entries/safe-path.js';
import { diskPath, IS_WINDOWS, isWindowsNull, uniqueName, whatIsAt } from '../files/disk-path.js';
import { quoted } from '../../text/printable.js';

/** A file that gets its name only once it is complete. */
export class OutputFile {
  /** Where to write it. Nothing is there yet. */
  readonly partialPath: string;

  constructor(
    readonly path: string,
    private readonly force: boolean,
  ) {
    this.requireRoom();
    this.partialPath = join(dirname(path), `.arsd-partial-${uniqueName()}`);
  }

  /** Throws as the constructor does if a file has appeared meanwhile. */
  commit(): void {
    const [from, to] = [diskPath(this.partialPath), diskPath(this.path)];
    if (this.force) return renameSync(from, to);
    try {
      // Unlike a rename, this never replaces a file.
      linkSync(from, to);
    } catch {
      // Some disks have no hard links.
      this.requireRoom();
      return renameSync(from, to);
    }
    rmSync(from);
  }

  discard(): void {
    if (whatIsAt(this.partialPath)) rmSync(diskPath(this.partialPath));
  }

  private requireRoom(): void {
    const existing = whatIsAt(this.path);
    if (existing?.isDirectory()) throw new Error(`cannot write ${quoted(this.path)}: it is a directory`);
    if (!existing || this.force) return;
    const problem = `${quoted(this.path)} exists already`;
    throw Object.assign(new Error(`${problem}; overwrite or skipExisting says what to do`), {
      code: 'EEXIST',
      option: 'overwrite',
      problem,
    });
  }
}

export function refuseOverwritingInput(input: string | undefined, output: string): void {
  const existing = input === undefined || isWindowsNull(output) ? undefined : whatIsAt(output);
  if (!existing) return;
  const { dev, ino } = statSync(diskPath(input!));
  if (existing.dev === dev && existing.ino === ino)
    throw new Error('the output would replace the input; name another');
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
