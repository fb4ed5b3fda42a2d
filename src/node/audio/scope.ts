// Which audio a caller takes: `arsd-mp3` only MPEG audio, and everything else all that there is.
import { mixSurround } from '../../audio/convert/surround.js';
import { DECODERS } from '../../audio/codecs/decoders.js';
import { containerBySignature, openerFor } from '../../audio/containers/detection.js';
import { openMpeg } from '../../audio/containers/mpeg/mp3-source.js';
import { CONTAINERS } from '../../audio/containers/table.js';
import type { AudioOptions } from '../../audio/options.js';
import { AudioReader, type AudioStream } from '../../audio/reader.js';
import type { PcmSource, SourceContext, SourceOpener } from '../../audio/source.js';
import { type AudioKind, audioKinds } from '../../core/audio-kinds.js';
import { DecodeError } from '../../core/errors.js';
import type { Task } from '../../core/task.js';

export type Scope = 'mpeg' | 'any';

const MPEG_SUFFIXES = ['mp3', 'mp2', 'mp1', 'mpa', 'mpga'];
/** Of codecs that have no kind of file with a signature. */
const OTHER_SUFFIXES = ['spx', 'ac3'];

const suffixesOf = (kinds: AudioKind[]): string[] =>
  kinds.flatMap(({ suffixes }) => suffixes.match(/\w+/g) ?? []);

export const READ_KINDS = audioKinds().filter(({ id }) => CONTAINERS[id]);

export function suffixesIn(scope: Scope): string[] {
  return [...MPEG_SUFFIXES, ...suffixesOf(scope === 'mpeg' ? [] : READ_KINDS)];
}

const AUDIO_SUFFIXES = new Set([...MPEG_SUFFIXES, ...suffixesOf(audioKinds()), ...OTHER_SUFFIXES]);

/** In lower case, if the name is that of any audio. macOS keeps attributes in a twin that starts with "._". */
export function audioSuffixOf(name: string): string | undefined {
  const suffix = /(?:^|\/)(?!\._)[^/]*\.(\w+)$/.exec(name)?.[1].toLowerCase();
  return AUDIO_SUFFIXES.has(suffix!) ? suffix : undefined;
}

export const HEADERLESS_SUFFIXES = ['raw', 'pcm', 'ul', 'al', 'ulaw', 'mulaw', 'alaw'];
/** The name of a file for `pcmInput`. */
export const HEADERLESS_NAME = new RegExp(
  `(?<=(?:^|/)(?!\\._)[^/]+)\\.(${HEADERLESS_SUFFIXES.join('|')})$`,
  'i',
);

export function withSuffix(name: string, suffix: string): string {
  return (
    name.replace(/(?<=[^/])\.(\w+)$/, (all, old: string) =>
      AUDIO_SUFFIXES.has(old.toLowerCase()) || /^bit$/i.test(old) ? '' : all,
    ) + suffix
  );
}

function* openOnlyMpeg(context: SourceContext): Task<PcmSource> {
  const isOther = (yield* containerBySignature(context.cursor)) !== undefined;
  try {
    return yield* openMpeg(context);
  } catch (error) {
    if (isOther && error instanceof DecodeError && error.code === 'UNSUPPORTED')
      error.message += '; try arsd-audio';
    throw error;
  }
}

export function openerIn(scope: Scope, options: AudioOptions = {}): SourceOpener {
  return scope === 'mpeg' ? openOnlyMpeg : openerFor(options);
}

export function readerIn(scope: Scope, stream: AudioStream, options: AudioOptions): AudioReader {
  return new AudioReader(stream, options, openerIn(scope, options), mixSurround, DECODERS);
}
