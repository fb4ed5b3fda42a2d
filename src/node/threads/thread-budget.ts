import { requireInteger } from '../../core/errors.js';
import { coreCount, MAX_THREADS } from './capacity.js';

/** The threads that one call may use, which its queues share. */
export class ThreadBudget {
  private claimed = 0;

  constructor(
    /** Default: the number of cores. */
    private readonly limit: number | undefined,
    /** The caller is synchronous, so waiting blocks its thread. */
    readonly isBlocking: boolean,
  ) {
    if (limit !== undefined) requireInteger('threads', limit, 1, MAX_THREADS);
  }

  get total(): number {
    return this.limit ?? coreCount();
  }

  /** Takes up to `wanted` of the threads besides the main one, and gives how many it got. */
  claim(wanted: number): number {
    const granted = Math.min(wanted, this.total - 1 - this.claimed);
    this.claimed += granted;
    return granted;
  }

  giveBack(count: number): void {
    this.claimed -= count;
  }
}
