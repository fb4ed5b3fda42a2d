import * as fs from 'node:fs';
import { OWNER_ALL, SETGID } from './attributes.js';
import { diskPath } from './disk-path.js';

const PERMISSIONS = 0o777;

/** The umask, or a default ACL, keeps a permission from being added, but takes none away that is there. `freePath` is unused, and near. */
export function setMode(path: string, mode: number, isExact: boolean, freePath: string): void {
  const current = fs.statSync(diskPath(path)).mode & 0o7777;
  if (!isExact && mode & PERMISSIONS & ~current) {
    // Only making something tells what the disk allows here. Its owner may always have all.
    if ((current & OWNER_ALL) !== OWNER_ALL) fs.chmodSync(diskPath(path), current | OWNER_ALL);
    fs.mkdirSync(diskPath(freePath), PERMISSIONS);
    const allowed = fs.statSync(diskPath(freePath)).mode;
    fs.rmdirSync(diskPath(freePath));
    mode &= allowed | current | OWNER_ALL | ~PERMISSIONS;
  }
  mode |= current & SETGID;
  if (mode !== current || (current & OWNER_ALL) !== OWNER_ALL) fs.chmodSync(diskPath(path), mode);
}
