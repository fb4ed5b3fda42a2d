import { errorCode } from '../descriptors.js';
import { Skip } from './types.js';

export function tooLong(): Skip {
  return new Skip('unwritable', 'its name is too long for this disk');
}

/** Turns a refusal that concerns only one name into a skip. */
export function skipIfNameIsRefused(error: unknown): unknown {
  switch (errorCode(error)) {
    case 'EEXIST':
      return new Skip('unwritable', 'this disk takes its name for that of another entry');
    case 'ENAMETOOLONG':
      return tooLong();
    case 'EILSEQ':
      return new Skip('unwritable', 'this disk does not allow its name');
    default:
      return error;
  }
}

/** The calls that make or move an entry. An error from another, such as a read, is about the source. */
const WRITING_CALL =
  /^(open|close|write|rename|link|symlink|unlink|mkdir|rmdir|copyfile|[fl]?(truncate|chown|chmod|utime))$/;

/** Makes an error of `node:fs` name the file in the target, in place of a descriptor or a name of our own. */
export function aboutFile(error: unknown, path: string): unknown {
  const failure = error as (NodeJS.ErrnoException & { dest?: string }) | undefined;
  if (!failure?.syscall || !WRITING_CALL.test(failure.syscall)) return error;
  const call = `, ${failure.syscall}`;
  failure.message = `${failure.message.split(call)[0]}${call} '${path}'`;
  failure.path = path;
  delete failure.dest;
  return failure;
}
