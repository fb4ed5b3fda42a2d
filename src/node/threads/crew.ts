import { existsSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import type { Worker } from 'node:worker_threads';
import { NO_BYTES } from '../../core/bytes.js';
import type { Limits } from '../../core/limits.js';
import type { Pause, Task } from '../../core/task.js';
import { builtin } from '../builtin.js';
import { allocatePipe, type Bell, MAX_MESSAGE_BYTES, MessageKind, newBell, Pipe, ring } from './pipe.js';
import { type Answer, type Job, packNote, unpackError, unpackNote, type WorkerSetup } from './protocol.js';

/** A worker's objects die young, so a larger space for them only takes memory. */
const WORKER_HEAP = { maxYoungGenerationSizeMb: 3 };

/** Built beside the library. A bundler leaves it behind, and everything then runs on one thread. */
const WORKER_FILE = '../../arsd-worker.cjs';
/** A thread that sleeps still wakes this often, to look at its abort signal. */
const LONGEST_SLEEP_MS = 100;
/** A blocked main thread hears of no failure to start, so it gives up after this long. */
const START_TIMEOUT_MS = 5000;

/** What a task that sends yields when a pipe is full. */
export const PIPE_IS_FULL = Symbol('the pipe is full');
export type Sending<T = void> = Generator<Pause | typeof PIPE_IS_FULL, T, void>;

/** One worker, as the main thread sees it. It does its jobs in order. */
export class Hand {
  private readonly jobs: Pipe;
  private readonly answers: Pipe;
  private failure: Error | undefined;

  constructor(
    private readonly worker: Worker,
    private readonly setup: WorkerSetup,
  ) {
    this.jobs = new Pipe(setup.jobs, setup.workerBell);
    this.answers = new Pipe(setup.answers, setup.workerBell);
    const fail = (error: Error): void => {
      this.failure ??= error;
      ring(setup.mainBell);
    };
    worker.on('error', fail).on('exit', () => fail(new Error('a worker thread stopped')));
  }

  get hasStarted(): boolean {
    return Atomics.load(this.setup.started, 0) > 0;
  }

  get hasFailed(): boolean {
    return this.failure !== undefined;
  }

  startJob(job: Job): Sending {
    return this.send(MessageKind.Note, packNote(job));
  }

  *sendInput(bytes: Uint8Array): Sending {
    for (let at = 0; at < bytes.length; at += MAX_MESSAGE_BYTES) {
      yield* this.send(MessageKind.Data, bytes.subarray(at, at + MAX_MESSAGE_BYTES));
    }
  }

  endInput(): Sending {
    return this.send(MessageKind.End, NO_BYTES);
  }

  /** The oldest job's next output, which is borrowed, or its result. Throws its error. */
  tryReceive(warn: (message: string) => void): Uint8Array | { result: unknown } | undefined {
    for (let message; (message = this.answers.tryRead());) {
      if (message.kind === MessageKind.Data) return message.bytes;
      const answer = unpackNote<Answer>(message.bytes);
      if ('error' in answer) throw unpackError(answer.error);
      if (!('warning' in answer)) return answer;
      warn(answer.warning);
    }
    if (this.failure) throw this.failure;
    return undefined;
  }

  wake(): void {
    ring(this.setup.workerBell);
  }

  async stop(): Promise<void> {
    await this.worker.terminate();
  }

  /** Queues a whole job, if the pipe has room for it now. */
  trySend(job: Job, input: Uint8Array): boolean {
    const note = packNote(job);
    if (this.failure || Math.max(note.length, input.length) > MAX_MESSAGE_BYTES) return false;
    if (!this.jobs.hasRoomFor(note.length + input.length)) return false;
    return (
      this.jobs.tryWrite(MessageKind.Note, note) &&
      this.jobs.tryWrite(MessageKind.Data, input) &&
      this.jobs.tryWrite(MessageKind.End, NO_BYTES)
    );
  }

  private *send(kind: MessageKind, bytes: Uint8Array): Sending {
    while (!this.jobs.tryWrite(kind, bytes)) {
      if (this.failure) throw this.failure;
      yield PIPE_IS_FULL;
    }
  }
}

/** The workers of one call. */
export class Crew {
  readonly hands: Hand[] = [];
  private readonly bell: Bell = newBell();
  private startDeadline = 0;
  private readonly cancelled: Bell = newBell();

  constructor(
    private readonly isBlocking: boolean,
    private readonly limits: Limits,
  ) {}

  /** Take this before looking for news, and give it to `sleep` if there is none. */
  get ticket(): number {
    return Atomics.load(this.bell, 0);
  }

  /** Starts workers, as far as that is possible here. */
  hire(count: number, jobBytes: number, answerBytes: number): void {
    this.startDeadline = Date.now() + START_TIMEOUT_MS;
    try {
      const file = fileURLToPath(new URL(WORKER_FILE, import.meta.url));
      if (!globalThis.WebAssembly || !existsSync(file)) return;
      const { Worker } = builtin<typeof import('node:worker_threads')>('node:worker_threads');
      for (let i = 0; i < count; i++) {
        const pipes = { jobs: allocatePipe(jobBytes), answers: allocatePipe(answerBytes) };
        const setup = {
          ...pipes,
          workerBell: newBell(),
          mainBell: this.bell,
          started: newBell(),
          cancelled: this.cancelled,
          limits: this.limits,
        };
        // The caller's own flags, such as a loader, have no business in the worker.
        this.hands.push(
          new Hand(
            new Worker(file, { workerData: setup, execArgv: [], env: {}, resourceLimits: WORKER_HEAP }),
            setup,
          ),
        );
      }
    } catch {
      // Workers are forbidden, or there is no memory for more.
    }
  }

  get hasStarted(): boolean {
    return this.hands.length > 0 && this.hands.every((hand) => hand.hasStarted);
  }

  /** False if the workers cannot be counted on. */
  *waitForStart(): Task<boolean> {
    for (let { ticket } = this; !this.hasStarted; { ticket } = this) {
      if (
        this.hands.length === 0 ||
        this.hands.some((hand) => hand.hasFailed) ||
        Date.now() > this.startDeadline
      ) {
        return false;
      }
      yield this.sleep(ticket);
    }
    return true;
  }

  /** Until a worker has news. */
  sleep(ticket: number): Pause {
    if (this.isBlocking) return void Atomics.wait(this.bell, 0, ticket, LONGEST_SLEEP_MS);
    const { value } = Atomics.waitAsync(this.bell, 0, ticket);
    return typeof value === 'string' ? undefined : value.then(() => {});
  }

  /** Waits wherever the pipe is full. `onWait` takes the answers, which a worker may be waiting to give. */
  *deliver(sending: Sending, onWait: () => void): Task<void> {
    let { ticket } = this;
    for (const step of sending) {
      onWait();
      yield step === PIPE_IS_FULL ? this.sleep(ticket) : step;
      ({ ticket } = this);
    }
  }

  cancelJobs(): void {
    ring(this.cancelled);
    for (const hand of this.hands) hand.wake();
  }

  async dismiss(): Promise<void> {
    await Promise.all(this.hands.splice(0).map((hand) => hand.stop()));
  }
}
