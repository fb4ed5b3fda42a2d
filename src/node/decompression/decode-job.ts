import { decodeFolder } from '../../archive/formats/7z/folder.js';
import type { Coder } from '../../archive/formats/7z/streams-info.js';
import { type BlockSpan, decodeLoneBzip2Block } from '../../compression/bzip2/bzip2.js';
import type { Decoding, Ending } from '../../compression/decoding.js';
import { FORMATS } from '../../compression/table.js';
import type { BlockHeader } from '../../compression/xz/block-header.js';
import { decodeLoneBlock } from '../../compression/xz/block.js';
import { ByteCursor } from '../../core/cursor.js';
import type { Settings } from '../../core/options.js';
import { NODE_CIPHERS } from '../ciphers.js';
import type { JobListener, JobQueue, QueuePlan } from '../threads/job-queue.js';
import type { JobKind } from '../threads/protocol.js';

/**
 * A whole stream, by its format's row in the table, a folder of a 7z, or one block of a bzip2 or an xz stream.
 * An xz block may come without its check.
 */
export type DecodeArgs =
  | { row: number }
  | { folder: Coder }
  | { span: BlockSpan }
  | { header: BlockHeader; checkId: number | undefined; position: number };

export type DecodeQueue = JobQueue<DecodeArgs, Ending, Uint8Array>;

/** How one layer is decoded on workers. */
export interface DecodePlan extends Omit<QueuePlan, 'program'> {
  decode(queue: DecodeQueue): Decoding<Ending>;
}

export const DECODE_JOB: JobKind<DecodeArgs, Ending, Uint8Array> = {
  name: 'decode',
  run(args, input, settings) {
    if ('row' in args) return FORMATS[args.row].decode(new ByteCursor(input), settings);
    if ('folder' in args) return decodeFolder(args.folder, [new ByteCursor(input)], settings, NODE_CIPHERS);
    if ('span' in args) return decodeLoneBzip2Block(input, settings, args.span);
    return decodeLoneBlock(new ByteCursor(input, args.position), settings, args.header, args.checkId);
  },
};

/** For jobs whose failure ends the decoding. */
export function strictListener(queue: DecodeQueue, { warn }: Settings): JobListener<Ending> {
  const fail = (error: unknown): never => {
    queue.cancel();
    throw error;
  };
  return { warn, succeed() {}, fail };
}

/** The next bytes as the input of a job, or fewer if they end early, which the job will then say. */
export function* bytesAhead(cursor: ByteCursor, length = Infinity): Decoding {
  for (let chunk; length > 0 && (yield* cursor.fill(1)); length -= chunk.length)
    yield (chunk = cursor.take(length));
}
