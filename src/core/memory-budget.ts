import { DecodeError, type ErrorPlace } from './errors.js';
import { type Limits, MIB } from './limits.js';

/** As multiples of `maxMetadataBytes`. By default, an archive's index fits a heap of 2 GiB, and a pax header one of 200 MiB. */
const SHARES = { 'the index of the archive': 224, 'a pax header': 8, "the MP4 file's index": 32 };
/** So that a low `maxMetadataBytes` does not refuse a few ordinary entries. */
const LEAST_BYTES = MIB;

/**
 * Bounds what is kept of a file's description. A few bytes of input, or none, can stand for an object of
 * hundreds, so whatever is kept is charged what it takes in memory, before it is made where that is known.
 */
export class MemoryBudget {
  private readonly total: number;
  private spent = 0;

  constructor(
    private readonly what: keyof typeof SHARES,
    limits: Limits,
  ) {
    this.total = Math.max(SHARES[what] * limits.maxMetadataBytes, LEAST_BYTES);
  }

  charge(bytes: number, reader: { readonly place: ErrorPlace }): void {
    if ((this.spent += bytes) <= this.total) return;
    const problem = `the memory for ${this.what} is over the limit of ${this.total} bytes`;
    const option = 'limits.maxMetadataBytes';
    throw new DecodeError('LIMIT', `${problem}; raise ${option}`, { ...reader.place, option, problem });
  }
}
