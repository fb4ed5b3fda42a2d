// What the main thread and a worker say to each other. A job is a note, and then its input as data with an
// end mark. The answer is its output as data,
// with any warnings, and then a note that says how it ended.
import type { MessagePort } from 'node:worker_threads';
import type { ByteStream } from '../../core/byte-stream.js';
import { DecodeError } from '../../core/errors.js';
import type { AllLimits } from '../../core/limits.js';
import type { Settings } from '../../core/options.js';
import type { Pause } from '../../core/task.js';
import type { Warning } from '../../core/warnings.js';
import type { Bell } from './bell.js';

/** What a job that runs on a worker has of it. */
export interface WorkerHost {
  /** Shared with the main thread. */
  readonly memory: SharedArrayBuffer;
  /** Sleeps until the main thread has woken it and this holds. False if the job has been cancelled. */
  waitUntil(isReady: () => boolean): boolean;
  wakeMain(): void;
}

/** Does one job. It may yield output, and on an asynchronous queue it may wait for a promise. */
export type JobRunner<Args, Result> = (
  args: Args,
  input: ByteStream,
  settings: Settings,
  host?: WorkerHost,
) => Generator<Pause | Uint8Array, Result, void>;

/** Work that any thread can do. Its arguments and its result are plain data. */
export interface JobKind<Args, Result> {
  readonly name: string;
  /** Called for each queue on each thread, so that its jobs can share a buffer. */
  open(): JobRunner<Args, Result>;
  /** Removes what a job had done when its worker was lost, before it is run again. */
  undo?(args: Args): void;
}

/** The fields of `WorkerSetup.control`. */
export enum Control {
  State,
  /** The jobs up to this number must stop at their next step. */
  CancelledThrough,
  /** How many times new pipes have been posted. */
  PipeChanges,
  Count,
}

export enum WorkerState {
  Starting,
  Running,
  Stopped,
}

export interface Pipes {
  input: SharedArrayBuffer;
  output: SharedArrayBuffer;
}

export interface WorkerSetup {
  pipes: Pipes;
  /** Brings larger pipes, and the text of programs. */
  port: MessagePort;
  memory: SharedArrayBuffer;
  control: Int32Array<SharedArrayBuffer>;
  workerBell: Bell;
  mainBell: Bell;
}

export interface JobNote {
  queue: number;
  kind: string;
  args: unknown;
  limits: AllLimits;
}

export type PackedError = Record<string, unknown> & { name: string; message: string };

/** A job is lost when its worker stops, or runs out of memory that the main thread may have. */
export type Outcome = { result: unknown } | { error: PackedError } | { isLost: true };

export type AnswerNote = { warning: Warning } | Outcome;

export function packNote(note: JobNote | AnswerNote): Uint8Array {
  // JSON has no `Infinity`.
  return Buffer.from(
    JSON.stringify(note, (_, value: unknown) => (value === Infinity ? Number.MAX_VALUE : value)),
  );
}

export function unpackNote<T extends JobNote | AnswerNote>(parts: Uint8Array[]): T {
  return JSON.parse(Buffer.concat(parts).toString(), (_, value: unknown) =>
    value === Number.MAX_VALUE ? Infinity : value,
  ) as T;
}

export function packError(error: unknown): PackedError {
  if (!(error instanceof Error)) return { name: 'Error', message: String(error) };
  return { ...error, name: error.name, message: error.message };
}

/** The same class and fields as on the thread that threw it. */
export function unpackError(packed: PackedError): Error {
  if (packed.name !== 'DecodeError') return Object.assign(new Error(packed.message), packed);
  const fields = packed as unknown as DecodeError;
  return new DecodeError(fields.code, fields.message, fields);
}
