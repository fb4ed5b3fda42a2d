import { requireInteger } from '../../core/errors.js';
import { builtin } from '../builtin.js';

export const MAX_THREADS = 256;

/** The threads of one call, which its decoder and its file writers share. */
export class ThreadBudget {
  private claimed = 0;

  constructor(
    /** Default: the number of cores. */
    private limit: number | undefined,
    /** The caller is synchronous, so waiting blocks its thread. */
    readonly isBlocking: boolean,
  ) {
    if (limit !== undefined) requireInteger('threads', limit, 1, MAX_THREADS);
  }

  get total(): number {
    return (this.limit ??= Math.min(
      builtin<typeof import('node:os')>('node:os').availableParallelism(),
      MAX_THREADS,
    ));
  }

  /** Takes up to `wanted` of the threads besides the main one, and gives how many it got. */
  claim(wanted: number): number {
    const granted = Math.min(wanted, this.total - 1 - this.claimed);
    this.claimed += granted;
    return granted;
  }
}
