import type { Pause } from '../../core/task.js';
import { newSignal, notify, ticketOf } from './signal.js';
import { addressableWorkers, coreCount, hasDescriptorsFor, memoryBudget } from './capacity.js';
import { type MemoryNeeds, PoolWorker } from './pool-worker.js';
import { WorkerState } from './protocol.js';

/** A thread that sleeps still wakes this often, to look at its abort signal and for workers that have died. */
const LONGEST_SLEEP_MS = 100;
/** A worker that has had no job for this long ends, which frees its memory. */
const IDLE_MS = 5000;
const RETRY_MS = 2000;

/**
 * The workers of the process. They start on demand, serve one call after another, and never keep the process
 * alive. Nothing depends on getting one: a queue does the work itself when none is free.
 */
class WorkerPool {
  workers: PoolWorker[] = [];
  /** Why the last worker did not start. What it lacked may be there again later. */
  startFailure: { cause: string; retryAt: number } | undefined;
  private hasToldOfFailure = false;
  private readonly signal = newSignal();
  private readonly sleepers = new Set<() => void>();
  private sweeper: NodeJS.Timeout | undefined;

  /** Take this before looking for news, and give it to `sleep` if there is none. */
  get ticket(): number {
    return ticketOf(this.signal);
  }

  get hasStartingWorker(): boolean {
    return this.workers.some((worker) => worker.isStarting);
  }

  /**
   * Starts workers until `count` are without a job, as far as the cap and the budget allow. The cap is the
   * number of cores, or the `threads` of this call if that is more.
   */
  provide(count: number, needs: MemoryNeeds, threads: number): void {
    const cap = Math.min(Math.max(coreCount(), threads), addressableWorkers());
    let spare = this.workers.filter((worker) => worker.jobs.length === 0).length;
    if (!globalThis.WebAssembly || Date.now() < (this.startFailure?.retryAt ?? 0)) return;
    for (; spare < count && this.workers.length < cap; spare++) {
      if (needs.output + needs.working > this.freeBytes) return;
      if (!hasDescriptorsFor(this.workers.length + 1)) return;
      try {
        this.workers.push(new PoolWorker(needs, this.signal, this.wake));
      } catch (error) {
        return this.noteStartFailure(error);
      }
      this.sweeper ??= setInterval(() => this.retireIdle(IDLE_MS), IDLE_MS / 4).unref();
    }
  }

  /** The first time that it is asked after a worker has failed to start: why. */
  takeStartFailure(): string | undefined {
    if (this.hasToldOfFailure || !this.startFailure) return undefined;
    this.hasToldOfFailure = true;
    return this.startFailure.cause;
  }

  /** A running worker without a job, with memory for `needs`. It stays free until it is given one. */
  findFree(needs: MemoryNeeds): PoolWorker | undefined {
    const growth = (worker: PoolWorker): number => worker.bytesWith(needs) - worker.bytesWith();
    const best = this.workers
      .filter((worker) => worker.jobs.length === 0 && worker.state === WorkerState.Running)
      .sort((a, b) => growth(a) - growth(b) || a.bytesWith() - b.bytesWith())
      .at(0);
    if (!best || growth(best) > this.freeBytes) return undefined;
    try {
      best.fit(needs);
      return best;
    } catch {
      return undefined;
    }
  }

  /** Takes in what every worker has said, whichever queue asks, so that none waits to be heard. */
  poll(): void {
    for (const worker of this.workers) {
      worker.poll();
      if (!worker.hasStopped || worker.jobs.length > 0) continue;
      if (worker.state === WorkerState.Starting) this.noteStartFailure(worker.error);
      this.remove(worker);
    }
  }

  /** Until there is news. Only a sleeper that `awaitsWorker` keeps the process alive. */
  sleep(ticket: number, isBlocking: boolean, awaitsWorker: boolean): Pause {
    if (isBlocking) {
      if (Atomics.wait(this.signal, 0, ticket, LONGEST_SLEEP_MS) === 'timed-out')
        for (const worker of this.workers) worker.probe();
      return undefined;
    }
    const { value: notified } = Atomics.waitAsync(this.signal, 0, ticket);
    if (typeof notified === 'string') return undefined;
    return new Promise((resolve) => {
      const timer = awaitsWorker ? setTimeout(this.wake, LONGEST_SLEEP_MS) : undefined;
      const finish = (): void => {
        this.sleepers.delete(finish);
        resolve(clearTimeout(timer));
      };
      this.sleepers.add(finish);
      void notified.then(finish);
    });
  }

  /** The signal alone would not do: with nothing else to wait for, the process ends before it is heard. */
  readonly wake = (): void => {
    notify(this.signal);
    for (const finish of this.sleepers) finish();
  };

  retireIdle(idleMs: number): void {
    this.poll();
    for (const worker of this.workers) {
      if (worker.jobs.length > 0 || worker.isStarting || Date.now() - worker.idleSince < idleMs) continue;
      worker.retire();
      this.remove(worker);
    }
    if (this.workers.length > 0) return;
    clearInterval(this.sweeper);
    this.sweeper = undefined;
  }

  private noteStartFailure(error: unknown): void {
    const cause = error instanceof Error ? error.message : 'it stopped at once';
    this.startFailure = { cause, retryAt: Date.now() + RETRY_MS };
  }

  private get freeBytes(): number {
    return this.workers.reduce((left, worker) => left - worker.bytesWith(), memoryBudget());
  }

  /** Into a new array, as this is called from loops over the old one. */
  private remove(worker: PoolWorker): void {
    this.workers = this.workers.filter((other) => other !== worker);
  }
}

let pool: WorkerPool | undefined;

export function workerPool(): WorkerPool {
  return (pool ??= new WorkerPool());
}
