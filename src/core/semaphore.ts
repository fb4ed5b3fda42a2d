import { nextTurn, type Task } from './task.js';

interface Waiter {
  rank: number;
  /** False if it has stopped waiting. */
  wake: () => boolean;
}

/** Lets only so many tasks run at a time. Of those that wait, the one with the lowest rank is next. */
export class Semaphore {
  /** A binary heap. */
  private readonly waiting: Waiter[] = [];
  private running = 0;
  private isAdmissionDue = false;

  constructor(
    private readonly options: {
      /** Default: one at a time. */
      capacity?: (waitingCount: number) => number;
      /** Chooses only on the event loop's next turn, when all that are about to ask have done so. */
      defersChoice?: boolean;
    } = {},
  ) {}

  *run<T>(task: Task<T>, rank = 0): Task<T> {
    let state = 'waiting' as 'waiting' | 'running' | 'gone';
    try {
      yield new Promise<void>((resolve) => {
        const wake = (): boolean => {
          if (state === 'gone') return false;
          state = 'running';
          resolve();
          return true;
        };
        this.push({ rank, wake });
        this.admit();
      });
      return yield* task;
    } finally {
      if (state === 'running') this.running--;
      state = 'gone';
      this.admit();
    }
  }

  private get canAdmit(): boolean {
    const { length } = this.waiting;
    return length > 0 && this.running < (this.options.capacity?.(length) ?? 1);
  }

  private admit(): void {
    if (!this.options.defersChoice) return this.admitNow();
    if (this.isAdmissionDue || !this.canAdmit) return;
    this.isAdmissionDue = true;
    void nextTurn().then(() => this.admitNow());
  }

  private admitNow(): void {
    this.isAdmissionDue = false;
    while (this.canAdmit) if (this.pop().wake()) this.running++;
  }

  private push(waiter: Waiter): void {
    const heap = this.waiting;
    let at = heap.length;
    for (let parent; at > 0 && heap[(parent = (at - 1) >> 1)].rank > waiter.rank; at = parent)
      heap[at] = heap[parent];
    heap[at] = waiter;
  }

  private pop(): Waiter {
    const heap = this.waiting;
    const [first, last] = [heap[0], heap.pop()!];
    let at = 0;
    for (let child; (child = 2 * at + 1) < heap.length; at = child) {
      if (child + 1 < heap.length && heap[child + 1].rank < heap[child].rank) child++;
      if (heap[child].rank >= last.rank) break;
      heap[at] = heap[child];
    }
    if (heap.length > 0) heap[at] = last;
    return first;
  }
}
