import { openLayer } from '../../archive/archive.js';
import { DecodedStream } from '../../compression/decoding.js';
import type { CompressionFormat, Format } from '../../compression/formats.js';
import { firstBlockHeader } from '../../compression/xz/xz.js';
import { type ByteStream, CursorStream, MemoryStream } from '../../core/byte-stream.js';
import { copyOf } from '../../core/bytes.js';
import { ByteCursor } from '../../core/cursor.js';
import { GIB, KIB, MIB } from '../../core/limits.js';
import type { Settings } from '../../core/options.js';
import { runSync, type Task } from '../../core/task.js';
import { builtin } from '../builtin.js';
import { Crew } from './crew.js';
import { ParallelDecoding } from './parallel-decoding.js';
import type { ThreadBudget } from './thread-budget.js';

/** Less input than this is decoded before a worker could start. */
const WORTH_A_WORKER = 2 * MIB;
/** Workers that have not started by this point are given up on. */
const MAX_RECORDED_BYTES = 32 * MIB;
const RECORDING_STEP = 64 * KIB;
const STREAM_PIPE_BYTES = { jobs: 2 * MIB, answers: 16 * MIB };

/** What the workers of one stream may hold together. */
function memoryBudget(): number {
  const installed = builtin<typeof import('node:os')>('node:os').totalmem();
  return Math.min(GIB, Math.min(installed, process.constrainedMemory?.() || Infinity) / 4);
}

/**
 * Takes off one layer of compression, on workers if that pays. It starts on this thread and keeps a copy of
 * the input. Once workers run, they start over from that copy, and the output that is out already is dropped.
 * So nothing waits for a worker, a pipe needs no look-ahead, and a worker that cannot start does no harm.
 */
export class ThreadedLayer implements ByteStream {
  private decoded: ByteStream;
  private readonly input: ByteStream;
  /** The input so far, until the workers take over or are given up on. */
  private recorded: Uint8Array[] | undefined = [];
  private crew: Crew | undefined;
  private usesBlocks = false;
  private produced = 0;
  private toDrop = 0;

  constructor(
    private readonly format: Format,
    private readonly source: ByteCursor,
    private readonly settings: Settings,
    private readonly threads: ThreadBudget,
  ) {
    this.input = new CursorStream(source, RECORDING_STEP);
    this.decoded = openLayer(
      format,
      new ByteCursor({ read: () => this.readAndRecord(), close() {} }),
      settings,
    );
  }

  *read(): Task<Uint8Array | null> {
    if (this.recorded && this.crew?.hasStarted) this.handOver(this.crew, this.recorded);
    for (let output; (output = yield* this.decoded.read());) {
      const dropped = Math.min(this.toDrop, output.length);
      this.toDrop -= dropped;
      this.produced += output.length - dropped;
      if (dropped < output.length) return output.subarray(dropped);
    }
    this.recorded = undefined;
    return null;
  }

  close(): void | Promise<void> {
    void this.decoded.close();
    return this.crew?.dismiss();
  }

  private *readAndRecord(): Task<Uint8Array | null> {
    const chunk = yield* this.input.read();
    const { recorded, source } = this;
    if (recorded && chunk) {
      recorded.push(copyOf(chunk));
      if ((source.stream.size ?? source.position) >= WORTH_A_WORKER) this.crew ??= this.hire(recorded[0]);
    }
    if (!chunk || source.position > MAX_RECORDED_BYTES || this.crew?.hands.length === 0)
      this.recorded = undefined;
    return chunk;
  }

  private handOver(crew: Crew, recorded: Uint8Array[]): void {
    const rest = new CursorStream(this.source);
    const replay: ByteStream = {
      *read() {
        return recorded.shift() ?? (yield* rest.read());
      },
      close() {},
    };
    const parallel = new ParallelDecoding(crew, new ByteCursor(replay), this.settings);
    void this.decoded.close();
    this.decoded = new DecodedStream(
      this.usesBlocks ? parallel.xzBlocks() : parallel.wholeStream(this.format.name as CompressionFormat),
    );
    this.toDrop = this.produced;
    this.recorded = undefined;
  }

  private hire(head: Uint8Array): Crew {
    const { threads, settings } = this;
    const crew = new Crew(threads.isBlocking, settings.limits);
    const block =
      this.format.name === 'xz'
        ? runSync(firstBlockHeader(new ByteCursor(new MemoryStream(head)), settings))
        : undefined;
    if (block?.size !== undefined && block.compressedSize !== undefined) {
      // To work ahead of the others, a worker must hold a whole block, going in and coming out.
      const jobBytes = Math.min(Math.max(2 * block.compressedSize, block.size / 4), block.size) + MIB;
      const answerBytes = block.size + MIB;
      const affordable =
        memoryBudget() / (jobBytes + answerBytes + Math.min(block.dictionarySize, block.size));
      const blocks = Math.round((this.source.stream.size ?? Infinity) / block.compressedSize);
      // The main thread has little to do beside them, so it does not count.
      const count = Math.min(threads.total, Math.floor(affordable), blocks);
      this.usesBlocks = count > 1;
      if (this.usesBlocks) {
        threads.claim(count);
        crew.hire(count, jobBytes, answerBytes);
        return crew;
      }
    }
    crew.hire(threads.claim(1), STREAM_PIPE_BYTES.jobs, STREAM_PIPE_BYTES.answers);
    return crew;
  }
}

/** For `ArchiveHooks.openLayer`. */
export function threadedLayers(threads: ThreadBudget): typeof openLayer {
  return (format, cursor, settings) => {
    const isSmall = (cursor.stream.size ?? Infinity) < WORTH_A_WORKER;
    // With a fast format, a second thread does more good writing files.
    if (isSmall || threads.total < (format.isSlow ? 2 : 3)) return openLayer(format, cursor, settings);
    return new ThreadedLayer(format, cursor, settings, threads);
  };
}
