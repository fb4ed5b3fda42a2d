import { Archive } from '../../archive/archive.js';
import type { ByteStream } from '../../core/byte-stream.js';
import { DecodeError, requireFunction, requireInteger } from '../../core/errors.js';
import { type Task, uninterruptible } from '../../core/task.js';
import { listenerOf } from '../../core/warnings.js';
import { freeBytesAt, IS_WINDOWS } from '../disk-path.js';
import { fileHooks } from '../file-hooks.js';
import { Selection } from '../selection/selection.js';
import { ThreadBudget } from '../threads/thread-budget.js';
import { restoreDirectories } from './attributes.js';
import { resolveConflicts } from './conflicts.js';
import { EntryPlacer, type ExtractionParts } from './entry-placer.js';
import { ExtractionLog, type Outline } from './extraction-log.js';
import { WriteScheduler } from './write-scheduler.js';
import { replaceRefusedSymlinks } from './junctions.js';
import { Merge, UndoFailure } from './merge.js';
import { Quota } from './quota.js';
import { StagedTree } from './staged-tree.js';
import { StagingFolder, tryRemoveFolder } from './staging-folder.js';
import { dropExternalSymlinks, makeSymlinks } from './symlinks.js';
import { whileLocked } from './target-lock.js';
import { descend, type DirectoryNode } from './tree.js';
import type { ExtractOptions, ExtractResult } from './types.js';

/** One archive on its way into one target: all of it, or nothing. */
export class Extraction {
  private readonly parts: ExtractionParts;
  private readonly sameOwner: boolean;

  constructor(
    source: ByteStream,
    private readonly target: string,
    options: ExtractOptions,
    isBlocking: boolean,
  ) {
    for (const name of ['filter', 'onProgress', 'onWarning'] as const) {
      if (options[name] !== undefined) requireFunction(name, options[name]);
    }
    const rules = { isWindows: IS_WINDOWS, stripComponents: options.stripComponents ?? 0 };
    requireInteger('stripComponents', rules.stripComponents, 0);
    const threads = new ThreadBudget(options.threads, isBlocking);
    const log: ExtractionLog = new ExtractionLog(
      options,
      () => archive,
      source,
      () => writer,
    );
    const archive: Archive = new Archive(
      source,
      { ...options, onWarning: listenerOf(log.warn) },
      {
        ...fileHooks(threads, options),
        wantsLinkTarget: (name) => selection.has(name),
      },
    );
    const writer: WriteScheduler = new WriteScheduler(archive, threads, this.countWritten);
    const selection = new Selection(options, IS_WINDOWS, true);
    this.parts = { archive, options, rules, selection, writer, quota: new Quota(archive), log, isBlocking };
    this.sameOwner = options.sameOwner ?? false;
  }

  *run(): Task<ExtractResult> {
    const { archive, options, writer, quota, log, isBlocking } = this.parts;
    // What is no archive at all is refused before the disk is touched.
    const first = yield* log.reportingAtPauses(archive.nextEntry());
    if (first && archive.holdsLoneFile) options.onLoneFile?.(first.storedName);
    const staging = new StagingFolder(this.target);
    const tree = new StagedTree(staging, this.sameOwner, quota, this.countCopy);
    const placer = new EntryPlacer(this.parts, tree);
    try {
      if (options.limits?.maxOutputBytes === undefined) quota.freeBytes = freeBytesAt(staging.folder);
      try {
        yield* log.reportingAtPauses(placer.placeAll(first));
      } finally {
        yield* uninterruptible(writer.close());
      }
      if (tree.hasSymlinks) yield* makeSymlinks(tree.root, staging, this.sameOwner, log);
      yield* whileLocked(staging.target, isBlocking, this.commit(tree, staging));
    } catch (error) {
      // After a failed undo, the folder holds the files that were replaced.
      if (error instanceof UndoFailure) throw error;
      yield* uninterruptible(tryRemoveFolder(staging.folder, this.warnQuietly));
      staging.removeMadeTarget();
      throw error;
    }
    yield* uninterruptible(this.complete(tree, staging));
    const { damage } = placer;
    if (!damage) return log.result;
    const kept = `kept ${log.result.written.length} complete entries, which are unverified`;
    throw new DecodeError(damage.code, `${damage.message}; ${kept}`, damage);
  }

  get outline(): Outline {
    return this.parts.log.outline;
  }

  close(): void | Promise<void> {
    return this.parts.archive.close();
  }

  /** All that looks at the target or changes it. */
  private *commit({ root, hasSymlinks }: StagedTree, staging: StagingFolder): Task<void> {
    const { options, log } = this.parts;
    const conflicts = { keepOldFiles: options.keepOldFiles ?? false, onSkip: log.skip };
    yield* resolveConflicts(root, staging, conflicts);
    if (hasSymlinks)
      yield* replaceRefusedSymlinks(root, staging, options.allowExternalLinks ?? false, log.skip);
    if (hasSymlinks && !options.allowExternalLinks) yield* dropExternalSymlinks(root, staging, log.skip);
    const merge = new Merge(staging, this.sameOwner, conflicts, this.countCopy);
    try {
      yield* merge.moveAll(root);
    } catch (error) {
      yield* uninterruptible(merge.undo(error));
      yield* uninterruptible(merge.cleanUp(this.warnQuietly));
      throw error;
    }
    const { written } = log.result;
    const directories: DirectoryNode[] = [];
    for (const node of descend(root)) {
      if (node === root || (node.kind === 'directory' && !node.attributes)) continue;
      written.push(node.path);
      if (node.kind === 'directory') directories.push(node);
      else if (node.kind === 'file') log.outline.fileCount++;
    }
    const [top, other] = root.children.keys();
    if (other === undefined && written.length > 0) log.outline.top = top;
    yield* uninterruptible(merge.cleanUp(this.warnQuietly));
    yield* uninterruptible(restoreDirectories(directories, staging, this.sameOwner, this.warnQuietly));
  }

  private *complete({ root }: StagedTree, staging: StagingFolder): Task<void> {
    yield* tryRemoveFolder(staging.folder, this.warnQuietly);
    // An entry "./" describes the target, which is the caller's own unless we made it.
    if (staging.madeTarget) yield* restoreDirectories([root], staging, this.sameOwner, this.warnQuietly);
  }

  private readonly countWritten = (bytes: number): void => {
    const { quota, log } = this.parts;
    quota.requireSpace(log.result.bytesWritten + bytes);
    log.result.bytesWritten += bytes;
  };

  /** For a copy that stands in for a hard link. */
  private readonly countCopy = (bytes: number): void => {
    this.parts.archive.countOutput(bytes);
    this.countWritten(bytes);
  };

  /** For when the outcome is settled, and an exception from the caller's listener could only misreport it. */
  private readonly warnQuietly: ExtractionLog['warn'] = (...warning) => {
    try {
      this.parts.log.warn(...warning);
    } catch {
      // The result has the warning all the same.
    }
  };
}
