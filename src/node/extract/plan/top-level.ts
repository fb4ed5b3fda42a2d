// Whether an archive has one folder at its top.
import type { EntryType } from '../../../archive/entries/entry.js';
import { toSafePath } from '../../../archive/entries/safe-path.js';
import { parseName } from '../../../core/suffixes.js';
import { IS_WINDOWS } from '../../files/disk-path.js';

/** The folder in which all of these lie, if there is one. An empty path is the target itself. */
export function loneTopFolder(
  entries: readonly { path: string; entry: { type: EntryType } }[],
): string | undefined {
  let top: string | undefined;
  for (const { path, entry } of entries) {
    if (path === '') continue;
    const [first] = path.split('/', 1);
    if (first !== (top ??= first) || (first === path && entry.type !== 'directory')) return undefined;
  }
  return top;
}

/** The name of a folder for an archive's entries. */
export function folderNameFor(fileName = ''): string {
  const { stem } = parseName(fileName);
  // Any suffix goes, so that the folder can lie beside the archive.
  const path = toSafePath(stem === fileName ? stem.replace(/(?<=[^.])\.[a-z]\w*$/i, '') : stem, {
    isWindows: IS_WINDOWS,
    stripComponents: 0,
  });
  return ('parts' in path && path.parts.at(-1)) || 'archive';
}
