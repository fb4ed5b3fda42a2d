import { rmSync } from 'node:fs';
import type { Archive } from '../../archive/archive.js';
import type { BodyPiece, EntryRecord } from '../../archive/entry.js';
import { MemoryStream } from '../../core/byte-stream.js';
import { NO_BYTES } from '../../core/bytes.js';
import { ByteCursor } from '../../core/cursor.js';
import { MIB } from '../../core/limits.js';
import type { Task } from '../../core/task.js';
import { diskPath } from '../disk-path.js';
import { FileStream } from '../file-stream.js';
import { Crew, type Hand, type Sending } from '../threads/crew.js';
import { copyShared, MAX_MESSAGE_BYTES } from '../threads/pipe.js';
import { unpackError } from '../threads/protocol.js';
import type { ThreadBudget } from '../threads/thread-budget.js';
import { type BatchedFile, type BatchFailures, BatchWriter } from './write-batch.js';
import { type FileSpec, writeFile, writeWholeFile } from './write-file.js';

/** Told that a file is not on disk, and why. It throws if that ends the extraction. */
type FailureListener = (error: unknown) => void;

interface Batch {
  files: BatchedFile[];
  listeners: FailureListener[];
  /** Of output. */
  bytes: number;
}

/** Workers start once an archive has shown itself to be larger than either of these. */
const WORTH_WORKERS = { files: 400, bytes: 4 * MIB };
const WORTH_WAITING_BYTES = 32 * MIB;
const MAX_BATCH_FILES = 64;
const MAX_BATCH_BYTES = MAX_MESSAGE_BYTES;
/** A worker with this much waiting gets no more, and the main thread does the work itself. */
const MAX_BACKLOG = { batches: 8, bytes: 4 * MIB };
/** More than this only contend for the file system's locks, unless they have a zip's members to decode. */
const MAX_PLAIN_WRITERS = 3;
const MAX_ZIP_WRITERS = 15;

const emptyBatch = (): Batch => ({ files: [], listeners: [], bytes: 0 });

/** Writes an archive's files, and shares that work with other threads when there are many. */
export class WriterPool {
  /** Every file so far is on disk. */
  isSettled = true;
  private readonly ownWriter: BatchWriter;
  private crew: Crew | undefined;
  private readonly backlogs = new Map<Hand, Batch[]>();
  private batch = emptyBatch();
  private data = NO_BYTES;
  private dataLength = 0;
  private hasWorkers = false;
  private fileCount = 0;
  /** Files whose body failed while a worker wrote it. */
  private readonly incomplete: string[] = [];
  /** Failures whose listeners have not been told, because an earlier one threw. */
  private readonly untold: (() => void)[] = [];

  constructor(
    private readonly archive: Archive,
    private readonly threads: ThreadBudget,
    /** Hears of output as it is taken from the archive. */
    private readonly onBytes: (count: number) => void,
  ) {
    this.ownWriter = new BatchWriter(archive.settings);
  }

  /**
   * Takes the current entry's body, or gives a task that does. The file is on disk at the latest after `settle`.
   * Nearly all files need no task, which would cost more than the rest of their handling.
   */
  write(spec: FileSpec, entry: EntryRecord, onFailure: FailureListener): Task<void> | undefined {
    const { archive } = this;
    const { sourceStream } = archive;
    const { size, packed } = entry;
    const member =
      packed && sourceStream instanceof FileStream
        ? { descriptor: sourceStream.descriptor, packed }
        : undefined;
    if (
      ++this.fileCount > WORTH_WORKERS.files ||
      (sourceStream.size ?? archive.bytesRead) > WORTH_WORKERS.bytes
    ) {
      this.crew ??= this.hire(member !== undefined);
    }
    const isShared = (this.hasWorkers ||= this.crew?.hasStarted ?? false);
    const hasRoom = !isShared || this.batch.bytes + size <= MAX_BATCH_BYTES;
    const body = hasRoom ? archive.takeWholeBody() : undefined;
    if (!body) return this.writeSlowly({ spec, size, member }, size > entry.dataSize, onFailure);
    try {
      this.onBytes(size);
      if (!isShared) return void writeWholeFile(spec, body);
    } catch (error) {
      return void onFailure(error);
    }
    copyShared(body, this.data, this.dataLength);
    this.dataLength += size;
    return this.addToBatch({ spec, size }, onFailure);
  }

  private *writeSlowly(
    file: BatchedFile & { size: number },
    isSparse: boolean,
    onFailure: FailureListener,
  ): Task<void> {
    const { spec, size, member } = file;
    // Doing a large file here would keep this thread from everything else for long.
    if (this.crew && !(size <= WORTH_WAITING_BYTES)) this.hasWorkers = yield* this.crew.waitForStart();
    try {
      if (!this.hasWorkers || isSparse) return yield* writeFile(spec, this);
      if (!member && !(size <= MAX_BATCH_BYTES))
        return yield* this.writeLarge(spec, size || Infinity, onFailure);
      if (this.batch.bytes + size > MAX_BATCH_BYTES) yield* this.dispatch();
      if (member) {
        this.archive.countOutput(size);
        this.onBytes(size);
      } else {
        yield* this.gather();
      }
    } catch (error) {
      return onFailure(error);
    }
    yield* this.addToBatch(file, onFailure) ?? [];
  }

  private addToBatch(file: BatchedFile, onFailure: FailureListener): Task<void> | undefined {
    const { batch } = this;
    this.isSettled = false;
    batch.files.push(file);
    batch.listeners.push(onFailure);
    batch.bytes += file.size!;
    return batch.files.length >= MAX_BATCH_FILES || batch.bytes >= MAX_BATCH_BYTES
      ? this.dispatch()
      : undefined;
  }

  /** The current entry's body. */
  *read(): Task<BodyPiece | null> {
    const piece = yield* this.archive.readBody();
    if (piece instanceof Uint8Array) this.onBytes(piece.length);
    return piece;
  }

  /** Waits until every file is written or has failed. After an error it can be called again for the rest. */
  *settle(): Task<void> {
    yield* this.writeHere(this.takeBatch());
    for (let ticket = this.crew?.ticket ?? 0; this.collect() > 0; ticket = this.crew!.ticket)
      yield this.crew!.sleep(ticket);
    for (const path of this.incomplete.splice(0)) rmSync(diskPath(path), { force: true });
    this.isSettled = true;
  }

  /** After this no worker touches the staging folder. */
  *cancel(): Task<void> {
    const { crew } = this;
    crew?.cancelJobs();
    for (const [hand, batches] of this.backlogs) {
      while (batches.length > 0 && !hand.hasFailed) {
        const { ticket } = crew!;
        if (hasAnswered(hand)) batches.shift();
        else yield crew!.sleep(ticket);
      }
    }
  }

  async close(): Promise<void> {
    await this.crew?.dismiss();
  }

  private hire(isZip: boolean): Crew {
    const crew = new Crew(this.threads.isBlocking, this.archive.settings.limits);
    const count = this.threads.claim(
      isZip ? MAX_ZIP_WRITERS : Math.min(this.threads.total >> 1, MAX_PLAIN_WRITERS),
    );
    crew.hire(count, isZip ? 0 : MAX_BACKLOG.bytes + MIB, 0);
    this.data = new Uint8Array(MAX_BATCH_BYTES);
    for (const hand of crew.hands) this.backlogs.set(hand, []);
    return crew;
  }

  private *gather(): Task<void> {
    let length = this.dataLength;
    for (let piece; (piece = (yield* this.read()) as Uint8Array | null); length += piece.length)
      copyShared(piece, this.data, length);
    this.dataLength = length;
  }

  private takeBatch(): [Batch, Uint8Array] {
    const taken: [Batch, Uint8Array] = [this.batch, this.data.subarray(0, this.dataLength)];
    this.batch = emptyBatch();
    this.dataLength = 0;
    return taken;
  }

  /** The worker with the least to do, unless even that one has enough. */
  private findIdlest(): [Hand, Batch[]] | undefined {
    this.collect();
    const waiting = (batches: Batch[]): number => batches.reduce((sum, { bytes }) => sum + bytes, 0);
    const idlest = [...this.backlogs].reduce((best, next) =>
      waiting(next[1]) < waiting(best[1]) ? next : best,
    );
    return idlest[1].length < MAX_BACKLOG.batches && waiting(idlest[1]) < MAX_BACKLOG.bytes
      ? idlest
      : undefined;
  }

  private *dispatch(): Task<void> {
    const idlest = this.findIdlest();
    const [batch, data] = this.takeBatch();
    if (batch.files.length === 0) return;
    if (idlest?.[0].trySend({ kind: 'files', files: batch.files }, data)) idlest[1].push(batch);
    else yield* this.writeHere([batch, data]);
  }

  /** Passes the body on as it is decoded. */
  private *writeLarge(spec: FileSpec, size: number, onFailure: FailureListener): Task<void> {
    const idlest = this.findIdlest();
    if (!idlest) return yield* writeFile(spec, this);
    const [hand, batches] = idlest;
    // Answers are small and few, so the worker never waits to give one.
    const deliver = (sending: Sending): Task<void> => this.crew!.deliver(sending, () => {});
    const batch = { files: [{ spec }], listeners: [onFailure], bytes: size };
    yield* deliver(hand.startJob({ kind: 'files', files: batch.files }));
    batches.push(batch);
    this.isSettled = false;
    try {
      for (let piece; (piece = yield* this.read());) yield* deliver(hand.sendInput(piece as Uint8Array));
    } catch (error) {
      this.incomplete.push(spec.path);
      throw error;
    } finally {
      yield* deliver(hand.endInput());
    }
  }

  private *writeHere([batch, data]: [Batch, Uint8Array]): Task<void> {
    this.report(batch, yield* this.ownWriter.write(batch.files, new ByteCursor(new MemoryStream(data))));
  }

  /** Gives how many batches are still out. */
  private collect(): number {
    let left = 0;
    for (const [hand, batches] of this.backlogs) {
      for (let answer; batches.length > 0 && (answer = hand.tryReceive(this.archive.settings.warn));) {
        this.report(batches.shift()!, (answer as { result: BatchFailures }).result);
      }
      left += batches.length;
    }
    return left;
  }

  private report({ listeners }: Batch, failures: BatchFailures): void {
    this.untold.push(
      ...failures.map(
        ([index, error]) =>
          () =>
            listeners[index](unpackError(error)),
      ),
    );
    while (this.untold.length > 0) this.untold.shift()!();
  }
}

function hasAnswered(hand: Hand): boolean {
  try {
    return hand.tryReceive(() => {}) !== undefined;
  } catch {
    return true;
  }
}
