import type { ByteStream } from '../core/byte-stream.js';
import { plainBytes } from '../core/bytes.js';
import { ByteCursor } from '../core/cursor.js';
import { requireFunction, requireNumber } from '../core/errors.js';
import { KIB } from '../core/limits.js';
import { type DecodeOptions, resolveSettings } from '../core/options.js';
import { runSync } from '../core/task.js';
import { type Decoder, limitedOutput } from './decoding.js';

/**
 * Decompresses from one delegate to another. The arrays they get are borrowed, and their exceptions pass
 * through unchanged.
 *
 * @param chunkReceiver Gets the output. No chunk is empty, and all but the last fill `chunkBuffer`.
 * @param bufferFiller Fills the buffer and returns the part it filled. An empty part ends the input.
 * @param chunkBuffer Where output lands.
 * @param inputBuffer What `bufferFiller` is given; at least 64 bytes.
 * @param allowPartialChunks Hand over the output so far before asking for more input.
 */
export type DelegateDecompressor = (
  chunkReceiver: (chunk: Uint8Array) => void,
  bufferFiller: (buffer: Uint8Array) => Uint8Array,
  chunkBuffer?: Uint8Array | null,
  inputBuffer?: Uint8Array | null,
  allowPartialChunks?: boolean,
  options?: DecodeOptions,
) => void;

const DEFAULT_CHUNK_BYTES = 64 * KIB;
const DEFAULT_INPUT_BYTES = 128 * KIB;
const MIN_INPUT_BYTES = 64;

/** Cuts output into chunks of the buffer's size. */
class Chunker {
  private filled = 0;

  constructor(
    private readonly buffer: Uint8Array,
    private readonly receive: (chunk: Uint8Array) => void,
  ) {}

  write(output: Uint8Array): void {
    const { buffer } = this;
    const { buffer: memory, byteOffset, length } = output;
    for (let at = 0; at < length;) {
      const count = Math.min(buffer.length - this.filled, length - at);
      // Cheaper than `subarray`, which shows with a chunk for every tar block.
      buffer.set(new Uint8Array(memory, byteOffset + at, count), this.filled);
      at += count;
      this.filled += count;
      if (this.filled === buffer.length) this.flush();
    }
  }

  flush(): void {
    const { buffer, filled } = this;
    this.filled = 0;
    if (filled > 0) this.receive(filled === buffer.length ? buffer : buffer.subarray(0, filled));
  }
}

export function delegateDecompressor(format: string, decode: Decoder): DelegateDecompressor {
  return (
    chunkReceiver,
    bufferFiller,
    chunkBuffer,
    inputBuffer,
    allowPartialChunks = false,
    options = {},
  ) => {
    requireFunction('chunkReceiver', chunkReceiver);
    requireFunction('bufferFiller', bufferFiller);
    chunkBuffer ??= new Uint8Array(DEFAULT_CHUNK_BYTES);
    inputBuffer ??= new Uint8Array(DEFAULT_INPUT_BYTES);
    requireNumber('the length of chunkBuffer', plainBytes('chunkBuffer', chunkBuffer).length, 1);
    requireNumber(
      'the length of inputBuffer',
      plainBytes('inputBuffer', inputBuffer).length,
      MIN_INPUT_BYTES,
    );

    const chunker = new Chunker(chunkBuffer, chunkReceiver);
    const source: ByteStream = {
      *read() {
        yield;
        if (allowPartialChunks) chunker.flush();
        const filled = plainBytes('the result of bufferFiller', bufferFiller(inputBuffer));
        return filled.length > 0 ? filled : null;
      },
      close() {},
    };
    const decoded = limitedOutput(format, decode, new ByteCursor(source), resolveSettings(options));
    try {
      for (let output; (output = runSync(decoded.read()));) chunker.write(output);
      chunker.flush();
    } finally {
      void decoded.close();
    }
  };
}
