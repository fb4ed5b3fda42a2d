// Which streams several workers can decode at once, and what they need for it. The parts of bgzip and pzstd
// could be, but handing their output over costs more than a second core saves.
import type { Layer } from '../../archive/options.js';
import type { Decoding } from '../../compression/decoding.js';
import { firstBlockHeader } from '../../compression/xz/xz.js';
import { MemoryStream } from '../../core/byte-stream.js';
import { ByteCursor } from '../../core/cursor.js';
import { KIB, MIB } from '../../core/limits.js';
import type { Settings } from '../../core/options.js';
import { runSync, type Task } from '../../core/task.js';
import { memoryBudget } from '../threads/capacity.js';
import type { QueuePlan } from '../threads/job-queue.js';
import { TUNING } from '../tuning.js';
import type { ParallelDecoding } from './parallel-decoding.js';

export interface Split {
  plan: Omit<QueuePlan, 'program'>;
  decode(parallel: ParallelDecoding): Decoding;
}

/** Enough to keep a worker busy, and few enough that tiny blocks do not pile up. */
export const BACKLOG = { jobs: 64, weight: Infinity };
/** A few blocks going in and coming out, and the kernel's tables. */
const BZIP2_NEEDS = { inputPipe: 0, outputPipe: 4 * MIB, working: 8 * MIB };
/** An xz stream's header and the longest block header. */
const XZ_HEAD_BYTES = 12 + KIB;

/** The main thread has little to do beside the workers, so it does not count among `threads`. */
export function* planSplit(
  layer: Layer,
  source: ByteCursor,
  settings: Settings,
  threads: number,
): Task<Split | undefined> {
  if (layer.name === 'xz') return yield* planXzBlocks(source, settings, threads);
  if (layer.name !== 'bzip2') return undefined;
  return {
    plan: { workers: threads, backlog: BACKLOG, needs: BZIP2_NEEDS },
    decode: (parallel) => parallel.bzip2Blocks(),
  };
}

/** `undefined` unless the blocks carry their sizes, and there is memory for two or more at a time. */
function* planXzBlocks(source: ByteCursor, settings: Settings, threads: number): Task<Split | undefined> {
  let block;
  // Only as far as it takes, because a source may stall after a fault that one thread would find.
  do {
    const head = source.bytes.subarray(source.at, source.at + XZ_HEAD_BYTES);
    block = runSync(firstBlockHeader(new ByteCursor(new MemoryStream(head)), settings));
  } while (block === 'cut' && (yield* source.fill(source.available + 1)));
  if (block === 'cut' || block?.size === undefined || block.compressedSize === undefined) return undefined;

  const { size, compressedSize, dictionarySize } = block;
  // To work ahead of the others, a worker must hold a whole block, going in and coming out.
  const needs = {
    inputPipe: Math.min(Math.max(2 * compressedSize, size / 4), size) + TUNING.pipeBytes / 2,
    outputPipe: size + TUNING.pipeBytes / 2,
    working: Math.min(dictionarySize, size),
  };
  const { maxWindowBytes, maxBufferBytes, maxOutputBytes } = settings.limits;
  const allowed = Math.min(memoryBudget(), maxWindowBytes, maxBufferBytes, maxOutputBytes);
  const affordable = Math.floor(allowed / (needs.inputPipe + needs.outputPipe + needs.working));
  const blocks = Math.round((source.facts.size ?? Infinity) / compressedSize);
  const workers = Math.min(threads, affordable, blocks);
  if (workers < 2) return undefined;
  return {
    plan: { workers, backlog: BACKLOG, needs },
    decode: (parallel) => parallel.xzBlocks(needs.working),
  };
}
