// What the main thread and a worker say to each other. A job and its outcome go through a message port. Its input
// and its output go through a pipe each, and each ends with a mark.
import type { MessagePort } from 'node:worker_threads';
import type { ByteStream } from '../../core/byte-stream.js';
import { DecodeError } from '../../core/errors.js';
import type { AllLimits } from '../../core/limits.js';
import type { Settings } from '../../core/options.js';
import type { Pause } from '../../core/task.js';
import type { Warning } from '../../core/warnings.js';
import type { Signal } from './signal.js';

/** What a job that runs on a worker has of it. */
export interface WorkerHost {
  /** Shared with the main thread. */
  readonly memory: SharedArrayBuffer;
  /** Sleeps until the main thread has woken it and this holds. False if the job has been cancelled. */
  waitUntil(isReady: () => boolean): boolean;
  wakeMain(): void;
}

/** A task that may yield bytes, each borrowed until the next step. */
export type Work<Output, Result = void> = Generator<Pause | Output, Result, void>;

/** Work that any thread can do. Its arguments and its result are plain data. */
export interface JobKind<Args, Result, Output extends Uint8Array = never> {
  readonly name: string;
  run(args: Args, input: ByteStream, settings: Settings, host?: WorkerHost): Work<Output, Result>;
  /** The memory of a result that moves to the main thread, in place of a copy. */
  movableIn?(result: Result): ArrayBuffer[];
  /** Removes what a job had done when its worker was lost, before it is run again. */
  undo?(args: Args): void;
}

/** The fields of `WorkerSetup.control`. The jobs up to the number in `CancelledThrough` stop at their next step. */
export enum Control {
  State,
  CancelledThrough,
  Count,
}

export enum WorkerState {
  Starting,
  Running,
  Stopped,
}

export interface WorkerSetup {
  port: MessagePort;
  input: SharedArrayBuffer;
  memory: SharedArrayBuffer;
  control: Int32Array<SharedArrayBuffer>;
  workerSignal: Signal;
  mainSignal: Signal;
}

export interface JobRequest {
  kind: string;
  args: unknown;
  limits: AllLimits;
  /** The text of a CommonJS module that exports the kind, unless the worker has had it. */
  program?: string | undefined;
  /** The pipe for output from now on. */
  output?: SharedArrayBuffer | undefined;
}

type PackedError = Record<string, unknown> & { name: string; message: string };

/** A job is lost when its worker stops, or runs out of memory that the main thread may have. */
export type Outcome = (({ result: unknown } | { error: PackedError }) & { warnings: Warning[] }) | 'lost';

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
