// Decompression on workers. The main thread deals out the input and hands on the output, in order.
import type { Decoding } from '../../compression/decoding.js';
import type { CompressionFormat } from '../../compression/formats.js';
import { type BlockRunner, decodeXzWith } from '../../compression/xz/xz.js';
import { blockBodyBytes, decodeBlock } from '../../compression/xz/block.js';
import type { ByteCursor } from '../../core/cursor.js';
import { DecodeError } from '../../core/errors.js';
import type { Settings } from '../../core/options.js';
import type { Pause } from '../../core/task.js';
import { type Crew, type Hand, PIPE_IS_FULL, type Sending } from './crew.js';
import type { Job } from './protocol.js';

/** Sends jobs. It may yield output of its own too, once every job before that has finished. */
type Dealer = Generator<Pause | Uint8Array | typeof PIPE_IS_FULL, void, void>;

/** Enough to keep a worker busy, and few enough that tiny blocks do not pile up. */
const MAX_JOBS_PER_WORKER = 64;

export class ParallelDecoding {
  /** The worker of each unfinished job, oldest first. */
  private readonly pending: Hand[] = [];
  private jobCount = 0;

  constructor(
    private readonly crew: Crew,
    private readonly cursor: ByteCursor,
    private readonly settings: Settings,
  ) {}

  /** The whole stream on one worker. */
  wholeStream(format: CompressionFormat): Decoding {
    return this.collect(this.deal({ kind: 'stream', format }, Infinity));
  }

  /** Blocks that carry their sizes go to the workers in turn. */
  xzBlocks(): Decoding {
    return this.collect(decodeXzWith(this.cursor, this.settings, (...block) => this.runBlock(...block)));
  }

  private *runBlock(
    ...[lzma, header, checkId]: Parameters<BlockRunner<never>>
  ): ReturnType<BlockRunner<typeof PIPE_IS_FULL>> {
    const { compressedSize, size } = header;
    if (compressedSize === undefined || size === undefined) {
      while (this.pending.length > 0) yield PIPE_IS_FULL;
      return yield* decodeBlock(lzma, header, checkId);
    }
    const job: Job = { kind: 'xz-block', header, checkId, position: this.cursor.position };
    yield* this.deal(job, blockBodyBytes(compressedSize, checkId));
    // The worker holds the block to these.
    return { compressedSize, size };
  }

  /** If the input ends early, the worker finds that out and says so. */
  private *deal(job: Job, length: number): Sending {
    const { cursor, pending } = this;
    const { hands } = this.crew;
    while (pending.length >= MAX_JOBS_PER_WORKER * hands.length) yield PIPE_IS_FULL;
    const hand = hands[this.jobCount++ % hands.length];
    yield* hand.startJob(job);
    pending.push(hand);
    while (length > 0 && (yield* cursor.fill(1))) {
      const piece = cursor.take(length);
      length -= piece.length;
      yield* hand.sendInput(piece);
    }
    yield* hand.endInput();
  }

  private *collect(dealer: Dealer): Decoding {
    const { crew, pending } = this;
    let isDealing = true;
    /** The dealer is ahead, so a fault that it finds waits until the output before it is out. */
    let laterFault: DecodeError | undefined;
    try {
      while (isDealing || pending.length > 0) {
        const { ticket } = crew;
        while (isDealing) {
          let step;
          try {
            step = dealer.next();
          } catch (error) {
            if (!(error instanceof DecodeError)) throw error;
            laterFault = error;
          }
          if (!step || step.done) isDealing = false;
          else if (step.value === PIPE_IS_FULL) break;
          else yield step.value;
        }
        if (pending.length === 0) continue;
        const answer = pending[0].tryReceive(this.settings.warn);
        if (!answer) yield crew.sleep(ticket);
        else if (answer instanceof Uint8Array) yield answer;
        else pending.shift();
      }
    } finally {
      dealer.return();
    }
    if (laterFault) throw laterFault;
  }
}
