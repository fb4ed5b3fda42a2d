import { afterEach, beforeEach } from 'vitest';
import { workerPool } from '../../src/node/threads/pool.js';
import { WorkerState } from '../../src/node/threads/protocol.js';
import { TUNING } from '../../src/node/tuning.js';
import { until } from './disk.js';

export const pool = workerPool();
const USUAL_TUNING = { ...TUNING };

/** Sends even the smallest archive to workers, through queues that are always full. */
export const TINY = {
  pipeBytes: 8192,
  decodingWorthBytes: 0,
  decodedAheadBytes: 8192,
  solidAheadBytes: 8192,
  writingWorthFiles: 0,
  writingWorthBytes: 0,
  backlogWeight: 40_000,
  wakingWeight: 20_000,
  wholeFileBytes: 5000,
  sharedFileBytes: 5000,
};

export const tune = (tuning) => Object.assign(TUNING, tuning);

export const isRunning = (worker) => worker.state === WorkerState.Running;

const deaths = [];

/** Ends a worker as running out of memory does: no code of its own gets to say so. */
export const kill = (worker) => void deaths.push(worker.thread.terminate());

/** Until its exit is heard, a worker that was killed looks ready. */
async function forgetKilledWorkers() {
  await Promise.all(deaths.splice(0));
  pool.poll();
  // A worker that was killed as it started counts as a failure to start, which the next call would warn of.
  pool.startFailure = undefined;
}

export async function emptyPool() {
  await forgetKilledWorkers();
  await until(() => {
    // A stopped or restless clock may show a time before the one at which a worker became idle.
    pool.retireIdle(-Infinity);
    return pool.workers.length === 0;
  });
}

/**
 * Waits until this many workers are free and none is starting, so that the next call has them from its first byte.
 * They stay until the pool is emptied, however long they are idle.
 */
export async function warmPool(count) {
  const needs = { output: 0, working: 0 };
  await forgetKilledWorkers();
  await until(() => {
    pool.poll();
    pool.provide(count, needs, count);
    // The pool keeps the handle, and so sets no other timer.
    clearInterval(pool.sweeper);
    return (
      pool.workers.every(isRunning) && pool.workers.filter(({ jobs }) => jobs.length === 0).length >= count
    );
  });
}

export function useFreshPool() {
  beforeEach(emptyPool);
  afterEach(async () => {
    tune(USUAL_TUNING);
    await forgetKilledWorkers();
  });
}

export async function withEagerWorkers(work) {
  tune(TINY);
  try {
    await warmPool(2);
    return await work();
  } finally {
    tune(USUAL_TUNING);
  }
}
