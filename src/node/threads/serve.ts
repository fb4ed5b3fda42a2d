// The loop of a worker thread. It does its jobs in order, until the main thread ends it.
import { compileFunction } from 'node:vm';
import { receiveMessageOnPort, workerData } from 'node:worker_threads';
import type { ByteStream } from '../../core/byte-stream.js';
import type { Settings } from '../../core/options.js';
import type { Task } from '../../core/task.js';
import { ring, ticketOf } from './bell.js';
import { type Message, MessageKind, Pipe } from './pipe.js';
import {
  type AnswerNote,
  Control,
  type JobKind,
  type JobNote,
  type JobRunner,
  type Outcome,
  packError,
  packNote,
  type Pipes,
  unpackNote,
  type WorkerHost,
  type WorkerSetup,
  WorkerState,
} from './protocol.js';

const { pipes, port, memory, control, workerBell, mainBell } = workerData as WorkerSetup;
let input = new Pipe(pipes.input, mainBell);
let output = new Pipe(pipes.output, mainBell);
let pipeChanges = 0;
/** The last message stays in the pipe while it is worked on, so an empty pipe shows that this thread waits. */
let holdsMessage = false;
let jobNumber = 0;
const kinds = new Map<string, JobKind<never, unknown>>();

function waitUntil<T>(attempt: () => T | false | undefined): T {
  for (;;) {
    const ticket = ticketOf(workerBell);
    const result = attempt();
    if (result) return result;
    Atomics.wait(workerBell, 0, ticket);
  }
}

function isCancelled(): boolean {
  return Atomics.load(control, Control.CancelledThrough) >= jobNumber;
}

function peekNext(): Message | undefined {
  if (holdsMessage) input.drop();
  holdsMessage = false;
  return input.peek();
}

/** A program is a CommonJS module that exports kinds of jobs. */
function load(program: string): void {
  const module = { exports: {} as Record<string, JobKind<never, unknown>> };
  (compileFunction(program, ['module', 'require']) as (...args: unknown[]) => void)(module, require);
  for (const kind of Object.values(module.exports)) kinds.set(kind.name, kind);
}

function takePosted(): void {
  for (let posted; (posted = receiveMessageOnPort(port));) {
    const given = posted.message as Pipes | string | null;
    if (typeof given === 'string') load(given);
    if (!given || typeof given === 'string') continue;
    [input, output] = [new Pipe(given.input, mainBell), new Pipe(given.output, mainBell)];
    holdsMessage = false;
    pipeChanges++;
  }
}

/** Passes over any input that the job before has not read. */
function nextJob(): JobNote | undefined {
  if (Atomics.load(control, Control.PipeChanges) > pipeChanges) takePosted();
  for (let message; (message = peekNext());) {
    holdsMessage = true;
    if (message.kind === MessageKind.Note) return unpackNote<JobNote>([message.bytes]);
  }
  return undefined;
}

class PipedInput implements ByteStream {
  private hasEnded = false;

  *read(): Task<Uint8Array | null> {
    yield;
    if (this.hasEnded) return null;
    const message = waitUntil(() => isCancelled() || peekNext());
    if (message === true) throw new Error('the job was cancelled');
    holdsMessage = true;
    this.hasEnded = message.kind === MessageKind.End;
    return this.hasEnded ? null : message.bytes;
  }

  close(): void {}
}

function send(bytes: Uint8Array, kind: MessageKind, lastKind = kind): void {
  for (let at = 0; at < bytes.length; at += output.largestMessage) {
    const part = bytes.subarray(at, at + output.largestMessage);
    const isLast = at + part.length === bytes.length;
    waitUntil(
      () => output.tryWrite(isLast ? lastKind : kind, part) || (kind === MessageKind.Data && isCancelled()),
    );
  }
}

function answer(note: AnswerNote): void {
  send(packNote(note), MessageKind.NotePart, MessageKind.Note);
}

const host: WorkerHost = {
  memory,
  waitUntil: (isReady) => (isReady() || waitUntil(() => isCancelled() || isReady())) && !isCancelled(),
  wakeMain: () => ring(mainBell),
};

async function run(runner: JobRunner<never, unknown>, { args, limits }: JobNote): Promise<Outcome> {
  const settings: Settings = {
    limits,
    warn: (code, message, remedy = {}) => answer({ warning: [code, message, remedy] }),
  };
  try {
    const work = runner(args as never, new PipedInput(), settings, host);
    for (;;) {
      const step = isCancelled() ? work.throw(new Error('the job was cancelled')) : work.next();
      if (step.done) return { result: step.value ?? null };
      if (step.value instanceof Uint8Array) send(step.value, MessageKind.Data);
      else if (step.value) await step.value;
    }
  } catch (error) {
    // An allocation fails with a RangeError.
    return error instanceof RangeError ? { isLost: true } : { error: packError(error) };
  }
}

function announce(state: WorkerState): void {
  Atomics.store(control, Control.State, state);
  ring(mainBell);
}

export async function serveJobs(): Promise<void> {
  let current: { queue: number; runner: JobRunner<never, unknown> } | undefined;
  announce(WorkerState.Running);
  try {
    for (;;) {
      const note = waitUntil(nextJob);
      jobNumber++;
      if (!kinds.has(note.kind)) takePosted();
      if (current?.queue !== note.queue)
        current = { queue: note.queue, runner: kinds.get(note.kind)!.open() };
      answer(await run(current.runner, note));
    }
  } finally {
    announce(WorkerState.Stopped);
  }
}
