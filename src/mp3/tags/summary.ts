// From the frames of every tag to the few fields that most callers want.
import { beforeNul, byteString, readBigEndian } from '../../core/bytes.js';
import type { VbrHeader } from '../vbr-header.js';
import { expandGenres } from './genres.js';
import type { Mp3Tags, ReadFrame, ReplayGain } from './types.js';

/** Each field's IDs in ID3v2, in APE and ID3v1, and in Lyrics3, in upper case. */
const FIELD_IDS = {
  title: ['TIT2', 'TITLE', 'ETT'],
  artist: ['TPE1', 'ARTIST', 'EAR'],
  album: ['TALB', 'ALBUM', 'EAL'],
  year: ['TDRC', 'TYER', 'YEAR', 'DATE'],
  track: ['TRCK', 'TRACK', 'TRACKNUMBER'],
  genre: ['TCON', 'GENRE'],
  comment: ['COMM', 'COMMENT', 'INF'],
  lyrics: ['USLT', 'LYRICS', 'LYR'],
};

const SEPARATOR = '; ';

export function summarize(frames: readonly ReadFrame[], vbr: VbrHeader | undefined): Mp3Tags {
  const withText = frames.filter(({ values }) => values?.some((value) => value.trim() !== ''));
  // ffmpeg writes fields that it has no frame for as user-defined text.
  const keyOf = ({ id, description }: ReadFrame): string => (id === 'TXXX' ? description! : id).toUpperCase();
  const framesOf = (ids: string[]): ReadFrame[] => {
    const found = withText.filter((frame) => ids.includes(keyOf(frame)));
    const hasProperFrame = found.some(({ tag, id }) => tag.startsWith('ID3v2') && id !== 'TXXX');
    return hasProperFrame ? found.filter(({ id }) => id !== 'TXXX') : found;
  };
  const first = (ids: string[]): string | undefined => framesOf(ids)[0]?.values![0];
  const all = (ids: string[]): string[] =>
    framesOf(ids).flatMap((frame, _, [{ tag }]) => (frame.tag === tag ? frame.values! : []));
  const joined = (values: string[]): string | undefined => [...new Set(values)].join(SEPARATOR) || undefined;
  // Programs keep data of their own in comments that have a description.
  const comments = framesOf(FIELD_IDS.comment).filter(
    ({ description }) => !/^iTun|_/.test(description ?? ''),
  );

  const fields = {
    title: first(FIELD_IDS.title),
    artist: joined(all(FIELD_IDS.artist)),
    album: first(FIELD_IDS.album),
    year: Number(/\d{4}/.exec(first(FIELD_IDS.year) ?? '')?.[0]) || undefined,
    track: parseInt(first(FIELD_IDS.track) ?? '', 10) || undefined,
    genre: joined(all(FIELD_IDS.genre).flatMap(expandGenres)),
    comment: (comments.find(({ tag, description }) => !description && tag === comments[0].tag) ?? comments[0])
      ?.values![0],
    lyrics:
      first(FIELD_IDS.lyrics) ??
      framesOf(['SYLT'])[0]
        ?.values!.map((line) => line.trim())
        .join('\n'),
    replayGain: replayGainOf(
      frames,
      (key) => parseFloat(first([`REPLAYGAIN_${key}`])?.replace(',', '.') ?? ''),
      vbr,
    ),
  };
  return {
    ...withoutMissing(fields),
    pictures: frames.flatMap(({ picture }) => picture ?? []),
    chapters: frames.flatMap(({ chapter }) => chapter ?? []).sort((a, b) => a.start - b.start),
    frames: frames.map(({ tag, id, description, language, values, data }) => ({
      tag,
      id,
      ...withoutMissing({ description, language, values }),
      data,
    })),
  };
}

function withoutMissing<T extends object>(fields: T): T {
  return Object.fromEntries(Object.entries(fields).filter(([, value]) => value !== undefined)) as T;
}

function replayGainOf(
  frames: readonly ReadFrame[],
  stated: (key: string) => number,
  vbr: VbrHeader | undefined,
): ReplayGain | undefined {
  const best = (...candidates: (number | undefined)[]): number | undefined =>
    candidates.find(Number.isFinite);
  const gain = withoutMissing({
    trackGain: best(stated('TRACK_GAIN'), relativeVolume(frames, 'track'), vbr?.trackGain),
    trackPeak: best(stated('TRACK_PEAK'), vbr?.trackPeak),
    albumGain: best(stated('ALBUM_GAIN'), relativeVolume(frames, 'album')),
    albumPeak: best(stated('ALBUM_PEAK')),
  });
  return Object.keys(gain).length > 0 ? gain : undefined;
}

/** An RVA2 frame: a name, the channel, then a signed gain in 1/512 dB. */
function relativeVolume(frames: readonly ReadFrame[], name: string): number | undefined {
  const MASTER_VOLUME = 1;
  const channelAt = name.length + 1;
  const frame = frames.find(
    ({ id, data }) => id === 'RVA2' && byteString(beforeNul(data)).toLowerCase() === name,
  );
  if (frame?.data[channelAt] !== MASTER_VOLUME) return undefined;
  return ((readBigEndian(frame.data, channelAt + 1, 2) << 16) >> 16) / 512;
}
