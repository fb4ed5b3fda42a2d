import { statSync } from 'node:fs';
import { resolve } from 'node:path';
import type { PcmFormat } from '../../audio/wav.js';
import { runAsync, type Task } from '../../core/task.js';
import { HttpError } from '../../http/errors.js';
import { quoted } from '../../text/printable.js';
import { errorCode } from '../files/descriptors.js';
import { diskPath, whatIsAt } from '../files/disk-path.js';
import { TUNING } from '../tuning.js';
import {
  AUDIO_JOB,
  type AudioJob,
  type ClipJob,
  collectClip,
  type Decoded,
  requireOutputWithin,
} from './audio-job.js';
import { decodeInRanges } from './decode-in-ranges.js';
import { OutputFile, refuseOverwritingInput } from './output-file.js';
import { type Moved, type NamingPlan, OutputNames } from './output-names.js';
import { type ClipListener, MAX_SHORT_BYTES, Pipeline } from './pipeline.js';
import { type FoundFile, type Input, isPause, type Notice, walkInput } from './walk.js';

const SECONDS_WORTH_SPLITTING = 300;

export interface FilePlan extends Omit<ClipJob, 'path'>, NamingPlan {
  format: PcmFormat;
  threads: number | undefined;
  /** Where outputs go, if not beside their inputs. */
  directory: string | undefined;
  signal: AbortSignal | undefined;
}

export type FileReport =
  | Notice
  | Moved
  /** Its output was there already. */
  | { kind: 'exists'; label: string }
  /** `isStopped` is for a recording that the signal or a lost connection has ended. */
  | { kind: 'written'; label: string; path: string; seconds: number; isStopped: boolean };

/** Decodes every clip to a file of its own, which gets its name only once it is whole. */
export class FileSink {
  private readonly pipeline: Pipeline<AudioJob, Decoded, FileReport>;
  private readonly unfinished = new Set<OutputFile>();
  private readonly taken = new Set<string>();
  private readonly names: OutputNames;
  private readonly inputPaths = new Set<string>();
  /** Of the files that have got their names. */
  private outputBytes = 0;

  constructor(
    private readonly inputs: readonly Input[],
    private readonly plan: FilePlan,
  ) {
    const pipeline: FileSink['pipeline'] = new Pipeline(
      {
        kind: AUDIO_JOB,
        threads: plan.threads,
        onWarning: (message, { code }) =>
          pipeline.report({ kind: 'warning', label: inputs[0].label, warning: [code, message] }),
      },
      () => this.walkAll(),
    );
    this.pipeline = pipeline;
    this.names = new OutputNames(plan, this.taken, () => pipeline.queue.settle(), pipeline.report);
  }

  /** An exception from `onReport` ends the work. */
  async run(onReport: (report: FileReport) => void): Promise<void> {
    try {
      await runAsync(this.reportAll(onReport), this.plan.signal);
    } finally {
      await runAsync(this.pipeline.close());
      for (const file of this.unfinished) file.discard();
    }
  }

  private *reportAll(onReport: (report: FileReport) => void): Task<void> {
    for (let report; (report = yield* this.pipeline.next());) onReport(report);
  }

  private *walkAll(): Task<void> {
    const { plan, pipeline, inputs } = this;
    const options = {
      scope: plan.scope,
      pcmInput: plan.options.pcmInput,
      excluded: plan.directory && resolve(plan.directory),
    };
    for (const { label } of inputs) this.expect(label);
    for (const input of inputs) {
      for (const found of walkInput(input, options)) {
        if (isPause(found)) yield found;
        else if ('file' in found) yield* this.take(found.file);
        else if (found.kind === 'listing') found.paths.forEach((path) => this.expect(path));
        else pipeline.report(found);
        pipeline.throwIfAborted();
      }
    }
  }

  private expect(path: string): void {
    this.inputPaths.add(resolve(path));
    this.names.expect(path);
  }

  private *take(clip: FoundFile): Task<void> {
    try {
      yield* this.convert(clip);
    } catch (error) {
      this.pipeline.throwIfAborted();
      if (!clip.archive?.hasFailed) this.pipeline.report({ kind: 'failure', label: clip.label, error });
    }
  }

  private *convert(clip: FoundFile): Task<void> {
    const { pipeline, plan } = this;
    const { label, path, size = Infinity } = clip;
    const outputPath = yield* this.names.pathFor(clip);
    // The clip that has the name may yet fail.
    if (this.taken.has(resolve(outputPath))) yield* pipeline.queue.settle();
    if (this.taken.has(resolve(outputPath)))
      throw new Error(`another clip was decoded to ${quoted(outputPath)} already`);
    if (plan.existing === 'skip' && whatIsAt(outputPath)?.isFile())
      return pipeline.report({ kind: 'exists', label });
    // Read first, so that a damaged archive is not taken for a damaged clip.
    const isShort = clip.origin === 'archive' && size <= MAX_SHORT_BYTES;
    const bytes = isShort ? yield* collectClip(clip.open(), size) : undefined;

    refuseOverwritingInput(path, outputPath);
    if (this.inputPaths.has(resolve(outputPath)) && whatIsAt(outputPath))
      throw new Error(`the output would replace the input ${quoted(outputPath)}; name another`);
    const file = new OutputFile(outputPath, plan.existing === 'overwrite');
    this.taken.add(resolve(outputPath));
    this.unfinished.add(file);

    const { scope, format, options } = plan;
    const job = { path, output: file.partialPath, scope, format, options, earlierBytes: this.outputBytes };
    const listener = this.listenerFor(clip, file);
    const isLong =
      size >= TUNING.audioWorthBytes && (options.duration ?? Infinity) >= SECONDS_WORTH_SPLITTING;
    const isOnlyClip = this.inputs.length === 1 && clip.origin === 'file';
    if (path && isOnlyClip && isLong && pipeline.threads.total > 1 && !options.limits)
      yield* decodeInRanges(pipeline, job, size, listener);
    else yield* pipeline.decode(job, path ? undefined : (bytes ?? clip.open()), clip.size ?? 0, listener);
  }

  /** A file's fate is reported as soon as it is known, since files have no order. */
  private listenerFor(clip: FoundFile, file: OutputFile): ClipListener<Decoded> {
    const { plan } = this;
    const { report } = this.pipeline;
    const { label } = clip;
    const isRecording = clip.origin === 'file' && clip.size === undefined;
    let isStopped = false;
    const fail = (error: unknown): void => {
      file.discard();
      this.unfinished.delete(file);
      this.taken.delete(resolve(file.path));
      const exists = plan.existing === 'skip' && errorCode(error) === 'EEXIST';
      report(exists ? { kind: 'exists', label } : { kind: 'failure', label, error });
    };
    return {
      warn: (...warning) => report({ kind: 'warning', label, warning }),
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
        report({ kind: 'written', label, path: file.path, seconds: decoded.seconds, isStopped });
      },
      onProgress:
        clip.origin === 'file' ? (bytes) => report({ kind: 'progress', bytes, total: clip.size }) : undefined,
      endsRecording(error) {
        const isCutOff = isRecording && error instanceof HttpError;
        if (isCutOff) report({ kind: 'failure', label, error });
        return (isStopped =
          isCutOff || (isRecording && plan.signal?.aborted === true && error === plan.signal.reason));
      },
    };
  }
}
