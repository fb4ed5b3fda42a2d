// What this machine, and the limits that this process runs under, leave for workers.
import { readFileSync } from 'node:fs';
import { GIB } from '../../core/limits.js';
import { builtin } from '../builtin.js';

export const MAX_THREADS = 256;

/** V8 reserves 10 GiB for each instance of a kernel, and one thread may hold five. */
const ADDRESS_SPACE_PER_THREAD = 64 * GIB;

const os = (): typeof import('node:os') => builtin('node:os');

let cores: number | undefined;
let memory: number | undefined;
let addressable: number | undefined;

export function coreCount(): number {
  return (cores ??= Math.min(os().availableParallelism(), MAX_THREADS));
}

/** What all workers may hold together. */
export function memoryBudget(): number {
  return (memory ??= Math.min(GIB, Math.min(os().totalmem(), process.constrainedMemory?.() || Infinity) / 4));
}

/** How many workers fit under `ulimit -v`. V8 aborts the process if a new thread finds no room. */
export function addressableWorkers(): number {
  return (addressable ??= Math.floor(addressSpace() / ADDRESS_SPACE_PER_THREAD) - 1);
}

function addressSpace(): number {
  if (process.platform !== 'linux') return Infinity;
  try {
    return Number(
      /^Max address space +(\d+)/m.exec(readFileSync('/proc/self/limits', 'latin1'))?.[1] ?? Infinity,
    );
  } catch {
    return Infinity;
  }
}
