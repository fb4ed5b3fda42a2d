import { closeSync, openSync, rmSync } from 'node:fs';
import { type ByteStream, MemoryStream } from '../../core/byte-stream.js';
import { collectBytes } from '../../core/collect.js';
import { resolveLimits } from '../../core/limits.js';
import type { Task } from '../../core/task.js';
import { listenerOf, type Warn } from '../../core/warnings.js';
import { Mp3File } from '../../mp3/mp3-file.js';
import type { Mp3Options } from '../../mp3/options.js';
import { writeAll } from '../descriptors.js';
import { diskPath } from '../disk-path.js';
import { FileStream } from '../file-stream.js';
import type { JobKind } from '../threads/protocol.js';
import { finishPcmFile, writeSamples } from './pcm-writer.js';
import { type PcmFormat, pcmHeader } from './wav.js';

/** Decodes a clip, or a range of one, into a file. It is plain data, so that any thread can run it. */
export interface AudioJob {
  /** Without a path, the job's input is the clip. */
  path?: string;
  /** Short enough to hold whole, which makes it seekable. */
  isShort?: boolean;
  /** It must not exist yet, unless the job is a range. */
  output: string;
  format: PcmFormat;
  options: Pick<Mp3Options, 'gapless' | 'sampleRate' | 'channels' | 'start' | 'duration'>;
  /** In samples per channel, and the byte of the output where they go. */
  range?: { start: number; length: number; position: number };
}

/** Gives the seconds that it decoded. */
export function* runAudioJob(
  job: AudioJob,
  input: ByteStream,
  warn: Warn,
  onProgress?: (bytesRead: number) => void,
): Task<number> {
  const { format, range } = job;
  if (job.path !== undefined) input = new FileStream(diskPath(job.path));
  else if (job.isShort)
    input = new MemoryStream(
      yield* collectBytes(input, resolveLimits({}), () => ({ format: 'mp3', offset: 0 })),
    );
  const file = new Mp3File(input, { ...job.options, onWarning: listenerOf(warn) });
  let descriptor: number | undefined;
  try {
    yield* file.open();
    if (range && !(yield* file.seek(range.start))) throw new Error('the file changed while it was decoded');
    const layout = { format, sampleRate: file.sampleRate, channels: file.channels };
    const output = (descriptor = openSync(diskPath(job.output), range ? 'r+' : 'wx+'));
    let position = range?.position ?? pcmHeader(layout, undefined).length;
    const write = (bytes: Uint8Array): void => {
      writeAll(output, bytes, position);
      position += bytes.length;
      onProgress?.(file.bytesRead);
    };
    const length = yield* writeSamples(file, format, write, range?.length);
    if (!range) yield* finishPcmFile(output, layout, length);
    return length / file.sampleRate;
  } finally {
    if (descriptor !== undefined) closeSync(descriptor);
    void file.close();
  }
}

export const AUDIO_JOB: JobKind<AudioJob, number> = {
  name: 'audio',
  open:
    () =>
    (job, input, { warn }) =>
      runAudioJob(job, input, warn),
  undo({ output, range }) {
    if (!range) rmSync(diskPath(output), { force: true });
  },
};
