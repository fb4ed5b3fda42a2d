// Which of a track's samples are part of the audio: the edit list (ISO/IEC 14496-12, 8.6.6), or iTunes' comment.
import { NO_BYTES } from '../../../core/bytes.js';
import type { Warn } from '../../../core/warnings.js';
import { parseItunesGapless } from '../../tags/itunes-gapless.js';
import { timeBytesOf } from './boxes.js';
import type { Movie, MovieTrack } from './movie.js';
import { Rows } from './sample-table.js';

/** In the track's ticks. */
export interface Edit {
  readonly start: number;
  end: number;
}

export const UNEDITED: readonly Edit[] = [{ start: 0, end: Infinity }];
const NORMAL_RATE = 0x10000;
const MAX_EDITS = 4096;

/** `undefined` for a list that repeats, reorders or stretches the audio. */
function parseEditList(
  elst: Uint8Array,
  ticksPerMovieTick: number,
  tableTicks: number,
  hasFragments: boolean,
): Edit[] | undefined {
  const timeBytes = timeBytesOf(elst);
  const rows = new Rows(elst, 2 * timeBytes + 4);
  const edits: Edit[] = [];
  // A duration is rounded to the movie's ticks, which are mostly milliseconds. The track's own times are exact.
  const isSameTime = (a: number, b: number): boolean => Math.abs(a - b) < ticksPerMovieTick;
  for (let row = 0; row < rows.count; row++) {
    // An empty edit, with a time of -1, only delays the track against a video.
    if (rows.field(row, timeBytes) >= 2 ** 31 && rows.field(row, 2 * timeBytes - 4) === 2 ** 32 - 1) continue;
    const start = rows.wideField(row, timeBytes, timeBytes);
    const stated = start + (rows.wideField(row, 0, timeBytes) * ticksPerMovieTick || Infinity);
    // The list was written before any fragment, and may not know of them.
    const end = !isSameTime(stated, tableTicks) ? stated : hasFragments ? Infinity : tableTicks;
    const last = edits.at(-1);
    if (![0, NORMAL_RATE].includes(rows.field(row, 2 * timeBytes)) || edits.length === MAX_EDITS)
      return undefined;
    if (last && isSameTime(start, last.end)) last.end = end;
    else if (last && start < last.end) return undefined;
    else edits.push({ start, end });
  }
  return hasFragments || !(edits[0]?.start >= tableTicks && tableTicks > 0) ? edits : undefined;
}

/** Editors copy the comment into files that it no longer fits. It counts in ticks, or in the samples of the core of HE-AAC. */
function editOfComment(comment: string, tableTicks: number, ticksPerSample: number): Edit | undefined {
  const gapless = parseItunesGapless(comment);
  if (!gapless) return undefined;
  const { delay, padding, total } = gapless;
  const scale = [1, ticksPerSample].find(
    (scale) => (total - padding) * scale <= tableTicks && tableTicks <= total * scale,
  );
  return scale ? { start: delay * scale, end: (total - padding) * scale } : undefined;
}

export interface EditContext {
  /** The sum of the durations in the sample table, without any fragments. */
  readonly tableTicks: number;
  readonly sampleRate: number;
  /** `iTunSMPB`. */
  readonly comment: string | undefined;
  readonly warn: Warn;
}

/** In rising order. `undefined` if the file says nothing. */
export function editsOf(movie: Movie, track: MovieTrack, context: EditContext): Edit[] | undefined {
  const { tableTicks, sampleRate, comment, warn } = context;
  const elst = (movie.timescale > 0 && track.boxes.get('elst')) || NO_BYTES;
  const edits = parseEditList(
    elst,
    track.timescale / movie.timescale,
    tableTicks,
    movie.fragmentDefaults !== undefined,
  );
  if (!edits) warn('SKIPPED', 'the edit list is not followed, and the whole track is read as it is stored');
  if (edits?.some(({ start, end }) => start > 0 || end < tableTicks)) return edits;
  const edit = comment && editOfComment(comment, tableTicks, track.timescale / sampleRate);
  return edit ? [edit] : edits?.length ? edits : undefined;
}
