import type { Archive } from '../../../archive/archive.js';
import { missingPassword } from '../../../archive/ciphers/keyring.js';
import { EntryInfo } from '../../../archive/entries/info.js';
import type { EntryRecord } from '../../../archive/entries/entry.js';
import { type PathRules, plainPath, toSafePath } from '../../../archive/entries/safe-path.js';
import { type DecodeError, requireInteger } from '../../../core/errors.js';
import { type Task, waitFor } from '../../../core/task.js';
import { quoted } from '../../../text/printable.js';
import { IS_WINDOWS } from '../../files/disk-path.js';
import { Selection } from '../../selection/selection.js';
import { type Attributes, SETGID, SETUID } from '../../files/attributes.js';
import type { ExtractionLog } from '../log.js';
import type { Folder } from '../tree.js';
import { Skip } from '../skip.js';
import type { ExtractOptions } from '../types.js';
import { shortenConvertedName, shortenParts } from './long-names.js';

const MAX_OWNER_ID = 2 ** 32 - 1;

/** From an entry to a safe path and the attributes that it is to have there, as the options say. */
export class Planner {
  readonly selection: Selection;
  private readonly rules: PathRules;
  private hasWarnedOfRoot = false;
  private hasReadableFile = false;
  private stripped: { first: string; count: number } | undefined;
  private encryptedFault: DecodeError | undefined;

  constructor(
    readonly options: ExtractOptions,
    private readonly log: ExtractionLog,
    private readonly isBlocking: boolean,
  ) {
    this.rules = { isWindows: IS_WINDOWS, stripComponents: options.stripComponents ?? 0 };
    requireInteger('stripComponents', this.rules.stripComponents, 0);
    this.selection = new Selection(options, IS_WINDOWS, true);
  }

  /** Whether the entry is wanted, or a task that tells. */
  wants(entry: EntryRecord): boolean | Task<unknown> {
    if (!this.selection.has(entry.storedName)) return false;
    const verdict: unknown = this.options.filter ? this.options.filter(new EntryInfo(entry)) : true;
    if (!isPromiseLike(verdict)) return Boolean(verdict);
    if (!this.isBlocking) return waitFor(verdict);
    verdict.then(undefined, () => {});
    throw new TypeError('the filter gave a promise, which extractSync cannot wait for; use extract');
  }

  /** Its path in the target, which is empty for the target itself. `undefined` if stripping leaves nothing of it. */
  pathOf(entry: EntryRecord): string | undefined {
    const { storedName } = entry;
    const plain = entry.rawName ? undefined : plainPath(storedName, this.rules);
    if (plain) return plain;
    const path = toSafePath(storedName, this.rules);
    if ('refusal' in path) throw new Skip('unsafe', path.refusal);
    if (path.wasAbsolute && !this.hasWarnedOfRoot) {
      this.hasWarnedOfRoot = true;
      this.log.warn(
        'ABSOLUTE_NAME',
        `dropped the leading "/" or drive from names such as ${quoted(storedName)}`,
      );
    }
    if (path.isStrippedAway) {
      if (entry.type !== 'directory') (this.stripped ??= { first: storedName, count: 0 }).count++;
      return undefined;
    }
    if (shortenConvertedName(entry, path.parts)) {
      const message = `${quoted(storedName)} is too long for a disk in UTF-8, and became ${quoted(path.parts.join('/'))}`;
      this.log.warn('RENAMED', message);
    }
    return path.parts.join('/');
  }

  /** Throws unless the entry's content is to be had. */
  requireReadable(entry: EntryRecord, archive: Archive, lacksPassword: boolean): void {
    if (lacksPassword) {
      this.encryptedFault ??= missingPassword(undefined, archive.place);
      throw new Skip('encrypted', 'it is encrypted, and needs a password', {
        option: 'password',
        advice: 'set password',
      });
    }
    if (entry.linkFault) throw entry.linkFault;
    this.hasReadableFile ||= entry.type === 'file' && entry.size !== 0;
  }

  /** The path of the file that a hard link names. It is empty, which no file's is, if that name is unsafe. */
  linkedPathOf({ linkTarget }: EntryRecord): string {
    const plain = this.options.encoding === undefined && plainPath(linkTarget, this.rules);
    if (plain) return plain;
    const path = toSafePath(linkTarget, this.rules);
    if ('refusal' in path) return '';
    if (this.options.encoding !== undefined) shortenParts(path.parts);
    return path.parts.join('/');
  }

  /** For a hard link whose file has not been extracted. */
  brokenLink(entry: EntryRecord): Skip {
    const cause = `it is a hard link to ${quoted(entry.linkTarget)}, which is not among the extracted files`;
    return this.linkedPathOf(entry) === '' || this.selection.wouldTake(entry.linkTarget)
      ? new Skip('unsafe', cause)
      : new Skip('unwritable', `${cause}; include ${quoted(entry.linkTarget)} too, since it has the content`);
  }

  attributesOf({ mode, lacksMode, mtimeSeconds, uid, gid }: EntryRecord): Attributes {
    const { sameOwner, samePermissions, touch } = this.options;
    return {
      mode: sameOwner ? mode : mode & ~(SETUID | SETGID),
      isModeExact: Boolean(samePermissions) && !lacksMode,
      mtimeSeconds: touch ? NaN : mtimeSeconds,
      owner: sameOwner ? [validOwner(uid), validOwner(gid)] : undefined,
    };
  }

  /** npm and Windows tools store folders as 0666. One is searchable wherever it is readable, and always by its owner. */
  folderAttributesOf(entry: EntryRecord): NonNullable<Folder['attributes']> {
    const [READABLE, OWNER_ENTERS] = [0o444, 0o500];
    const attributes = this.attributesOf(entry);
    const mode = entry.mode === 0 ? 0o755 : attributes.mode | ((entry.mode & READABLE) >> 2) | OWNER_ENTERS;
    return { ...attributes, mode, lacksMode: entry.lacksMode ?? false };
  }

  /** After the last entry. */
  finish(): void {
    this.selection.requireAllMatched();
    if (this.stripped) {
      const { first, count } = this.stripped;
      const files = count === 1 ? quoted(first) : `${count} files, such as ${quoted(first)}`;
      this.log.warn('SKIPPED', `stripping left out ${files}, as nothing of the name remains`, {
        option: 'stripComponents',
      });
    }
    // Folders and empty files are never encrypted, and alone they are not worth extracting.
    if (this.encryptedFault && !this.hasReadableFile) throw this.encryptedFault;
  }
}

function isPromiseLike(value: unknown): value is PromiseLike<unknown> {
  return typeof (value as PromiseLike<unknown> | undefined)?.then === 'function';
}

function validOwner(id: number): number {
  if (Number.isInteger(id) && id >= -1 && id <= MAX_OWNER_ID) return id;
  throw new Skip('unwritable', `its owner or group is ${id}, which no system can have`);
}
