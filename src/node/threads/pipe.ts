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
export const MIN_PIPE_BYTES = 4 * MAX_MESSAGE_BYTES;
/** The count of bytes in use has a cache line to itself. */
const CONTROL_BYTES = 64;
/** Four 32-bit fields: the kind, where the bytes start, how many they are, and the size of the whole. */
const HEADER_BYTES = 16;
const WORD_BYTES = 8;

export function allocatePipe(bytes: number): SharedArrayBuffer {
  return new SharedArrayBuffer(CONTROL_BYTES + roundUp(Math.max(bytes, MIN_PIPE_BYTES)));
}

function roundUp(bytes: number): number {
  return Math.ceil(bytes / HEADER_BYTES) * HEADER_BYTES;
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
    // Into shared memory V8 copies whole words only if both sides are aligned alike.
    const start = HEADER_BYTES + (bytes.byteOffset % WORD_BYTES);
    const size = roundUp(start + bytes.length);
    const toEnd = this.bytes.length - this.at;
    const filler = size > toEnd ? toEnd : 0;
    if (Atomics.load(this.used, 0) + filler + size > this.bytes.length) return false;
    if (filler > 0) this.put(MessageKind.Filler, 0, 0, filler);
    this.bytes.set(bytes, this.at + start);
    this.put(kind, start, bytes.length, size);
    Atomics.add(this.used, 0, filler + size);
    ring(this.otherEnd);
    return true;
  }

  tryRead(): Message | undefined {
    for (;;) {
      if (this.borrowed > 0) {
        Atomics.sub(this.used, 0, this.borrowed);
        this.borrowed = 0;
        ring(this.otherEnd);
      }
      if (Atomics.load(this.used, 0) === 0) return undefined;
      const [kind, start, length, size] = this.fields.subarray(this.at / 4, (this.at + HEADER_BYTES) / 4);
      const message: Message = {
        kind,
        bytes: this.bytes.subarray(this.at + start, this.at + start + length),
      };
      this.borrowed = size;
      this.at = (this.at + size) % this.bytes.length;
      if (message.kind !== MessageKind.Filler) return message;
    }
  }

  private put(kind: MessageKind, start: number, length: number, size: number): void {
    this.fields.set([kind, start, length, size], this.at / 4);
    this.at = (this.at + size) % this.bytes.length;
  }
}
