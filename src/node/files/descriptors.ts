import { readSync, writeSync } from 'node:fs';
import { GIB } from '../../core/limits.js';

/** The `code` of an error from a system call. */
export function errorCode(error: unknown): string | undefined {
  return (error as NodeJS.ErrnoException | undefined)?.code;
}

export function sleepBlocking(milliseconds: number): void {
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, milliseconds);
}

/** A pipe or a terminal that another process made non-blocking answers EAGAIN instead of waiting. */
function waitIfBusy(error: unknown): void {
  const RETRY_MS = 1;
  if (errorCode(error) !== 'EAGAIN') throw error;
  sleepBlocking(RETRY_MS);
}

/** Gives how many bytes it read, which is 0 only at the end. */
export function readSome(
  descriptor: number,
  buffer: Uint8Array,
  length: number,
  position: number | null,
): number {
  for (;;) {
    try {
      return readSync(descriptor, buffer, 0, length, position);
    } catch (error) {
      waitIfBusy(error);
    }
  }
}

/** One call may write less than it is given, and takes less than 2 GiB. */
export function writeAll(descriptor: number, bytes: Uint8Array, position: number | null = null): void {
  for (let done = 0; done < bytes.length;) {
    const length = Math.min(bytes.length - done, GIB);
    const at = position === null ? null : position + done;
    try {
      done += writeSync(descriptor, bytes, done, length, at);
    } catch (error) {
      waitIfBusy(error);
    }
  }
}

/** For steps whose failure changes nothing that matters. */
export function attempt<T>(step: () => T): T | undefined {
  try {
    return step();
  } catch {
    return undefined;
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
