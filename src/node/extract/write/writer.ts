import type { EntryRecord } from '../../../archive/entries/entry.js';
import { copyOf } from '../../../core/bytes.js';
import { KIB } from '../../../core/limits.js';
import type { Job } from '../../threads/pool-worker.js';
import { TUNING } from '../../tuning.js';
import { Counter, MEMBER, RECORDS, Ring, WHOLE_FILE, type Write } from './ring.js';

/** A file that the plan wants written, or a piece of one. */
export class PlannedWrite implements Write {
  stagedPath = '';
  position = WHOLE_FILE;
  /** The bytes that have been counted as written. */
  size = 0;
  /** Once a worker has ended with it: `done`, or its body if the main thread must do it again. */
  outcome: 'done' | Uint8Array | undefined;
  /** Its worker died, and may have left a part of it. */
  isLost = false;

  constructor(
    readonly entry: EntryRecord,
    readonly path: string,
    readonly attributes: Write['attributes'],
  ) {}
}

/** Making a file costs about as much as writing this many bytes. */
const FILE_WEIGHT = 8 * KIB;
/** Decoding costs several times what writing does, and deriving a key far more than making a file. */
const MEMBER_WEIGHT = { perByte: 3, key: 512 * KIB };

function weightOf({ position, size, entry }: PlannedWrite): number {
  if (position !== MEMBER) return FILE_WEIGHT + size;
  return (entry.isEncrypted ? MEMBER_WEIGHT.key : FILE_WEIGHT) + MEMBER_WEIGHT.perByte * size;
}

/** The main thread's side of one worker's ring. */
export class Writer {
  /** Of the writes that it has not finished. */
  weight = 0;
  private readonly ring: Ring;
  private readonly writes: PlannedWrite[] = [];
  private given = 0;
  private collected = 0;
  private weightSinceWaking = 0;
  private memberBytes = 0;

  constructor(readonly job: Job) {
    this.ring = new Ring(job.worker.memory);
    this.ring.counters.fill(0);
    job.send(null);
  }

  /** The output of members that has been counted, and that is still to be decoded. */
  get undecodedBytes(): number {
    this.collect();
    return Math.max(this.memberBytes - KIB * Atomics.load(this.ring.counters, Counter.DecodedKibibytes), 0);
  }

  /** False if it has enough to do. */
  tryGive(write: PlannedWrite, body: Uint8Array): boolean {
    if (this.job.outcome || this.weight >= TUNING.backlogWeight) return false;
    if (!this.ring.tryPut(this.given, this.collected, write, body)) return false;
    this.writes[this.given++ % RECORDS] = write;
    if (write.position === MEMBER) this.memberBytes += write.size;
    this.weight += weightOf(write);
    // Waking a thread costs more than a small file does.
    if ((this.weightSinceWaking += weightOf(write)) >= TUNING.wakingWeight) this.wake();
    return true;
  }

  wake(): void {
    if (this.weightSinceWaking > 0) this.job.worker.wake();
    this.weightSinceWaking = 0;
  }

  /** Gives the writes that have ended their outcomes, which frees their room. */
  collect(): void {
    const { ring } = this;
    const done = Atomics.load(ring.counters, Counter.Done);
    for (const end = this.job.outcome ? this.given : done; this.collected < end; this.collected++) {
      const write = this.writes[this.collected % RECORDS];
      write.isLost = this.collected >= done;
      const hasFailed = write.isLost || ring.hasFailed[this.collected % RECORDS];
      write.outcome = hasFailed ? copyOf(ring.bodyAt(this.collected)) : 'done';
      if (write.position === MEMBER) this.memberBytes -= write.size;
      this.weight -= weightOf(write);
    }
  }
}
