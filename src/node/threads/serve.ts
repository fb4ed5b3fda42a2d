// The loop of a worker thread. It does its jobs in order, until the main thread ends it.
import { receiveMessageOnPort, workerData } from 'node:worker_threads';
import { type ByteStream, MemoryStream } from '../../core/byte-stream.js';
import { type AllLimits, MIB } from '../../core/limits.js';
import type { Task } from '../../core/task.js';
import { ring, ticketOf } from './bell.js';
import { type Message, MessageKind, Pipe } from './pipe.js';
import {
  type AnswerNote,
  Control,
  type JobKind,
  type JobNote,
  type JobRunner,
  type JobSettings,
  NeedsMainThread,
  type Outcome,
  packError,
  packNote,
  type Pipes,
  unpackNote,
  type WorkerSetup,
  WorkerState,
} from './protocol.js';

/** Each report wakes the main thread. */
const ADVANCE_STEP = MIB;

const { pipes, port, sharedBuffers, control, workerBell, mainBell } = workerData as WorkerSetup;
let input = new Pipe(pipes.input, mainBell);
let output = new Pipe(pipes.output, mainBell);
let pipeChanges = 0;
/** The last message stays in the pipe while it is worked on, so an empty pipe shows that this thread waits. */
let holdsMessage = false;
let jobNumber = 0;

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

function adoptNewPipes(): void {
  for (let posted; (posted = receiveMessageOnPort(port));) {
    const given = posted.message as Pipes | null;
    if (!given) continue;
    [input, output] = [new Pipe(given.input, mainBell), new Pipe(given.output, mainBell)];
    holdsMessage = false;
    pipeChanges++;
  }
}

/** Passes over any input that the job before has not read. */
function nextJob(): JobNote | undefined {
  if (Atomics.load(control, Control.PipeChanges) > pipeChanges) adoptNewPipes();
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

async function run(runner: JobRunner<never, unknown>, { args, limits, span }: JobNote): Promise<Outcome> {
  const bounds = Object.entries(limits).map(([name, value]) => [name, value ?? Infinity]);
  let untold = 0;
  const settings: JobSettings = {
    advance(weight) {
      if ((untold += weight) < ADVANCE_STEP) return;
      answer({ advance: untold });
      untold = 0;
    },
    limits: Object.fromEntries(bounds) as AllLimits,
    warn: (code, message, remedy = {}) => answer({ warning: [code, message, remedy] }),
  };
  const stream = span ? new MemoryStream(new Uint8Array(sharedBuffers).subarray(...span)) : new PipedInput();
  try {
    const work = runner(args as never, stream, settings);
    for (;;) {
      const step = isCancelled() ? work.throw(new Error('the job was cancelled')) : work.next();
      if (step.done) return { result: step.value ?? null };
      if (step.value instanceof Uint8Array) send(step.value, MessageKind.Data);
      else if (step.value) await step.value;
    }
  } catch (error) {
    // An allocation fails with a RangeError.
    return error instanceof NeedsMainThread || error instanceof RangeError
      ? { isLost: true }
      : { error: packError(error) };
  }
}

function announce(state: WorkerState): void {
  Atomics.store(control, Control.State, state);
  ring(mainBell);
}

export async function serveJobs(kinds: readonly JobKind<never, unknown>[]): Promise<void> {
  let current: { queue: number; runner: JobRunner<never, unknown> } | undefined;
  announce(WorkerState.Running);
  try {
    for (;;) {
      const note = waitUntil(nextJob);
      jobNumber++;
      if (current?.queue !== note.queue)
        current = { queue: note.queue, runner: kinds.find(({ name }) => name === note.kind)!.open() };
      answer(await run(current.runner, note));
    }
  } finally {
    announce(WorkerState.Stopped);
  }
}
