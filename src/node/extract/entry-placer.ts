import type { Archive } from '../../archive/archive.js';
import { missingPassword } from '../../archive/ciphers/keyring.js';
import { EntryInfo } from '../../archive/entry-info.js';
import { type EntryRecord, withoutTrailingSlash } from '../../archive/entry.js';
import { type PathRules, toSafePath } from '../../archive/safe-path.js';
import { DecodeError, isDamage } from '../../core/errors.js';
import { type Task, waitFor } from '../../core/task.js';
import { quoted } from '../../text/printable.js';
import type { Selection } from '../selection/selection.js';
import { aboutFile, skipIfNameIsRefused } from './disk-errors.js';
import type { ExtractionLog } from './extraction-log.js';
import type { WriteScheduler } from './write-scheduler.js';
import { shortenConvertedName, shortenParts } from './long-names.js';
import type { Quota } from './quota.js';
import type { StagedTree } from './staged-tree.js';
import { type ExtractOptions, Skip } from './types.js';
import { settlingWhileStalled } from './while-stalled.js';

const ENTRIES_PER_PAUSE = 16;
const MAX_OWNER_ID = 2 ** 32 - 1;

/** The parts of one extraction. */
export interface ExtractionParts {
  archive: Archive;
  options: ExtractOptions;
  rules: PathRules;
  selection: Selection;
  writer: WriteScheduler;
  quota: Quota;
  log: ExtractionLog;
  isBlocking: boolean;
}

/** Takes an archive's entries one by one, and puts those that are wanted and safe into the staged tree. */
export class EntryPlacer {
  /** The first damage that `keepPartial` let pass. */
  damage: DecodeError | undefined;
  private hasWarnedOfRoot = false;
  private stripped: { first: string; count: number } | undefined;
  private hasReadableFile = false;
  private encryptedFault: DecodeError | undefined;

  constructor(
    private readonly parts: ExtractionParts,
    private readonly tree: StagedTree,
  ) {}

  *placeAll(first: EntryRecord | null): Task<void> {
    const { writer, options, log } = this.parts;
    try {
      yield* settlingWhileStalled(this.admitEntries(first), writer);
    } catch (error) {
      // A file before this one may yet fail, and one thread would have stopped there.
      if (!writer.hasFailed && !options.signal?.aborted) yield* writer.settle();
      if (!isDamage(error) || !options.keepPartial) throw error;
      this.damage ??= error;
    }
    yield* writer.settle();
    log.reportProgress();
  }

  private *admitEntries(entry: EntryRecord | null): Task<void> {
    const { archive, selection, options, quota, log } = this.parts;
    for (; entry; entry = yield* archive.nextEntry()) {
      log.entryCount++;
      let isWanted: unknown = selection.has(entry.storedName);
      if (isWanted && options.filter) isWanted = options.filter(new EntryInfo(entry));
      if (isPromiseLike(isWanted)) isWanted = yield* this.awaitFilter(isWanted);
      try {
        const lacksPassword = Boolean(isWanted && entry.isEncrypted) && !(yield* archive.unlock(entry));
        const rest = isWanted ? this.admit(entry, lacksPassword) : undefined;
        if (rest) yield* rest;
      } catch (error) {
        this.skipOrThrow(entry.storedName, error);
      }
      quota.countImpliedFolders(0);
      log.reportProgress();
      if (log.entryCount % ENTRIES_PER_PAUSE === 0) yield;
    }
    selection.requireAllMatched();
    if (this.stripped) {
      const { first, count } = this.stripped;
      const files = count === 1 ? quoted(first) : `${count} files, such as ${quoted(first)}`;
      log.warn('SKIPPED', `stripping left out ${files}, as nothing of the name remains`, {
        option: 'stripComponents',
      });
    }
    // Folders and empty files are never encrypted, and alone they are not worth extracting.
    if (this.encryptedFault && !this.hasReadableFile) throw this.encryptedFault;
    if (archive.unreadEntriesFault) log.skipUnread(archive.unreadEntriesFault);
  }

  private skipEncrypted(): never {
    this.encryptedFault ??= missingPassword(undefined, this.parts.archive.place);
    throw new Skip('encrypted', 'it is encrypted, and needs a password', {
      option: 'password',
      advice: 'set password',
    });
  }

  private awaitFilter(verdict: PromiseLike<unknown>): Task<unknown> {
    if (!this.parts.isBlocking) return waitFor(verdict);
    verdict.then(undefined, () => {});
    throw new TypeError('the filter gave a promise, which extractSync cannot wait for; use extract');
  }

  private skipOrThrow(storedName: string, error: unknown): void {
    const skip = skipIfNameIsRefused(error);
    if (!(skip instanceof Skip)) throw error;
    this.parts.log.skip(withoutTrailingSlash(storedName), skip);
  }

  /** Gives a task for what cannot be done at once. */
  private admit(entry: EntryRecord, lacksPassword: boolean): Task<void> | undefined {
    const { rules, writer, quota, log, options } = this.parts;
    quota.holdText(entry.storedName, entry.linkTarget);
    const path = toSafePath(entry.storedName, rules);
    if ('refusal' in path) throw new Skip('unsafe', path.refusal);
    if (path.wasAbsolute && !this.hasWarnedOfRoot) {
      this.hasWarnedOfRoot = true;
      log.warn(
        'ABSOLUTE_NAME',
        `dropped the leading "/" or drive from names such as ${quoted(entry.storedName)}`,
      );
    }
    if (path.isStrippedAway) {
      if (entry.type !== 'directory') (this.stripped ??= { first: entry.storedName, count: 0 }).count++;
      return undefined;
    }
    if (lacksPassword) this.skipEncrypted();
    if (entry.linkFault) throw entry.linkFault;
    this.hasReadableFile ||= entry.type === 'file' && entry.size !== 0;
    if (shortenConvertedName(entry, path.parts))
      log.warn(
        'RENAMED',
        `${quoted(entry.storedName)} is too long for a disk in UTF-8, and became ${quoted(path.parts.join('/'))}`,
      );
    if (options.sameOwner && entry.type !== 'hardlink') requireValidOwner(entry);
    const linked = entry.type === 'hardlink' ? toSafePath(entry.linkTarget, rules) : undefined;
    const linkedParts = linked && ('parts' in linked ? linked.parts : []);
    if (linkedParts && options.encoding !== undefined) shortenParts(linkedParts);
    if (!writer.isSettled && this.tree.needsEarlierFiles(path.parts, entry.type, linkedParts))
      return this.settleThenPlace(entry, path.parts, linkedParts);
    return this.place(entry, path.parts, linkedParts);
  }

  private *settleThenPlace(...placing: Parameters<EntryPlacer['place']>): Task<void> {
    yield* this.parts.writer.settle();
    yield* this.place(...placing) ?? [];
  }

  private place(
    entry: EntryRecord,
    parts: string[],
    linkedParts: string[] | undefined,
  ): Task<void> | undefined {
    const { tree } = this;
    switch (entry.type) {
      case 'file':
        return this.placeFile(parts, entry);
      case 'directory':
        return void tree.addDirectory(parts, entry);
      case 'symlink':
        return void tree.addSymlink(parts, entry.linkTarget, entry);
      case 'hardlink':
        return tree.addHardLink(parts, linkedParts!, entry.linkTarget);
      default:
        throw new Skip('special', `it is a ${entry.type === 'fifo' ? 'FIFO' : entry.type.replace('-', ' ')}`);
    }
  }

  private placeFile(parts: string[], entry: EntryRecord): Task<void> | undefined {
    const { writer, quota, log } = this.parts;
    quota.requireSpace(log.result.bytesWritten + entry.dataSize);
    const { spec, node } = this.tree.addFile(parts, entry);
    // The listener lives until the file is written, and must not keep the entry's pax records alive.
    const { storedName } = entry;
    const isIndependent = entry.packed !== undefined;
    return writer.write(spec, entry, (error, bytes) => {
      log.result.bytesWritten -= bytes;
      this.onFileFailure(this.tree.forget(parts, node), storedName, isIndependent, error);
    });
  }

  private onFileFailure(destination: string, name: string, isIndependent: boolean, error: unknown): void {
    const { options, log, writer } = this.parts;
    if (error instanceof DecodeError) error.entry ??= name;
    else aboutFile(error, destination);
    if (!isIndependent || !isDamage(error) || !options.keepPartial) return this.skipOrThrow(name, error);
    // The other members may be sound.
    writer.inOrder(() => {
      if (this.damage) log.warn('SKIPPED', `left out ${quoted(name)}: ${error.message}`);
      this.damage ??= error;
    });
  }
}

function isPromiseLike(value: unknown): value is PromiseLike<unknown> {
  return typeof (value as PromiseLike<unknown> | undefined)?.then === 'function';
}

function requireValidOwner({ uid, gid }: EntryRecord): void {
  const wrong = [uid, gid].find((id) => !(Number.isInteger(id) && id >= -1 && id <= MAX_OWNER_ID));
  if (wrong !== undefined)
    throw new Skip('unwritable', `its owner or group is ${wrong}, which no system can have`);
}
