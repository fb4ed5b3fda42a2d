import type { ByteStream } from './byte-stream.js';
import { type Bytes, concatBytes, copyOf } from './bytes.js';
import type { ErrorPlace } from './errors.js';
import { limitError, type Limits } from './limits.js';
import type { Task } from './task.js';

/**
 * The rest of a stream as one array that fills its buffer. If `guessSize` is right, nothing has to be joined.
 * It is asked only when a second chunk comes, and a wrong guess does not change the result.
 */
export function* collectBytes(
  stream: ByteStream,
  limits: Limits,
  place: () => ErrorPlace,
  guessSize?: () => number,
): Task<Bytes> {
  const parts: Bytes[] = [];
  let guessed: Bytes | undefined;
  let size = 0;
  for (let index = 0, chunk = yield* stream.read(); chunk; index++, chunk = yield* stream.read()) {
    size += chunk.length;
    if (size > limits.maxBufferBytes) throw limitError(limits, 'maxBufferBytes', 'the result', place());
    if (index === 1 && guessSize) {
      guessed = allocateGuess(guessSize(), size, limits);
      guessed?.set(parts[0]);
    }
    if (guessed && size <= guessed.length) {
      guessed.set(chunk, size - chunk.length);
      parts[0] = guessed.subarray(0, size);
    } else {
      parts.push(copyOf(chunk));
    }
  }
  if (size === guessed?.length) return guessed;
  return parts.length === 1 && !guessed ? parts[0] : concatBytes(parts);
}

function allocateGuess(size: number, sizeSoFar: number, limits: Limits): Bytes | undefined {
  const isPossible = size >= sizeSoFar && size <= Math.min(limits.maxBufferBytes, limits.maxOutputBytes);
  try {
    return isPossible ? new Uint8Array(size) : undefined;
  } catch {
    // There may still be enough memory for the true size.
    return undefined;
  }
}
