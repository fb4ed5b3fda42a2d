import { unlinkSync } from 'node:fs';
import type { Archive } from '../../../archive/archive.js';
import type { BodyPiece } from '../../../archive/entries/entry.js';
import { isDamage } from '../../../core/errors.js';
import { KIB, MIB } from '../../../core/limits.js';
import type { Task } from '../../../core/task.js';
import { diskPath, whatIsAt } from '../../files/disk-path.js';
import { TUNING } from '../../tuning.js';
import { OWNER_WRITE } from '../../files/attributes.js';
import type { ExtractionLog } from '../log.js';
import type { Quota } from '../plan/quota.js';
import { writeInPieces, writePiece, writeWhole } from '../../files/new-file.js';
import { memberWriter } from './member-job.js';
import { MEMBER, WHOLE_FILE } from './ring.js';
import type { PlannedWrite } from './writer.js';
import type { Writers } from './writers.js';

/** Decoding a larger member here would keep this thread from all else for longer than a worker takes to start. */
const WORTH_WAITING_BYTES = 32 * MIB;
const PAUSE_AFTER_BYTES = 64 * KIB;

/** Writes the bodies of files: on a worker that has room for them, or else on this thread. */
export class FileWriter {
  private gathered: Uint8Array | undefined;
  private writeMember: ReturnType<typeof memberWriter<PlannedWrite>> | undefined;

  constructor(
    private readonly archive: Archive,
    private readonly writers: Writers,
    private readonly quota: Quota,
    private readonly log: ExtractionLog,
    /** Hears that a file is not on disk, and why. It throws if that ends the extraction. */
    private readonly onFailure: (file: PlannedWrite, error: unknown) => void,
  ) {
    log.redo = (write) => this.failingAs(write, this.redo(write));
  }

  /** Takes the current entry's body, or gives a task that does. Most files need none, which would cost more than they do. */
  write(file: PlannedWrite): Task<void> | undefined {
    const body = this.archive.takeWholeBody();
    if (!body) return this.failingAs(file, this.writeSlowly(file));
    try {
      this.giveOrWrite(file, body);
    } catch (error) {
      this.onFailure(file, error);
    }
    return undefined;
  }

  /** The file is whole when this ends. Its failure is the caller's. */
  writeNow(file: PlannedWrite): Task<void> {
    return writeInPieces(file, { read: () => this.nextPiece(file) }, this.onTime);
  }

  private *writeSlowly(file: PlannedWrite): Task<void> {
    const { writers, archive } = this;
    const { size, dataSize, packed } = file.entry;
    this.quota.requireSpace(dataSize);
    if (packed && writers.archiveDescriptor !== undefined && size <= archive.outputRoom) {
      if (size > WORTH_WAITING_BYTES && !writers.isActive) yield* writers.waitForStart();
      if (
        writers.isIdle &&
        writers.tryGive({ ...file, position: MEMBER, size }, Buffer.from(JSON.stringify(packed)))
      ) {
        archive.countOutput(size);
        return this.quota.countWritten(size);
      }
      return yield* this.writeNow(file);
    }
    if (
      packed?.mayWrap ||
      size !== dataSize ||
      size > Math.min(TUNING.wholeFileBytes, writers.isIdle ? Infinity : PAUSE_AFTER_BYTES)
    )
      return yield* this.writeNow(file);
    const body = (this.gathered ??= new Uint8Array(TUNING.wholeFileBytes)).subarray(0, size);
    for (let at = 0, piece; (piece = (yield* archive.readBody()) as Uint8Array | null); at += piece.length)
      body.set(piece, at);
    this.giveOrWrite(file, body);
  }

  private giveOrWrite(file: PlannedWrite, body: Uint8Array): void {
    this.count(file, body.length);
    if (!this.writers.tryGive(file, body)) writeWhole(file, body, this.onTime);
  }

  /** A piece that a worker takes is a hole to this thread. Workers have ended with a file before it is closed. */
  private *nextPiece(file: PlannedWrite): Task<BodyPiece | null> {
    const { writers } = this;
    const { entry, size: position, attributes } = file;
    const mayShare =
      position >= TUNING.sharedFileBytes && entry.dataSize === entry.size && attributes.mode & OWNER_WRITE;
    let piece;
    try {
      piece = yield* this.archive.readBody();
    } catch (error) {
      if (mayShare && isDamage(error)) yield* writers.settle();
      throw error;
    }
    if (piece === null && mayShare) yield* writers.settle();
    if (piece === null || typeof piece === 'number') return piece;
    this.count(file, piece.length);
    if (piece.length >= PAUSE_AFTER_BYTES) yield;
    if (!mayShare) return piece;
    yield* writers.attend();
    return writers.tryGive({ ...file, position, size: piece.length }, piece) ? piece.length : piece;
  }

  private *redo(write: PlannedWrite): Task<void> {
    const { archive, writers } = this;
    const body = write.outcome as Uint8Array;
    if (write.position >= 0) return writePiece(write, body, write.position);
    if (write.isLost && whatIsAt(write.stagedPath)) unlinkSync(diskPath(write.stagedPath));
    if (write.position === WHOLE_FILE) return writeWhole(write, body, this.onTime);
    this.writeMember ??= memberWriter(writers.archiveDescriptor!, archive.settings, this.onTime);
    yield* this.writeMember(write, write.entry.packed!, (size) => {
      // A member's stated size may have wrapped around.
      const excess = Math.max(size - write.size, 0);
      archive.countOutput(excess);
      this.count(write, excess);
    });
  }

  private *failingAs(file: PlannedWrite, task: Task<void>): Task<void> {
    try {
      yield* task;
    } catch (error) {
      if (this.log.hasFailed) throw error;
      this.onFailure(file, error);
    }
  }

  private count(file: PlannedWrite, bytes: number): void {
    this.quota.countWritten(bytes);
    file.size += bytes;
  }

  private readonly onTime = ({ path }: PlannedWrite, code: string): void => this.log.warnOfTime(path, code);
}
