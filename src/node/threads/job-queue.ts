import { MemoryStream } from '../../core/byte-stream.js';
import type { Settings } from '../../core/options.js';
import type { Pause, Task } from '../../core/task.js';
import type { Warn } from '../../core/warnings.js';
import { TUNING } from '../tuning.js';
import { largestMessageIn } from './pipe.js';
import type { Job, MemoryNeeds, PoolWorker } from './pool-worker.js';
import { workerPool } from './pool.js';
import { type JobKind, type JobRunner, packNote, unpackError } from './protocol.js';
import type { ThreadBudget } from './thread-budget.js';

export interface QueuePlan {
  /** How many workers the queue may have at a time. */
  workers: number;
  /** A worker with this many jobs, or this much weight, gets no more. */
  backlog: { jobs: number; weight: number };
  /** The text of the program that has the kind of job. */
  program: () => string;
  needs?: MemoryNeeds;
  /** When its workers are busy, the queue waits. Without this it does the job itself. */
  waitsForWorker?: boolean;
}

/** Hears how a job ended, on the main thread, after the listeners of all jobs before it. */
export interface JobListener<Result> {
  warn: Warn;
  succeed: (result: Result) => void;
  fail: (error: unknown) => void;
}

/** A job that is out, with what it takes to do it again; or what is left of one that has ended. */
type Entry<Args, Result> =
  (() => void) | { job: Job; args: Args; input: Uint8Array; listener: JobListener<Result> };

let queueCount = 0;

/** One call's jobs of one kind. They run on the pool's workers or on this thread, with the same results. */
export class JobQueue<Args, Result> {
  private readonly pool = workerPool();
  private readonly id = ++queueCount;
  private readonly needs: MemoryNeeds;
  /** Oldest first, from `reported` on. */
  private entries: Entry<Args, Result>[] = [];
  private reported = 0;
  /** The one that was last given a job comes last. */
  private usedWorkers: PoolWorker[] = [];
  private runner: JobRunner<Args, Result> | undefined;

  constructor(
    private readonly kind: JobKind<Args, Result>,
    private readonly plan: QueuePlan,
    private readonly threads: ThreadBudget,
    private readonly settings: Settings,
  ) {
    const { inputPipe = 0, outputPipe = 0, working = 0 } = plan.needs ?? {};
    const atLeastUsual = (bytes: number): number => Math.max(bytes, TUNING.pipeBytes);
    this.needs = { inputPipe: atLeastUsual(inputPipe), outputPipe: atLeastUsual(outputPipe), working };
  }

  /** Every listener has been told. */
  get isSettled(): boolean {
    return this.reported === this.entries.length;
  }

  /** Some worker has a job of this queue. */
  get isBusy(): boolean {
    return this.workers.length > 0;
  }

  /** Starts the workers that the plan asks for. True once one can take a job and no more are on their way. */
  prepare(): boolean {
    const { pool, plan, needs } = this;
    pool.poll();
    pool.provide(plan.workers - this.workers.length, needs, this.threads.total);
    const cause = plan.workers > 0 ? pool.takeStartFailure() : undefined;
    if (cause)
      this.settings.warn('THREADS', `worker threads cannot start, so one thread does the work (${cause})`);
    return plan.workers > 0 && !pool.hasStartingWorker && (this.isBusy || pool.findFree(needs) !== undefined);
  }

  /** {@link prepare}, once the workers have started or failed to. */
  *waitForWorkers(): Task<boolean> {
    yield* this.waitUntil(() => this.plan.workers === 0 || this.prepare() || !this.pool.hasStartingWorker);
    return this.prepare();
  }

  /** Has a job done that gives no output. `input` must stay as it is. Listeners are told from `report` and `settle`. */
  *submit(args: Args, input: Uint8Array, weight: number, listener: JobListener<Result>): Task<void> {
    const note = this.noteFor(args);
    let job: Job | undefined;
    if (note.length <= largestMessageIn(this.needs.inputPipe)) {
      const isPlaced = (): boolean =>
        (job = this.tryStart(note, weight)) !== undefined || !this.plan.waitsForWorker || !this.isBusy;
      yield* this.waitUntil(isPlaced);
    }
    if (!job) return void this.entries.push(yield* this.runHere(args, input, listener));
    const placed = job;
    this.entries.push({ job, args, input, listener });
    for (let at = 0; at < input.length;) {
      const before = at;
      yield* this.waitUntil(() => (at += placed.worker.trySend(placed, input.subarray(at))) > before);
    }
    yield* this.waitUntil(() => placed.worker.tryEndInput(placed));
  }

  /** Starts a job whose input and output the caller passes itself, if a worker can take it now. */
  tryOpen(args: Args): Job | undefined {
    return this.tryStart(this.noteFor(args), 1);
  }

  /** Tells the listeners whose turn has come. A job that was lost is done again here. */
  *report(): Task<void> {
    this.pool.poll();
    while (!this.isSettled) {
      const entry = this.entries[this.reported];
      if (typeof entry !== 'function' && !entry.job.outcome) return;
      // Dropping in bulk keeps the work linear.
      if (2 * ++this.reported >= this.entries.length)
        [this.entries, this.reported] = [this.entries.slice(this.reported), 0];
      (typeof entry === 'function' ? entry : yield* this.conclude(entry))();
    }
  }

  /** Waits until every listener has been told. */
  *settle(): Task<void> {
    for (yield* this.report(); !this.isSettled; yield* this.report()) {
      const oldest = this.entries[this.reported];
      yield* this.waitUntil(() => typeof oldest === 'function' || oldest.job.outcome !== undefined);
    }
  }

  /** Makes every job stop at its next step. No listener is told any more. */
  cancel(): void {
    for (const worker of this.workers) worker.cancelJobs();
  }

  /** Cancels what is left. After this no worker touches anything for this queue. */
  *close(): Task<void> {
    this.cancel();
    yield* this.waitUntil(() => !this.isBusy);
  }

  /** Until a worker has news, or the pool is woken. `ticket` is the pool's, from before the last look. */
  sleep(ticket: number, awaitsWorker = this.workers.some((worker) => !worker.isStarved)): Pause {
    return this.pool.sleep(ticket, this.threads.isBlocking, awaitsWorker);
  }

  private get workers(): PoolWorker[] {
    return (this.usedWorkers = this.usedWorkers.filter(
      ({ queueId, jobs }) => queueId === this.id && jobs.length > 0,
    ));
  }

  private *waitUntil(isDone: () => boolean): Task<void> {
    const { pool } = this;
    for (;;) {
      const { ticket } = pool;
      pool.poll();
      if (isDone()) return;
      yield this.sleep(ticket, true);
    }
  }

  private noteFor(args: Args): Uint8Array {
    return packNote({ queue: this.id, kind: this.kind.name, args, limits: this.settings.limits });
  }

  private tryStart(note: Uint8Array, weight: number): Job | undefined {
    const worker = this.chooseWorker();
    const job = worker?.tryStart(note, this.id, weight, this.plan.program);
    if (job) this.usedWorkers = [...this.usedWorkers.filter((other) => other !== worker), job.worker];
    return job;
  }

  /** A free one, or else the one with the least to do, unless even that has enough. */
  private chooseWorker(): PoolWorker | undefined {
    const { pool, plan, needs, workers } = this;
    if (workers.length < plan.workers) {
      pool.provide(1, needs, this.threads.total);
      const free = pool.findFree(needs);
      if (free) return free;
    }
    const idlest = workers.toSorted((a, b) => a.load - b.load).at(0);
    return idlest && idlest.jobs.length < plan.backlog.jobs && idlest.load < plan.backlog.weight
      ? idlest
      : undefined;
  }

  /** These two give what tells the listener. */
  private *conclude({
    job,
    args,
    input,
    listener,
  }: Exclude<Entry<Args, Result>, () => void>): Task<() => void> {
    const outcome = job.outcome!;
    if ('isLost' in outcome) return yield* this.runHere(args, input, listener, true);
    return () => {
      for (const warning of job.warnings) listener.warn(...warning);
      if ('error' in outcome) listener.fail(unpackError(outcome.error));
      else listener.succeed(outcome.result as Result);
    };
  }

  private *runHere(
    args: Args,
    input: Uint8Array,
    listener: JobListener<Result>,
    wasLost = false,
  ): Task<() => void> {
    const warnings: Parameters<Warn>[] = [];
    const settings: Settings = {
      limits: this.settings.limits,
      warn: (...warning) => void warnings.push(warning),
    };
    const tell = (ending: () => void) => (): void => {
      for (const warning of warnings) listener.warn(...warning);
      ending();
    };
    const work = (this.runner ??= this.kind.open())(args, new MemoryStream(input), settings);
    try {
      if (wasLost) this.kind.undo?.(args);
      for (;;) {
        let step;
        // Apart from the pause, because an abort is no failure of the job.
        try {
          step = work.next();
        } catch (error) {
          return tell(() => listener.fail(error));
        }
        if (step.done) return tell(listener.succeed.bind(listener, step.value));
        yield step.value as Pause;
      }
    } finally {
      work.return(undefined as Result);
    }
  }
}
