import type { ArchiveOptions } from '../../archive/options.js';
import type { EntryInfo } from '../../archive/entries/info.js';
import type { Globs } from '../selection/selection.js';

export interface ExtractOptions extends ArchiveOptions {
  /** Drops this many leading parts from names and from the targets of hard links. */
  stripComponents?: number;
  /** Takes only entries that match one of these. One that matches nothing is an error. */
  include?: Globs;
  exclude?: Globs;
  /** Takes only entries for which this gives `true`. `extract` waits for a promise, and `extractSync` refuses one. */
  filter?: (entry: EntryInfo) => boolean | PromiseLike<boolean>;
  /** If all entries lie in one folder, its contents go straight into the target. */
  stripTopLevel?: boolean;
  /** Unless all entries lie in one folder, they go into a new one, which is named after the archive. */
  oneTopLevel?: boolean;
  /** Gives an entry another name or mode. It gets the name after stripping, and `undefined` changes nothing. */
  map?: (entry: EntryInfo) => { name?: string; mode?: number } | undefined | void;
  /** The digest that the source must have, as `sha512-<base64>`, `sha256:<hex>` or bare hex. */
  integrity?: string;
  /** Leaves existing files in place. */
  keepOldFiles?: boolean;
  /** Keeps the complete files of a damaged archive, unverified. The call still fails. */
  keepPartial?: boolean;
  /** Makes symlinks that lead outside the target. Nothing is written through them. */
  allowExternalLinks?: boolean;
  /** Restores numeric owners, and setuid and setgid bits. */
  sameOwner?: boolean;
  /** Gives modes as they are stored, without the umask or a default ACL. setuid and setgid still need `sameOwner`. */
  samePermissions?: boolean;
  /** Leaves entries the time at which they are written, in place of the stored one. */
  touch?: boolean;
  /** Lists entries that cannot be written safely in `skipped` and extracts the rest, instead of failing. */
  skipUnsafe?: boolean;
  /** Decompresses without unpacking. */
  raw?: boolean;
  /** The source's file name, from which a lone compressed file gets its own. Default: that of the path. */
  name?: string;
  /** How many threads may work. Default: the number of cores. */
  threads?: number;
  onProgress?: (progress: ExtractProgress) => void;
  /** @internal Hears the name of a lone compressed file before it is written, and may throw. */
  onLoneFile?: (name: string) => void;
}

export interface ExtractProgress {
  /** Of the source. */
  bytesRead: number;
  /** The size of the source, if it is known. */
  totalBytes: number | undefined;
  bytesWritten: number;
  /** How many entries have been read. */
  entries: number;
}

/**
 * - `unsafe`: it could reach outside the target.
 * - `unwritable`: its name is too long for the disk, or another entry is in the way.
 * - `special`: it is a device or a FIFO.
 * - `unread`: it stands for all that follow a tar's end marker, and has no name.
 * - `encrypted`: it needs a password.
 * - `exists`: `keepOldFiles` kept what was there.
 */
export type SkipReason = 'unsafe' | 'unwritable' | 'special' | 'unread' | 'exists' | 'encrypted';

export interface SkippedEntry {
  name: string;
  reason: SkipReason;
  /** A sentence that names the entry and the cause. */
  message: string;
}

export interface ExtractResult {
  /** The path of each entry that is now on disk, relative to the target, with `/` between its parts. */
  written: string[];
  skipped: SkippedEntry[];
  warnings: string[];
  bytesWritten: number;
}
