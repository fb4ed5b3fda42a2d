import { getSystemErrorMap } from 'node:util';
import { DecodeError } from '../core/errors.js';
import { quoted } from '../text/printable.js';

/** The library names its options, and the commands have flags for some of them. */
const REWORDINGS: readonly (readonly [RegExp, string])[] = [
  [/limits\.maxOutputBytes/, '--max-output'],
  [/raise (limits\.\w+)/, 'the library can raise $1'],
];

/** The private names under which output is put together, which mean nothing to the user. */
const STAGING_PARTS = /[/\\]\.arsd-(staging-\w+([/\\]new)?|partial-[\w-]+)/;

/** One line that names the cause. `subject` is the file that the line is about. */
export function describeError(error: unknown, subject: string): string {
  if (!(error instanceof Error)) return String(error);
  if (error instanceof DecodeError) {
    const message = REWORDINGS.reduce(
      (text, [pattern, words]) => text.replace(pattern, words),
      error.message,
    );
    const isEntryNamed = error.entry === undefined || message.includes(quoted(error.entry).slice(0, -1));
    return isEntryNamed ? message : `${message} (at ${quoted(error.entry!)})`;
  }
  const { code, errno, syscall, path, dest } = error as NodeJS.ErrnoException & { dest?: string };
  const cause = errno === undefined ? undefined : getSystemErrorMap().get(errno)?.[1];
  if (!cause) return error.message;
  const place = (dest ?? path)?.replace(STAGING_PARTS, '');
  if (syscall === 'read' || place === subject) return code === 'EISDIR' ? 'it is a directory' : cause;
  const action = syscall?.endsWith('chown') ? 'set the owner of' : 'write';
  return `cannot ${action} ${place ? quoted(place) : 'the output'}: ${cause}`;
}
