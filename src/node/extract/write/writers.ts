import { source as decodersProgram } from '../../../generated/programs/decoders.js';
import { source as writerProgram } from '../../../generated/programs/writer.js';
import type { Archive } from '../../../archive/archive.js';
import type { Task } from '../../../core/task.js';
import { hasEscapedBytes } from '../../../text/escaped-bytes.js';
import { RUNTIME } from '../../runtime.js';
import { JobQueue } from '../../threads/job-queue.js';
import type { ThreadBudget } from '../../threads/thread-budget.js';
import { TUNING } from '../../tuning.js';
import type { ExtractionLog } from '../log.js';
import { MEMBER_JOB } from './member-job.js';
import { WRITE_JOB } from './write-job.js';
import { type PlannedWrite, Writer } from './writer.js';

/** More than this only contend for the file system's locks, unless they have members to decode. */
const MAX_PLAIN_WORKERS = 3;
const MAX_DECODING_WORKERS = 15;

/** The workers that write for one extraction. Nothing depends on having any. */
export class Writers {
  /** Of the archive, if workers can decode its members from it. */
  archiveDescriptor: number | undefined;
  private active: Writer[] = [];
  private queue: JobQueue<unknown, void> | undefined;
  private wanted = 0;
  private isSettling = false;

  constructor(
    private readonly archive: Archive,
    private readonly threads: ThreadBudget,
    private readonly log: ExtractionLog,
  ) {}

  get isActive(): boolean {
    return this.active.length > 0;
  }

  /** Some worker is short of work, so that it pays to prepare some. */
  get isIdle(): boolean {
    return this.active.some((writer) => (writer.collect(), writer.weight < TUNING.backlogWeight / 2));
  }

  get undecodedBytes(): number {
    return this.active.reduce((sum, writer) => sum + writer.undecodedBytes, 0);
  }

  /** Takes on workers where they pay, pauses, and reports on the writes that have ended. */
  *attend(): Task<void> {
    this.recruit();
    yield;
    if (this.log.isSettled) return;
    this.collect();
    yield* this.log.reportEnded();
  }

  *waitForStart(): Task<void> {
    if (this.queue && (yield* this.queue.waitForWorkers())) this.recruit();
  }

  /** False if all have enough to do. */
  tryGive(write: PlannedWrite, body: Uint8Array): boolean {
    let idlest: Writer | undefined;
    for (const writer of this.active) {
      writer.collect();
      if (!idlest || writer.weight < idlest.weight) idlest = writer;
    }
    if (!idlest || hasEscapedBytes(write.stagedPath) || !idlest.tryGive(write, body)) return false;
    this.log.holdUntil(write);
    return true;
  }

  /** Waits until every file so far is on disk, or has been told of. */
  *settle(): Task<void> {
    const { log } = this;
    for (this.isSettling = true; !log.isSettled;) {
      const ticket = this.collect();
      yield* log.reportEnded();
      for (const writer of this.active) writer.wake();
      if (!log.isSettled) yield this.queue!.sleep(ticket, true);
    }
    this.isSettling = false;
  }

  /** While the source stalls: a file's failure must not wait for it, and other calls may have use for the workers. */
  *rest(): Task<void> {
    if (this.isSettling) return;
    yield* this.settle();
    this.active = [];
    this.queue?.cancel();
  }

  /** After this no worker touches anything that is staged. */
  *close(): Task<void> {
    this.active = [];
    if (this.queue) yield* this.queue.close();
  }

  private recruit(): void {
    const { archive } = this;
    const bytes = archive.facts.size ?? archive.bytesRead;
    if (archive.entryCount <= TUNING.writingWorthFiles && bytes <= TUNING.writingWorthBytes) return;
    const queue = (this.queue ??= this.newQueue());
    if (!queue || this.active.length === this.wanted) return;
    queue.prepare();
    for (let job; (job = queue.tryStart(this.archiveDescriptor));) this.active.push(new Writer(job));
  }

  /** Looks for outcomes, and for workers that have died. Gives a ticket for sleeping. */
  private collect(): number {
    const ticket = this.queue!.poll();
    this.active = this.active.filter((writer) => (writer.collect(), !writer.job.outcome));
    return ticket;
  }

  private newQueue(): JobQueue<unknown, void> | undefined {
    const { archive, threads } = this;
    // Deno's descriptors belong to one thread.
    const descriptor = archive.hasPackedBodies && RUNTIME !== 'deno' ? archive.facts.descriptor : undefined;
    const keptForDecoding = archive.solidBytes > 0 && archive.solidBytes >= TUNING.decodingWorthBytes ? 1 : 0;
    const decodes = descriptor !== undefined;
    const most = decodes ? MAX_DECODING_WORKERS : Math.min(threads.total >> 1, MAX_PLAIN_WORKERS);
    const workers = (this.wanted = threads.claim(Math.min(most, threads.total - 1 - keptForDecoding)));
    if (workers <= 0) return undefined;
    this.archiveDescriptor = descriptor;
    const [kind, program] = decodes ? [MEMBER_JOB, decodersProgram] : [WRITE_JOB, writerProgram];
    return new JobQueue(kind, { workers, backlog: { jobs: 1 }, program }, threads, archive.settings);
  }
}
