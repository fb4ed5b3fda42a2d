// A one-way queue of messages between two threads, in shared memory. It needs no event loop, so it serves
// the synchronous calls too.
import { KIB } from '../../core/limits.js';

export enum MessageKind {
  /** Bytes of a job's input or output. */
  Data,
  /** JSON: a job, a warning, or how a job ended. */
  Note,
  /** The end of a job's input. */
  End,
  /** Fills the ring's last bytes when the next message does not fit there. */
  Filler,
}

export interface Message {
  kind: MessageKind;
  /** Borrowed until the next read. */
  bytes: Uint8Array;
}

export const MAX_MESSAGE_BYTES = 512 * KIB;
/** A message must fit beside a filler of its own size. */
const MIN_PIPE_BYTES = 4 * MAX_MESSAGE_BYTES;
/** The count of bytes in use has a cache line to itself. */
const CONTROL_BYTES = 64;
/** 32-bit fields: the kind, the number of bytes, and the size of the whole message. One is spare. */
const HEADER_BYTES = 16;

export function allocatePipe(bytes: number): SharedArrayBuffer {
  return new SharedArrayBuffer(CONTROL_BYTES + roundUp(Math.max(bytes, MIN_PIPE_BYTES)));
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

/** A counter that one thread sleeps on, and that others raise when there is something new for it. */
export type Bell = Int32Array<SharedArrayBuffer>;

export function newBell(): Bell {
  return new Int32Array(new SharedArrayBuffer(4));
}

export function ring(bell: Bell): void {
  Atomics.add(bell, 0, 1);
  Atomics.notify(bell, 0);
}

/** One end of a pipe. A thread either writes or reads, and neither ever blocks. */
export class Pipe {
  private readonly used: Int32Array;
  private readonly bytes: Uint8Array;
  private readonly fields: Int32Array;
  private at = 0;
  private borrowed = 0;
  private freed = 0;

  constructor(
    memory: SharedArrayBuffer,
    private readonly otherEnd: Bell,
  ) {
    this.used = new Int32Array(memory, 0, 1);
    this.bytes = new Uint8Array(memory, CONTROL_BYTES);
    this.fields = new Int32Array(memory, CONTROL_BYTES);
  }

  /** Whether a few messages of this size in all would fit, whatever filler they need. */
  hasRoomFor(bytes: number): boolean {
    const HEADERS_ALLOWANCE = 16 * HEADER_BYTES;
    return Atomics.load(this.used, 0) + 2 * (bytes + HEADERS_ALLOWANCE) <= this.bytes.length;
  }

  /** False if there is no room yet. */
  tryWrite(kind: MessageKind, bytes: Uint8Array): boolean {
    const size = roundUp(HEADER_BYTES + bytes.length);
    const toEnd = this.bytes.length - this.at;
    const filler = size > toEnd ? toEnd : 0;
    if (Atomics.load(this.used, 0) + filler + size > this.bytes.length) return false;
    if (filler > 0) this.put(MessageKind.Filler, 0, filler);
    copyShared(bytes, this.bytes, this.at + HEADER_BYTES);
    this.put(kind, bytes.length, size);
    Atomics.add(this.used, 0, filler + size);
    ring(this.otherEnd);
    return true;
  }

  tryRead(): Message | undefined {
    for (;;) {
      if (this.borrowed > 0) {
        Atomics.sub(this.used, 0, this.borrowed);
        this.freed += this.borrowed;
        this.borrowed = 0;
      }
      const isEmpty = Atomics.load(this.used, 0) === 0;
      // Waking a thread is costly, so the writer hears of room only in bulk.
      if (this.freed > (isEmpty ? 0 : this.bytes.length / 8)) {
        this.freed = 0;
        ring(this.otherEnd);
      }
      if (isEmpty) return undefined;
      const [kind, length, size] = this.fields.subarray(this.at / 4, (this.at + HEADER_BYTES) / 4);
      const start = this.at + HEADER_BYTES;
      const message: Message = { kind, bytes: this.bytes.subarray(start, start + length) };
      this.borrowed = size;
      this.at = (this.at + size) % this.bytes.length;
      if (message.kind !== MessageKind.Filler) return message;
    }
  }

  private put(kind: MessageKind, length: number, size: number): void {
    this.fields.set([kind, length, size], this.at / 4);
    this.at = (this.at + size) % this.bytes.length;
  }
}
