import type { PcmInput } from '../../audio/containers/headerless/pcm-input.js';
import { runAsync, type Task, waitFor } from '../../core/task.js';
import type { Scope } from '../../node/audio/scope.js';
import { type FoundFile, type Input, isPause, type Notice, walkInput } from '../../node/audio/walk.js';
import { guessingNames } from '../guessing.js';
import { openInput } from '../input.js';
import { passwordFor } from '../password.js';
import { type Reporter, UsageError } from '../reporter.js';
import { type HeaderList, isUrl } from '../urls.js';

/** What every verb is given beside its own flags. */
export interface CommonFlags {
  scope: Scope;
  pcmInput?: PcmInput;
  encoding?: string;
  password?: string;
  header?: HeaderList;
}

export function inputOf(
  label: string,
  { encoding, password, header }: CommonFlags,
  reporter: Reporter,
): Input {
  return {
    label,
    isPath: label !== '-' && !isUrl(label),
    open: () => waitFor(openInput(label, header, reporter.signal)),
    archiveOptions: {
      encoding,
      password: passwordFor(label, password, reporter),
      zipEncoding: guessingNames((note) => reporter.warn(label, note), false),
    },
  };
}

export function showNotice(notice: Notice, reporter: Reporter): void {
  if (notice.kind === 'failure') reporter.fail(notice.label, notice.error);
  else if (notice.kind === 'warning') reporter.warn(notice.label, notice.warning[1], notice.warning[2]);
}

type Visit = (clip: FoundFile) => Task<void>;

function* visitAll(labels: string[], flags: CommonFlags, reporter: Reporter, visit: Visit): Task<void> {
  for (const label of labels) {
    for (const found of walkInput(inputOf(label, flags, reporter), {
      scope: flags.scope,
      pcmInput: flags.pcmInput,
    })) {
      if (isPause(found)) {
        yield found;
      } else if ('file' in found) {
        try {
          yield* visit(found.file);
        } catch (error) {
          if (!found.file.archive?.hasFailed) reporter.fail(found.file.label, error);
        }
      } else if (found.kind !== 'listing') {
        showNotice(found, reporter);
      }
    }
  }
}

/** One clip after another, on this thread. */
export function forEachClip(
  labels: string[],
  flags: CommonFlags,
  reporter: Reporter,
  visit: Visit,
): Promise<void> {
  return runAsync(visitAll(labels, flags, reporter, visit));
}

/** For the commands that take one file. */
export function withSingleClip(
  label: string,
  flags: CommonFlags,
  reporter: Reporter,
  visit: Visit,
): Promise<void> {
  return forEachClip([label], flags, reporter, (clip) => {
    if (clip.origin === 'file') return visit(clip);
    throw new UsageError(`this command takes one audio file, and ${label} is a folder or an archive`);
  });
}
