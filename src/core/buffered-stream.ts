import type { ByteStream } from './byte-stream.js';
import { NO_BYTES } from './bytes.js';
import { KIB } from './limits.js';
import type { Task } from './task.js';

/** Small enough to stay in the cache, and to block for no longer than one access to the disk. */
const LARGEST_READ = 512 * KIB;

/** Reads start small after a seek, where often only a header is wanted, and grow while they go straight on. */
export class ReadSizer {
  static readonly SMALLEST = 16 * KIB;
  private size = ReadSizer.SMALLEST;
  private wanted = 0;

  constructor(private readonly largest: number) {}

  next(): number {
    const { size, wanted } = this;
    const count = wanted > 0 ? Math.min(wanted, this.largest) : size;
    if (wanted > 0) this.wanted -= count;
    else this.size = Math.min(2 * size, this.largest);
    return count;
  }

  /** `wanted` is how many bytes will be read from here, if that is known. */
  restart(wanted = 0): void {
    [this.size, this.wanted] = [ReadSizer.SMALLEST, wanted];
  }
}

/** A source that fills a buffer of ours, with a blocking call. */
export abstract class BufferedStream implements ByteStream {
  protected readonly sizer = new ReadSizer(LARGEST_READ);
  private buffer = NO_BYTES;

  *read(): Task<Uint8Array | null> {
    yield;
    const wanted = this.sizer.next();
    if (this.buffer.length < wanted) this.buffer = new Uint8Array(wanted);
    const count = this.readInto(this.buffer.subarray(0, wanted));
    return count > 0 ? this.buffer.subarray(0, count) : null;
  }

  abstract close(): void;

  /** Gives how many bytes it filled, which is 0 only at the end. */
  protected abstract readInto(buffer: Uint8Array): number;
}
