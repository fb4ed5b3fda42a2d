import { byteString } from '../core/bytes.js';
import type { Task } from '../core/task.js';
import { openMpeg } from './mp3/mp3-source.js';
import type { PcmSource, SourceContext, SourceOpener } from './source.js';

export interface AudioFormat {
  /** For finding audio in a folder or an archive. They play no part in detection. */
  readonly suffixes: readonly string[];
  /** Of the first bytes after any tags, a character for each. */
  readonly signature: RegExp;
  readonly open: SourceOpener;
}

/** It has no signature, and may start with junk, so it is what remains. */
export const MPEG_AUDIO: AudioFormat = {
  suffixes: ['mp3', 'mp2', 'mp1', 'mpa', 'mpga'],
  signature: /^/,
  open: openMpeg,
};

export const AUDIO_FORMATS: readonly AudioFormat[] = [MPEG_AUDIO];

const SIGNATURE_BYTES = 12;

export function* detectAudioFormat({ cursor }: Pick<SourceContext, 'cursor'>): Task<AudioFormat> {
  const head = byteString(yield* cursor.peek(SIGNATURE_BYTES));
  return AUDIO_FORMATS.find(({ signature }) => signature.test(head))!;
}

export function* openAnyFormat(context: SourceContext): Task<PcmSource> {
  return yield* (yield* detectAudioFormat(context)).open(context);
}
