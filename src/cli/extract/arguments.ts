// tar takes the arguments after the archive for names of entries. Such a line must not extract everything.
import { statSync } from 'node:fs';
import { basename } from 'node:path';
import { Archive } from '../../archive/archive.js';
import { looksLikeArchive } from '../../archive/detection.js';
import { ByteCursor } from '../../core/cursor.js';
import { DecodeError } from '../../core/errors.js';
import { parsePartName } from '../../core/part-names.js';
import { parseName } from '../../core/suffixes.js';
import { runSync } from '../../core/task.js';
import { errorCode } from '../../node/files/descriptors.js';
import { diskPath } from '../../node/files/disk-path.js';
import { openPath } from '../../node/files/path-stream.js';
import { isUrl } from '../urls.js';

export const MEMBER_HINT = 'every argument is an archive; to choose entries, use --include';

/** Why something that was meant as the name of an entry would fail. */
export function isNoArchive(error: unknown): boolean {
  return error instanceof DecodeError
    ? error.format === 'unknown'
    : /^(ENOENT|EISDIR|ENOTDIR)$/.test(errorCode(error) ?? '');
}

/** A file with such a name is a bad archive, which stops no other, and not the name of an entry. */
const isNamedAsArchive = (name: string): boolean =>
  /\.\d+$/.test(name) || parsePartName(basename(name)) !== undefined || parseName(name).stem !== name;

function lookAt(name: string): void {
  const stats = statSync(diskPath(name));
  // What is read from a pipe is gone.
  if (!stats.isDirectory() && (!stats.isFile() || isNamedAsArchive(name))) return;
  const stream = openPath(name, true);
  const archive = new Archive(stream, {}, { isBlocking: true });
  try {
    if (runSync(looksLikeArchive(new ByteCursor(stream)))) return;
    stream.seek?.(0);
    runSync(archive.nextEntry());
  } finally {
    void archive.close();
  }
}

/** The arguments after the first that are no archives, each with its error. */
export function findNonArchives(names: readonly string[]): [name: string, error: unknown][] {
  return names.slice(1).flatMap((name): [string, unknown][] => {
    try {
      if (name !== '-' && !isUrl(name)) lookAt(name);
    } catch (error) {
      if (isNoArchive(error)) return [[name, error]];
    }
    return [];
  });
}
