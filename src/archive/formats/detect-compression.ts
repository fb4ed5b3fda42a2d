import { detectFormat, type Format } from '../../compression/table.js';
import type { ByteCursor } from '../../core/cursor.js';
import type { Task } from '../../core/task.js';
import { looksLikeTar, startsWithTarHeader } from './tar/detect.js';

export function* detectCompression(cursor: ByteCursor): Task<Format | undefined> {
  const format = yield* detectFormat(cursor);
  // The first name in a tar may start with any magic number.
  return format && (yield* (format.isGuess ? looksLikeTar : startsWithTarHeader)(cursor))
    ? undefined
    : format;
}
