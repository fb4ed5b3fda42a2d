// From the frames of every tag to the few fields that most callers want.
import { beforeNul, byteString, readBigEndian } from '../../core/bytes.js';
import { expandGenres } from './genres.js';
import type { AudioTags, ReadFrame, ReplayGain } from './types.js';

/** Each field's IDs in ID3v2; in APE, ID3v1 and Vorbis comments; and in Lyrics3, RIFF, AIFF, MP4 and the rest. */
const FIELD_IDS = {
  title: 'TIT2 TITLE ETT INAM NAME STREAMTITLE ©NAM TITL',
  artist: 'TPE1 ARTIST EAR IART AUTH ©ART PERF',
  album: 'TALB ALBUM EAL IPRD ©ALB ALBM',
  albumArtist: 'TPE2 ALBUMARTIST AART',
  composer: 'TCOM COMPOSER IMUS ©WRT',
  date: 'TDRC TYER YEAR DATE ICRD DATERECORDED DATERELEASED RECORDEDDATE ORIGINATIONDATE ©DAY YRRC CREATIONDATE',
  track: 'TRCK TRACK TRACKNUMBER ITRK IPRT PARTNUMBER TRKN',
  trackTotal: 'TRACKTOTAL TOTALTRACKS TOTALPARTS',
  disc: 'TPOS DISC DISCNUMBER DISK',
  discTotal: 'DISCTOTAL TOTALDISCS',
  genre: 'TCON GENRE IGNR ©GEN GNRE',
  comment: 'COMM COMMENT DESCRIPTION INF ICMT ANNO COMMENTS BEXT ©CMT DSCP',
  lyrics: 'USLT LYRICS UNSYNCEDLYRICS LYR ©LYR',
};

const SEPARATOR = '; ';

/** ID3v2.3 has the day and the time apart, as DDMM and HHMM. */
function isoDate(date = '', day = '', time = ''): string | undefined {
  const [, year, month, dayOfMonth, clock] =
    /(\d{4})(?:[-/.]?(0[1-9]|1[0-2])(?:[-/.]?([0-3]\d)(?:[T ](\d\d(?::\d\d){0,2}))?)?(?!\d))?/.exec(date) ??
    [];
  if (month) return [year, month, dayOfMonth].filter(Boolean).join('-') + (clock ? `T${clock}` : '');
  if (!Number(year) || !/^[0-3]\d(0[1-9]|1[0-2])$/.test(day)) return Number(year) ? year : undefined;
  return `${year}-${day.slice(2)}-${day.slice(0, 2)}${/^\d{4}$/.test(time) ? `T${time.slice(0, 2)}:${time.slice(2)}` : ''}`;
}

/** `tags` has the frames of each tag, the one that wins first. */
export function summarize(tags: readonly ReadFrame[][], headerGain: ReplayGain, duration: number): AudioTags {
  const frames = tags.flat();
  // Fields that ID3v2 and MP4 have no frame for are written as user-defined text.
  const keyOf = ({ id, description }: ReadFrame): string =>
    (id === 'TXXX' || id === '----' ? (description ?? '') : id)
      .toUpperCase()
      .replace(/^COM\.APPLE\.QUICKTIME\.|[ _]/g, '');
  const withText = frames.filter(({ values }) => values?.some((value) => value.trim() !== ''));
  const keys = withText.map(keyOf);
  const framesOf = (ids: string): ReadFrame[] => {
    const wanted = ids.split(' ');
    const found = withText.filter((_, i) => wanted.includes(keys[i]));
    const hasProperFrame = found.some(({ tag, id }) => tag.startsWith('ID3v2') && id !== 'TXXX');
    return hasProperFrame ? found.filter(({ id }) => id !== 'TXXX') : found;
  };
  const first = (ids: string): string | undefined => framesOf(ids)[0]?.values![0];
  const all = (ids: string): string[] => {
    const found = framesOf(ids);
    const winner = new Set(tags.find((tag) => tag.includes(found[0])));
    return found.flatMap((frame) => (winner.has(frame) ? frame.values! : []));
  };
  const joined = (values: string[]): string | undefined => [...new Set(values)].join(SEPARATOR) || undefined;
  /** Part 0 or 1 of a number such as "4/12". */
  const count = (ids: string, part = 0): number | undefined =>
    parseInt(first(ids)?.split('/', 2)[part] ?? '', 10) || undefined;
  // Programs keep data of their own in comments that have a description.
  const comments = framesOf(FIELD_IDS.comment).filter(
    ({ description }) => !/^iTun|_/.test(description ?? ''),
  );

  const fields = {
    title: first(FIELD_IDS.title),
    artist: joined(all(FIELD_IDS.artist)),
    album: first(FIELD_IDS.album),
    albumArtist: joined(all(FIELD_IDS.albumArtist)),
    composer: joined(all(FIELD_IDS.composer)),
    year: Number(/\d{4}/.exec(first(FIELD_IDS.date) ?? '')?.[0]) || undefined,
    date: isoDate(first(FIELD_IDS.date) ?? first('TDRL'), first('TDAT'), first('TIME')),
    track: count(FIELD_IDS.track),
    trackTotal: count(FIELD_IDS.track, 1) ?? count(FIELD_IDS.trackTotal),
    disc: count(FIELD_IDS.disc),
    discTotal: count(FIELD_IDS.disc, 1) ?? count(FIELD_IDS.discTotal),
    genre: joined(all(FIELD_IDS.genre).flatMap(expandGenres)),
    comment: (comments.find(({ tag, description }) => !description && tag === comments[0].tag) ?? comments[0])
      ?.values![0],
    lyrics:
      first(FIELD_IDS.lyrics) ??
      framesOf('SYLT')[0]
        ?.values!.map((line) => line.trim())
        .join('\n'),
    replayGain: replayGainOf(frames, (key) => parseFloat(first(key)?.replace(',', '.') ?? ''), headerGain),
  };
  return {
    ...withoutMissing(fields),
    pictures: frames.flatMap(({ picture }) => picture ?? []),
    chapters: frames
      .flatMap(({ chapter }) => chapter ?? [])
      .sort((a, b) => a.start - b.start)
      .map((chapter, i, all) => {
        const end = chapter.end >= 0 ? chapter.end : (all[i + 1]?.start ?? Infinity);
        return { ...chapter, end: end < Infinity ? end : Math.max(duration, chapter.start) };
      }),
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
  header: ReplayGain,
): ReplayGain | undefined {
  const best = (...candidates: (number | undefined)[]): number | undefined =>
    candidates.find(Number.isFinite);
  const gain = withoutMissing({
    trackGain: best(
      stated('REPLAYGAINTRACKGAIN'),
      fromR128(stated('R128TRACKGAIN')),
      relativeVolume(frames, 'track'),
      header.trackGain,
    ),
    trackPeak: best(stated('REPLAYGAINTRACKPEAK'), header.trackPeak),
    albumGain: best(
      stated('REPLAYGAINALBUMGAIN'),
      fromR128(stated('R128ALBUMGAIN')),
      relativeVolume(frames, 'album'),
    ),
    albumPeak: best(stated('REPLAYGAINALBUMPEAK')),
  });
  return Object.keys(gain).length > 0 ? gain : undefined;
}

/** Opus counts in 1/256 dB, toward a level that is 5 dB below ReplayGain's. */
const fromR128 = (gain: number): number => gain / 256 + 5;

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
