// What this machine, and the limits that this process runs under, leave for workers.
import { readdirSync, readFileSync } from 'node:fs';
import { GIB } from '../../core/limits.js';
import { builtin } from '../builtin.js';

export const MAX_THREADS = 256;

/** V8 reserves 10 GiB for each instance of a kernel, and one thread may hold five. */
const ADDRESS_SPACE_PER_THREAD = 64 * GIB;

/** Those of its event loop, and the files that it has open at one time. */
const DESCRIPTORS_PER_THREAD = 8;
/** With such a limit, counting the open ones is not worth its time. */
const AMPLE_DESCRIPTORS = 16_384;

const os = (): typeof import('node:os') => builtin('node:os');

let cores: number | undefined;
let memory: number | undefined;
let processLimits: string | undefined;

export function coreCount(): number {
  return (cores ??= Math.min(os().availableParallelism(), MAX_THREADS));
}

/** What all workers may hold together. */
export function memoryBudget(): number {
  return (memory ??= Math.min(GIB, Math.min(os().totalmem(), process.constrainedMemory?.() || Infinity) / 4));
}

/** How many workers fit under `ulimit -v`. V8 aborts the process if a new thread finds no room. */
export function addressableWorkers(): number {
  return Math.floor(processLimit('address space') / ADDRESS_SPACE_PER_THREAD) - 1;
}

/** Whether `ulimit -n` leaves room for so many workers, even if none of them has opened its descriptors yet. */
export function hasDescriptorsFor(workers: number): boolean {
  const limit = processLimit('open files');
  if (limit >= AMPLE_DESCRIPTORS) return true;
  try {
    return readdirSync('/proc/self/fd').length + (workers + 1) * DESCRIPTORS_PER_THREAD <= limit;
  } catch {
    return false;
  }
}

/** `Infinity` where the system does not say. */
function processLimit(name: string): number {
  try {
    processLimits ??= process.platform === 'linux' ? readFileSync('/proc/self/limits', 'latin1') : '';
  } catch {
    processLimits = '';
  }
  return Number(new RegExp(`^Max ${name} +(\\d+)`, 'm').exec(processLimits)?.[1] ?? Infinity);
}
