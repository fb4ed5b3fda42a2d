// What the main thread and a worker say to each other. A job is a note, its input as data, and an end mark.
// The answer is its output as data, with any warnings, and then a note that says how it ended.
import type { CompressionFormat } from '../../compression/formats.js';
import type { BlockHeader } from '../../compression/xz/block-header.js';
import { DecodeError } from '../../core/errors.js';
import type { Limits } from '../../core/limits.js';
import type { AudioJob } from '../audio/audio-job.js';
import type { BatchedFile } from '../extract/write-batch.js';
import type { Bell } from './pipe.js';

export interface WorkerSetup {
  jobs: SharedArrayBuffer;
  answers: SharedArrayBuffer;
  workerBell: Bell;
  mainBell: Bell;
  /** Raised to 1 once the worker runs. */
  started: Bell;
  /** Raised to make every job fail at its next step. */
  cancelled: Bell;
  limits: Limits;
}

export type Job =
  | { kind: 'stream'; format: CompressionFormat }
  | { kind: 'xz-block'; header: BlockHeader; checkId: number; position: number }
  | { kind: 'files'; files: BatchedFile[] }
  | { kind: 'audio'; audio: AudioJob };

export type Answer = { warning: string } | { error: PackedError } | { result: unknown };

export type PackedError = Record<string, unknown> & { name: string; message: string };

export function packNote(note: Job | Answer): Uint8Array {
  return Buffer.from(JSON.stringify(note));
}

export function unpackNote<T extends Job | Answer>(bytes: Uint8Array): T {
  return JSON.parse(Buffer.from(bytes).toString()) as T;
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
