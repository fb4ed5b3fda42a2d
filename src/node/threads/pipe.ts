// A one-way queue of messages between two threads, in shared memory. It needs no event loop, so it serves
// the synchronous calls too.
import { NO_BYTES } from '../../core/bytes.js';
import { KIB } from '../../core/limits.js';
import { type Signal, notify } from './signal.js';

const enum MessageKind {
  Data,
  /** The end of a job's input or output. */
  End,
  /** Fills the ring's last bytes when the next message does not fit there. */
  Filler,
}

const MAX_MESSAGE_BYTES = 512 * KIB;
/** The count of bytes in use has a cache line to itself. */
const CONTROL_BYTES = 64;
/** 32-bit fields: the kind, the number of bytes, and the size of the whole message. One is spare. */
const HEADER_BYTES = 16;

export function allocatePipe(bytes: number): SharedArrayBuffer {
  return new SharedArrayBuffer(CONTROL_BYTES + roundUp(bytes));
}

function roundUp(bytes: number): number {
  return Math.ceil(bytes / HEADER_BYTES) * HEADER_BYTES;
}

interface Fillable {
  fill(this: Uint8Array, pattern: Uint8Array, start: number, end: number): unknown;
}

/** `set` copies to or from shared memory a word at a time. `fill` with an array is a plain copy, and much faster. */
export function copyShared(from: Uint8Array, to: Uint8Array, at: number): void {
  const WORTH_THE_CALL = 1024;
  if (from.length < WORTH_THE_CALL) to.set(from, at);
  else (Buffer.prototype as Fillable).fill.call(to, from, at, at + from.length);
}

/** One end of a pipe. A thread either writes or reads, and neither ever blocks. */
export class Pipe {
  readonly capacity: number;
  readonly largestMessage: number;
  private readonly used: Int32Array;
  private readonly bytes: Uint8Array;
  private readonly fields: Int32Array;
  private at = 0;
  private freed = 0;

  constructor(
    readonly memory: SharedArrayBuffer,
    private readonly otherEnd: Signal,
  ) {
    this.used = new Int32Array(memory, 0, 1);
    this.bytes = new Uint8Array(memory, CONTROL_BYTES);
    this.fields = new Int32Array(memory, CONTROL_BYTES);
    this.capacity = this.bytes.length;
    // A quarter of the pipe, so that a message fits beside a filler of its own size.
    this.largestMessage = Math.min(Math.floor(this.capacity / 4), MAX_MESSAGE_BYTES);
  }

  /** The reader has dropped every message. */
  get isEmpty(): boolean {
    return Atomics.load(this.used, 0) === 0;
  }

  /** False if there is no room yet. A message is at most `largestMessage` long, and `null` is an end mark. */
  tryWrite(message: Uint8Array | null): boolean {
    const bytes = message ?? NO_BYTES;
    const size = roundUp(HEADER_BYTES + bytes.length);
    const toEnd = this.capacity - this.at;
    const filler = size > toEnd ? toEnd : 0;
    if (Atomics.load(this.used, 0) + filler + size > this.capacity) return false;
    if (filler > 0) this.put(MessageKind.Filler, 0, filler);
    copyShared(bytes, this.bytes, this.at + HEADER_BYTES);
    this.put(message ? MessageKind.Data : MessageKind.End, bytes.length, size);
    Atomics.add(this.used, 0, filler + size);
    notify(this.otherEnd);
    return true;
  }

  /** The oldest message, which stays valid until it is dropped. */
  peek(): Uint8Array | null | undefined {
    for (; !this.isEmpty; this.drop()) {
      const kind: MessageKind = this.fields[this.at / 4];
      if (kind === MessageKind.Filler) continue;
      const start = this.at + HEADER_BYTES;
      return kind === MessageKind.End
        ? null
        : this.bytes.subarray(start, start + this.fields[this.at / 4 + 1]);
    }
    return undefined;
  }

  drop(): void {
    const size = this.fields[this.at / 4 + 2];
    this.at = (this.at + size) % this.capacity;
    this.freed += size;
    const wasLast = Atomics.sub(this.used, 0, size) === size;
    // Waking a thread is costly, so the writer hears of room only in bulk.
    if (!wasLast && this.freed <= this.capacity / 8) return;
    this.freed = 0;
    notify(this.otherEnd);
  }

  private put(kind: MessageKind, length: number, size: number): void {
    const { fields } = this;
    const first = this.at / 4;
    fields[first] = kind;
    fields[first + 1] = length;
    fields[first + 2] = size;
    this.at = (this.at + size) % this.capacity;
  }
}
