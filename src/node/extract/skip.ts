import { errorCode } from '../files/descriptors.js';
import type { SkipReason } from './types.js';

/** Thrown to leave one entry out. */
export class Skip extends Error {
  constructor(
    readonly reason: SkipReason,
    cause: string,
    /** The option that would let the entry through, and the words that say so. */
    readonly remedy?: { option: string; advice: string },
  ) {
    super(cause);
  }
}

export const tooLong = (): Skip => new Skip('unwritable', 'its name is too long for this disk');
export const nameIsTaken = (): Skip =>
  new Skip('unwritable', 'this disk takes its name for that of another entry');

/** The error itself if it is a skip, or the skip for a refusal that concerns only one name. */
export function asSkip(error: unknown): Skip | undefined {
  if (error instanceof Skip) return error;
  if (errorCode(error) === 'EILSEQ') return new Skip('unwritable', 'this disk does not allow its name');
  return errorCode(error) === 'EEXIST'
    ? nameIsTaken()
    : errorCode(error) === 'ENAMETOOLONG'
      ? tooLong()
      : undefined;
}
