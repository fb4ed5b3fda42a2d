import { statSync } from 'node:fs';
import { resolve } from 'node:path';
import type { PcmFormat } from '../../audio/wav.js';
import { runAsync, type Task } from '../../core/task.js';
import { HttpError } from '../../http/errors.js';
import { quoted } from '../../text/printable.js';
import { errorCode } from '../files/descriptors.js';
import { diskPath, whatIsAt } from '../files/disk-path.js';
import { type AudioJob, collectClip, requireOutputWithin } from './audio-job.js';
import { type AudioListener, AudioQueue, MAX_SHORT_BYTES, WORTH_WORKERS } from './audio-queue.js';
import { type Clip, type WalkHooks, walkInputs } from './clips.js';
import { OutputFile, refuseOverwritingInput } from './output-file.js';
import { type NamingPlan, OutputNames } from './output-names.js';
import { decodeInRanges } from './decode-in-ranges.js';

const SECONDS_WORTH_SPLITTING = 300;

export interface BatchPlan extends WalkHooks, NamingPlan {
  format: PcmFormat;
  options: AudioJob['options'];
  threads: number | undefined;
  /** Where outputs go, if not beside their inputs. */
  directory: string | undefined;
  signal: AbortSignal | undefined;
  onSkipped(clip: Clip): void;
  /** `isStopped` is for a recording that the signal or a lost connection has ended. */
  onWritten(clip: Clip, path: string, seconds: number, isStopped: boolean): void;
}

/** Decodes every clip to a file of its own, which gets its name only once it is whole. */
export class AudioBatch {
  private readonly queue: AudioQueue;
  private readonly unfinished = new Set<OutputFile>();
  private readonly taken = new Set<string>();
  private readonly names: OutputNames;
  private readonly inputPaths = new Set<string>();
  /** Of the files that have got their names. */
  private outputBytes = 0;

  constructor(
    private readonly inputs: readonly string[],
    private readonly plan: BatchPlan,
  ) {
    this.queue = new AudioQueue(plan.threads, (message, { code }) => plan.warn(inputs[0], code, message));
    this.names = new OutputNames(plan, this.taken, () => this.queue.settle());
  }

  async run(): Promise<void> {
    const { plan, queue, inputs } = this;
    const excluded = plan.directory && resolve(plan.directory);
    const onFound = (path: string): void => {
      this.inputPaths.add(resolve(path));
      this.names.expect(path);
    };
    inputs.forEach(onFound);
    try {
      await runAsync(
        walkInputs(inputs, { ...plan, excluded, onFound, visit: (clip) => this.visit(clip) }),
        plan.signal,
      );
      await runAsync(queue.settle(), plan.signal);
    } finally {
      await runAsync(queue.close());
      for (const file of this.unfinished) file.discard();
    }
  }

  private *visit(clip: Clip): Task<void> {
    const { queue, plan } = this;
    const { path, size = Infinity } = clip;
    const outputPath = yield* this.names.pathFor(clip);
    // The clip that has the name may yet fail.
    if (this.taken.has(resolve(outputPath))) yield* queue.settle();
    if (this.taken.has(resolve(outputPath)))
      throw new Error(`another clip was decoded to ${quoted(outputPath)} already`);
    if (plan.existing === 'skip' && whatIsAt(outputPath)?.isFile()) return plan.onSkipped(clip);
    // Read first, so that a damaged archive is not taken for a damaged clip.
    const isShort = clip.origin === 'archive' && size <= MAX_SHORT_BYTES;
    const bytes = isShort ? yield* collectClip(clip.open()) : undefined;

    refuseOverwritingInput(path, outputPath);
    if (this.inputPaths.has(resolve(outputPath)) && whatIsAt(outputPath))
      throw new Error(`the output would replace the input ${quoted(outputPath)}; name another`);
    const file = new OutputFile(outputPath, plan.existing === 'overwrite');
    this.taken.add(resolve(outputPath));
    this.unfinished.add(file);

    const { scope, format, options } = plan;
    const job = {
      path,
      isShort,
      output: file.partialPath,
      scope,
      format,
      options,
      earlierBytes: this.outputBytes,
    };
    const listener = this.listenerFor(clip, file);
    const isLong = size >= WORTH_WORKERS && (options.duration ?? Infinity) >= SECONDS_WORTH_SPLITTING;
    const isOnlyClip = this.inputs.length === 1 && clip.origin === 'file';
    if (path && isOnlyClip && isLong && queue.threads.total > 1 && !options.limits)
      yield* decodeInRanges(queue, job, size, listener);
    else yield* queue.submit(job, path ? undefined : (bytes ?? clip.open()), clip.size ?? 0, listener);
    plan.signal?.throwIfAborted();
  }

  private listenerFor(clip: Clip, file: OutputFile): AudioListener {
    const { plan } = this;
    const isRecording = clip.origin === 'file' && clip.size === undefined;
    let isStopped = false;
    const fail = (error: unknown): void => {
      file.discard();
      this.unfinished.delete(file);
      this.taken.delete(resolve(file.path));
      if (plan.existing === 'skip' && errorCode(error) === 'EEXIST') plan.onSkipped(clip);
      else plan.fail(clip.label, error);
    };
    return {
      warn: (...warning) => plan.warn(clip.label, ...warning),
      fail,
      succeed: (decoded) => {
        try {
          // Its job knew nothing of the clips that were decoded beside it.
          const total = this.outputBytes + statSync(diskPath(file.partialPath)).size;
          requireOutputWithin(plan.options.limits, total);
          file.commit();
          this.outputBytes = total;
        } catch (error) {
          return fail(error);
        }
        this.unfinished.delete(file);
        this.names.noteWritten(clip, file.path, decoded);
        plan.onWritten(clip, file.path, decoded.seconds, isStopped);
      },
      onProgress: clip.origin === 'file' ? (bytes) => plan.onProgress?.(bytes, clip.size) : undefined,
      endsRecording(error) {
        const isCutOff = isRecording && error instanceof HttpError;
        if (isCutOff) plan.fail(clip.label, error);
        return (isStopped =
          isCutOff || (isRecording && plan.signal?.aborted === true && error === plan.signal.reason));
      },
    };
  }
}
