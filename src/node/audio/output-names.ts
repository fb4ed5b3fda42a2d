// Clips whose names differ only in the suffix want the same output. A format that was added later gives way, and its
// output keeps the suffix, as in `a.caf.wav`. So reading a new format never changes where an output comes from.
import { renameSync, rmSync } from 'node:fs';
import { resolve } from 'node:path';
import type { Task } from '../../core/task.js';
import { quoted } from '../../text/printable.js';
import { folderNameFor } from '../extract/plan/top-level.js';
import { diskPath, whatIsAt } from '../files/disk-path.js';
import type { ClipJob, Decoded } from './audio-job.js';
import type { FoundFile, Notice } from './walk.js';
import { audioSuffixOf, HEADERLESS_NAME, withSuffix } from './scope.js';

/** This list never grows. */
const FIRST_SUFFIXES = new Set(
  'mp3 mp2 mp1 mpa mpga flac wav wave rf64 bwf aif aiff aifc ogg oga opus webm weba mka'.split(' '),
);

/** Nor does this one. It has each container with its codec, since a later format may come under one of those suffixes. */
const FIRST_FORMATS = /^(mp3 |(wav|aiff) pcm|(flac|ogg|matroska) (flac|vorbis|opus))$/;

function givesWay(name: string): boolean {
  const suffix = audioSuffixOf(name);
  return suffix !== undefined && !FIRST_SUFFIXES.has(suffix);
}

/**
 * Names outputs within their folder. With `oneTopLevel` each archive's clips get a folder, since shards repeat their
 * names. A second archive of one name gets a number too.
 */
export function outputNamer(suffix: string, oneTopLevel = false): (clip: FoundFile) => string {
  const [folders, used] = [new WeakMap<object, string>(), new Set<string>()];
  return ({ name, origin, archive }) => {
    if (!oneTopLevel || origin !== 'archive') return withSuffix(name, suffix);
    if (!folders.has(archive!)) {
      const stem = folderNameFor(archive!.sourceName);
      let folder = stem;
      for (let number = 2; used.has(folder); number++) folder = `${stem}-${number}`;
      folders.set(archive!, folder);
      used.add(folder);
    }
    return `${folders.get(archive!)}/${withSuffix(name, suffix)}`;
  };
}

export interface NamingPlan extends Pick<ClipJob, 'options'> {
  /** What to do where an output is there already. */
  existing: 'refuse' | 'overwrite' | 'skip';
  /** Makes any folders that lead to the clip's output, and gives its path. */
  outputFor(clip: FoundFile): string;
}

/** An output that was written has made way for that of another clip. Without `to`, it is gone. */
export type Moved = { kind: 'moved'; from: string; to?: string };

export class OutputNames {
  /** The input files that do not give way, by their paths without the suffix. */
  private readonly rivals = new Map<string, string[]>();
  /** The outputs that have been handed out, each with its clip if that must give way to a rival which comes later. */
  private readonly claims = new Map<string, FoundFile | undefined>();

  constructor(
    private readonly plan: NamingPlan,
    /** The outputs of this call, written or under way. */
    private readonly taken: Set<string>,
    /** Waits for those under way. */
    private readonly settle: () => Task<void>,
    private readonly report: (report: Notice | Moved) => void,
  ) {}

  /** For each input file, before the first clip of its folder. */
  expect(path: string): void {
    if (givesWay(path)) return;
    const stem = withSuffix(resolve(path), '');
    this.rivals.set(stem, [...(this.rivals.get(stem) ?? []), resolve(path)]);
  }

  *pathFor(clip: FoundFile): Task<string> {
    const { plan, claims } = this;
    if (plan.options.pcmInput)
      return plan.outputFor({ ...clip, name: clip.name.replace(HEADERLESS_NAME, '') });
    const path = plan.outputFor(clip);
    const key = resolve(path);
    if (givesWay(clip.name)) {
      // An input that is the output itself, as after an earlier run, is no rival.
      const hasRival =
        clip.path && this.rivals.get(withSuffix(resolve(clip.path), ''))?.some((rival) => rival !== key);
      if (hasRival || claims.has(key)) return this.longPathFor(clip);
      claims.set(key, clip);
    } else if (clip.path === undefined || resolve(clip.path) !== key) {
      // What the earlier clip holds shows once it has been decoded.
      if (claims.has(key)) yield* this.settle();
      const earlier = claims.get(key);
      if (earlier) this.moveAside(earlier, path);
      claims.set(key, undefined);
    }
    return path;
  }

  noteWritten(clip: FoundFile, path: string, { format, codec = '' }: Decoded): void {
    // A stream inside a WAV file has no codec, which is what tells Ogg in WAV from Ogg.
    const isFirst = FIRST_FORMATS.test(`${format} ${codec}`);
    if (!isFirst && this.claims.has(resolve(path))) this.claims.set(resolve(path), clip);
  }

  /** Only the last suffix of a name is replaced. */
  private longPathFor(clip: FoundFile): string {
    return this.plan.outputFor({ ...clip, name: `${clip.name}.wav` });
  }

  /** In an archive, a rival shows only when its turn comes. */
  private moveAside(clip: FoundFile, path: string): void {
    const { plan, taken, report } = this;
    const warn = (message: string): void =>
      report({ kind: 'warning', label: clip.label, warning: ['SKIPPED', message] });
    const longPath = this.longPathFor(clip);
    if (taken.delete(resolve(path))) {
      if (plan.existing !== 'overwrite' && whatIsAt(longPath)) {
        rmSync(diskPath(path));
        report({ kind: 'moved', from: path });
        return warn(`skipped: ${quoted(longPath)} exists already`);
      }
      renameSync(diskPath(path), diskPath(longPath));
      taken.add(resolve(longPath));
      report({ kind: 'moved', from: path, to: longPath });
    } else if (plan.existing === 'skip' && whatIsAt(path) && !whatIsAt(longPath)) {
      warn(`it was skipped since ${quoted(path)} exists, which may be another clip's output`);
    }
  }
}
