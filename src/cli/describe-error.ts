import { getSystemErrorMap } from 'node:util';
import { DecodeError } from '../core/errors.js';
import type { Remedy } from '../core/warnings.js';
import { HttpError } from '../http/errors.js';
import { quoted } from '../text/printable.js';

/** For each option of the library that a message may advise: the advice in a command's own terms. */
export type Advice = Readonly<Record<string, string | undefined>>;

/** A message from the library, with the command's advice in place of the library's. */
export function withAdvice(message: string, { option, problem }: Remedy, advice: Advice): string {
  if (option === undefined || problem === undefined) return message;
  const words =
    advice[option] ?? (option.startsWith('limits.') ? `only the library can raise ${option}` : undefined);
  return words ? `${problem}; ${words}` : problem;
}

/** The private name under which output is put together, which means nothing to the user. */
const PARTIAL_NAME = /[/\\]\.arsd-partial-[\w-]+/;

/** One line that names the cause. `subject` is the file that the line is about. */
export function describeError(error: unknown, subject: string, advice: Advice = {}): string {
  if (!(error instanceof Error)) return String(error);
  if (error instanceof DecodeError) {
    const message = withAdvice(error.message, error, advice);
    const isEntryNamed = error.entry === undefined || message.includes(quoted(error.entry).slice(0, -1));
    return isEntryNamed ? message : `${message} (at ${quoted(error.entry!)})`;
  }
  if (error instanceof HttpError) return error.problem;
  const { code, errno, syscall, path, dest } = error as NodeJS.ErrnoException & { dest?: string };
  const cause = errno === undefined ? undefined : getSystemErrorMap().get(errno)?.[1];
  if (!cause) return withAdvice(error.message, error as Remedy, advice);
  const place = (dest ?? path)?.replace(PARTIAL_NAME, '');
  if (syscall === 'read' || place === subject) return code === 'EISDIR' ? 'it is a directory' : cause;
  const action = syscall?.endsWith('chown') ? 'set the owner of' : 'write';
  return `cannot ${action} ${place ? quoted(place) : 'the output'}: ${cause}`;
}
