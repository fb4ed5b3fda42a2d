import { Archive } from '../../archive/archive.js';
import type { EntryRecord } from '../../archive/entries/entry.js';
import type { ByteStream } from '../../core/byte-stream.js';
import { DecodeError, isDamage, requireFunction } from '../../core/errors.js';
import { type Task, uninterruptible, waitFor } from '../../core/task.js';
import { listenerOf } from '../../core/warnings.js';
import { fileHooks } from '../file-hooks.js';
import { VerifiedSource } from '../integrity/verified-source.js';
import { ThreadBudget } from '../threads/thread-budget.js';
import { setFolderAttributes } from './commit/folder-attributes.js';
import { Merge, UndoFailure } from './commit/merge.js';
import { Symlinks } from './links/symlinks.js';
import { whileLocked } from './lock/target-lock.js';
import { ExtractionLog } from './log.js';
import { Planner } from './plan/planner.js';
import { Quota } from './plan/quota.js';
import { foldersFrom, isEntry } from './tree.js';
import type { ExtractOptions, ExtractResult } from './types.js';
import { StagedTree } from './write/staged-tree.js';
import { Stager } from './write/stager.js';
import { Staging } from './write/staging.js';
import { Writers } from './write/writers.js';

/** A source that gives nothing for this long has stalled. */
const STALL_MS = 100;

/** One archive on its way into one target, all of it or nothing, in three steps: plan, write and commit. */
export class Extraction {
  /** How many of the entries that were written are files. */
  fileCount = 0;
  private readonly log: ExtractionLog;
  private readonly planner: Planner;
  private readonly archive: Archive;
  private readonly verified: VerifiedSource | undefined;
  private readonly writers: Writers;
  private readonly progress = { bytesRead: 0, bytesWritten: 0 };

  constructor(
    private readonly source: ByteStream,
    private readonly target: string,
    private readonly options: ExtractOptions,
    private readonly isBlocking: boolean,
  ) {
    for (const name of ['onProgress', 'onWarning', 'filter', 'map'] as const)
      if (options[name] !== undefined) requireFunction(name, options[name]);
    const threads = new ThreadBudget(options.threads, isBlocking);
    const log = (this.log = new ExtractionLog(options, () => this.archive.place));
    const { selection } = (this.planner = new Planner(options, log, isBlocking));
    const hooks = { ...fileHooks(threads, options), wantsLinkTarget: (name: string) => selection.has(name) };
    this.verified =
      options.integrity === undefined ? undefined : new VerifiedSource(source, options.integrity);
    this.archive = new Archive(
      this.verified ?? source,
      { ...options, onWarning: listenerOf(log.warn) },
      hooks,
    );
    this.writers = new Writers(this.archive, threads, log);
  }

  *run(): Task<ExtractResult> {
    const { verified, archive } = this;
    if (!verified) return yield* this.extract();
    try {
      yield* this.watching(verified.open(archive.settings));
      return yield* this.extract();
    } catch (error) {
      throw yield* verified.explain(error, archive.settings);
    }
  }

  private *extract(): Task<ExtractResult> {
    const { archive, options, log } = this;
    // What is no archive at all is refused before the disk is touched.
    const first = yield* this.watching(archive.nextEntry());
    if (first && archive.holdsLoneFile) options.onLoneFile?.(first.storedName);
    const quota = new Quota(archive, log.result, options.limits?.maxOutputBytes !== undefined);
    const staging = new Staging(this.target, quota.addDisk);
    let damage;
    try {
      const tree = new StagedTree(staging, quota);
      const stager = new Stager(archive, this.planner, tree, this.writers, quota, log);
      damage = yield* this.write(first, stager);
      if (this.verified) yield* this.verified.verify(archive.settings, damage);
      yield* stager.placeHeld();
      const symlinks = new Symlinks(tree, log);
      yield* symlinks.make();
      yield* whileLocked(staging.target, this.isBlocking, this.commit(staging, symlinks));
    } catch (error) {
      // After a failed undo, the private folders hold the files that were replaced.
      if (error instanceof UndoFailure) throw error;
      log.dropHeld();
      yield* uninterruptible(staging.remove(log.warnQuietly));
      staging.removeMadeTarget();
      throw error;
    }
    // An entry "./" describes the target, which is the caller's own unless we made it. The lock has changed its time.
    if (staging.madeTarget) setFolderAttributes(staging.root, staging, log.warnQuietly);
    if (!damage) return log.result;
    const kept = `kept ${log.result.written.length} complete entries, which are unverified`;
    throw new DecodeError(damage.code, `${damage.message}; ${kept}`, damage);
  }

  close(): void | Promise<void> {
    return this.archive.close();
  }

  /** Gives the first damage that `keepPartial` let pass. */
  private *write(first: EntryRecord | null, stager: Stager): Task<DecodeError | undefined> {
    const { options, log, writers } = this;
    let damage;
    try {
      try {
        yield* this.watching(stager.stageAll(first, options.onProgress && this.reportProgress), () =>
          writers.rest(),
        );
      } catch (error) {
        if (log.hasFailed || options.signal?.aborted) throw error;
        // A file before this one may yet fail, and one thread would have stopped there.
        yield* writers.settle();
        if (!isDamage(error) || !options.keepPartial) throw error;
        damage = error;
      }
      yield* this.watching(writers.settle());
    } finally {
      yield* uninterruptible(writers.close());
    }
    this.reportProgress();
    return stager.damage ?? damage;
  }

  /** Members that workers have yet to decode are held back, and no count falls. */
  private readonly reportProgress = (): void => {
    const { archive, progress, options } = this;
    if (!options.onProgress) return;
    const counted = this.log.result.bytesWritten;
    const done = counted - this.writers.undecodedBytes;
    progress.bytesWritten = Math.max(progress.bytesWritten, done);
    progress.bytesRead = Math.max(
      progress.bytesRead,
      Math.floor((counted ? done / counted : 1) * archive.bytesRead),
    );
    options.onProgress({ ...progress, totalBytes: this.source.facts?.size, entries: archive.entryCount });
  };

  /** Runs a task, reports the progress whenever it pauses, and runs `onStall` if it waits long while workers write. */
  private *watching<T>(task: Task<T>, onStall?: () => Task<void>): Task<T> {
    let timer: NodeJS.Timeout | undefined;
    let resume: (hasStalled?: true | void) => void;
    try {
      for (let step = task.next(); ;) {
        if (step.done) return step.value;
        const pause = step.value;
        try {
          if (pause && onStall && this.writers.isActive) {
            timer = timer?.refresh() ?? setTimeout(() => resume(true), STALL_MS);
            const stalling = new Promise((resolve) => void pause.then((resume = resolve)));
            if (yield* waitFor(stalling)) yield* onStall();
          }
          yield pause;
          this.reportProgress();
        } catch (error) {
          step = task.throw(error);
          continue;
        }
        step = task.next();
      }
    } finally {
      clearTimeout(timer);
    }
  }

  /** All that looks at the target or changes it. */
  private *commit(staging: Staging, symlinks: Symlinks): Task<void> {
    const { options, log } = this;
    const merge = new Merge(staging, options.keepOldFiles ?? false, log);
    yield* merge.walk(false);
    yield* symlinks.judge(options.allowExternalLinks ?? false);
    try {
      yield* merge.walk(true);
    } catch (error) {
      yield* uninterruptible(merge.undo(error));
      yield* uninterruptible(staging.remove(log.warnQuietly));
      throw error;
    }
    yield* uninterruptible(this.complete(staging));
  }

  private *complete(staging: Staging): Task<void> {
    const { log } = this;
    const { written } = log.result;
    const folders = foldersFrom(staging.root);
    for (const { children, prefix } of folders) {
      children.forEach((node, name) => {
        if (isEntry(node)) written.push(prefix + name);
        if (node.kind === 'file') this.fileCount++;
      });
    }
    yield* staging.remove(log.warnQuietly);
    for (const folder of folders.slice(1).reverse()) {
      setFolderAttributes(folder, staging, log.warnQuietly);
      yield;
    }
  }
}
