import { closeSync, openSync, statSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { collectBytes } from '../../core/collect.js';
import { resolveLimits } from '../../core/limits.js';
import { runAsync, type Task } from '../../core/task.js';
import { Mp3File } from '../../mp3/mp3-file.js';
import type { AudioJob } from '../../node/audio/audio-job.js';
import { AudioPool, type JobListener, MAX_SHORT_BYTES, WORTH_WORKERS } from '../../node/audio/audio-pool.js';
import { writeSamples } from '../../node/audio/pcm-writer.js';
import { decodeInRanges } from '../../node/audio/split-file.js';
import { PCM_FORMATS, type PcmFormat, pcmHeader } from '../../node/audio/wav.js';
import { writeAll } from '../../node/descriptors.js';
import { quoted } from '../../text/printable.js';
import { writeOutput } from '../output.js';
import { type Reporter, UsageError } from '../reporter.js';
import { formatCount, formatTime } from '../units.js';
import { type Clip, walkInputs } from './clips.js';
import {
  isSpecialFile,
  MirrorFolder,
  OutputFile,
  refuseBinaryOnTerminal,
  refuseOverwritingInput,
  withSuffix,
} from './output-file.js';

export interface DecodeFlags {
  output?: string;
  format: PcmFormat;
  rate?: number;
  channels?: number;
  start?: number;
  duration?: number;
  gapless: boolean;
  threads?: number;
  force?: boolean;
  quiet?: boolean;
}

const SECONDS_WORTH_SPLITTING = 300;

function audioOptions({ gapless, rate, channels, start, duration }: DecodeFlags): AudioJob['options'] {
  return { gapless, sampleRate: rate, channels, start, duration };
}

export async function decode(inputs: string[], flags: DecodeFlags, reporter: Reporter): Promise<void> {
  const output = flags.output ?? (inputs.length === 1 && inputs[0] === '-' ? '-' : undefined);
  if (output === '-') {
    refuseBinaryOnTerminal();
    return decodeToStream(inputs, flags, reporter, writeOutput);
  }
  if (output === undefined || !isSpecialFile(output)) return new FileDecoding(inputs, flags, reporter).run();
  const descriptor = openSync(output, 'w');
  try {
    await decodeToStream(inputs, flags, reporter, (bytes) => writeAll(descriptor, bytes));
  } finally {
    closeSync(descriptor);
  }
}

/** Without a header, clips can follow one another. They all get the first one's rate and channels. */
async function decodeToStream(
  inputs: string[],
  flags: DecodeFlags,
  reporter: Reporter,
  write: (bytes: Uint8Array) => void,
): Promise<void> {
  const { format } = flags;
  const options = audioOptions(flags);
  function* visit(clip: Clip): Task<void> {
    if (PCM_FORMATS[format].hasHeader && (inputs.length > 1 || clip.origin !== 'file')) {
      throw new UsageError(
        'a WAV stream holds one clip; give a folder with -o, or use --format s16le or f32le',
      );
    }
    const file = new Mp3File(clip.open(), {
      ...options,
      onWarning: (message) => reporter.warn(clip.label, message),
    });
    try {
      yield* file.open();
      const { sampleRate, channels } = Object.assign(options, {
        sampleRate: file.sampleRate,
        channels: file.channels,
      });
      write(
        pcmHeader({ format, sampleRate, channels }, file.canSeek ? yield* file.measureLength() : undefined),
      );
      yield* writeSamples(file, format, write);
    } finally {
      void file.close();
    }
  }
  await runAsync(walkInputs(inputs, { reporter, visit }));
}

/** Decodes every clip to a file of its own. */
class FileDecoding {
  private readonly pool: AudioPool;
  private readonly folder: MirrorFolder;
  private readonly unfinished = new Set<OutputFile>();
  private readonly taken = new Set<string>();
  private count = 0;
  private seconds = 0;

  constructor(
    private readonly inputs: string[],
    private readonly flags: DecodeFlags,
    private readonly reporter: Reporter,
  ) {
    this.pool = new AudioPool(flags.threads);
    this.folder = new MirrorFolder(flags.output ?? '.');
  }

  async run(): Promise<void> {
    const { reporter, pool, inputs } = this;
    await reporter.startLongWork();
    reporter.progress.begin(inputs.length === 1 ? inputs[0] : '');
    try {
      const onProgress = reporter.progress.update.bind(reporter.progress);
      await runAsync(
        walkInputs(inputs, { reporter, visit: (clip) => this.visit(clip), onProgress }),
        reporter.signal,
      );
      await runAsync(pool.finish(), reporter.signal);
    } finally {
      await pool.close();
      for (const file of this.unfinished) file.discard();
    }
    if (this.count > 0)
      reporter.summarize(`decoded ${formatCount(this.count, 'file')} (${formatTime(this.seconds)} of audio)`);
  }

  private outputPathFor(clip: Clip): string {
    const { output, format } = this.flags;
    const name = withSuffix(clip.name === '-' ? 'stdin' : clip.name, PCM_FORMATS[format].suffix);
    if (output === undefined)
      return clip.path ? join(dirname(clip.path), basename(name)) : this.folder.pathFor(name);
    const isFolder = /[/\\]$/.test(output) || statSync(output, { throwIfNoEntry: false })?.isDirectory();
    return this.inputs.length === 1 && clip.origin === 'file' && !isFolder
      ? output
      : this.folder.pathFor(name);
  }

  private *visit(clip: Clip): Task<void> {
    const { pool, flags } = this;
    const { path, size = Infinity } = clip;
    // Read first, so that a damaged archive is not taken for a damaged clip.
    const isShort = clip.origin === 'archive' && size <= MAX_SHORT_BYTES;
    const bytes = isShort
      ? yield* collectBytes(clip.open(), resolveLimits({}), () => ({ format: 'mp3', offset: 0 }))
      : undefined;

    const outputPath = this.outputPathFor(clip);
    if (this.taken.has(resolve(outputPath)))
      throw new Error(`another clip was decoded to ${quoted(outputPath)} already`);
    refuseOverwritingInput(path, outputPath);
    const file = new OutputFile(outputPath, flags.force ?? false);
    this.taken.add(resolve(outputPath));
    this.unfinished.add(file);

    const job = {
      path,
      isShort,
      output: file.partialPath,
      format: flags.format,
      options: audioOptions(flags),
    };
    const listener = this.listenerFor(clip, file);
    const isLong = size >= WORTH_WORKERS && (flags.duration ?? Infinity) >= SECONDS_WORTH_SPLITTING;
    const isOnlyClip = this.inputs.length === 1 && clip.origin === 'file';
    if (path && isOnlyClip && isLong && pool.threads > 1) {
      yield* decodeInRanges(pool, job, size, listener);
    } else {
      yield* pool.submit(job, path ? undefined : (bytes ?? clip.open()), clip.size ?? 0, listener);
    }
  }

  private listenerFor(clip: Clip, file: OutputFile): JobListener {
    const { reporter } = this;
    const fail = (error: unknown): void => {
      file.discard();
      this.unfinished.delete(file);
      reporter.fail(clip.label, error);
    };
    return {
      warn: (message) => reporter.warn(clip.label, message),
      fail,
      succeed: (seconds) => {
        try {
          file.commit();
        } catch (error) {
          return fail(error);
        }
        if (seconds === 0 && this.flags.start)
          reporter.warn(clip.label, 'it ends before --start, so the output is empty');
        this.unfinished.delete(file);
        this.count++;
        this.seconds += seconds;
      },
      onProgress: clip.origin === 'file' ? (bytes) => reporter.progress.update(bytes, clip.size) : undefined,
    };
  }
}
