import { basename } from 'node:path';
import type { DecodedChunk } from '../../audio/chunks.js';
import { withoutIcyMetadata } from '../../audio/icy.js';
import type { ByteStream } from '../../core/byte-stream.js';
import { type Bytes, copyOf, isBytes } from '../../core/bytes.js';
import { requireFunction, wrongType } from '../../core/errors.js';
import { type AllLimits, MIB, resolveLimits } from '../../core/limits.js';
import { handOver } from '../../core/sources/hold.js';
import { type HeldIterator, holdIterable, isIterable } from '../../core/sources/iterators.js';
import { openSource } from '../../core/sources/open.js';
import type { ByteSource } from '../../core/sources/types.js';
import { TaskQueue } from '../../core/task-queue.js';
import { runAsync, type Task, waitFor } from '../../core/task.js';
import type { Warn, Warning } from '../../core/warnings.js';
import { quoted } from '../../text/printable.js';
import { isPath, openPath, pathOf } from '../files/path-stream.js';
import type { ClipJob } from './audio-job.js';
import { type BatchOptions, jobOptionsOf } from './batch-options.js';
import { keyOf } from './clip-filter.js';
import { ClipGroup, type HeldFile } from './clip-groups.js';
import { Pipeline } from './pipeline.js';
import { SAMPLES_JOB } from './samples-job.js';
import { type Found, type Input, isPause, walkInput } from './walk.js';

export interface ClipOptions extends BatchOptions {
  /** Says which files in a folder or an archive are clips, in place of their suffixes. */
  filter?: (name: string) => boolean;
}

export type Clip = {
  /** Which of the inputs it comes from, counted from 0. */
  inputIndex: number;
  /** Its path within the folder or archive, or the input's own file name. */
  name: string;
  /** That path up to the first dot of its last part, as in WebDataset. */
  key: string;
  warnings: string[];
  /** Its neighbours with the same key that are no audio, by the rest of their names. It has no prototype. */
  sidecars: Record<string, Bytes>;
} & ({ audio: DecodedChunk; error?: undefined } | { audio?: undefined; error: Error });

type Source = string | URL | ByteSource;
type Report = { clip: Clip; weight: number } | { label: string; warning: Warning };

/** How far decoding runs ahead of the caller, for each thread: in clips, and in bytes of their input and sidecars. */
const AHEAD = { clips: 6, bytes: 2 * MIB };
/** So many keys of one archive are remembered, to notice a sidecar that is no neighbour of its clip. */
const REMEMBERED_KEYS = 65_536;

const openInput = (source: Source): ByteStream =>
  isPath(source) ? openPath(pathOf('each input', source)) : withoutIcyMetadata(source, openSource(source));

/** The sink that keeps samples in memory. */
class ClipReader {
  private pipeline!: Pipeline<ClipJob, DecodedChunk, Report>;
  private job!: ClipJob;
  private limits!: AllLimits;
  private readonly inputs: HeldIterator;
  /** The sources in an array or a set are held from the call on. Those of any other iterable are held as they come. */
  private readonly streams = new Map<number, ByteStream>();
  private readonly ahead = { clips: 0, bytes: 0 };
  private readonly reported = new WeakSet<Error>();
  private inputIndex = 0;

  constructor(
    private readonly sources: Iterable<Source> | AsyncIterable<Source>,
    private readonly options: ClipOptions,
  ) {
    this.inputs = holdIterable(sources);
  }

  start(): void {
    const { sources, options } = this;
    if (Array.isArray(sources) || sources instanceof Set)
      [...(sources as Iterable<Source>)].forEach(
        (source: Source, i) => isPath(source) || this.streams.set(i, openInput(source)),
      );
    this.job = { scope: 'any', options: jobOptionsOf(options) };
    this.limits = resolveLimits(options.limits);
    if (options.filter !== undefined) requireFunction('filter', options.filter);
    const { threads, onWarning = () => {} } = options;
    this.pipeline = new Pipeline({ kind: SAMPLES_JOB, threads, onWarning, isShared: true }, () =>
      this.walkAll(),
    );
  }

  *next(): Task<Clip | null> {
    for (let report; (report = yield* this.pipeline.next());) {
      this.pipeline.throwIfAborted();
      if ('clip' in report) {
        this.ahead.clips--;
        this.ahead.bytes -= report.weight;
        return report.clip;
      }
      const [code, message, remedy] = report.warning;
      this.options.onWarning?.(`${report.label}: ${message}`, { code, option: remedy?.option });
    }
    return null;
  }

  async close(): Promise<void> {
    const stopping = this.pipeline && runAsync(this.pipeline.close());
    await Promise.all([
      stopping,
      ...[this.inputs, ...this.streams.values()].map(async (held) => held.close()),
    ]);
  }

  private *walkAll(): Task<void> {
    const { options, streams } = this;
    const { encoding, password } = options;
    // The limits bound each clip, and an archive may hold any number of them.
    const archiveOptions = { encoding, password, limits: { ...options.limits, maxOutputBytes: Infinity } };
    for (let step; yield* this.waitForRoom(), !(step = yield* this.inputs.next()).done; this.inputIndex++) {
      const source = step.value as Source;
      const stream = streams.get(this.inputIndex) ?? openInput(source);
      streams.set(this.inputIndex, stream);
      const label = isPath(source)
        ? pathOf('each input', source)
        : ((source as Partial<File>).name ?? `input ${this.inputIndex}`);
      yield* this.walk({ label, isPath: isPath(source), archiveOptions, open: () => waitFor(stream) });
      streams.delete(this.inputIndex);
    }
  }

  private *walk(input: Input): Task<void> {
    const { pipeline, options } = this;
    const keys = new Map<string, boolean>();
    let group: ClipGroup | undefined;
    let hasWarned = false;
    let filterFault: { error: unknown } | undefined;
    const filter = (name: string): boolean => {
      try {
        return options.filter!(name);
      } catch (error) {
        return !(filterFault ??= { error });
      }
    };
    const choice = {
      scope: 'any',
      pcmInput: options.pcmInput,
      filter: options.filter && filter,
      wantsSidecars: true,
    } as const;
    for (const found of walkInput(input, choice)) {
      if (filterFault) throw filterFault.error;
      pipeline.throwIfAborted();
      if (isPause(found)) {
        yield found;
      } else if ('file' in found) {
        const { file, kind } = found;
        if (keyOf(file.name) !== group?.key) {
          if (group) yield* this.release(group);
          if (group && keys.size < REMEMBERED_KEYS) keys.set(group.key, group.hasClips);
          group = new ClipGroup(file.name, this.limits);
        }
        const isApart =
          kind === 'clip' ? keys.get(group.key) === false : group.hasReleased || keys.get(group.key);
        if (isApart && !hasWarned) hasWarned = this.warnOfOrder(input.label, group.key);
        if (kind === 'sidecar') yield* group.addSidecar(file);
        else yield* group.addClip(file);
        if (group.isFull || file.origin === 'file') yield* this.release(group);
      } else if (found.kind === 'failure' || found.kind === 'warning') {
        if (found.kind === 'warning') pipeline.report(found);
        else yield* this.fail(found, group);
      }
    }
    if (filterFault) throw filterFault.error;
    if (group) yield* this.release(group);
  }

  private warnOfOrder(label: string, key: string): true {
    const message = `the files named ${quoted(key)} are not side by side, so clips lack sidecars; make the archive in order of name`;
    this.pipeline.report({ label, warning: ['SKIPPED', message] });
    return true;
  }

  private *fail(
    { label, name, error }: Found & { kind: 'failure' },
    group: ClipGroup | undefined,
  ): Task<void> {
    if (group && name === undefined) {
      group.doubt = ['INCOMPLETE', 'its archive fails right after it, so it may lack a sidecar'];
      if (this.options.strict) group.spoil(error);
    }
    if (group) yield* this.release(group);
    // An archive that fails inside a clip has told of that with the clip.
    if (this.reported.has(error as Error)) return;
    yield* this.waitForRoom();
    this.ahead.clips++;
    this.pipeline.report({
      clip: { ...this.describe(name ?? basename(label), []), error: error as Error },
      weight: 0,
    });
  }

  private describe(name: string, sidecars: [string, Bytes][]): Omit<Clip, 'audio' | 'error'> {
    const record = Object.create(null) as Clip['sidecars'];
    for (const [rest, bytes] of sidecars) record[rest] = bytes;
    return { inputIndex: this.inputIndex, name, key: keyOf(name), warnings: [], sidecars: record };
  }

  private waitForRoom(): Task<void> {
    const { ahead, pipeline } = this;
    const { total } = pipeline.threads;
    return pipeline.waitUntil(
      () => ahead.clips < total || (ahead.clips < AHEAD.clips * total && ahead.bytes < AHEAD.bytes * total),
    );
  }

  private *release(group: ClipGroup): Task<void> {
    const { isFull } = group;
    const [clips, sidecars] = yield* group.release();
    for (const clip of clips) {
      yield* this.waitForRoom();
      // Each clip's sidecars are its own, to change or to transfer.
      const isShared = clips.length > 1 || isFull;
      yield* this.decode(
        clip,
        isShared ? sidecars.map(([rest, bytes]) => [rest, copyOf(bytes)]) : sidecars,
        group.doubt,
      );
      this.pipeline.throwIfAborted();
    }
  }

  private *decode(
    { file, bytes, error }: HeldFile,
    sidecars: [string, Bytes][],
    doubt: Warning | undefined,
  ): Task<void> {
    const { pipeline, ahead } = this;
    const { label, name, path, size = bytes?.length ?? 0 } = file;
    const fields = this.describe(name, sidecars);
    const weight = sidecars.reduce((sum, [, { length }]) => sum + length, size);
    const slot = pipeline.reserve();
    const finish = (clip: Clip): void => {
      if (clip.error instanceof Error) this.reported.add(clip.error);
      slot.reports.push({ clip, weight });
      slot.isDone = true;
    };
    const warn: Warn = (...warning) => {
      fields.warnings.push(warning[1]);
      slot.reports.push({ label, warning });
    };
    ahead.clips++;
    ahead.bytes += weight;
    if (error !== undefined) return finish({ ...fields, error: error as Error });
    if (doubt) warn(...doubt);
    yield* pipeline.decode(
      { ...this.job, path },
      path === undefined ? (bytes ?? file.open()) : undefined,
      size,
      {
        warn,
        succeed: (audio) => finish({ ...fields, audio }),
        fail: (cause) => finish({ ...fields, error: cause as Error }),
      },
    );
  }
}

/** The decoded clips of files, folders, archives and streams, in order, on all cores. A bad clip has an `error`, and stops no other. */
export function readClips(
  inputs: Iterable<string | URL | ByteSource> | AsyncIterable<string | URL | ByteSource>,
  options: ClipOptions = {},
): AsyncIterable<Clip> {
  if (!isIterable(inputs) || isBytes(inputs))
    throw wrongType('the inputs', 'an iterable of paths and sources', inputs);
  return handOver(new ClipReader(inputs, options), (reader) => {
    reader.start();
    return new TaskQueue(() => reader.close(), options.signal).iterate(() => reader.next());
  });
}
