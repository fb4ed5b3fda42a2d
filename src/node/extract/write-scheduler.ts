import { unlinkSync } from 'node:fs';
import type { Archive } from '../../archive/archive.js';
import type { BodyPiece, EntryRecord } from '../../archive/entry.js';
import { KIB, MIB } from '../../core/limits.js';
import type { Task } from '../../core/task.js';
import { diskPath } from '../disk-path.js';
import { RUNTIME } from '../runtime.js';
import { JobQueue } from '../threads/job-queue.js';
import { workerPool } from '../threads/pool.js';
import type { ThreadBudget } from '../threads/thread-budget.js';
import { TUNING } from '../tuning.js';
import { Batch, type FailureListener } from './batch.js';
import { createForPieces, type FileSpec, finishPieces, writeFile, writeWholeFile } from './write-file.js';
import { type Member, type Write, type WriteFailures, writeJob } from './write-job.js';

/** Doing a larger file here would keep this thread from everything else for longer than a worker takes to start. */
const WORTH_WAITING_BYTES = 32 * MIB;
const MAX_BATCH_NAME_BYTES = 64 * KIB;
/** More than this only contend for the file system's locks, unless they have a zip's members to decode. */
const MAX_PLAIN_WORKERS = 3;
const MAX_DECODING_WORKERS = 15;

/**
 * Writes an archive's files, and shares that work with the pool when there are many. Failures are told in the
 * order of the archive, as they would be on one thread.
 */
export class WriteScheduler {
  /** A listener has thrown, so what came after its file counts for nothing. */
  hasFailed = false;
  private queue: JobQueue<readonly Write[], WriteFailures> | undefined;
  /** Set once workers run. */
  private batch: Batch | undefined;
  private isReporting = false;
  private fileCount = 0;
  /** Of the current file. */
  private bytesRead = 0;

  constructor(
    private readonly archive: Archive,
    private readonly threads: ThreadBudget,
    /** Hears of output as it is taken from the archive. */
    private readonly onBytes: (count: number) => void,
  ) {}

  /** Every file so far is on disk, or has been told of. */
  get isSettled(): boolean {
    return !this.batch || (this.batch.writes.length === 0 && this.queue!.isSettled);
  }

  /** Output that has been counted, and that a job has yet to produce. */
  get undecodedBytes(): number {
    return this.batch ? this.batch.bytes + this.queue!.unfinishedWeight : 0;
  }

  /** Settling would get in the way of nothing that is under way. */
  get canSettle(): boolean {
    return !this.isSettled && !this.queue!.isWaiting;
  }

  /**
   * Takes the current entry's body, or gives a task that does. The file is on disk at the latest after `settle`.
   * Nearly all files need no task, which would cost more than the rest of their handling.
   */
  write(spec: FileSpec, entry: EntryRecord, onFailure: FailureListener): Task<void> | undefined {
    const { size } = entry;
    const member = this.memberOf(entry);
    if (!this.batch) this.considerWorkers(member !== undefined);
    const { batch } = this;
    const body = !batch || batch.bytes + size <= TUNING.batchBytes ? this.archive.takeWholeBody() : undefined;
    if (!body) return this.writeSlowly(spec, size, member, size > entry.dataSize, onFailure);
    this.onBytes(size);
    if (batch) {
      batch.append(body);
      return this.add({ spec, size }, onFailure);
    }
    try {
      writeWholeFile(spec, body, this.archive.settings.warn);
    } catch (error) {
      onFailure(error, size);
    }
    return undefined;
  }

  /** Takes an action once the files before it are on disk or have been told of. */
  inOrder(action: () => void): void {
    if (this.isReporting || this.isSettled) action();
    else if (this.batch!.writes.length > 0) this.batch!.addAction(action);
    else this.queue!.enqueue(() => this.report(action));
  }

  /** The current entry's body. */
  *read(): Task<BodyPiece | null> {
    const piece = yield* this.archive.readBody();
    if (piece instanceof Uint8Array) {
      this.onBytes(piece.length);
      this.bytesRead += piece.length;
    }
    return piece;
  }

  /** Waits until every file is written or has failed. */
  *settle(): Task<void> {
    if (!this.batch) return;
    yield* this.dispatch();
    yield* this.queue!.settle();
  }

  /** After this no worker touches the staging folder. */
  *close(): Task<void> {
    const { batch } = this;
    this.batch = undefined;
    if (!batch) return;
    workerPool().buffers.giveBack(batch.data);
    yield* this.queue!.close();
  }

  /** For output that does not pass through the archive's reader. */
  private readonly count = (bytes: number): void => {
    this.archive.countOutput(bytes);
    this.onBytes(bytes);
  };

  private memberOf({ packed }: EntryRecord): Member | undefined {
    if (!packed) return undefined;
    const { descriptor } = this.archive.facts;
    // Deno's descriptors belong to one thread.
    return descriptor !== undefined && RUNTIME !== 'deno' ? { descriptor, packed } : undefined;
  }

  private considerWorkers(decodes: boolean): void {
    const { archive, threads } = this;
    const bytes = archive.facts.size ?? archive.bytesRead;
    if (++this.fileCount <= TUNING.writingWorthFiles && bytes <= TUNING.writingWorthBytes) return;
    if (!this.queue) {
      const keptForDecoding =
        archive.solidBytes >= TUNING.decodingWorthBytes && archive.solidBytes > 0 ? 1 : 0;
      const workers = threads.claim(
        Math.min(
          decodes ? MAX_DECODING_WORKERS : Math.min(threads.total >> 1, MAX_PLAIN_WORKERS),
          threads.total - 1 - keptForDecoding,
        ),
      );
      if (workers <= 0) return;
      const backlog = { jobs: TUNING.backlogBatches, weight: TUNING.backlogBatches * TUNING.batchBytes };
      this.queue = new JobQueue(writeJob(this.count), { workers, backlog }, threads, archive.settings);
    }
    if (this.queue.prepare()) this.batch = new Batch(workerPool().buffers);
  }

  private *writeSlowly(
    spec: FileSpec,
    size: number,
    member: Member | undefined,
    isSparse: boolean,
    onFailure: FailureListener,
  ): Task<void> {
    const { queue } = this;
    if (queue && !this.batch && !(size <= WORTH_WAITING_BYTES) && (yield* queue.waitForWorkers()))
      this.batch = new Batch(workerPool().buffers);
    if (this.batch && !(this.batch.bytes + size <= TUNING.batchBytes)) yield* this.dispatch();
    this.bytesRead = 0;
    try {
      if (!this.batch || isSparse) return yield* writeFile(spec, this, this.archive.settings.warn);
      if (member) {
        this.count(size);
      } else if (size <= TUNING.batchBytes) {
        for (let piece; (piece = yield* this.read());) this.batch.append(piece as Uint8Array);
      } else {
        return yield* this.writeInPieces(spec, onFailure);
      }
    } catch (error) {
      if (this.hasFailed) throw error;
      // The next file must not start with this one's bytes.
      if (this.batch?.unclaimed.length) yield* this.dispatch(false);
      return onFailure(error, this.bytesRead);
    }
    yield* this.add({ spec, size, member }, onFailure) ?? [];
  }

  /** Passes a large body on as it is decoded. Any thread may write any piece, and in any order. */
  private *writeInPieces(spec: FileSpec, onFailure: FailureListener): Task<void> {
    const { path } = spec;
    createForPieces(spec);
    let position = 0;
    const addPiece = (): Task<void> | undefined => {
      const size = this.batch!.unclaimed.length;
      return this.add({ path, position: (position += size) - size, size }, onFailure);
    };
    try {
      for (let rest; (rest = (yield* this.read()) as Uint8Array | null);) {
        while (rest.length > 0) {
          const room = TUNING.batchBytes - this.batch!.bytes - this.batch!.unclaimed.length;
          this.batch!.append(rest.subarray(0, room));
          if (rest.length >= room) yield* addPiece() ?? [];
          rest = rest.subarray(room);
        }
      }
    } catch (error) {
      this.inOrder(() => unlinkSync(diskPath(path)));
      throw error;
    }
    yield* addPiece() ?? [];
    this.inOrder(() => {
      try {
        finishPieces(spec, this.archive.settings.warn);
      } catch (error) {
        onFailure(error, position);
      }
    });
  }

  private add(write: Write, onFailure: FailureListener): Task<void> | undefined {
    const batch = this.batch!;
    batch.add(write, onFailure);
    const isFull =
      batch.writes.length >= TUNING.batchFiles ||
      batch.bytes >= TUNING.batchBytes ||
      batch.nameBytes >= MAX_BATCH_NAME_BYTES;
    return isFull ? this.dispatch() : undefined;
  }

  private *dispatch(keepsUnclaimed = true): Task<void> {
    const [queue, batch] = [this.queue!, this.batch!];
    const { buffers } = workerPool();
    this.batch = new Batch(buffers);
    if (keepsUnclaimed) this.batch.append(batch.unclaimed);
    if (batch.writes.length === 0) return buffers.giveBack(batch.data);
    yield* queue.submit(batch.writes, batch.data, batch.bytes, {
      warn: (...warning) => this.report(() => this.archive.settings.warn(...warning)),
      succeed: (failures) => this.report(() => batch.report(failures)),
      fail: (error) =>
        this.report(() => {
          throw error;
        }),
    });
    yield* queue.report();
    yield;
  }

  private report(tell: () => void): void {
    this.isReporting = true;
    try {
      tell();
    } catch (error) {
      this.hasFailed = true;
      throw error;
    } finally {
      this.isReporting = false;
    }
  }
}
