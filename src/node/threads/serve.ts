// The loop of a worker thread. It does its jobs in order, until the main thread ends it.
import { compileFunction } from 'node:vm';
import { receiveMessageOnPort, workerData } from 'node:worker_threads';
import type { ByteStream } from '../../core/byte-stream.js';
import type { Settings } from '../../core/options.js';
import type { Task } from '../../core/task.js';
import type { Warning } from '../../core/warnings.js';
import { Pipe } from './pipe.js';
import {
  Control,
  type JobKind,
  type JobRequest,
  type Outcome,
  packError,
  type WorkerHost,
  type WorkerSetup,
  WorkerState,
} from './protocol.js';
import { notify, ticketOf } from './signal.js';

type AnyKind = JobKind<unknown, unknown, Uint8Array>;

const { port, memory, control, workerSignal, mainSignal, ...pipes } = workerData as WorkerSetup;
const input = new Pipe(pipes.input, mainSignal);
const kinds = new Map<string, AnyKind>();
let output: Pipe;
let jobNumber = 0;

function waitUntil(isReady: () => unknown): void {
  for (let ticket; (ticket = ticketOf(workerSignal)), !isReady();) Atomics.wait(workerSignal, 0, ticket);
}

const isCancelled = (): boolean => Atomics.load(control, Control.CancelledThrough) >= jobNumber;

/** The main thread posts `null` to see if we are still there. */
function nextRequest(): JobRequest | undefined {
  for (let posted; (posted = receiveMessageOnPort(port));)
    if (posted.message) return posted.message as JobRequest;
  return undefined;
}

function load(program: string): void {
  const module = { exports: {} as Record<string, AnyKind> };
  (compileFunction(program, ['module', 'require']) as (...args: unknown[]) => void)(module, require);
  for (const kind of Object.values(module.exports)) kinds.set(kind.name, kind);
}

/** A chunk stays in the pipe while it is worked on, so an empty pipe shows that this thread waits. */
class PipedInput implements ByteStream {
  private chunk: Uint8Array | null | undefined;

  *read(): Task<Uint8Array | null> {
    yield;
    return this.next();
  }

  next(): Uint8Array | null {
    if (this.chunk === null) return null;
    if (this.chunk) input.drop();
    waitUntil(() => (this.chunk = input.peek()) !== undefined);
    if (this.chunk === null) input.drop();
    return this.chunk!;
  }

  close(): void {}
}

function send(bytes: Uint8Array): void {
  for (let at = 0; at < bytes.length; at += output.largestMessage)
    waitUntil(() => output.tryWrite(bytes.subarray(at, at + output.largestMessage)) || isCancelled());
}

const host: WorkerHost = {
  memory,
  waitUntil(isReady) {
    if (!isReady()) waitUntil(() => isCancelled() || isReady());
    return !isCancelled();
  },
  wakeMain: () => notify(mainSignal),
};

async function run({ kind, args, limits }: JobRequest, stream: ByteStream): Promise<Outcome> {
  const warnings: Warning[] = [];
  const settings: Settings = {
    limits,
    warn: (code, message, remedy = {}) => void warnings.push([code, message, remedy]),
  };
  try {
    const work = kinds.get(kind)!.run(args, stream, settings, host);
    for (;;) {
      const step = isCancelled() ? work.throw(new Error('the job was cancelled')) : work.next();
      if (step.done) return { result: step.value, warnings };
      if (step.value instanceof Uint8Array) send(step.value);
      else if (step.value) await step.value;
    }
  } catch (error) {
    // An allocation fails with a RangeError.
    return error instanceof RangeError ? 'lost' : { error: packError(error), warnings };
  }
}

function announce(state: WorkerState): void {
  Atomics.store(control, Control.State, state);
  notify(mainSignal);
}

export async function serveJobs(): Promise<void> {
  announce(WorkerState.Running);
  try {
    for (;;) {
      let request!: JobRequest;
      waitUntil(() => (request = nextRequest()!));
      if (request.program) load(request.program);
      if (request.output) output = new Pipe(request.output, mainSignal);
      jobNumber++;
      const stream = new PipedInput();
      const outcome = await run(request, stream);
      const hasResult = outcome !== 'lost' && 'result' in outcome;
      port.postMessage(outcome, hasResult ? kinds.get(request.kind)!.movableIn?.(outcome.result) : []);
      waitUntil(() => output.tryWrite(null));
      while (stream.next());
    }
  } finally {
    announce(WorkerState.Stopped);
  }
}
