import type { FormatInput } from '../../core/format-input.js';
import { DecodeError } from '../../core/errors.js';
import type { Decoding } from '../decoding.js';
import { KernelEngine } from './kernel-engine.js';
import type { InflateEngine } from './types.js';

let openFallback: ((input: FormatInput) => InflateEngine) | undefined;

/** Sets the engine for a runtime that cannot run the kernel. */
export function setFallbackEngine(open: (input: FormatInput) => InflateEngine): void {
  openFallback = open;
}

function openInflateEngine(input: FormatInput): InflateEngine {
  try {
    return new KernelEngine(input);
  } catch (error) {
    if (error instanceof DecodeError && openFallback) return openFallback(input);
    throw error;
  }
}

export function* withInflateEngine<Result>(
  input: FormatInput,
  decode: (input: FormatInput, engine: InflateEngine) => Decoding<Result>,
): Decoding<Result> {
  const engine = openInflateEngine(input);
  try {
    return yield* decode(input, engine);
  } finally {
    engine.release();
  }
}
