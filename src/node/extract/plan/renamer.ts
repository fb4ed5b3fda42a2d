import type { EntryRecord } from '../../../archive/entries/entry.js';
import { EntryInfo } from '../../../archive/entries/info.js';
import { PERMISSION_BITS } from '../../../archive/formats/file-attributes.js';
import { requireInteger, wrongType } from '../../../core/errors.js';
import { quoted } from '../../../text/printable.js';
import type { ExtractionLog } from '../log.js';
import { Skip } from '../skip.js';
import type { ExtractOptions } from '../types.js';

/** An entry and its path in the target. */
export interface Placement {
  readonly entry: EntryRecord;
  path: string;
  /** In place of the stored one. */
  mode?: number | undefined;
}

/** A mode from `fs.stat` has the file's type above its permissions. */
const MAX_MODE = 0o177777;

/** Applies the caller's `map`, and remembers what it did for the sake of hard links. */
export class Renamer {
  private readonly newPaths = new Map<string, string>();
  private readonly oldPaths = new Map<string, string>();

  constructor(
    private readonly map: NonNullable<ExtractOptions['map']>,
    /** From a name to a path. It throws for one that is unsafe. */
    private readonly toPath: (name: string) => string,
    private readonly log: ExtractionLog,
  ) {}

  apply(placement: Placement): void {
    const { entry, path: oldPath } = placement;
    if (oldPath === '') return;
    const change: unknown = this.map(new EntryInfo(entry, oldPath)) ?? {};
    if (typeof change !== 'object' || 'then' in change!)
      throw wrongType('the result of map', 'an object with a name or a mode, or undefined', change);
    const { name = oldPath, mode } = change as { name?: unknown; mode?: number };
    if (typeof name !== 'string') throw wrongType('the name that map gives', 'a string', name);
    if (mode !== undefined) requireInteger('the mode that map gives', mode, 0, MAX_MODE);
    const path = name === oldPath ? oldPath : this.pathOf(name);
    [placement.path, placement.mode] = [path, mode === undefined ? undefined : mode & PERMISSION_BITS];
    if (entry.type === 'directory') return;
    const earlier = this.oldPaths.get(path) ?? oldPath;
    if (earlier !== oldPath) {
      this.newPaths.delete(earlier);
      this.log.warn(
        'SKIPPED',
        `${quoted(oldPath)} replaces ${quoted(earlier)}, since map names both ${quoted(path)}`,
      );
    }
    this.newPaths.set(oldPath, path);
    this.oldPaths.set(path, oldPath);
  }

  private pathOf(name: string): string {
    try {
      return this.toPath(name);
    } catch (error) {
      throw error instanceof Skip
        ? new Skip(error.reason, `map names it ${quoted(name)}, and ${error.message}`)
        : error;
    }
  }

  /** Where the file went that had this path. It is empty if there is no such file. */
  follow(oldPath: string): string {
    return this.newPaths.get(oldPath) ?? '';
  }
}
