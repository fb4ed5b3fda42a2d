// The program of a worker thread. It never returns to its event loop: the main thread ends it.
import { workerData } from 'node:worker_threads';
import type { Decoding } from '../../compression/decoding.js';
import { formatNamed } from '../../compression/formats.js';
import { decodeLoneBlock } from '../../compression/xz/block.js';
import type { ByteStream } from '../../core/byte-stream.js';
import { NO_BYTES } from '../../core/bytes.js';
import { ByteCursor } from '../../core/cursor.js';
import type { Settings } from '../../core/options.js';
import { runAudioJob } from '../audio/audio-job.js';
import { BatchWriter } from '../extract/write-batch.js';
import { MAX_MESSAGE_BYTES, type Message, MessageKind, Pipe, ring } from './pipe.js';
import { type Answer, type Job, packError, packNote, unpackNote, type WorkerSetup } from './protocol.js';

const setup = workerData as WorkerSetup;
const jobs = new Pipe(setup.jobs, setup.mainBell);
const answers = new Pipe(setup.answers, setup.mainBell);

function waitUntil<T>(attempt: () => T | false | undefined): T {
  for (;;) {
    const ticket = Atomics.load(setup.workerBell, 0);
    const result = attempt();
    if (result) return result;
    Atomics.wait(setup.workerBell, 0, ticket);
  }
}

const END: Message = { kind: MessageKind.End, bytes: NO_BYTES };
const isCancelled = (): boolean => Atomics.load(setup.cancelled, 0) > 0;
const answer = (note: Answer): void => send(MessageKind.Note, packNote(note));

function send(kind: MessageKind, bytes: Uint8Array): void {
  waitUntil(() => answers.tryWrite(kind, bytes));
}

class JobInput implements ByteStream {
  private hasEnded = false;

  *read(): Generator<undefined, Uint8Array | null, void> {
    yield;
    return this.next();
  }

  /** Drops what the job did not read, so that the next job starts at its note. */
  close(): void {
    while (this.next());
  }

  private next(): Uint8Array | null {
    const message = this.hasEnded ? undefined : waitUntil(() => jobs.tryRead() ?? (isCancelled() && END));
    this.hasEnded = message?.kind !== MessageKind.Data;
    return this.hasEnded ? null : message!.bytes;
  }
}

const settings: Settings = { limits: setup.limits, warn: (warning) => answer({ warning }) };
const batchWriter = new BatchWriter(settings);

function start(job: Job, input: ByteStream): Decoding<unknown> {
  switch (job.kind) {
    case 'stream':
      return formatNamed(job.format).decode(new ByteCursor(input), settings);
    case 'xz-block':
      return decodeLoneBlock(new ByteCursor(input, job.position), settings, job.header, job.checkId);
    case 'files':
      return batchWriter.write(job.files, new ByteCursor(input));
    case 'audio':
      return runAudioJob(job.audio, input, settings.warn);
  }
}

function run(job: Job, input: ByteStream): unknown {
  const work = start(job, input);
  for (;;) {
    const step = isCancelled() ? work.throw(new Error('the job was cancelled')) : work.next();
    if (step.done) return step.value;
    if (!(step.value instanceof Uint8Array)) continue;
    for (let at = 0; at < step.value.length; at += MAX_MESSAGE_BYTES) {
      send(MessageKind.Data, step.value.subarray(at, at + MAX_MESSAGE_BYTES));
    }
  }
}

ring(setup.started);
ring(setup.mainBell);
for (;;) {
  const job = unpackNote<Job>(waitUntil(() => jobs.tryRead()).bytes);
  const input = new JobInput();
  try {
    answer({ result: run(job, input) ?? null });
  } catch (error) {
    answer({ error: packError(error) });
  }
  input.close();
}
