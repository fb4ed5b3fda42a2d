import type { AudioInfo } from '../../audio/audio-info.js';
import { CODECS } from '../../audio/codecs/table.js';
import type { SourceDescription } from '../../audio/source.js';
import { FRONT_COVER } from '../../audio/tags/picture-types.js';
import type { ReplayGain } from '../../audio/tags/types.js';
import { audioKinds } from '../../core/audio-kinds.js';
import { printable } from '../../text/printable.js';
import type { Colors } from '../colors.js';
import { formatCount, formatSize, formatTime } from '../units.js';

export type ClipInfo = AudioInfo & Partial<SourceDescription['mpeg']>;

const LABEL_WIDTH = 10;
const MAX_VALUE_LENGTH = 200;

function gainText({ trackGain, albumGain }: ReplayGain = {}): string {
  const gains = Object.entries({ track: trackGain, album: albumGain }).filter(
    ([, gain]) => gain !== undefined,
  );
  return gains.map(([name, gain]) => `${name} ${gain! > 0 ? '+' : ''}${gain!.toFixed(2)} dB`).join(', ');
}

/** WebM is a kind of Matroska, and has no row of its own. */
function nameOf(id: string): string {
  const row = CODECS.get(id) ?? audioKinds().find((kind) => kind.id === id);
  return row?.label ?? (id === 'webm' ? 'WebM' : id.toUpperCase());
}

function codecText({ codec, container, layer, mpegVersion }: ClipInfo): string {
  const name = layer ? `MPEG-${mpegVersion} Layer ${'I'.repeat(layer)}` : nameOf(codec);
  return container === codec || container === 'mpeg' ? name : `${name} in ${nameOf(container)}`;
}

const partOf = (number: number | undefined, total: number | undefined): string | number | undefined =>
  total && number !== undefined ? `${number} of ${total}` : number;

export function infoAsText(label: string, info: ClipInfo, colors: Colors): string {
  const { tags } = info;
  const format = [
    codecText(info),
    `${info.sampleRate} Hz`,
    ...(info.bitsPerSample ? [`${info.bitsPerSample} bits`] : []),
    ['mono', 'stereo'][info.channels - 1] ?? `${info.channels} channels`,
    `${info.bitrate} kbit/s ${info.bitrateMode?.toUpperCase() ?? ''}`.trim(),
  ];
  const lyrics = tags.lyrics?.trim().split(/\r\n|[\r\n]/);
  const rows: (readonly [string, string | number | undefined])[] = [
    ['Format', format.join(', ')],
    ['Duration', `${formatTime(info.duration, 3)} (${info.samples} samples)`],
    ['Encoder', info.encoder],
    ['Title', tags.title],
    ['Artist', tags.artist],
    ['Album', tags.album],
    ['Album by', tags.albumArtist],
    ['Composer', tags.composer],
    ['Year', tags.year],
    ['Date', tags.date === String(tags.year) ? undefined : tags.date],
    ['Track', partOf(tags.track, tags.trackTotal)],
    ['Disc', partOf(tags.disc, tags.discTotal)],
    ['Genre', tags.genre],
    ['Comment', tags.comment],
    ['Lyrics', lyrics && `${lyrics[0]} (${formatCount(lyrics.length, 'line')})`],
    ['Gain', gainText(tags.replayGain)],
    ...tags.pictures.map(({ mimeType, data, type }) => {
      return [
        'Picture',
        `${mimeType}, ${formatSize(data.length)}${type === FRONT_COVER ? ', front cover' : ''}`,
      ] as const;
    }),
    ...tags.chapters.map(
      ({ start, title, id, url, picture }) =>
        [
          'Chapter',
          [formatTime(start, 3), title ?? id, url, picture && `(${picture.mimeType})`]
            .filter(Boolean)
            .join('  '),
        ] as const,
    ),
    ...info.warnings.map((warning) => ['Warning', warning] as const),
  ];
  const lines = rows
    .filter(([, value]) => value !== undefined && value !== '')
    .map(([name, value]) => {
      const text = String(value);
      const shown = printable(text.length > MAX_VALUE_LENGTH ? `${text.slice(0, MAX_VALUE_LENGTH)}…` : text);
      return `  ${(name === 'Warning' ? colors.yellow : colors.dim)(name.padEnd(LABEL_WIDTH))}${shown}`;
    });
  return [colors.bold(printable(label === '-' ? 'standard input' : label)), ...lines].join('\n');
}
