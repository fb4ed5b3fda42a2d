import { Archive } from '../../archive/archive.js';
import { EntryInfo } from '../../archive/entry-info.js';
import { type EntryRecord, withoutTrailingSlash } from '../../archive/entry.js';
import { type PathRules, toSafePath } from '../../archive/safe-path.js';
import type { ByteStream } from '../../core/byte-stream.js';
import { DecodeError, isDamage, requireFunction, requireInteger } from '../../core/errors.js';
import type { Task } from '../../core/task.js';
import { quoted } from '../../text/printable.js';
import { IS_WINDOWS } from '../disk-path.js';
import { fileHooks } from '../file-hooks.js';
import { Selection } from '../selection.js';
import { ThreadBudget } from '../threads/thread-budget.js';
import { restoreDirectories } from './attributes.js';
import { resolveConflicts } from './conflicts.js';
import { Merge } from './merge.js';
import { skipIfNameIsRefused, Stager } from './stager.js';
import { Staging } from './staging.js';
import { dropExternalSymlinks, makeSymlinks } from './symlinks.js';
import { descend, type DirectoryNode } from './tree.js';
import { type ExtractOptions, type ExtractResult, Skip } from './types.js';
import { WriterPool } from './writer-pool.js';

const ENTRIES_PER_PAUSE = 16;

/** One archive on its way into one target: all of it, or nothing. */
export class Extraction {
  private readonly archive: Archive;
  private readonly result: ExtractResult = { written: [], skipped: [], warnings: [], bytesWritten: 0 };
  private readonly selection: Selection;
  private readonly rules: PathRules;
  private readonly sameOwner: boolean;
  private readonly writers: WriterPool;
  private freeBytes = Infinity;
  /** The first damage that `keepPartial` let pass. */
  private damage: DecodeError | undefined;
  private entryCount = 0;
  private hasWarnedOfRoot = false;

  constructor(
    private readonly source: ByteStream,
    private readonly target: string,
    private readonly options: ExtractOptions,
    sourceName: string | undefined,
    isBlocking: boolean,
  ) {
    for (const name of ['filter', 'onProgress', 'onWarning'] as const) {
      if (options[name] !== undefined) requireFunction(name, options[name]);
    }
    const threads = new ThreadBudget(options.threads, isBlocking);
    this.archive = new Archive(
      source,
      { ...options, onWarning: this.warn },
      fileHooks(sourceName, options.raw ?? false, threads),
    );
    this.writers = new WriterPool(this.archive, threads, this.countWritten);
    this.selection = new Selection(options);
    this.rules = { isWindows: IS_WINDOWS, stripComponents: options.stripComponents ?? 0 };
    requireInteger('stripComponents', this.rules.stripComponents, 0);
    this.sameOwner = options.sameOwner ?? false;
  }

  *run(): Task<ExtractResult> {
    // What is no archive at all is refused before the disk is touched.
    const first = yield* this.archive.nextEntry();
    const staging = new Staging(this.target);
    const stager = new Stager(staging, this.sameOwner);
    const merge = new Merge(staging, this.sameOwner);
    try {
      if (this.options.limits?.maxOutputBytes === undefined) this.freeBytes = staging.freeBytes();
      yield* this.stageEntries(first, stager);
      yield* this.checkStagedTree(stager, staging);
      yield* merge.moveAll(stager.root);
    } catch (error) {
      yield* uninterruptible(this.writers.cancel());
      merge.undo(error);
      yield* uninterruptible(merge.cleanUp());
      yield* uninterruptible(staging.remove());
      staging.removeMadeTarget();
      throw error;
    }
    yield* uninterruptible(this.complete(stager.root, staging, merge));
    const { damage } = this;
    if (!damage) return this.result;
    const kept = `kept ${this.result.written.length} complete entries, which are unverified`;
    throw new DecodeError(damage.code, `${damage.message}; ${kept}`, damage);
  }

  close(): Promise<unknown> {
    return Promise.all([this.archive.close(), this.writers.close()]);
  }

  private *stageEntries(entry: EntryRecord | null, stager: Stager): Task<void> {
    try {
      for (; entry; entry = yield* this.archive.nextEntry()) {
        this.entryCount++;
        try {
          const rest = this.isWanted(entry) ? this.stageEntry(entry, stager) : undefined;
          if (rest) yield* rest;
        } catch (error) {
          this.skipOrThrow(entry.storedName, error);
        }
        this.reportProgress();
        if (this.entryCount % ENTRIES_PER_PAUSE === 0) yield;
      }
      this.selection.requireAllMatched();
      this.reportUnreadEntries();
    } catch (error) {
      if (!isDamage(error) || !this.options.keepPartial) throw error;
      this.damage ??= error;
    }
    yield* this.writers.settle();
    this.reportProgress();
  }

  private reportUnreadEntries(): void {
    const fault = this.archive.unreadEntriesFault;
    if (!fault) return;
    if (!this.options.skipUnsafe) throw fault;
    this.result.skipped.push({ name: '', reason: 'unread', message: fault.message });
    this.warn(fault.message);
  }

  private skipOrThrow(storedName: string, error: unknown): void {
    const skip = skipIfNameIsRefused(error);
    if (!(skip instanceof Skip)) throw error;
    this.skip(withoutTrailingSlash(storedName), skip);
  }

  private isWanted(entry: EntryRecord): boolean {
    const { filter } = this.options;
    return this.selection.has(entry.storedName) && (!filter || filter(new EntryInfo(entry)));
  }

  /** Gives a task for what cannot be done at once. */
  private stageEntry(entry: EntryRecord, stager: Stager): Task<void> | undefined {
    const path = toSafePath(entry.storedName, this.rules);
    if ('refusal' in path) throw new Skip('unsafe', path.refusal);
    if (path.wasAbsolute && !this.hasWarnedOfRoot) {
      this.hasWarnedOfRoot = true;
      this.warn(`dropped the leading "/" or drive from names such as ${quoted(entry.storedName)}`);
    }
    if (path.isStrippedAway) return undefined;
    const linked = entry.type === 'hardlink' ? toSafePath(entry.linkTarget, this.rules) : undefined;
    const linkedParts = linked && ('parts' in linked ? linked.parts : []);
    if (!this.writers.isSettled && stager.needsEarlierFiles(path.parts, linkedParts))
      return this.settleThenStage(entry, stager);
    switch (entry.type) {
      case 'file':
        return this.stageFile(path.parts, entry, stager);
      case 'directory':
        return void stager.addDirectory(path.parts, entry);
      case 'symlink':
        return void stager.addSymlink(path.parts, entry.linkTarget, entry);
      case 'hardlink':
        return void stager.addHardLink(path.parts, linkedParts!, entry.linkTarget);
      default:
        throw new Skip('special', `it is a ${entry.type === 'fifo' ? 'FIFO' : entry.type.replace('-', ' ')}`);
    }
  }

  private *settleThenStage(entry: EntryRecord, stager: Stager): Task<void> {
    yield* this.writers.settle();
    yield* this.stageEntry(entry, stager) ?? [];
  }

  private stageFile(parts: string[], entry: EntryRecord, stager: Stager): Task<void> | undefined {
    this.requireSpace(entry.dataSize);
    const { spec, forget } = stager.addFile(parts, entry);
    const name = entry.storedName;
    return this.writers.write(spec, entry, (error) => {
      forget();
      if (error instanceof DecodeError) error.entry ??= name;
      else nameFileIn(error, spec.path);
      if (!entry.packed || !isDamage(error) || !this.options.keepPartial)
        return this.skipOrThrow(name, error);
      // The other members of a zip may be sound.
      if (this.damage) this.warn(`left out ${quoted(name)}: ${error.message}`);
      this.damage ??= error;
    });
  }

  private readonly countWritten = (bytes: number): void => {
    this.requireSpace(bytes);
    this.result.bytesWritten += bytes;
    this.reportProgress();
  };

  private requireSpace(bytes: number): void {
    if (!(this.result.bytesWritten + bytes > this.freeBytes)) return;
    const message =
      `no space left on the target's disk: the output is over the ${this.freeBytes} bytes that are free; ` +
      'to try anyway, raise limits.maxOutputBytes';
    throw new DecodeError('LIMIT', message, this.archive.place);
  }

  private *checkStagedTree({ root, hasSymlinks }: Stager, staging: Staging): Task<void> {
    if (hasSymlinks) yield* makeSymlinks(root, staging, this.sameOwner, this.skip);
    yield* resolveConflicts(root, staging, this.options.keepOldFiles ?? false, this.skip);
    if (hasSymlinks && !this.options.allowExternalLinks)
      yield* dropExternalSymlinks(root, staging, this.skip);
  }

  private *complete(root: DirectoryNode, staging: Staging, merge: Merge): Task<void> {
    try {
      yield* merge.cleanUp();
      yield* staging.remove();
    } catch (error) {
      this.warn(`could not remove ${quoted(staging.folder)}: ${(error as Error).message}`);
    }
    const entries = descend(root).filter((node) => node.kind !== 'directory' || node.attributes);
    this.result.written = entries.filter((node) => node !== root).map((node) => node.path);
    const directories = entries.filter((node) => node.kind === 'directory');
    yield* restoreDirectories(directories, staging, this.sameOwner, this.warn);
  }

  private readonly skip = (name: string, { reason, message: cause }: Skip): void => {
    if (!this.options.skipUnsafe && (reason === 'unsafe' || reason === 'unwritable')) {
      const message = `cannot extract ${quoted(name)}: ${cause}; set skipUnsafe to extract the rest`;
      const code = reason === 'unsafe' ? 'UNSAFE_PATH' : 'UNSUPPORTED';
      throw new DecodeError(code, message, { ...this.archive.place, entry: name });
    }
    const message = `skipped ${quoted(name)}: ${cause}`;
    this.result.skipped.push({ name, reason, message });
    if (reason !== 'exists') this.warn(message);
  };

  private readonly warn = (message: string): void => {
    this.result.warnings.push(message);
    this.options.onWarning?.(message);
  };

  private reportProgress(): void {
    this.options.onProgress?.({
      bytesRead: this.archive.bytesRead,
      totalBytes: this.source.size,
      bytesWritten: this.result.bytesWritten,
      entries: this.entryCount,
    });
  }
}

/** Pauses where the task does, but an abort comes too late to stop it. */
function* uninterruptible(task: Task<void>): Task<void> {
  for (const pause of task) {
    try {
      yield pause;
    } catch {
      // Stopping now would leave the target half done.
    }
  }
}

/** A call on a descriptor does not say which file it was about. */
function nameFileIn(error: unknown, path: string): void {
  const failure = error as NodeJS.ErrnoException | undefined;
  if (/^(write|f[a-z]+)$/.test(failure?.syscall ?? '')) failure!.path ??= path;
}
