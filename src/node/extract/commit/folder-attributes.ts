import * as fs from 'node:fs';
import type { Warn } from '../../../core/warnings.js';
import { quoted } from '../../../text/printable.js';
import { errorCode } from '../../files/descriptors.js';
import { diskPath } from '../../files/disk-path.js';
import { fileTime, OWNER_ALL, STICKY } from '../../files/attributes.js';
import { setMode } from '../../files/set-mode.js';
import type { Folder } from '../tree.js';
import type { Staging } from '../write/staging.js';

/**
 * Runs last: a read-only folder could be neither filled nor moved, and filling one changes its time. The files are
 * in place by then, so a failure is only a warning.
 */
export function setFolderAttributes(folder: Folder, staging: Staging, warn: Warn): void {
  const { attributes, madeWithMode, parent } = folder;
  if (!attributes) return;
  const { owner, isModeExact, lacksMode, mtimeSeconds } = attributes;
  const path = staging.destinationOf(folder);
  // The target stays writable, or nothing could be staged in it again.
  const mode = attributes.mode | (parent ? 0 : OWNER_ALL);
  try {
    if (owner) fs.lchownSync(diskPath(path), ...owner);
    // A folder that existed keeps its own mode, unless the archive has one.
    const keepsMode =
      parent && madeWithMode === undefined ? lacksMode : mode === madeWithMode && !(mode & STICKY);
    if (isModeExact || !keepsMode) setMode(path, mode, isModeExact, `${path}/${staging.name}`);
    if (!Number.isNaN(mtimeSeconds))
      fs.lutimesSync(diskPath(path), Date.now() / 1000, fileTime(mtimeSeconds));
  } catch (error) {
    const name = quoted(folder.prefix.slice(0, -1));
    warn(
      'ATTRIBUTES',
      `could not set the owner, time or mode of the directory ${name} (${errorCode(error)})`,
    );
  }
}
