import { DecodeError } from '../../core/errors.js';
import type { FormatInput } from '../../core/format-input.js';
import type { Task } from '../../core/task.js';
import { quoted } from '../../text/printable.js';
import type { EntryRecord } from '../entries/entry.js';

/** For a symlink whose target is its content. Where that needs a password or an unknown method, the archive still lists. */
export function* takeLinkTarget(
  entry: EntryRecord,
  input: FormatInput,
  reading: Task<string> | undefined,
): Task<void> {
  if (entry.size > input.settings.limits.maxPathBytes)
    throw input.overLimit('maxPathBytes', `the link target of ${quoted(entry.storedName)}`);
  try {
    if (reading) entry.linkTarget = yield* reading;
  } catch (error) {
    if (!(error instanceof DecodeError && error.code === 'UNSUPPORTED')) throw error;
    entry.linkFault = error;
    // `isEncrypted` tells of the other cause.
    if (!entry.isEncrypted)
      input.settings.warn(
        'SKIPPED',
        `left out the link target of ${quoted(entry.storedName)}: ${error.message}`,
      );
  }
  entry.size = entry.dataSize = 0;
}
