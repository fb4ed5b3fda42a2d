import { type ByteStream, MemoryStream } from '../../core/byte-stream.js';
import { NO_BYTES } from '../../core/bytes.js';
import { MIB } from '../../core/limits.js';
import { resolveSettings } from '../../core/options.js';
import { type Task, uninterruptible } from '../../core/task.js';
import type { WarningListener } from '../../core/warnings.js';
import { source as program } from '../../generated/programs/audio.js';
import { type JobListener, JobQueue } from '../threads/job-queue.js';
import { ThreadBudget } from '../threads/thread-budget.js';
import { AUDIO_JOB, type AudioJob, type Decoded, type JobObserver, runAudioJob } from './audio-job.js';

/** Progress and the end of a recording are only for a job that runs on the main thread. */
export type AudioListener = JobListener<Decoded> & JobObserver;

/** Less input than this is decoded before a worker could start. */
export const WORTH_WORKERS = 4 * MIB;
/** A clip up to this size is sent to a worker whole. */
export const MAX_SHORT_BYTES = 16 * MIB;
const BACKLOG = { jobs: 16, weight: MIB };

/** Runs audio jobs: on this thread at first, and on workers once there has been enough to do. */
export class AudioQueue {
  readonly threads: ThreadBudget;
  private queue: JobQueue<AudioJob, Decoded> | undefined;
  private bytesSeen = 0;

  constructor(
    threads: number | undefined,
    private readonly onWarning: WarningListener,
  ) {
    this.threads = new ThreadBudget(threads, false);
  }

  /** Starts the workers, if they have not been. The main thread only deals out the jobs, so it does not count. */
  start(workers = this.threads.total): JobQueue<AudioJob, Decoded> {
    const plan = {
      workers: this.threads.total > 1 ? workers : 0,
      backlog: BACKLOG,
      program,
    };
    this.queue ??= new JobQueue(
      AUDIO_JOB,
      plan,
      this.threads,
      resolveSettings({ onWarning: this.onWarning }),
    );
    this.queue.prepare();
    return this.queue;
  }

  /** Returns once the job's input has been taken, which may be before the job is done. */
  *submit(
    job: AudioJob,
    input: ByteStream | Uint8Array | undefined,
    size: number,
    listener: AudioListener,
  ): Task<void> {
    if (this.bytesSeen >= WORTH_WORKERS && !this.queue) this.start();
    this.bytesSeen += size;
    const { queue } = this;
    if (!queue?.prepare() || (input && !(input instanceof Uint8Array)))
      return yield* this.runHere(job, input, listener);
    yield* queue.deliverUntil(() => queue.hasRoom || queue.isSettled);
    queue.submit(job, input ?? NO_BYTES, listener, size);
    yield* queue.report();
  }

  *runHere(job: AudioJob, input: ByteStream | Uint8Array | undefined, listener: AudioListener): Task<void> {
    const stream = !input || input instanceof Uint8Array ? new MemoryStream(input ?? NO_BYTES) : input;
    let decoded;
    try {
      decoded = yield* runAudioJob({ ...job, isShort: false }, stream, listener);
    } catch (error) {
      return listener.fail(error);
    }
    listener.succeed(decoded);
  }

  /** Waits for every job. */
  *settle(): Task<void> {
    if (this.queue) yield* this.queue.settle();
  }

  /** After this no worker writes any more. */
  *close(): Task<void> {
    if (this.queue) yield* uninterruptible(this.queue.close());
  }
}
