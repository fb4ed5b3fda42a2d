import type { PcmInput } from '../../audio/containers/headerless/pcm-input.js';
import { waitFor } from '../../core/task.js';
import type { WalkHooks } from '../../node/audio/clips.js';
import type { Scope } from '../../node/audio/scope.js';
import { guessingNames } from '../guessing.js';
import { openInput } from '../input.js';
import { passwordFor } from '../password.js';
import type { Reporter } from '../reporter.js';
import { type HeaderList, isUrl } from '../urls.js';

/** What every verb is given beside its own flags. */
export interface CommonFlags {
  scope: Scope;
  pcmInput?: PcmInput;
  encoding?: string;
  password?: string;
  header?: HeaderList;
}

export function walkHooksOf(
  { scope, pcmInput, encoding, password, header }: CommonFlags,
  reporter: Reporter,
): WalkHooks {
  return {
    scope,
    pcmInput,
    isPath: (input) => input !== '-' && !isUrl(input),
    open: (input) => waitFor(openInput(input, header, reporter.signal)),
    archiveOptions: (input) => ({
      encoding,
      password: passwordFor(input, password, reporter),
      zipEncoding: guessingNames((note) => reporter.warn(input, note), false),
    }),
    fail: (label, error) => reporter.fail(label, error),
    warn: (label, _, message, remedy) => reporter.warn(label, message, remedy),
  };
}
