// Naming the audio that arsd does not decode.
import { audioKindOf, SIGNATURE_BYTES } from '../../core/audio-kinds.js';
import { byteString } from '../../core/bytes.js';
import type { ByteCursor } from '../../core/cursor.js';
import type { Task } from '../../core/task.js';
import { CONTAINERS } from './table.js';

/** In words that follow "it is". */
export function* nameUnsupported(cursor: ByteCursor): Task<string | undefined> {
  const kind = audioKindOf(byteString(yield* cursor.peek(SIGNATURE_BYTES)));
  // A frame of FLAC may start as one of AAC does, and AAC is tagged as MP3 is. So the reader of MPEG audio names it.
  if (!kind || CONTAINERS[kind.id] || kind.id === 'adts') return undefined;
  return kind.description;
}
