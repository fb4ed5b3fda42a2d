// Naming the audio that arsd does not decode.
import { audioKindOf, SIGNATURE_BYTES } from '../../core/audio-kinds.js';
import { byteString } from '../../core/bytes.js';
import type { ByteCursor } from '../../core/cursor.js';
import type { Task } from '../../core/task.js';
import { CONTAINERS } from './table.js';

/** In words that follow "it is". */
export function* nameUnsupported(cursor: ByteCursor): Task<string | undefined> {
  const kind = audioKindOf(byteString(yield* cursor.peek(SIGNATURE_BYTES)));
  return kind && !CONTAINERS[kind.id] ? kind.description : undefined;
}
