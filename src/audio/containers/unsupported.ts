// Naming the audio that arsd does not decode.
import { audioKindOf, SIGNATURE_BYTES } from '../../core/audio-kinds.js';
import { byteString, readBigEndian } from '../../core/bytes.js';
import type { ByteCursor } from '../../core/cursor.js';
import { MIB } from '../../core/limits.js';
import type { Task } from '../../core/task.js';
import { CONTAINERS } from './table.js';

const MP4_CODECS: Readonly<Record<string, string | undefined>> = {
  mp4a: 'AAC',
  alac: 'ALAC',
  Opus: 'Opus',
  fLaC: 'FLAC',
  'ac-3': 'AC-3',
  'ec-3': 'E-AC-3',
  samr: 'AMR',
};
const MAX_BOXES = 16;

/** The description of an MP4 file's tracks is in its `moov` box, which may follow the audio. */
function* mp4Codec(cursor: ByteCursor): Task<string | undefined> {
  for (let i = 0; i < MAX_BOXES && (yield* cursor.fill(16)); i++) {
    const head = yield* cursor.peek(16);
    const size = readBigEndian(head, 0, 4) === 1 ? readBigEndian(head, 8, 8) : readBigEndian(head, 0, 4);
    if (byteString(head.subarray(4, 8)) === 'moov') {
      const types = byteString(yield* cursor.peek(Math.min(size, 4 * MIB))).matchAll(/stsd.{12}(.{4})/gs);
      return [...types].map(([, type]) => MP4_CODECS[type]).find(Boolean);
    }
    if (size < 8 || !(yield* cursor.skip(size))) break;
  }
  return undefined;
}

/** In words that follow "it is". If it has an answer, it leaves the cursor anywhere. */
export function* nameUnsupported(cursor: ByteCursor): Task<string | undefined> {
  const kind = audioKindOf(byteString(yield* cursor.peek(SIGNATURE_BYTES)));
  if (!kind || CONTAINERS[kind.id]) return undefined;
  if (kind.id !== 'mp4') return kind.description;
  return `${kind.description} with ${(yield* mp4Codec(cursor)) ?? 'AAC or other'} audio`;
}
