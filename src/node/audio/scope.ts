// Which audio a caller takes: `arsd-mp3` only MPEG audio, and everything else all that there is.
import { mixSurround } from '../../audio/convert/surround.js';
import { AUDIO_FORMATS, MPEG_AUDIO, openAnyFormat } from '../../audio/formats.js';
import type { AudioOptions } from '../../audio/options.js';
import { AudioReader, type AudioStream } from '../../audio/reader.js';

export type Scope = 'mpeg' | 'any';

const UNREAD_SUFFIXES =
  'flac wav aif aiff aifc ogg oga opus webm mka m4a m4b aac wma ape wv mpc spx amr ac3 dts caf au dsf tta'.split(
    ' ',
  );

export function suffixesIn(scope: Scope): string[] {
  return (scope === 'mpeg' ? [MPEG_AUDIO] : AUDIO_FORMATS).flatMap(({ suffixes }) => suffixes);
}

const AUDIO_SUFFIXES = new Set([...suffixesIn('any'), ...UNREAD_SUFFIXES]);

/** In lower case, if the name is that of any audio. macOS keeps attributes in a twin that starts with "._". */
export function audioSuffixOf(name: string): string | undefined {
  const suffix = /(?:^|\/)(?!\._)[^/]*\.(\w+)$/.exec(name)?.[1].toLowerCase();
  return AUDIO_SUFFIXES.has(suffix!) ? suffix : undefined;
}

export function withSuffix(name: string, suffix: string): string {
  return (
    name.replace(/(?<=[^/])\.(\w+)$/, (all, old: string) =>
      AUDIO_SUFFIXES.has(old.toLowerCase()) || /^bit$/i.test(old) ? '' : all,
    ) + suffix
  );
}

export function readerIn(scope: Scope, stream: AudioStream, options: AudioOptions): AudioReader {
  return new AudioReader(stream, options, scope === 'mpeg' ? MPEG_AUDIO.open : openAnyFormat, mixSurround);
}
