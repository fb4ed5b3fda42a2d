// Files out of solid folders, in any order and side by side. A folder decodes only from its start, so all readers
// share the decoders, those nearest to the start go first, and what has been decoded is kept for a while.
import { DecodedStream, type Decoding } from '../../../compression/decoding.js';
import { ByteCursor } from '../../../core/cursor.js';
import { DecodeError } from '../../../core/errors.js';
import { FormatInput } from '../../../core/format-input.js';
import { KIB, MIB } from '../../../core/limits.js';
import type { Task } from '../../../core/task.js';
import type { Ciphers } from '../../ciphers/types.js';
import type { CursorPool } from '../cursor-pool.js';
import { Semaphore } from '../../../core/semaphore.js';
import type { Location } from './files-info.js';
import { checkedSpan, copyOfFault, explainFault, type Fault, readFolder } from './folder.js';
import type { Coder } from './streams-info.js';

const BLOCK_BYTES = 128 * KIB;
/** Charged beside a block's bytes, so that tiny folders do not make for millions of blocks. */
const BLOCK_COST = 4 * KIB;
/** The cache's size until a folder is decoded a second time. Reading straight on needs no more. */
const LEAST_CACHE_BYTES = MIB;
/** Of `maxBufferBytes`. */
const CACHE_SHARE = 1 / 4;

/** What is known of one folder's output, under one key if it is encrypted. */
interface Output {
  readonly coder: Coder;
  readonly ciphers: Ciphers | undefined;
  /** By their offsets. Only the last, or the one with the fault, is short. */
  readonly blocks: Map<number, Uint8Array>;
  wasOpened?: boolean;
  fault?: Fault;
}

interface Decoder {
  readonly output: Output;
  readonly cursor: ByteCursor;
}

export class SharedFolders {
  private readonly outputs = new WeakMap<Coder, Output>();
  private readonly mutex = new Semaphore({ defersChoice: true });
  /** Each stands at the start of a block. The one that was used last is last. */
  private decoders: Decoder[] = [];
  private readerCount = 0;
  /** The oldest first. */
  private readonly cached = new Set<{ output: Output; offset: number; cost: number }>();
  private cachedBytes = 0;
  private cacheCapacity = LEAST_CACHE_BYTES;

  constructor(
    private readonly input: FormatInput,
    private readonly pool: CursorPool,
  ) {}

  *read(location: Location, ciphers: Ciphers | undefined): Decoding {
    const { coder } = location.folder;
    const output = this.outputs.get(coder) ?? { coder, ciphers, blocks: new Map() };
    this.outputs.set(coder, output);
    const cursor = new ByteCursor(new DecodedStream(this.pieces(output, location)), location.offset);
    this.readerCount++;
    try {
      yield* checkedSpan(new FormatInput('7z', cursor, this.input.settings), location);
    } catch (error) {
      throw explainFault(error, coder, this.input);
    } finally {
      void cursor.stream.close();
      // A slow reader of a large file needs a decoder to itself, so there may be as many as there are readers.
      this.keepDecoders(Math.max(--this.readerCount, 1));
    }
  }

  close(): void {
    this.keepDecoders(0);
    this.shrinkCache(0);
  }

  private *pieces(output: Output, { folder, offset, size }: Location): Decoding {
    const end = offset + size;
    for (let at = offset; at < end;) {
      const start = at - (at % BLOCK_BYTES);
      const block =
        output.blocks.get(start) ??
        (yield* this.mutex.run(
          this.blockAt(output, start),
          folder.firstStream.position + start / output.coder.size,
        ));
      if (output.fault && end > output.fault.offset) throw copyOfFault(output.fault);
      yield block!.subarray(at - start, end - start);
      at = start + BLOCK_BYTES;
    }
  }

  /** `undefined` if a fault comes before it. */
  private *blockAt(output: Output, start: number): Task<Uint8Array | undefined> {
    let wanted = output.blocks.get(start);
    if (wanted || (output.fault && start >= output.fault.offset)) return wanted;
    const nearest = this.takeDecoder(output, start);
    const isRepeat = !nearest && output.wasOpened === true;
    if (isRepeat)
      this.cacheCapacity = Math.max(
        CACHE_SHARE * this.input.settings.limits.maxBufferBytes,
        LEAST_CACHE_BYTES,
      );
    const decoder = nearest ?? this.openDecoder(output);
    const { cursor } = decoder;
    // Going twice as far each time bounds the repeats, when reads go to and fro between folders.
    const readsAhead = (): boolean =>
      isRepeat &&
      cursor.position <= 2 * start &&
      this.cachedBytes + BLOCK_BYTES + BLOCK_COST <= this.cacheCapacity;
    let isReusable = false;
    try {
      let hasMore = true;
      while (hasMore && (cursor.position <= start || readsAhead())) {
        const offset = cursor.position;
        const block = yield* this.decodeBlock(decoder);
        if (offset === start) wanted = block;
        this.cache(output, offset, block);
        hasMore = cursor.position < (output.fault?.offset ?? output.coder.size);
      }
      isReusable = hasMore;
      return wanted;
    } finally {
      if (isReusable) this.decoders.push(decoder);
      else void cursor.stream.close();
    }
  }

  /** Notes a fault in place of throwing it, since the files before it are sound. */
  private *decodeBlock({ output, cursor }: Decoder): Task<Uint8Array> {
    const { size } = output.coder;
    const block = new Uint8Array(Math.min(size - cursor.position, BLOCK_BYTES));
    let filled = 0;
    try {
      while (filled < block.length && (yield* cursor.fill(1))) {
        const piece = cursor.take(block.length - filled);
        block.set(piece, filled);
        filled += piece.length;
      }
      // This brings the checks of the whole folder. If they fail, its last file does.
      if (cursor.position === size) yield* cursor.skip(Infinity);
    } catch (error) {
      if (!(error instanceof DecodeError)) throw error;
      output.fault = { offset: Math.min(cursor.position, size - 1), error };
    }
    return block.subarray(0, filled);
  }

  /** The one that has the shortest way to `start`. */
  private takeDecoder(output: Output, start: number): Decoder | undefined {
    const [nearest] = this.decoders
      .filter((decoder) => decoder.output === output && decoder.cursor.position <= start)
      .sort((a, b) => b.cursor.position - a.cursor.position);
    this.decoders = this.decoders.filter((decoder) => decoder !== nearest);
    return nearest;
  }

  private openDecoder(output: Output): Decoder {
    this.keepDecoders(this.readerCount - 1);
    output.wasOpened = true;
    const decoding = readFolder(output.coder, this.pool, this.input, output.ciphers);
    return { output, cursor: new ByteCursor(new DecodedStream(decoding)) };
  }

  private keepDecoders(count: number): void {
    while (this.decoders.length > count) void this.decoders.shift()!.cursor.stream.close();
  }

  private cache(output: Output, offset: number, block: Uint8Array): void {
    if (output.blocks.has(offset)) return;
    const cost = block.buffer.byteLength + BLOCK_COST;
    this.shrinkCache(this.cacheCapacity - cost);
    output.blocks.set(offset, block);
    this.cached.add({ output, offset, cost });
    this.cachedBytes += cost;
  }

  private shrinkCache(bytes: number): void {
    for (const oldest of this.cached) {
      if (this.cachedBytes <= bytes) return;
      this.cached.delete(oldest);
      oldest.output.blocks.delete(oldest.offset);
      this.cachedBytes -= oldest.cost;
    }
  }
}
