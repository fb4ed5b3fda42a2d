import type { ByteStream } from './byte-stream.js';
import { type Bytes, concatBytes, copyOf } from './bytes.js';
import type { ErrorPlace } from './errors.js';
import { limitError, type Limits } from './limits.js';
import type { Task } from './task.js';

/** The rest of a stream as one array. */
export function* collectBytes(stream: ByteStream, limits: Limits, place: () => ErrorPlace): Task<Bytes> {
  const parts: Bytes[] = [];
  let size = 0;
  for (let chunk = yield* stream.read(); chunk; chunk = yield* stream.read()) {
    size += chunk.length;
    if (size > limits.maxBufferBytes) throw limitError(limits, 'maxBufferBytes', 'the result', place());
    parts.push(copyOf(chunk));
  }
  return parts.length === 1 ? parts[0] : concatBytes(parts);
}
