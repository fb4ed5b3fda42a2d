import type { Mp3Info } from '../../mp3/info.js';
import type { ReplayGain } from '../../mp3/tags/types.js';
import { printable } from '../../text/printable.js';
import type { Colors } from '../colors.js';
import { formatCount, formatSize, formatTime } from '../units.js';

const LABEL_WIDTH = 10;
const FRONT_COVER = 3;
const MAX_VALUE_LENGTH = 200;

function gainText({ trackGain, albumGain }: ReplayGain = {}): string {
  const gains = Object.entries({ track: trackGain, album: albumGain }).filter(
    ([, gain]) => gain !== undefined,
  );
  return gains.map(([name, gain]) => `${name} ${gain! > 0 ? '+' : ''}${gain!.toFixed(2)} dB`).join(', ');
}

export function infoAsText(label: string, info: Mp3Info, colors: Colors): string {
  const { tags } = info;
  const format = [
    `MPEG-${info.mpegVersion} Layer ${'I'.repeat(info.layer)}`,
    `${info.sampleRate} Hz`,
    info.channels === 1 ? 'mono' : 'stereo',
    `${info.bitrate} kbit/s ${info.bitrateMode.toUpperCase()}`,
  ];
  const lyrics = tags.lyrics?.trim().split(/\r\n|[\r\n]/);
  const rows: (readonly [string, string | number | undefined])[] = [
    ['Format', format.join(', ')],
    ['Duration', `${formatTime(info.duration, 3)} (${info.samples} samples)`],
    ['Encoder', info.encoder],
    ['Title', tags.title],
    ['Artist', tags.artist],
    ['Album', tags.album],
    ['Year', tags.year],
    ['Track', tags.track],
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
      ({ start, title, id }) => ['Chapter', `${formatTime(start, 3)}  ${title ?? id}`] as const,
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
