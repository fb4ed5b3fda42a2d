import { MemoryStream } from '../../core/byte-stream.js';
import { DecodeError } from '../../core/errors.js';
import type { Settings } from '../../core/options.js';
import type { Pause, Task } from '../../core/task.js';
import type { Warn } from '../../core/warnings.js';
import type { Job, MemoryNeeds, PoolWorker } from './pool-worker.js';
import { workerPool } from './pool.js';
import { type JobKind, unpackError, type Work } from './protocol.js';
import type { ThreadBudget } from './thread-budget.js';

export interface QueuePlan {
  /** How many workers the queue may have at a time. */
  workers: number;
  /** A worker with this many jobs, or this many bytes of weight, gets no more. */
  backlog: { jobs: number; weight?: number };
  /** The text of the program that has the kind of job. */
  program: () => string;
  needs?: MemoryNeeds;
}

/** Hears how a job ended, on the main thread, after the output and the listeners of all jobs before it. */
export interface JobListener<Result> {
  warn: Warn;
  succeed: (result: Result) => void;
  fail: (error: unknown) => void;
}

interface Entry<Args, Result> {
  args: Args;
  listener: JobListener<Result>;
  job: Job | undefined;
  /** All of it, to do the job on this thread; `coming` while it is being read; or nothing if it is not kept. */
  input: Uint8Array | 'coming' | undefined;
  outputBytes: number;
}

/**
 * One call's jobs of one kind. Their output and their results come in order. A job that finds no worker, or loses
 * it, is done on this thread when its turn comes.
 */
export class JobQueue<Args, Result, Output extends Uint8Array = never> {
  private readonly pool = workerPool();
  private readonly needs: MemoryNeeds;
  private entries: Entry<Args, Result>[] = [];

  constructor(
    private readonly kind: JobKind<Args, Result, Output>,
    private readonly plan: QueuePlan,
    private readonly threads: ThreadBudget,
    private readonly settings: Settings,
  ) {
    this.needs = plan.needs ?? { output: 0, working: 0 };
  }

  /** Every listener has been told. */
  get isSettled(): boolean {
    return this.entries.length === 0;
  }

  /** Some worker can take a job now. */
  get hasRoom(): boolean {
    return this.chooseWorker() !== undefined;
  }

  /** Starts the workers that the plan asks for. True once one can take a job and no more are on their way. */
  prepare(): boolean {
    const { pool, plan, needs } = this;
    if (plan.workers === 0) return false;
    pool.poll();
    pool.provide(plan.workers - this.workers.length, needs, this.threads.total);
    const cause = pool.takeStartFailure();
    if (cause)
      this.settings.warn('THREADS', `worker threads cannot start, so one thread does the work (${cause})`);
    return !pool.hasStartingWorker && (this.workers.length > 0 || pool.findFree(needs) !== undefined);
  }

  /** {@link prepare}, once the workers have started or failed to. */
  *waitForWorkers(): Task<boolean> {
    yield* this.waitUntil(() => this.prepare() || this.plan.workers === 0 || !this.pool.hasStartingWorker);
    return this.prepare();
  }

  /** Adds a job. `input` must stay as it is. */
  submit(args: Args, input: Uint8Array, listener: JobListener<Result>, weight = input.length): void {
    const job = this.tryStart(args, weight);
    this.entries.push({ args, listener, job, input, outputBytes: 0 });
    job?.send(input);
    job?.send(null);
  }

  /**
   * Adds a job, and sends it its input as that is read. An input of at most `size` bytes is kept. Without a size,
   * the queue must have room, and the job fails if its worker is lost.
   */
  *feed(args: Args, input: Work<Uint8Array>, listener: JobListener<Result>, size?: number): Work<Output> {
    const kept = size === undefined ? undefined : new Uint8Array(size);
    const job = this.tryStart(args, size ?? 0);
    const entry: Entry<Args, Result> = { args, listener, job, input: kept && 'coming', outputBytes: 0 };
    this.entries.push(entry);
    let length = 0;
    try {
      for (const step of input) {
        if (!(step instanceof Uint8Array)) yield step;
        else if (kept) {
          kept.set(step, length);
          job?.send(kept.subarray(length, length + step.length));
          length += step.length;
        } else {
          job!.send(step);
          yield* this.deliverUntil(() => job!.worker.hasSentAll);
          if (job!.outcome) return;
        }
      }
    } catch (cause) {
      // The job sees only that its input ends early.
      const isCut = (error: unknown): boolean => error instanceof DecodeError && error.code === 'TRUNCATED';
      entry.listener = { ...listener, fail: (error) => listener.fail(isCut(error) ? cause : error) };
      throw cause;
    } finally {
      entry.input = kept?.subarray(0, length);
      job?.send(null);
    }
  }

  /** Starts a job that the caller watches itself, if a worker can take it now. */
  tryStart(args: Args, weight = 0): Job | undefined {
    const request = { kind: this.kind.name, args, limits: this.settings.limits };
    return this.chooseWorker()?.start(request, this, weight, this.plan.program);
  }

  /** Gives output and tells listeners, in order, until the condition holds. */
  *deliverUntil(isDone: () => unknown): Work<Output> {
    for (let ticket; (ticket = this.poll()), !isDone();) {
      const oldest = this.entries.at(0);
      const output = oldest?.job?.read();
      if (output) {
        oldest!.outputBytes += output.length;
        yield output as Output;
      } else if (this.mayConclude) yield* this.conclude(this.entries.shift()!);
      else yield this.sleep(ticket);
    }
  }

  /** Tells the listeners whose turn has come, and waits for no worker. */
  report(): Work<Output> {
    return this.deliverUntil(() => !this.mayConclude);
  }

  settle(): Work<Output> {
    return this.deliverUntil(() => this.isSettled);
  }

  /**
   * Runs a task that reads a source and adds jobs, and settles them. Output goes on while the source stalls, and a
   * failure of the task comes after the output of the jobs before it.
   */
  *drive(task: Work<Output>): Work<Output> {
    try {
      for (const step of task) {
        let isWaiting = step instanceof Promise;
        if (!isWaiting) yield step;
        else void (step as Promise<void>).then(() => ((isWaiting = false), this.pool.wake()));
        if (isWaiting) yield* this.deliverUntil(() => !isWaiting);
      }
    } catch (error) {
      yield* this.settle();
      throw error;
    }
    yield* this.settle();
  }

  /** Makes every job stop at its next step. No listener is told any more. */
  cancel(): void {
    this.entries = [];
    for (const worker of this.workers) worker.cancelJobs();
  }

  /** Cancels what is left. After this no worker touches anything for this queue. */
  close(): Task<void> {
    this.cancel();
    return this.waitUntil(() => this.workers.length === 0);
  }

  /** Takes in what the workers have said, and gives a ticket for `sleep`. */
  poll(): number {
    const { ticket } = this.pool;
    this.pool.poll();
    return ticket;
  }

  /** Until there is news since the ticket was given. */
  sleep(ticket: number, awaitsWorker = this.workers.some((worker) => !worker.isStarved)): Pause {
    return this.pool.sleep(ticket, this.threads.isBlocking, awaitsWorker);
  }

  /** Ends a sleep, for news that does not come from a worker. */
  wake(): void {
    this.pool.wake();
  }

  private get workers(): PoolWorker[] {
    return this.pool.workers.filter(({ owner, jobs }) => owner === this && jobs.length > 0);
  }

  private get mayConclude(): boolean {
    if (this.isSettled) return false;
    const [{ job, input }] = this.entries;
    return job && job.outcome !== 'lost' ? job.outcome !== undefined : input !== 'coming';
  }

  private *waitUntil(isDone: () => boolean): Task<void> {
    for (let ticket; (ticket = this.poll()), !isDone();) yield this.sleep(ticket, true);
  }

  /** A free one, or else the one with the least to do, unless even that has enough. */
  private chooseWorker(): PoolWorker | undefined {
    const { pool, plan, needs, workers } = this;
    if (workers.length < plan.workers) {
      pool.provide(1, needs, this.threads.total);
      const free = pool.findFree(needs);
      if (free) return free;
    }
    const { jobs, weight = Infinity } = plan.backlog;
    return workers
      .filter((worker) => worker.jobs.length < jobs && worker.load < weight)
      .sort((a, b) => a.load - b.load)[0];
  }

  private *conclude(entry: Entry<Args, Result>): Work<Output> {
    const { listener, job, input } = entry;
    const outcome = job?.outcome ?? 'lost';
    if (outcome === 'lost' && input) return yield* this.runHere(entry);
    if (outcome === 'lost')
      return listener.fail(
        new Error('a worker thread stopped in the middle of the data; with one thread no worker is used'),
      );
    for (const warning of outcome.warnings) listener.warn(...warning);
    if ('error' in outcome) listener.fail(unpackError(outcome.error));
    else listener.succeed(outcome.result as Result);
  }

  private *runHere({ args, listener, job, input, outputBytes }: Entry<Args, Result>): Work<Output> {
    if (job) this.kind.undo?.(args);
    const settings = { limits: this.settings.limits, warn: listener.warn };
    const work = withoutFirst(
      outputBytes,
      this.kind.run(args, new MemoryStream(input as Uint8Array), settings),
    );
    try {
      for (let step; ; yield step.value) {
        // Apart from the pause, because an abort is no failure of the job.
        try {
          step = work.next();
        } catch (error) {
          return listener.fail(error);
        }
        if (step.done) return listener.succeed(step.value);
      }
    } finally {
      work.return(undefined as Result);
    }
  }
}

/** For work that is done again: leaves out the output that has been given already. */
export function* withoutFirst<Output extends Uint8Array, Result>(
  bytes: number,
  work: Work<Output, Result>,
): Work<Output, Result> {
  try {
    for (let step; ;) {
      if ((step = work.next()).done) return step.value;
      if (!(step.value instanceof Uint8Array)) yield step.value;
      else if ((bytes -= step.value.length) < 0) yield step.value.subarray(bytes) as Output;
    }
  } finally {
    work.return(undefined as Result);
  }
}
