import type { MessagePort, Worker } from 'node:worker_threads';
import { MIB } from '../../core/limits.js';
import { source } from '../../generated/programs/worker.js';
import { builtin } from '../builtin.js';
import { TUNING } from '../tuning.js';
import { allocatePipe, Pipe } from './pipe.js';
import { Control, type JobRequest, type Outcome, type WorkerSetup, WorkerState } from './protocol.js';
import { newSignal, notify, type Signal } from './signal.js';

const threads = (): typeof import('node:worker_threads') => builtin('node:worker_threads');

/** A worker's objects die young, so a larger space for them only takes memory. */
const WORKER_HEAP = { maxYoungGenerationSizeMb: 3 };
/** Nothing waits any longer for a worker to start. */
const START_TIMEOUT_MS = 5000;

/** The memory that a queue's jobs take on a worker, in bytes. */
export interface MemoryNeeds {
  /** How far it may work ahead of the reader. */
  output: number;
  /** Such as a dictionary. */
  working: number;
}

/** A job that a worker has been given. */
export class Job {
  outcome: Outcome | undefined;
  /** Nobody reads its output any more. */
  isCancelled = false;
  hasAllInput = false;

  constructor(
    readonly worker: PoolWorker,
    /** A measure of its work, in bytes. */
    readonly weight: number,
  ) {}

  /** Only for the worker's newest job. `null` ends the input. The bytes must stay until the worker `hasSentAll`. */
  send(bytes: Uint8Array | null): void {
    if (!this.hasAllInput && bytes?.length !== 0) this.worker.send(bytes);
    this.hasAllInput ||= bytes === null;
  }

  /** Its next output, which is borrowed until the next call, if any has come. */
  read(): Uint8Array | undefined {
    return this.worker.readOutput(this);
  }
}

/** One worker, as the main thread sees it. It does its jobs in order. */
export class PoolWorker {
  /** The unfinished ones, oldest first. They all come from one queue, so that no call can hold up another. */
  readonly jobs: Job[] = [];
  /** For a job that lays out shared memory in its own way. Only the pages that get used take any. */
  readonly memory = new SharedArrayBuffer(4 * MIB);
  owner: unknown;
  idleSince = Date.now();
  hasStopped = false;
  error: unknown;
  private readonly startDeadline = Date.now() + START_TIMEOUT_MS;
  private readonly thread: Worker;
  private readonly port: MessagePort;
  private readonly signal = newSignal();
  private readonly control = new Int32Array(new SharedArrayBuffer(4 * Control.Count));
  private readonly input = new Pipe(allocatePipe(TUNING.pipeBytes), this.signal);
  /** Input for which the pipe has had no room yet. */
  private unsent: (Uint8Array | null)[] = [];
  private output: Pipe | undefined;
  private isOutputNew = false;
  private readonly programs = new Set<() => string>();
  private workingBytes = 0;
  private jobCount = 0;
  private hasLentOutput = false;

  constructor(needs: MemoryNeeds, mainSignal: Signal, onExit: () => void) {
    const { port1, port2: port } = new (threads().MessageChannel)();
    this.port = port1;
    this.fit(needs);
    const { input, memory, control, signal: workerSignal } = this;
    this.thread = new (threads().Worker)(source(), {
      eval: true,
      workerData: {
        port,
        input: input.memory,
        memory,
        control,
        workerSignal,
        mainSignal,
      } satisfies WorkerSetup,
      transferList: [port],
      // The caller's own flags, such as a loader, have no business in the worker.
      execArgv: [],
      env: {},
      resourceLimits: WORKER_HEAP,
    });
    // An exit follows every error.
    this.thread.on('error', (error) => (this.error = error));
    this.thread.on('exit', () => {
      this.hasStopped = true;
      this.port.close();
      onExit();
    });
    this.thread.unref();
  }

  get state(): WorkerState {
    return Atomics.load(this.control, Control.State);
  }

  get isStarting(): boolean {
    return this.state === WorkerState.Starting && Date.now() < this.startDeadline;
  }

  /** It will not answer before it is given more. */
  get isStarved(): boolean {
    return this.input.isEmpty && this.hasSentAll && !this.jobs[0].hasAllInput;
  }

  get hasSentAll(): boolean {
    return this.unsent.length === 0;
  }

  get load(): number {
    return this.jobs.reduce((sum, { weight }) => sum + weight, 0);
  }

  /** What it holds once it has been fitted to `needs`. It gives nothing back before it ends. */
  bytesWith(needs?: MemoryNeeds): number {
    const output = Math.max(this.output?.capacity ?? 0, needs?.output ?? 0);
    return this.input.capacity + output + Math.max(this.workingBytes, needs?.working ?? 0);
  }

  /** Only while it has no job. Throws if there is no memory for a larger pipe. */
  fit({ output, working }: MemoryNeeds): void {
    this.workingBytes = Math.max(this.workingBytes, working);
    if (this.output && output <= this.output.capacity) return;
    this.output = new Pipe(allocatePipe(Math.max(output, TUNING.pipeBytes)), this.signal);
    this.isOutputNew = true;
  }

  start(request: JobRequest, owner: unknown, weight: number, program: () => string): Job {
    const output = this.isOutputNew ? this.output!.memory : undefined;
    this.port.postMessage({
      ...request,
      output,
      program: this.programs.has(program) ? undefined : program(),
    });
    this.programs.add(program);
    this.isOutputNew = false;
    this.owner = owner;
    this.jobCount++;
    this.wake();
    this.jobs.push(new Job(this, weight));
    return this.jobs.at(-1)!;
  }

  send(bytes: Uint8Array | null): void {
    const { largestMessage } = this.input;
    for (let at = 0; at < (bytes?.length ?? 1); at += largestMessage)
      this.unsent.push(bytes && bytes.subarray(at, at + largestMessage));
    this.flush();
  }

  readOutput(job: Job): Uint8Array | undefined {
    if (this.jobs[0] !== job) return undefined;
    if (this.hasLentOutput) this.output!.drop();
    this.hasLentOutput = false;
    const bytes = this.poll();
    if (this.jobs[0] !== job) return undefined;
    this.hasLentOutput = bytes !== undefined;
    return bytes;
  }

  /** Sends what input it can, and takes in outcomes, up to any output that is waiting for its reader. Gives that. */
  poll(): Uint8Array | undefined {
    const { output, jobs } = this;
    // Looked at first, so that whatever it said before it stopped is in the pipe.
    const hasStopped = (this.hasStopped ||= this.state === WorkerState.Stopped);
    this.flush();
    for (let message; jobs.length > 0 && (message = output!.peek()) !== undefined; output!.drop()) {
      // The port of a worker that has exited may have closed, with its last messages unread.
      if (!message) this.endJob((threads().receiveMessageOnPort(this.port)?.message as Outcome) ?? 'lost');
      else if (!jobs[0].isCancelled) return message;
    }
    while (hasStopped && jobs.length > 0) this.endJob('lost');
    return undefined;
  }

  wake(): void {
    notify(this.signal);
  }

  cancelJobs(): void {
    for (const job of this.jobs) job.isCancelled = true;
    this.hasLentOutput = false;
    Atomics.store(this.control, Control.CancelledThrough, this.jobCount);
    this.unsent = this.unsent.filter((message) => message === null);
    this.jobs.at(-1)?.send(null);
    this.wake();
  }

  /** A blocked thread hears no `exit` event. But in Node, posting gives `false` once the other end is gone. */
  probe(): void {
    if ((this.port.postMessage(null) as unknown) === false) this.hasStopped = true;
  }

  /** Only while it has no job. */
  retire(): void {
    void this.thread.terminate();
  }

  private flush(): void {
    while (!this.hasSentAll && (this.hasStopped || this.input.tryWrite(this.unsent[0]))) this.unsent.shift();
  }

  private endJob(outcome: Outcome): void {
    const job = this.jobs.shift()!;
    job.outcome = outcome;
    job.send(null);
    // An idle worker must not keep a finished call in memory.
    if (this.jobs.length === 0) [this.owner, this.idleSince] = [undefined, Date.now()];
  }
}
