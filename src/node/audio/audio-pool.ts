import { type ByteStream, MemoryStream } from '../../core/byte-stream.js';
import { NO_BYTES } from '../../core/bytes.js';
import { MIB, resolveLimits } from '../../core/limits.js';
import type { Task } from '../../core/task.js';
import { Crew, type Hand, type Sending } from '../threads/crew.js';
import { ThreadBudget } from '../threads/thread-budget.js';
import { type AudioJob, runAudioJob } from './audio-job.js';

/** Hears how one job goes, on the main thread. */
export interface JobListener {
  warn: (message: string) => void;
  succeed: (seconds: number) => void;
  fail: (error: unknown) => void;
  /** Only for a job that runs on the main thread. */
  onProgress?: ((bytesRead: number) => void) | undefined;
}

/** Less input than this is decoded before a worker could start. */
export const WORTH_WORKERS = 4 * MIB;
/** A clip up to this size is sent to a worker whole. */
export const MAX_SHORT_BYTES = 16 * MIB;
/** A worker is given another job while it has less than this to do. */
const BACKLOG_BYTES = MIB;
const MAX_BACKLOG_JOBS = 16;

interface Backlog {
  hand: Hand;
  jobs: { listener: JobListener; size: number }[];
}

/** Runs audio jobs: on this thread at first, and on workers once there has been enough to do. */
export class AudioPool {
  readonly threads: number;
  private readonly crew = new Crew(false, resolveLimits({}));
  private backlogs: Backlog[] | undefined;
  private bytesSeen = 0;

  constructor(threads: number | undefined) {
    this.threads = new ThreadBudget(threads, false).total;
  }

  /** Starts the workers, if they have not been. */
  hire(count = this.threads): void {
    if (this.backlogs || this.threads < 2) return;
    this.crew.hire(count, 4 * BACKLOG_BYTES, 0);
    this.backlogs = this.crew.hands.map((hand) => ({ hand, jobs: [] }));
  }

  waitForWorkers(): Task<boolean> {
    return this.crew.waitForStart();
  }

  /** Returns once the job's input has been taken, which may be before the job is done. */
  *submit(
    job: AudioJob,
    input: ByteStream | Uint8Array | undefined,
    size: number,
    listener: JobListener,
  ): Task<void> {
    if (this.bytesSeen >= WORTH_WORKERS) this.hire();
    this.bytesSeen += size;
    if (!this.crew.hasStarted || (input && !(input instanceof Uint8Array)))
      return yield* this.runHere(job, input, listener);

    let backlog;
    for (let { ticket } = this.crew; !(backlog = this.findRoom()); { ticket } = this.crew)
      yield this.crew.sleep(ticket);
    backlog.jobs.push({ listener, size });
    yield* this.send(backlog.hand.startJob({ kind: 'audio', audio: job }));
    yield* this.send(backlog.hand.sendInput(input ?? NO_BYTES));
    yield* this.send(backlog.hand.endInput());
  }

  *runHere(job: AudioJob, input: ByteStream | Uint8Array | undefined, listener: JobListener): Task<void> {
    const stream = !input || input instanceof Uint8Array ? new MemoryStream(input ?? NO_BYTES) : input;
    let seconds;
    try {
      seconds = yield* runAudioJob({ ...job, isShort: false }, stream, listener.warn, listener.onProgress);
    } catch (error) {
      return listener.fail(error);
    }
    listener.succeed(seconds);
  }

  /** Waits for every job. */
  *finish(): Task<void> {
    for (let { ticket } = this.crew; this.collect() > 0; { ticket } = this.crew)
      yield this.crew.sleep(ticket);
  }

  /** Once this has resolved, no worker writes any more. */
  close(): Promise<void> {
    return this.crew.dismiss();
  }

  private send(sending: Sending): Task<void> {
    return this.crew.deliver(sending, () => this.collect());
  }

  private findRoom(): Backlog | undefined {
    this.collect();
    const load = ({ jobs }: Backlog): number => jobs.reduce((sum, { size }) => sum + size, 0);
    const lightest = this.backlogs!.reduce((best, next) => (load(next) < load(best) ? next : best));
    return load(lightest) < BACKLOG_BYTES && lightest.jobs.length < MAX_BACKLOG_JOBS ? lightest : undefined;
  }

  /** Passes on what the workers have said, and gives how many jobs are left. */
  private collect(): number {
    let left = 0;
    for (const { hand, jobs } of this.backlogs ?? []) {
      while (jobs.length > 0) {
        const { listener } = jobs[0];
        let answer;
        try {
          answer = hand.tryReceive(listener.warn) as { result: number } | undefined;
          if (!answer) break;
        } catch (error) {
          listener.fail(error);
        }
        jobs.shift();
        if (answer) listener.succeed(answer.result);
      }
      left += jobs.length;
    }
    return left;
  }
}
