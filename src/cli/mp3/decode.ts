import { closeSync, openSync, statSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { collectBytes } from '../../core/collect.js';
import { resolveLimits } from '../../core/limits.js';
import { runAsync, type Task } from '../../core/task.js';
import {
  type AudioListener,
  AudioQueue,
  MAX_SHORT_BYTES,
  WORTH_WORKERS,
} from '../../node/audio/audio-queue.js';
import { decodeInRanges } from '../../node/audio/split-file.js';
import { PCM_FORMATS } from '../../node/audio/wav.js';
import { quoted } from '../../text/printable.js';
import { STDOUT } from '../output.js';
import type { Reporter } from '../reporter.js';
import { formatCount, formatTime } from '../units.js';
import { type Clip, walkInputs } from './clips.js';
import { audioOptions, type DecodeFlags, warnIfEmpty } from './decode-flags.js';
import { decodeToStream } from './decode-to-stream.js';
import {
  devicePath,
  isSpecialFile,
  isStandardOutput,
  MirrorFolder,
  OutputFile,
  refuseOverwritingInput,
  withSuffix,
} from './output-file.js';

const SECONDS_WORTH_SPLITTING = 300;

export async function decode(inputs: string[], flags: DecodeFlags, reporter: Reporter): Promise<void> {
  const output = flags.output ?? (inputs.length === 1 && inputs[0] === '-' ? '-' : undefined);
  if (output !== undefined && isStandardOutput(output))
    return decodeToStream(inputs, flags, reporter, STDOUT);
  if (output === undefined || !isSpecialFile(output)) {
    if (
      PCM_FORMATS[flags.format].hasHeader &&
      /\.(flac|ogg|opus|m4a|aac|aiff?|raw|pcm)$/i.test(output ?? '')
    ) {
      reporter.warn(output!, 'this will be a WAV file, whatever its name; --format chooses what is written');
    }
    return new FileDecoding(inputs, flags, reporter).run();
  }
  const descriptor = openSync(devicePath(output), 'w');
  try {
    await decodeToStream(inputs, flags, reporter, descriptor);
  } finally {
    closeSync(descriptor);
  }
}

/** Decodes every clip to a file of its own. */
class FileDecoding {
  private readonly queue: AudioQueue;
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
    this.queue = new AudioQueue(flags.threads, (message) => reporter.warn(inputs[0], message));
    this.folder = new MirrorFolder(flags.output ?? '.');
  }

  async run(): Promise<void> {
    const { reporter, queue, inputs } = this;
    reporter.startLongWork();
    reporter.progress.begin(inputs.length === 1 ? inputs[0] : '');
    try {
      const onProgress = reporter.progress.update.bind(reporter.progress);
      await runAsync(
        walkInputs(inputs, { reporter, visit: (clip) => this.visit(clip), onProgress }),
        reporter.signal,
      );
      await runAsync(queue.settle(), reporter.signal);
    } finally {
      await runAsync(queue.close());
      for (const file of this.unfinished) file.discard();
    }
    if (this.count > 0)
      reporter.summarize(`decoded ${formatCount(this.count, 'file')} (${formatTime(this.seconds)} of audio)`);
  }

  private outputPathFor(clip: Clip): string {
    const { output, format } = this.flags;
    const name = withSuffix(clip.name === '-' ? 'stdin' : clip.name, PCM_FORMATS[format].suffix);
    if (output === undefined)
      return clip.origin !== 'archive'
        ? join(dirname(clip.label), basename(name))
        : this.folder.pathFor(name);
    const isFolder = /[/\\]$/.test(output) || statSync(output, { throwIfNoEntry: false })?.isDirectory();
    return this.inputs.length === 1 && clip.origin === 'file' && !isFolder
      ? output
      : this.folder.pathFor(name);
  }

  private *visit(clip: Clip): Task<void> {
    const { queue, flags } = this;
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
    if (path && isOnlyClip && isLong && queue.threads.total > 1) {
      yield* decodeInRanges(queue, job, size, listener);
    } else {
      yield* queue.submit(job, path ? undefined : (bytes ?? clip.open()), clip.size ?? 0, listener);
    }
  }

  private listenerFor(clip: Clip, file: OutputFile): AudioListener {
    const { reporter } = this;
    const fail = (error: unknown): void => {
      file.discard();
      this.unfinished.delete(file);
      reporter.fail(clip.label, error);
    };
    return {
      warn: (_, message, remedy) => reporter.warn(clip.label, message, remedy),
      fail,
      succeed: (seconds) => {
        try {
          file.commit();
        } catch (error) {
          return fail(error);
        }
        warnIfEmpty(seconds, clip.label, this.flags, reporter);
        this.unfinished.delete(file);
        this.count++;
        this.seconds += seconds;
      },
      onProgress: clip.origin === 'file' ? (bytes) => reporter.progress.update(bytes, clip.size) : undefined,
    };
  }
}
