import type { ByteStream, SourceFacts } from './byte-stream.js';
import { NO_BYTES } from './bytes.js';
import type { Task } from './task.js';

/** The least that is copied from a new chunk to complete something that started in the last one. */
const BRIDGE_STEP = 4096;

/**
 * A reading position in a stream, with as many contiguous bytes ahead of it as a parser asks for.
 * Those are the stream's own chunk where possible, and a copy only across the seam between two chunks.
 * Every view it gives is borrowed until the next call that can pause.
 */
export class ByteCursor {
  /** The unread bytes are `bytes` from `at` on. A parser consumes them by raising `at`. */
  bytes: Uint8Array = NO_BYTES;
  at = 0;
  private chunk = NO_BYTES;
  /** How much of `chunk` has been shown in `bytes`. */
  private chunkShown = 0;
  private bridge = NO_BYTES;
  private isOnBridge = false;
  private hasEnded = false;

  constructor(
    readonly stream: ByteStream,
    /** Of `bytes[0]`. It starts above 0 for a stream that is part of something larger. */
    private bytesPosition = 0,
  ) {}

  get facts(): SourceFacts {
    return this.stream.facts ?? {};
  }

  get available(): number {
    return this.bytes.length - this.at;
  }

  get position(): number {
    return this.bytesPosition + this.at;
  }

  /** Makes at least `count` bytes available. False if the stream ends first; what is left is then available. */
  *fill(count: number): Task<boolean> {
    while (this.available < count) {
      if (this.chunkShown === this.chunk.length) {
        if (this.hasEnded) return false;
        // Reading may overwrite the chunk.
        this.extendOnBridge(NO_BYTES);
        this.setChunk(NO_BYTES);
        const chunk = yield* this.stream.read();
        if (chunk) this.setChunk(chunk);
        else this.hasEnded = true;
      }
      if (this.available <= this.chunkShown) {
        this.show(this.chunk, this.chunkShown - this.available, false);
        this.chunkShown = this.chunk.length;
      } else {
        const wanted = Math.max(count - this.available, BRIDGE_STEP);
        const more = this.chunk.subarray(this.chunkShown, this.chunkShown + wanted);
        this.extendOnBridge(more);
        this.chunkShown += more.length;
      }
    }
    return true;
  }

  /** The next `count` bytes, or fewer at the end, without consuming them. */
  *peek(count: number): Task<Uint8Array> {
    if (this.available < count) yield* this.fill(count);
    return this.bytes.subarray(this.at, this.at + count);
  }

  /** Consumes up to `count` of the available bytes. */
  take(count: number): Uint8Array {
    const taken = this.bytes.subarray(this.at, this.at + count);
    this.at += taken.length;
    return taken;
  }

  /** Consumes `count` bytes, seeking past them if it can. False if the stream ends first. */
  *skip(count: number): Task<boolean> {
    const { size } = this.facts;
    if (count > this.available && this.stream.seek && size !== undefined) {
      const target = this.position + count;
      this.seek(Math.min(target, size));
      return target <= size;
    }
    while (count > this.available) {
      count -= this.available;
      this.at = this.bytes.length;
      if (!(yield* this.fill(1))) return false;
    }
    this.at += count;
    return true;
  }

  /** Counts bytes that the stream's owner has passed around the cursor. None may be available. */
  bypass(count: number): void {
    this.bytesPosition += count;
  }

  /** Only for a stream that can seek. With `end`, the stream is asked to read no further than that byte. */
  seek(position: number, end?: number): void {
    const at = position - this.bytesPosition;
    const shownEnd = this.bytesPosition + this.bytes.length;
    if (at >= 0 && (end ?? position) <= shownEnd - this.chunkShown + this.chunk.length) {
      if (position <= shownEnd) return void (this.at = at);
      // It is in the part of the chunk that the bridge does not show.
      this.at = this.bytes.length;
      this.show(this.chunk, this.chunkShown, false);
      [this.at, this.chunkShown] = [this.at + position - shownEnd, this.chunk.length];
      return;
    }
    this.stream.seek!(position, end);
    this.show(NO_BYTES, 0, false);
    this.setChunk(NO_BYTES);
    this.bytesPosition = position;
    this.hasEnded = false;
  }

  private setChunk(chunk: Uint8Array): void {
    this.chunk = chunk;
    this.chunkShown = 0;
  }

  private show(bytes: Uint8Array, at: number, isOnBridge: boolean): void {
    this.bytesPosition = this.position - at;
    this.bytes = bytes;
    this.at = at;
    this.isOnBridge = isOnBridge;
  }

  /** Moves the available bytes to memory of our own, and appends `more`. */
  private extendOnBridge(more: Uint8Array): void {
    const kept = this.available;
    if (kept + more.length === 0) return this.show(NO_BYTES, 0, false);
    let at = this.at;
    if (!this.isOnBridge || this.bytes.length + more.length > this.bridge.length) {
      // With half of it free after each move, moving takes linear time overall.
      const size = 2 * (kept + more.length);
      if (this.bridge.length < size) this.bridge = new Uint8Array(Math.max(size, 2 * this.bridge.length));
      this.bridge.set(this.bytes.subarray(at));
      at = 0;
    }
    this.bridge.set(more, at + kept);
    this.show(this.bridge.subarray(0, at + kept + more.length), at, true);
  }
}
