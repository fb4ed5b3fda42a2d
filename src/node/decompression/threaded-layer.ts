import { openLayer } from '../../archive/detection.js';
import type { Layer } from '../../archive/options.js';
import { DecodedStream, type Decoder, type Decoding } from '../../compression/decoding.js';
import type { ByteStream } from '../../core/byte-stream.js';
import type { ByteCursor } from '../../core/cursor.js';
import { MIB } from '../../core/limits.js';
import type { Settings } from '../../core/options.js';
import type { Task } from '../../core/task.js';
import { source as program } from '../../generated/programs/decoders.js';
import { JobQueue } from '../threads/job-queue.js';
import type { ThreadBudget } from '../threads/thread-budget.js';
import { TUNING } from '../tuning.js';
import { DECODE_JOB, type DecodeArgs } from './decode-job.js';
import { type OnResumePoint, ParallelDecoding, UnconfirmedFault, WorkerLost } from './parallel-decoding.js';
import { RewindableSource } from './rewindable-source.js';
import { BACKLOG, planSplit, type Split } from './splits.js';

/** Beyond this much output, doing it all again on workers costs more than they are sure to save. */
const MAX_REPEATED_BYTES = 128 * MIB;

/**
 * Takes off one layer of compression, on workers if that pays. It starts on this thread. Once workers are free
 * they start over, and the output that is out already is dropped; if one is lost, this thread starts over in
 * the same way, or from the last sound block of a bzip2 stream. So nothing waits for a worker, and a pipe needs
 * no look-ahead.
 */
class ThreadedLayer implements ByteStream {
  private readonly input: RewindableSource;
  private decoded: ByteStream | undefined;
  private split: Split | undefined;
  private queue: JobQueue<DecodeArgs, void> | undefined;
  private mayHandOver = true;
  private claimed = 0;
  private produced = 0;
  private toDrop = 0;
  /** What decodes from the input's mark, and how much output comes before that. */
  private resumption: { decode: Decoder; produced: number };

  constructor(
    private readonly format: Layer,
    private readonly source: ByteCursor,
    private readonly settings: Settings,
    private readonly threads: ThreadBudget,
  ) {
    this.input = new RewindableSource(source);
    this.resumption = { decode: format.decode, produced: 0 };
  }

  *read(): Task<Uint8Array | null> {
    if (!this.decoded)
      this.split = yield* planSplit(this.format, this.source, this.settings, this.threads.total);
    if (this.mayHandOver) this.tryHandOver();
    // A 7z's dictionary is large, and starting here would fill a second one.
    if (!this.decoded && this.format.job && this.queue && (yield* this.queue.waitForWorkers()))
      this.tryHandOver();
    this.decoded ??= openLayer(this.format, this.input.rewind(), this.settings);
    for (;;) {
      let output;
      try {
        output = yield* this.decoded.read();
      } catch (error) {
        if (error instanceof UnconfirmedFault && !this.input.canRewind) throw error.fault;
        if (!(error instanceof WorkerLost || error instanceof UnconfirmedFault) || !this.input.canRewind)
          throw error;
        this.startOver((cursor) => this.resumption.decode(cursor, this.settings));
        continue;
      }
      if (!output) this.mayHandOver = false;
      if (!output) return null;
      const dropped = Math.min(this.toDrop, output.length);
      this.toDrop -= dropped;
      this.produced += output.length - dropped;
      if (dropped < output.length) return output.subarray(dropped);
    }
  }

  close(): void {
    void this.decoded?.close();
    this.threads.giveBack(this.claimed);
    this.claimed = 0;
  }

  private readonly onResumePoint: OnResumePoint = (position, decode) => {
    this.input.mark(position);
    this.resumption = { decode, produced: this.produced - this.toDrop };
  };

  private startOver(decode: (cursor: ByteCursor) => Decoding): void {
    void this.decoded?.close();
    this.decoded = new DecodedStream(decode(this.input.rewind()));
    this.toDrop = this.produced - this.resumption.produced;
    this.mayHandOver = false;
  }

  private tryHandOver(): void {
    const { source, threads, settings } = this;
    this.mayHandOver = this.input.canRewind && this.produced <= MAX_REPEATED_BYTES;
    if (!this.mayHandOver || (source.facts.size ?? source.position) < TUNING.decodingWorthBytes) return;
    if (!this.queue) {
      const workers = (this.claimed = threads.claim(this.split?.plan.workers ?? 1));
      const needs = {
        inputPipe: 0,
        outputPipe: this.format.job ? TUNING.solidAheadBytes : TUNING.decodedAheadBytes,
        working: 0,
      };
      this.queue = new JobQueue(
        DECODE_JOB,
        { ...(this.split?.plan ?? { workers, backlog: BACKLOG, needs }), program },
        threads,
        settings,
      );
    }
    const { queue } = this;
    if (!queue.prepare()) return;
    this.startOver((cursor) => {
      const parallel = new ParallelDecoding(queue, cursor, settings, this.onResumePoint);
      return this.split?.decode(parallel) ?? parallel.wholeStream(this.format);
    });
  }
}

/** For `ArchiveHooks.openLayer`. */
export function threadedLayers(threads: ThreadBudget): typeof openLayer {
  return (format, cursor, settings) => {
    const isSmall = (cursor.facts.size ?? Infinity) < TUNING.decodingWorthBytes;
    // Reading ahead in a pipe with blocking calls could stall before a fault is heard of.
    if (cursor.facts.mayBlock) return openLayer(format, cursor, settings);
    // With a fast format, a second thread does more good writing files.
    if (isSmall || threads.total < (format.isSlow ? 2 : 3)) return openLayer(format, cursor, settings);
    return new ThreadedLayer(format, cursor, settings, threads);
  };
}
