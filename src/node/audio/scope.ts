// Which audio a caller takes: `arsd-mp3` only MPEG audio, and everything else all that there is.
import { mixSurround } from '../../audio/convert/surround.js';
import { AUDIO_FORMATS, formatBySignature, MPEG_AUDIO, openAnyFormat } from '../../audio/containers/table.js';
import type { AudioOptions } from '../../audio/options.js';
import { AudioReader, type AudioStream } from '../../audio/reader.js';
import type { PcmSource, SourceContext, SourceOpener } from '../../audio/source.js';
import { DecodeError } from '../../core/errors.js';
import type { Task } from '../../core/task.js';
import { loadOpus } from '../on-demand-opus.js';

export type Scope = 'mpeg' | 'any';

const UNREAD_SUFFIXES = 'm4a m4b aac wma ape wv mpc spx amr ac3 dts caf au dsf tta'.split(' ');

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

function* openOnlyMpeg(context: SourceContext): Task<PcmSource> {
  const isOther = (yield* formatBySignature(context.cursor)) !== undefined;
  try {
    return yield* MPEG_AUDIO.open(context);
  } catch (error) {
    if (isOther && error instanceof DecodeError && error.code === 'UNSUPPORTED')
      error.message += '; try arsd-audio';
    throw error;
  }
}

export function openerIn(scope: Scope): SourceOpener {
  return scope === 'mpeg' ? openOnlyMpeg : openAnyFormat;
}

export function readerIn(scope: Scope, stream: AudioStream, options: AudioOptions): AudioReader {
  return new AudioReader(Object.assign(stream, { loadOpus }), options, openerIn(scope), mixSurround);
}
