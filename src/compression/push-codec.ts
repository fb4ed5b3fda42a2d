import { type ByteStream, PushedStream } from '../core/byte-stream.js';
import { NO_BYTES, plainBytes } from '../core/bytes.js';
import type { Codec, CodecResult } from '../core/codec.js';
import { ByteCursor } from '../core/cursor.js';
import { KIB } from '../core/limits.js';
import { type DecodeOptions, resolveSettings } from '../core/options.js';
import type { Task } from '../core/task.js';
import { type Decoder, limitedOutput } from './decoding.js';

const INPUT_STEP = 64 * KIB;

/** Drives a decoder through the {@link Codec} contract. */
export class PushCodec implements Codec {
  private readonly source = new PushedStream();
  private readonly decoded: ByteStream;
  /** The decoder may stop with input left over, and the caller's array is ours only during a call. */
  private inputCopy = NO_BYTES;
  private reading: Task<Uint8Array | null> | undefined;
  private pending = NO_BYTES;
  private isFinished = false;
  private failure: { error: unknown } | undefined;

  /** @internal */
  constructor(format: string, decode: Decoder, options: DecodeOptions) {
    this.decoded = limitedOutput(format, decode, new ByteCursor(this.source), resolveSettings(options));
  }

  process(input: Uint8Array, output: Uint8Array, inputEnded: boolean): CodecResult {
    input = plainBytes('input', input);
    output = plainBytes('output', output);
    let read = 0;
    let written = 0;
    while (!this.isFinished && !this.failure) {
      if (this.pending.length > 0) {
        const part = this.pending.subarray(0, output.length - written);
        output.set(part, written);
        written += part.length;
        this.pending = this.pending.subarray(part.length);
        if (this.pending.length > 0) break;
      } else if (!this.source.isStarved) {
        this.step();
      } else if (read < input.length) {
        read += this.accept(input.subarray(read, read + INPUT_STEP));
      } else if (inputEnded) {
        this.source.end();
      } else {
        break;
      }
    }
    // Output from before a fault is handed over first; the next call throws.
    if (this.failure && written === 0) throw this.failure.error;
    return { read, written, finished: this.isFinished };
  }

  private accept(part: Uint8Array): number {
    if (this.inputCopy.length < part.length) this.inputCopy = new Uint8Array(part.length);
    this.inputCopy.set(part);
    this.source.push(this.inputCopy.subarray(0, part.length));
    return part.length;
  }

  private step(): void {
    try {
      const step = (this.reading ??= this.decoded.read()).next();
      if (!step.done) return;
      this.reading = undefined;
      if (step.value) this.pending = step.value;
      else this.isFinished = true;
    } catch (error) {
      this.failure = { error };
      void this.decoded.close();
    }
  }
}
