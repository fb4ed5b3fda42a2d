// For tables of many small cases that must each be refused.
import * as fs from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, beforeAll, expect } from 'vitest';
import { pool, withEagerWorkers } from './pool.js';

export const refusal = (code, words) => ({ code, message: expect.stringContaining(words) });
export const corrupt = (words) => refusal('CORRUPT', words);
export const overLimit = (name, what) => ({
  ...refusal('LIMIT', `${what} is over`),
  option: `limits.${name}`,
});

/** Gives a function that names an unused path. One folder serves the whole file, which is faster than `scratch`. */
export function useFreshPaths() {
  let folder;
  let count = 0;
  beforeAll(() => void (folder = fs.realpathSync(fs.mkdtempSync(join(tmpdir(), 'arsd-test-')))));
  afterAll(() => fs.rmSync(folder, { recursive: true }));
  return () => join(folder, `${count++}`);
}

/** A tuning under which every job on a worker is one that decodes. */
export const NO_WRITING_WORKERS = { writingWorthFiles: Infinity, writingWorthBytes: Infinity };

/** How many jobs went to workers during some work, for which two or more are ready from the start. */
export function jobsDuring(work) {
  return withEagerWorkers(async () => {
    const before = new Map(pool.workers.map((worker) => [worker, worker.jobCount]));
    await work();
    return pool.workers.reduce((sum, worker) => sum + worker.jobCount - (before.get(worker) ?? 0), 0);
  });
}

/** What a call rejects with, or `undefined`. It fails unless a worker took part. */
export async function thrownOnWorkers(call) {
  let error;
  const jobs = await jobsDuring(() => call().catch((reason) => (error = reason)));
  expect(jobs, `jobs on workers, before: ${error}`).toBeGreaterThan(0);
  return error;
}
