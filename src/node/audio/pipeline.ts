// Clips are decoded side by side, and what becomes of them is reported in their order. A sink walks the inputs, and
// says what a clip's job is and what to report of it. Which thread does a job is the business of `JobQueue`.
import { type ByteStream, MemoryStream } from '../../core/byte-stream.js';
import { NO_BYTES } from '../../core/bytes.js';
import { MIB } from '../../core/limits.js';
import { resolveSettings } from '../../core/options.js';
import { type Pause, type Task, uninterruptible } from '../../core/task.js';
import type { WarningListener } from '../../core/warnings.js';
import { source as program } from '../../generated/programs/audio.js';
import { type JobListener, JobQueue, type QueuePlan } from '../threads/job-queue.js';
import type { JobKind } from '../threads/protocol.js';
import { ThreadBudget } from '../threads/thread-budget.js';
import { TUNING } from '../tuning.js';
import type { JobObserver } from './audio-job.js';

/** Progress and the end of a recording are only for a job that runs on the main thread. */
export type ClipListener<Result> = JobListener<Result> & JobObserver;

/** A clip up to this size is sent to a worker whole. */
export const MAX_SHORT_BYTES = 16 * MIB;
const BACKLOG = { jobs: 16, weight: MIB };
/** Where the main thread helps, a worker needs just enough to last while that decodes a clip of at most this weight. */
const SHARED_BACKLOG = { jobs: 4, weight: MIB };

/** A place in the order of reports. Those of later places wait until it is done. */
export interface Slot<Report> {
  readonly reports: Report[];
  isDone: boolean;
}

export interface PipelineOptions<Args, Result> {
  kind: JobKind<Args, Result>;
  threads: number | undefined;
  onWarning: WarningListener;
  /** The main thread decodes short clips in place of one worker, which saves compiling and handing over. Jobs then end in any order. */
  isShared?: boolean;
}

export class Pipeline<Args, Result, Report> {
  readonly threads: ThreadBudget;
  readonly queue: JobQueue<Args, Result>;
  private readonly kind: JobKind<Args, Result>;
  private readonly isShared: boolean;
  private readonly plan: QueuePlan;
  private readonly slots: Slot<Report>[] = [];
  private sink: Task<void> | undefined;
  /** What the sink is waiting for. */
  private pause: Pause;
  private abort: { reason: unknown } | undefined;
  private failure: { error: unknown } | undefined;
  private bytesSeen = 0;

  constructor(
    { kind, threads, onWarning, isShared = false }: PipelineOptions<Args, Result>,
    sink: () => Task<void>,
  ) {
    [this.kind, this.isShared] = [kind, isShared];
    this.plan = { workers: 0, backlog: isShared ? SHARED_BACKLOG : BACKLOG, program };
    this.threads = new ThreadBudget(threads, false);
    this.queue = new JobQueue(kind, this.plan, this.threads, resolveSettings({ onWarning }));
    this.sink = sink();
  }

  /** The next report, or `null` after the last. The sink runs only within this call, and a stalled one holds no report back. */
  *next(): Task<Report | null> {
    while (!this.hasReport) {
      if (!this.sink && (this.abort || this.queue.isSettled)) {
        if (this.abort || this.failure) throw this.abort ? this.abort.reason : this.failure!.error;
        return null;
      }
      try {
        if (this.sink && !this.pause) this.step(() => this.sink!.next());
        if (this.queue.isSettled || (this.sink && !this.pause)) yield this.hasReport ? undefined : this.pause;
        else
          yield* this.queue.deliverUntil(
            () => this.hasReport || this.queue.isSettled || (this.sink && !this.pause),
          );
      } catch (reason) {
        // The sink hears of it first, since a recording keeps what has come.
        this.abort = { reason };
        if (this.sink) this.step(() => this.sink!.throw(reason));
      }
    }
    return this.slots[0].reports.shift()!;
  }

  /** After this no worker touches anything. */
  *close(): Task<void> {
    this.sink?.return();
    this.sink = undefined;
    yield* uninterruptible(this.queue.close());
  }

  /** For the sink, between two clips. */
  throwIfAborted(): void {
    if (this.abort) throw this.abort.reason;
  }

  reserve(): Slot<Report> {
    this.slots.push({ reports: [], isDone: false });
    return this.slots.at(-1)!;
  }

  readonly report = (report: Report): void => {
    if (this.slots.at(-1)?.isDone) this.slots.at(-1)!.reports.push(report);
    else this.slots.push({ reports: [report], isDone: true });
  };

  /** Lets the jobs go on, and their reports be taken, until this holds. */
  *waitUntil(isReady: () => boolean): Task<void> {
    for (; !isReady(); yield) yield* this.queue.deliverUntil(() => this.hasReport || this.queue.isSettled);
  }

  /** True once they can take a job. */
  startWorkers(count: number): boolean {
    if (this.threads.total > 1) this.plan.workers = Math.max(this.plan.workers, count);
    return this.queue.prepare();
  }

  /** Returns once the job's input has been taken, which may be before the job is done. A stream is decoded here. */
  *decode(
    job: Args,
    input: ByteStream | Uint8Array | undefined,
    size: number,
    listener: ClipListener<Result>,
  ): Task<void> {
    const { queue } = this;
    const mayHelp = this.isShared && size <= SHARED_BACKLOG.weight;
    const isWorthWorkers = this.plan.workers > 0 || this.bytesSeen >= TUNING.audioWorthBytes;
    const hasWorkers = isWorthWorkers && this.startWorkers(this.threads.total - Number(mayHelp));
    this.bytesSeen += size;
    if (hasWorkers) yield* queue.report();
    if (!hasWorkers || (input && !(input instanceof Uint8Array)) || (mayHelp && !queue.hasRoom))
      return yield* this.decodeHere(job, input, listener);
    yield* queue.deliverUntil(() => queue.hasRoom || queue.isSettled);
    queue.submit(job, input ?? NO_BYTES, listener, size);
    yield* queue.report();
  }

  *decodeHere(
    job: Args,
    input: ByteStream | Uint8Array | undefined,
    listener: ClipListener<Result>,
  ): Task<void> {
    const stream = !input || input instanceof Uint8Array ? new MemoryStream(input ?? NO_BYTES) : input;
    let result;
    try {
      result = yield* this.kind.run(job, stream, { ...resolveSettings({}), ...listener });
    } catch (error) {
      return listener.fail(error);
    }
    listener.succeed(result);
  }

  private get hasReport(): boolean {
    const { slots } = this;
    while (slots[0]?.isDone && slots[0].reports.length === 0) slots.shift();
    return slots[0]?.reports.length > 0;
  }

  private step(advance: () => IteratorResult<Pause, void>): void {
    this.pause = undefined;
    try {
      const { done, value } = advance();
      if (done) this.sink = undefined;
      if (!value) return;
      const pause: Pause = (this.pause = value.then(() => {
        if (this.pause === pause) this.pause = undefined;
        this.queue.wake();
      }));
    } catch (error) {
      [this.sink, this.failure] = [undefined, { error }];
    }
  }
}
