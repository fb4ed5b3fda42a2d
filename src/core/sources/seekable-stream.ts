import { ReadSizer } from '../buffered-stream.js';
import type { ByteStream } from '../byte-stream.js';
import { copyOf, plainBytes } from '../bytes.js';
import { endedEarly, requireInteger } from '../errors.js';
import { KIB, MIB } from '../limits.js';
import { type Task, waitFor } from '../task.js';
import type { SeekableSource } from './types.js';

/** In a browser each read of a file goes to another process and back. */
const BLOB_JUMP_COST = 32 * KIB;

type Read = (position: number, length: number) => Promise<Uint8Array>;

/**
 * A source may fill one buffer for all its reads. So each result is copied, and reads take turns unless the source
 * has given other memory where an earlier result's would have had room, and has never filled any anew.
 */
function readingSafely(source: SeekableSource): Read {
  const lastUses = new WeakMap<object, [start: number, end: number, position: number]>();
  let longestResult = 0;
  let reuses: boolean | undefined;
  let latest: Promise<unknown> = Promise.resolve();
  const read: Read = async (position, length) => {
    const bytes = plainBytes("the result of the source's read", await source.read(position, length));
    const start = bytes.byteOffset;
    const end = start + bytes.length;
    const last = lastUses.get(bytes.buffer);
    if (last && start < last[1] && last[0] < end) {
      // Views of one array that holds the whole file overlap too, but keep its bytes in their places.
      if (start - position !== last[0] - last[2]) reuses = true;
    } else if (length <= longestResult) {
      reuses ??= false;
    }
    lastUses.set(bytes.buffer, [start, end, position]);
    longestResult = Math.max(longestResult, bytes.length);
    return copyOf(bytes.subarray(0, length));
  };
  return (position, length) => {
    const start = (): Promise<Uint8Array> => read(position, length);
    return (latest = reuses === false ? start() : latest.then(start, start));
  };
}

export function openSeekable(source: SeekableSource): ByteStream {
  const { size } = source;
  requireInteger("the source's size", size, 0);
  return new SeekableStream({ size, isCostly: true }, readingSafely(source), () => source.close?.());
}

export function openBlob(blob: Blob): ByteStream {
  const read: Read = async (position, length) =>
    new Uint8Array(await blob.slice(position, position + length).arrayBuffer());
  return new SeekableStream({ size: blob.size, jumpCost: BLOB_JUMP_COST }, read);
}

class SeekableStream implements ByteStream {
  private position = 0;
  private readonly sizer = new ReadSizer(MIB);

  constructor(
    readonly facts: { size: number; isCostly?: true; jumpCost?: number },
    private readonly readAt: Read,
    private release?: () => void | Promise<void>,
  ) {}

  *read(): Task<Uint8Array | null> {
    const { size } = this.facts;
    const length = Math.min(this.sizer.next(), size - this.position);
    if (length <= 0) return null;
    const chunk = yield* waitFor(this.readAt(this.position, length));
    if (chunk.length === 0) throw endedEarly(this.position, size);
    this.position += chunk.length;
    return chunk;
  }

  seek(position: number, end = position): void {
    this.position = position;
    this.sizer.restart(end - position);
  }

  fork(): ByteStream {
    return new SeekableStream(this.facts, this.readAt);
  }

  async close(): Promise<void> {
    const { release } = this;
    this.release = undefined;
    try {
      await release?.();
    } catch {
      // The reason for closing matters more than a failure to close.
    }
  }
}
