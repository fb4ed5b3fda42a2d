import type { Bytes } from '../../core/bytes.js';
import { nameToBytes } from '../../text/escaped-bytes.js';
import { dateOf, type EntryRecord, type EntryType, withoutTrailingSlash } from './entry.js';

/** What an archive says about one entry. */
export class EntryInfo {
  /**
   * As stored, without a trailing slash. It is not safe to use as a path. A byte that no encoding accounts
   * for appears as a lone surrogate, U+DC80 to U+DCFF.
   */
  readonly name: string;
  /** The stored bytes of the name. */
  readonly rawName: Bytes;
  readonly type: EntryType;
  /**
   * The length of the body in bytes, which is 0 for anything but a file. A zip that is read as a stream may
   * give it only after the body, and it is `NaN` until that has been read.
   */
  readonly size: number;
  /** The permission bits, with setuid, setgid and sticky. */
  readonly mode: number;
  readonly mtime: Date;
  /** For a symlink or a hard link. */
  readonly linkTarget: string | undefined;
  /** These two are -1 where the archive has none. */
  readonly uid: number;
  readonly gid: number;
  readonly ownerName: string;
  readonly groupName: string;
  /** Its body needs a password. */
  readonly isEncrypted: boolean;
  readonly #readPax: EntryRecord['readPax'];
  #pax: Record<string, string> | undefined;

  /** @internal */
  constructor(record: EntryRecord, name = withoutTrailingSlash(record.storedName)) {
    this.name = name;
    this.rawName = record.rawName ?? nameToBytes(record.storedName);
    this.type = record.type;
    this.size = record.size;
    if (Number.isNaN(record.size) || record.mayGrow)
      Object.defineProperty(this, 'size', { get: () => record.size });
    this.mode = record.mode;
    this.mtime = dateOf(record.mtimeSeconds);
    this.linkTarget = record.type.endsWith('link') ? record.linkTarget : undefined;
    this.uid = record.uid;
    this.gid = record.gid;
    this.ownerName = record.ownerName;
    this.groupName = record.groupName;
    this.isEncrypted = record.isEncrypted ?? false;
    this.#readPax = record.readPax;
  }

  /** The pax records in force, global ones included. */
  get pax(): Record<string, string> {
    return (this.#pax ??= this.#readPax?.() ?? {});
  }
}
