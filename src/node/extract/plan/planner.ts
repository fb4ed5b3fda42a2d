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
import { type Placement, Renamer } from './renamer.js';
import { folderNameFor, loneTopFolder } from './top-level.js';

const MAX_OWNER_ID = 2 ** 32 - 1;

/** From an entry to a safe path and the attributes that it is to have there, as the options say. */
export class Planner {
  readonly selection: Selection;
  private readonly rules: PathRules;
  private readonly renamer: Renamer | undefined;
  private strippedPrefix = '';
  private addedPrefix = '';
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
    if (options.stripTopLevel && options.oneTopLevel)
      throw new TypeError('stripTopLevel and oneTopLevel cannot both be set');
    this.renamer =
      options.map && new Renamer(options.map, (name) => this.safePartsOf(name, 0).join('/'), log);
  }

  /** Where the entries go depends on all of them, so none can be placed before the last is known. */
  get needsAllEntries(): boolean {
    return Boolean(this.options.stripTopLevel || this.options.oneTopLevel);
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
    const { stripComponents } = this.rules;
    const parts = this.safePartsOf(storedName, stripComponents);
    if (stripComponents > 0 && parts.length === 0) {
      if (entry.type !== 'directory') (this.stripped ??= { first: storedName, count: 0 }).count++;
      return undefined;
    }
    if (shortenConvertedName(entry, parts)) {
      const message = `${quoted(storedName)} is too long for a disk in UTF-8, and became ${quoted(parts.join('/'))}`;
      this.log.warn('RENAMED', message);
    }
    return parts.join('/');
  }

  /** Gives the entry the name and the mode that the caller wants for it. */
  rename(placement: Placement): void {
    this.renamer?.apply(placement);
  }

  /** For `stripTopLevel`. Gives the entries that remain. */
  stripTopFolder<Entry extends Placement>(all: Entry[]): Entry[] {
    const top = this.options.stripTopLevel ? loneTopFolder(all) : undefined;
    if (top === undefined) return all;
    this.strippedPrefix = `${top}/`;
    for (const placement of all) placement.path = placement.path.slice(this.strippedPrefix.length);
    return all.filter(({ path }) => path !== '');
  }

  /** For `oneTopLevel`. The new folder is no entry, so it never replaces a file, such as the archive itself. */
  addTopFolder<Entry extends Placement>(all: Entry[], sourceName: string | undefined): Entry[] {
    if (!this.options.oneTopLevel || loneTopFolder(all) !== undefined) return all;
    this.addedPrefix = `${folderNameFor(sourceName)}/`;
    return all
      .filter(({ path, entry }) => path !== '' || entry.type !== 'directory')
      .map((placement) => ({ ...placement, path: placement.path && this.addedPrefix + placement.path }));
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

  /** Where the file has gone that a hard link names. It is empty, which no file's path is, if there can be no such file. */
  linkedPathOf(entry: EntryRecord): string {
    const { strippedPrefix, renamer } = this;
    const stored = this.storedLinkedPathOf(entry);
    const stripped = stored.startsWith(strippedPrefix) ? stored.slice(strippedPrefix.length) : '';
    const path = renamer ? renamer.follow(stripped) : stripped;
    return path && this.addedPrefix + path;
  }

  private storedLinkedPathOf({ linkTarget }: EntryRecord): string {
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
    return this.storedLinkedPathOf(entry) === '' || this.selection.wouldTake(entry.linkTarget)
      ? new Skip('unsafe', cause)
      : new Skip('unwritable', `${cause}; include ${quoted(entry.linkTarget)} too, since it has the content`);
  }

  attributesOf({ entry, mode: given }: Placement): Attributes {
    const { mtimeSeconds, uid, gid } = entry;
    const [mode, lacksMode] = given === undefined ? [entry.mode, entry.lacksMode] : [given, false];
    const { sameOwner, samePermissions, touch } = this.options;
    return {
      mode: sameOwner ? mode : mode & ~(SETUID | SETGID),
      isModeExact: Boolean(samePermissions) && !lacksMode,
      mtimeSeconds: touch ? NaN : mtimeSeconds,
      owner: sameOwner ? [validOwner(uid), validOwner(gid)] : undefined,
    };
  }

  /** npm and Windows tools store folders as 0666. One is searchable wherever it is readable, and always by its owner. */
  folderAttributesOf(placement: Placement): NonNullable<Folder['attributes']> {
    const [READABLE, OWNER_ENTERS] = [0o444, 0o500];
    const attributes = this.attributesOf(placement);
    const { entry, mode: stated = entry.mode } = placement;
    const mode = stated === 0 ? 0o755 : attributes.mode | ((stated & READABLE) >> 2) | OWNER_ENTERS;
    return { ...attributes, mode, lacksMode: placement.mode === undefined && entry.lacksMode === true };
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

  private safePartsOf(name: string, stripComponents: number): string[] {
    const path = toSafePath(name, { isWindows: IS_WINDOWS, stripComponents });
    if ('refusal' in path) throw new Skip('unsafe', path.refusal);
    if (path.wasAbsolute && !this.hasWarnedOfRoot) {
      this.hasWarnedOfRoot = true;
      this.log.warn('ABSOLUTE_NAME', `dropped the leading "/" or drive from names such as ${quoted(name)}`);
    }
    return path.parts;
  }
}

function isPromiseLike(value: unknown): value is PromiseLike<unknown> {
  return typeof (value as PromiseLike<unknown> | undefined)?.then === 'function';
}

function validOwner(id: number): number {
  if (Number.isInteger(id) && id >= -1 && id <= MAX_OWNER_ID) return id;
  throw new Skip('unwritable', `its owner or group is ${id}, which no system can have`);
}
