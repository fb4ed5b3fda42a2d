// xz on workers. The main thread reads the container, and each block is a job.
import type { Decoding } from '../../compression/decoding.js';
import type { LzmaKernel } from '../../compression/lzma/lzma-kernel.js';
import type { BlockHeader } from '../../compression/xz/block-header.js';
import { blockBodyBytes, type BlockSizes, decodeBlock, verifyBlockEnd } from '../../compression/xz/block.js';
import { CHECK_KINDS } from '../../compression/xz/checks.js';
import { chunkBytesOf, LONGEST_CHUNK_HEADER } from '../../compression/xz/chunk-sizes.js';
import { decodeXzWith, firstBlockHeader } from '../../compression/xz/xz.js';
import type { ByteCursor } from '../../core/cursor.js';
import type { Settings } from '../../core/options.js';
import type { Task } from '../../core/task.js';
import { memoryBudget } from '../threads/capacity.js';
import { copyShared } from '../threads/pipe.js';
import { TUNING } from '../tuning.js';
import { bytesAhead, type DecodePlan, type DecodeQueue, strictListener } from './decode-job.js';

/** One block to decode, and one to go on with as soon as there is room for its output. */
const BLOCKS_PER_WORKER = 2;

/** Several workers if the blocks carry their sizes and there is memory for two or more at a time, or else one. */
export function* planXz(
  cursor: ByteCursor,
  settings: Settings,
  threads: number,
): Task<DecodePlan | undefined> {
  const first = yield* firstBlockHeader(cursor, settings);
  if (!first) return undefined;
  const { size = Infinity, compressedSize = Infinity } = first;
  // To work ahead of the others, a worker must hold the output of a whole block. Later ones may compress less.
  const most = { dictionary: Math.min(first.dictionarySize, size), input: size + TUNING.pipeBytes };
  const needs = {
    output: size + TUNING.pipeBytes / 2,
    working: most.dictionary + BLOCKS_PER_WORKER * compressedSize,
  };
  const { maxWindowBytes, maxBufferBytes, maxOutputBytes } = settings.limits;
  const allowed = Math.min(memoryBudget(), maxWindowBytes, maxBufferBytes, maxOutputBytes);
  const blocks = Math.round((cursor.facts.size ?? Infinity) / compressedSize);
  const workers = Math.min(threads, Math.floor(allowed / (needs.output + needs.working)), blocks);
  if (workers >= 2) {
    const decode: DecodePlan['decode'] = (queue) =>
      queue.drive(decodeXzWith(cursor, settings, (...block) => dealBlock(queue, most, ...block)));
    return { workers, backlog: { jobs: BLOCKS_PER_WORKER }, needs, decode };
  }
  return {
    workers: 1,
    backlog: { jobs: 1 },
    needs: { output: TUNING.decodedAheadBytes, working: 0 },
    decode: (queue) => decodeXzWith(cursor, settings, (...block) => streamBlock(queue, ...block)),
  };
}

/** A block that would take more memory than the plan allows is decoded here. */
function* dealBlock(
  queue: DecodeQueue,
  most: { dictionary: number; input: number },
  lzma: LzmaKernel,
  header: BlockHeader,
  checkId: number,
): Decoding<BlockSizes> {
  const { cursor, settings } = lzma.input;
  const { compressedSize = Infinity, size, dictionarySize } = header;
  if (size === undefined || compressedSize > most.input || Math.min(dictionarySize, size) > most.dictionary) {
    yield* queue.settle();
    return yield* decodeBlock(lzma, header, checkId);
  }
  yield* queue.deliverUntil(() => queue.hasRoom || queue.isSettled);
  const length = blockBodyBytes(compressedSize, checkId);
  const args = { header, checkId, position: cursor.position };
  yield* queue.feed(args, bytesAhead(cursor, length), strictListener(queue, settings), length);
  // The worker holds the block to these sizes.
  return { compressedSize, size };
}

/** The one worker is what everything waits for, so the check is computed here. */
function* streamBlock(
  queue: DecodeQueue,
  lzma: LzmaKernel,
  header: BlockHeader,
  checkId: number,
): Decoding<BlockSizes> {
  const { input, kernel } = lzma;
  const { cursor } = input;
  if (!queue.hasRoom) return yield* decodeBlock(lzma, header, checkId);
  const check = CHECK_KINDS[checkId]!.start(kernel.exports);
  const [at, capacity] = [kernel.exports.INPUT.value, kernel.exports.INPUT_CAPACITY.value];
  const { position } = cursor;
  let size = 0;
  const feeding = queue.feed(
    { header, checkId: undefined, position },
    chunksAhead(cursor),
    strictListener(queue, input.settings),
  );
  for (const step of queue.drive(feeding)) {
    for (let done = 0; step instanceof Uint8Array && done < step.length; done += capacity) {
      const part = step.subarray(done, done + capacity);
      copyShared(part, kernel.bytes, at);
      check.update(kernel.bytes.subarray(at, at + part.length));
      size += part.length;
    }
    yield step;
  }
  const compressedSize = cursor.position - position;
  yield* verifyBlockEnd(input, compressedSize, checkId, check);
  return { compressedSize, size };
}

/** The chunks of a block, up to its end or to one that is invalid. */
function* chunksAhead(cursor: ByteCursor): Decoding {
  for (let bytes; bytes !== 1; yield* bytesAhead(cursor, bytes))
    bytes = chunkBytesOf(yield* cursor.peek(LONGEST_CHUNK_HEADER));
}
