import { closeSync, openSync, rmSync } from 'node:fs';
import type { AudioOptions } from '../../audio/options.js';
import { type PcmFormat, pcmHeader } from '../../audio/wav.js';
import { type ByteStream, MemoryStream } from '../../core/byte-stream.js';
import { NO_BYTES } from '../../core/bytes.js';
import { collectBytes } from '../../core/collect.js';
import { DecodeError } from '../../core/errors.js';
import { limitError, type Limits, MIB, resolveLimits } from '../../core/limits.js';
import type { Task } from '../../core/task.js';
import { listenerOf, type Warn } from '../../core/warnings.js';
import { writeAll } from '../files/descriptors.js';
import { diskPath } from '../files/disk-path.js';
import { FileStream } from '../files/file-stream.js';
import { copyShared } from '../threads/pipe.js';
import type { JobKind, WorkerHost } from '../threads/protocol.js';
import { finishPcmFile, PcmWriter } from './pcm-writer.js';
import { readerIn, type Scope } from './scope.js';

/** It is plain data, so that any thread can run it. */
export interface ClipJob {
  /** Without a path, the job's input is the clip. */
  path?: string | undefined;
  scope: Scope;
  options: Pick<
    AudioOptions,
    | 'pcmInput'
    | 'gapless'
    | 'strict'
    | 'sampleRate'
    | 'channels'
    | 'pickChannels'
    | 'start'
    | 'duration'
    | 'limits'
  >;
}

/** Decodes a clip, or a range of one, into a file. */
export interface AudioJob extends ClipJob {
  /** It must not exist yet, unless the job is a range. */
  output: string;
  format: PcmFormat;
  /** What the call has written before this clip, which counts towards `maxOutputBytes`. */
  earlierBytes: number;
  /** In samples per channel, and the byte of the output where they go. */
  range?: { start: number; length: number; position: number };
}

export interface Decoded {
  seconds: number;
  format: string;
  codec?: string | undefined;
}

export interface JobObserver {
  warn: Warn;
  onProgress?: ((bytesRead: number) => void) | undefined;
  /** For an input that cannot be read again: whether this error ends the audio, and what came is to be kept. */
  endsRecording?: ((error: unknown) => boolean) | undefined;
}

const MAX_KEPT_BYTES = 4 * MIB;
const NO_PLACE = { format: 'audio', offset: 0 };

const inputChanged = (): Error =>
  new DecodeError('TRUNCATED', 'the file changed while it was decoded', NO_PLACE);

/** `bytes` is what all the files of one call take. */
export function requireOutputWithin(limits: Partial<Limits> | undefined, bytes: number): void {
  if (bytes > (limits?.maxOutputBytes ?? Infinity))
    throw limitError(resolveLimits(limits), 'maxOutputBytes', 'the output of all clips', NO_PLACE);
}

/** A worker has one job at a time, so they all use this, and leave no garbage. */
let gathered = NO_BYTES;

function* gatherOnWorker(input: ByteStream): Task<Uint8Array> {
  if (gathered.length > MAX_KEPT_BYTES) gathered = NO_BYTES;
  let length = 0;
  for (let piece; (piece = yield* input.read()); length += piece.length) {
    if (gathered.length < length + piece.length) {
      const larger = new Uint8Array(2 * (length + piece.length));
      larger.set(gathered.subarray(0, length));
      gathered = larger;
    }
    copyShared(piece, gathered, length);
  }
  return gathered.subarray(0, length);
}

/** A worker is sent a clip in pieces, and joins them so that it can seek. */
export function* openClip(
  { path }: ClipJob,
  input: ByteStream,
  host: WorkerHost | undefined,
): Task<ByteStream> {
  if (path !== undefined) return new FileStream(diskPath(path));
  return host ? new MemoryStream(yield* gatherOnWorker(input)) : input;
}

function* runAudioJob(
  job: AudioJob,
  input: ByteStream,
  observer: JobObserver,
  host?: WorkerHost,
): Task<Decoded> {
  const { format, range } = job;
  input = yield* openClip(job, input, host);
  // The reader would count floats, and what counts here is the file.
  const limits = { ...job.options.limits, maxOutputBytes: Infinity };
  const reader = readerIn(job.scope, input, { ...job.options, limits, onWarning: listenerOf(observer.warn) });
  let descriptor: number | undefined;
  try {
    yield* reader.open();
    if (range && !(yield* reader.seek(range.start))) throw inputChanged();
    const layout = { format, ...reader.layout };
    const output = (descriptor = openSync(diskPath(job.output), range ? 'r+' : 'wx+'));
    let position = range?.position ?? pcmHeader(layout, undefined).length;
    const writer = new PcmWriter(reader, format, (bytes) => {
      requireOutputWithin(job.options.limits, job.earlierBytes + position + bytes.length);
      writeAll(output, bytes, position);
      position += bytes.length;
      observer.onProgress?.(reader.bytesRead);
    });
    try {
      yield* writer.run(range?.length);
    } catch (error) {
      if (writer.length === 0 || !observer.endsRecording?.(error)) throw error;
    }
    // The header has the length that was measured before.
    if (range && writer.length !== range.length) throw inputChanged();
    // A range stops before its reader's end.
    if (range) reader.meter.finish();
    else yield* finishPcmFile(output, layout, writer.length);
    return {
      seconds: writer.length / layout.sampleRate,
      format: reader.source.format,
      codec: reader.source.codec,
    };
  } finally {
    if (descriptor !== undefined) closeSync(descriptor);
    void reader.close();
  }
}

export function collectClip(input: ByteStream, size = 0): Task<Uint8Array> {
  return collectBytes(
    input,
    resolveLimits({ maxBufferBytes: Infinity }),
    () => NO_PLACE,
    () => size,
  );
}

export const AUDIO_JOB: JobKind<AudioJob, Decoded> = {
  name: 'audio',
  run: runAudioJob,
  undo({ output, range }) {
    if (!range) rmSync(diskPath(output), { force: true });
  },
};
