// Entries are made in a private folder inside the deepest folder of their path that exists already. So the disk
// itself hands down groups and ACLs, and no rename crosses a mount.
import * as fs from 'node:fs';
import { dirname, join } from 'node:path';
import type { Task } from '../../../core/task.js';
import type { Warn } from '../../../core/warnings.js';
import { quoted } from '../../../text/printable.js';
import { aboutFile, attempt, errorCode } from '../../files/descriptors.js';
import { diskPath, uniqueName, whatIsAt } from '../../files/disk-path.js';
import { locate, removeTree } from '../../files/folders.js';
import { fileTime, OWNER_ALL } from '../../files/attributes.js';
import { Folder } from '../tree.js';

export const STAGING_PREFIX = '.arsd-staging-';
const MAX_ATTEMPTS = 8;

/** The private folders of one extraction. */
export class Staging {
  readonly target: string;
  readonly root = new Folder(undefined, '', true);
  /** Of every folder that holds new entries. */
  readonly name = STAGING_PREFIX + uniqueName();
  /** The outermost folder that had to be made for the target. */
  private readonly firstMade: string | undefined;
  /** The folders of the target that hold private ones, with their times from before that and just after. */
  private readonly hosts = new Map<Folder, { names: string[]; before?: fs.Stats; after?: fs.Stats }>();
  /** Read-only folders that had to be opened, with their modes. */
  private readonly opened: [path: string, mode: number][] = [];
  private spareNames = 0;

  constructor(
    target: string,
    private readonly onHost: (path: string) => void,
  ) {
    const [existing, missing] = locate(target);
    this.target = join(existing, ...missing);
    this.firstMade = missing.length > 0 ? join(existing, missing[0]) : undefined;
    for (let attempts = 1; !this.root.stage; attempts++) {
      try {
        if (this.firstMade) fs.mkdirSync(diskPath(this.target), { recursive: true });
        this.root.stage = this.makePrivate(this.root, this.name);
      } catch (error) {
        // Another extraction made the target, has failed, and is taking it away again.
        if (errorCode(error) === 'ENOENT' && attempts < MAX_ATTEMPTS) this.firstMade ??= this.target;
        else throw (this.removeMadeTarget(), aboutFile(error, this.target));
      }
    }
  }

  get madeTarget(): boolean {
    return this.firstMade !== undefined;
  }

  /** Where a folder's child belongs, or without a name, the folder. */
  destinationOf({ prefix }: Folder, name?: string): string {
    return name === undefined ? this.target + `/${prefix}`.slice(0, -1) : `${this.target}/${prefix}${name}`;
  }

  isHost(folder: Folder): boolean {
    return this.hosts.has(folder);
  }

  /** Where that cannot be in the folder itself, as if it is another user's, the commit finds out what may be done. */
  stageOf(folder: Folder): string {
    if (folder.stage) return folder.stage;
    try {
      if (this.isStillThere(folder)) {
        this.makeWritable(folder);
        return (folder.stage = this.makePrivate(folder, this.name));
      }
    } catch (error) {
      if (!/^(EACCES|EPERM|EROFS|ENOENT)$/.test(errorCode(error) ?? '')) throw error;
    }
    return this.makeStaged(folder, 0o777);
  }

  /** Makes the folder in its parent's stage. */
  makeStaged(folder: Folder, mode: number): string {
    const path = this.stageOf(folder.parent!) + folder.name;
    fs.mkdirSync(diskPath(path), mode);
    folder.madeWithMode = mode;
    return (folder.stage = `${path}/`);
  }

  /** An unused path on the disk of a folder of the target, where something may wait until `remove`. */
  spareName(folder = this.root): string {
    const name = `${this.name}-old`;
    if (!this.hosts.get(folder)?.names.includes(name)) this.makePrivate(folder, name);
    return this.destinationOf(folder, `${name}/${this.spareNames++}`);
  }

  /** Says that a folder's time has changed for a better reason than staging. */
  markChanged(folder: Folder): void {
    const host = this.hosts.get(folder);
    if (host) host.before = undefined;
  }

  /** An earlier extraction may have left a folder read-only. `remove` makes it so again. */
  makeWritable(folder: Folder): void {
    const path = this.destinationOf(folder);
    const stats = whatIsAt(path);
    if (!stats?.isDirectory() || (stats.mode & OWNER_ALL) === OWNER_ALL || stats.uid !== process.geteuid?.())
      return;
    fs.chmodSync(diskPath(path), stats.mode | OWNER_ALL);
    this.opened.push([path, stats.mode]);
  }

  /** Removes the private folders in one folder, or in all. What stays behind is only worth a warning. */
  *remove(warn: Warn, folders = [...this.hosts.keys()]): Task<void> {
    for (const folder of folders) {
      const { names = [], before, after } = this.hosts.get(folder) ?? {};
      this.hosts.delete(folder);
      const host = this.destinationOf(folder);
      const isUntouched = before && attempt(() => whatIsAt(host)?.mtimeMs) === after?.mtimeMs;
      for (const name of names) {
        try {
          this.makeWritable(folder);
          yield* removeTree(`${host}/${name}`);
        } catch (error) {
          warn(
            'CLEAN_UP',
            `could not remove ${quoted(`${host}/${name}`)} (${errorCode(error) ?? String(error)})`,
          );
        }
      }
      if (isUntouched)
        attempt(() =>
          fs.lutimesSync(diskPath(host), fileTime(before.atimeMs / 1000), fileTime(before.mtimeMs / 1000)),
        );
    }
    for (const [path, mode] of this.opened.splice(0).reverse()) {
      try {
        fs.chmodSync(diskPath(path), mode);
      } catch (error) {
        warn('ATTRIBUTES', `could not make ${quoted(path)} read-only again (${errorCode(error)})`);
      }
    }
  }

  removeMadeTarget(): void {
    // One that is not empty is in use by someone else.
    for (let path = this.target; path.length >= (this.firstMade?.length ?? Infinity); path = dirname(path))
      attempt(() => fs.rmdirSync(diskPath(path)));
  }

  /** Another extraction may have put a symlink in its place, unless it has held a folder of ours. */
  private isStillThere(folder: Folder): boolean {
    for (let each = folder; !this.hosts.has(each); each = each.parent!)
      if (!whatIsAt(this.destinationOf(each))?.isDirectory()) return false;
    return true;
  }

  /** Gives its path and a slash. Only its owner can enter it. */
  private makePrivate(folder: Folder, name: string): string {
    const path = this.destinationOf(folder);
    const before = folder.parent && whatIsAt(path);
    fs.mkdirSync(diskPath(`${path}/${name}`), OWNER_ALL);
    this.onHost(path);
    const host = this.hosts.get(folder) ?? { names: [] };
    this.hosts.set(folder, host);
    if (host.names.push(name) === 1 && before) Object.assign(host, { before, after: whatIsAt(path) });
    return `${path}/${name}/`;
  }
}
