import type { MessagePort, Worker } from 'node:worker_threads';
import { copyOf, NO_BYTES } from '../../core/bytes.js';
import { MIB } from '../../core/limits.js';
import type { Warning } from '../../core/warnings.js';
import { source } from '../../generated/programs/worker.js';
import { builtin } from '../builtin.js';
import { type Bell, newBell, ring } from './bell.js';
import { allocatePipe, MessageKind, Pipe } from './pipe.js';
import {
  type AnswerNote,
  Control,
  type Outcome,
  type Pipes,
  unpackNote,
  type WorkerSetup,
  WorkerState,
} from './protocol.js';

/** A worker's objects die young, so a larger space for them only takes memory. */
const WORKER_HEAP = { maxYoungGenerationSizeMb: 3 };
/** Nothing waits any longer for a worker to start. */
const START_TIMEOUT_MS = 5000;

/** The memory that a queue's jobs take on a worker, in bytes. */
export interface MemoryNeeds {
  inputPipe: number;
  outputPipe: number;
  /** Such as a dictionary. */
  working: number;
}

/** A job that a worker has been given. */
export class Job {
  readonly warnings: Warning[] = [];
  outcome: Outcome | undefined;
  /** Nobody reads its output any more. */
  isCancelled = false;

  constructor(
    readonly worker: PoolWorker,
    /** A measure of its work, in bytes. */
    readonly weight: number,
  ) {}
}

/** One worker, as the main thread sees it. It does its jobs in order. */
export class PoolWorker {
  /** The unfinished ones, oldest first. They all come from one queue, so that no call can hold up another. */
  readonly jobs: Job[] = [];
  /** For a job that lays out shared memory in its own way. Only the pages that get used take any. */
  readonly memory = new SharedArrayBuffer(4 * MIB);
  queueId = 0;
  idleSince = Date.now();
  hasStopped = false;
  error: unknown;
  private readonly startDeadline = Date.now() + START_TIMEOUT_MS;
  private readonly thread: Worker;
  private readonly port: MessagePort;
  private readonly bell = newBell();
  private readonly control = new Int32Array(new SharedArrayBuffer(4 * Control.Count));
  private input: Pipe;
  private output: Pipe;
  private readonly programs = new Set<() => string>();
  private workingBytes = 0;
  private jobCount = 0;
  private noteParts: Uint8Array[] = [];
  private hasLentOutput = false;

  constructor(needs: MemoryNeeds, mainBell: Bell, onExit: () => void) {
    const { MessageChannel, Worker } = builtin<typeof import('node:worker_threads')>('node:worker_threads');
    const { port1, port2: port } = new MessageChannel();
    this.port = port1;
    this.input = new Pipe(allocatePipe(needs.inputPipe), this.bell);
    this.output = new Pipe(allocatePipe(needs.outputPipe), this.bell);
    const { pipes, memory, control, bell: workerBell } = this;
    this.thread = new Worker(source(), {
      eval: true,
      workerData: { pipes, port, memory, control, workerBell, mainBell } satisfies WorkerSetup,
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
    return this.input.isEmpty;
  }

  get load(): number {
    return this.jobs.reduce((sum, { weight }) => sum + weight, 0);
  }

  /** What it holds once it has been fitted to `needs`. It gives nothing back before it ends. */
  bytesWith(needs?: MemoryNeeds): number {
    return (
      Math.max(this.input.capacity, needs?.inputPipe ?? 0) +
      Math.max(this.output.capacity, needs?.outputPipe ?? 0) +
      Math.max(this.workingBytes, needs?.working ?? 0)
    );
  }

  /** Only while it has no job. Throws if there is no memory for larger pipes. */
  fit({ inputPipe, outputPipe, working }: MemoryNeeds): void {
    const { input, output, bell } = this;
    this.workingBytes = Math.max(this.workingBytes, working);
    if (inputPipe <= input.capacity && outputPipe <= output.capacity) return;
    [this.input, this.output] = [
      new Pipe(allocatePipe(Math.max(inputPipe, input.capacity)), bell),
      new Pipe(allocatePipe(Math.max(outputPipe, output.capacity)), bell),
    ];
    this.port.postMessage(this.pipes);
    Atomics.add(this.control, Control.PipeChanges, 1);
    ring(bell);
  }

  /** `undefined` if the pipe has no room for the note now. */
  tryStart(note: Uint8Array, queueId: number, weight: number, program: () => string): Job | undefined {
    if (!this.programs.has(program)) this.port.postMessage(program());
    this.programs.add(program);
    if (!this.input.tryWrite(MessageKind.Note, note)) return undefined;
    const job = new Job(this, weight);
    this.jobs.push(job);
    this.jobCount++;
    this.queueId = queueId;
    return job;
  }

  /** Sends input to the newest job, and gives how many bytes there was room for. One that has ended needs none. */
  trySend(job: Job, bytes: Uint8Array): number {
    if (job.outcome) return bytes.length;
    const part = bytes.subarray(0, this.input.largestMessage);
    return this.input.tryWrite(MessageKind.Data, part) ? part.length : 0;
  }

  tryEndInput(job: Job): boolean {
    return job.outcome !== undefined || this.input.tryWrite(MessageKind.End, NO_BYTES);
  }

  /** The job's next output, which is borrowed until the next call, if any has come. */
  readOutput(job: Job): Uint8Array | undefined {
    if (this.jobs[0] !== job) return undefined;
    if (this.hasLentOutput) this.output.drop();
    this.hasLentOutput = false;
    const bytes = this.poll();
    if (this.jobs[0] !== job) return undefined;
    this.hasLentOutput = bytes !== undefined;
    return bytes;
  }

  /** Takes in its notes, up to any output that is waiting for its reader, and gives that. */
  poll(): Uint8Array | undefined {
    const { output, jobs } = this;
    // Looked at first, so that whatever it said before it stopped is in the pipe.
    const hasStopped = (this.hasStopped ||= this.state === WorkerState.Stopped);
    for (let message; jobs.length > 0 && (message = output.peek()); output.drop()) {
      if (message.kind === MessageKind.NotePart) this.noteParts.push(copyOf(message.bytes));
      else if (message.kind === MessageKind.Note) this.takeNote(message.bytes);
      else if (!jobs[0].isCancelled) return message.bytes;
    }
    if (hasStopped) for (const job of jobs.splice(0)) job.outcome = { isLost: true };
    return undefined;
  }

  wake(): void {
    ring(this.bell);
  }

  cancelJobs(): void {
    for (const job of this.jobs) job.isCancelled = true;
    this.hasLentOutput = false;
    Atomics.store(this.control, Control.CancelledThrough, this.jobCount);
    ring(this.bell);
  }

  /** A blocked thread hears no `exit` event. But in Node, posting gives `false` once the other end is gone. */
  probe(): void {
    if ((this.port.postMessage(null) as unknown) === false) this.hasStopped = true;
  }

  /** Only while it has no job. */
  retire(): void {
    void this.thread.terminate();
  }

  private get pipes(): Pipes {
    return { input: this.input.memory, output: this.output.memory };
  }

  private takeNote(lastPart: Uint8Array): void {
    const note = unpackNote<AnswerNote>([...this.noteParts.splice(0), lastPart]);
    if ('warning' in note) return void this.jobs[0].warnings.push(note.warning);
    this.jobs.shift()!.outcome = note;
    this.idleSince = Date.now();
  }
}
