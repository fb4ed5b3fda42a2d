import { runAsync, type Task } from './task.js';

/**
 * Runs the tasks that share one source, one at a time, and releases the source however the work ends.
 * That includes an abort while the consumer is busy elsewhere, and a `return` before or during a read.
 */
export class TaskQueue {
  private readonly stopper = new AbortController();
  private last: Promise<unknown> = Promise.resolve();
  private released: Promise<void> | undefined;

  constructor(
    private readonly release: () => void | Promise<void>,
    private readonly signal: AbortSignal | undefined,
  ) {
    if (signal?.aborted) this.onAbort();
    else signal?.addEventListener('abort', this.onAbort);
  }

  run<T>(task: Task<T>): Promise<T> {
    return this.enqueue(() => runAsync(task, this.stopper.signal));
  }

  /** Runs a single task, then releases the source. */
  async runLast<T>(task: Task<T>): Promise<T> {
    try {
      return await this.run(task);
    } finally {
      await this.close();
    }
  }

  /** Yields what `next` gives until that is `null`. */
  iterate<T>(next: () => Task<T | null>): AsyncIterableIterator<T> {
    let isDone = false;
    const finish = async (): Promise<IteratorResult<T, undefined>> => {
      isDone = true;
      await this.close();
      return { done: true, value: undefined };
    };
    return {
      [Symbol.asyncIterator]() {
        return this;
      },
      next: async () => {
        try {
          const value = isDone ? null : await this.run(next());
          if (value !== null) return { done: false, value };
        } catch (error) {
          const wasWanted = !isDone;
          await finish();
          if (wasWanted) throw error;
        }
        return finish();
      },
      return: () => {
        this.stopper.abort(new Error('the iteration has ended, and its source is closed'));
        return finish();
      },
    };
  }

  private enqueue<T>(work: () => T | Promise<T>): Promise<T> {
    const result = this.last.then(work);
    this.last = result.catch(() => {});
    return result;
  }

  private close(): Promise<void> {
    this.signal?.removeEventListener('abort', this.onAbort);
    return (this.released ??= this.enqueue(this.release));
  }

  private readonly onAbort = (): void => {
    this.stopper.abort(this.signal!.reason);
    void this.close();
  };
}
