// A Matroska tag is about a level: a track, its album, or something larger or smaller (RFC 9559, 24.2).
import type { ReadFrame } from '../../tags/types.js';

export const [TRACK_LEVEL, ALBUM_LEVEL, SET_LEVEL] = [30, 50, 60];

export interface Field extends ReadFrame {
  level: number;
  isTranslation: boolean;
}

/** By name and level, what a field means for a track. */
const MEANINGS = new Map([
  [`REPLAYGAIN_GAIN/${TRACK_LEVEL}`, 'REPLAYGAIN_TRACK_GAIN'],
  [`REPLAYGAIN_PEAK/${TRACK_LEVEL}`, 'REPLAYGAIN_TRACK_PEAK'],
  [`REPLAYGAIN_GAIN/${ALBUM_LEVEL}`, 'REPLAYGAIN_ALBUM_GAIN'],
  [`REPLAYGAIN_PEAK/${ALBUM_LEVEL}`, 'REPLAYGAIN_ALBUM_PEAK'],
  [`TITLE/${ALBUM_LEVEL}`, 'ALBUM'],
  [`ARTIST/${ALBUM_LEVEL}`, 'ALBUM_ARTIST'],
  [`PART_NUMBER/${ALBUM_LEVEL}`, 'DISC'],
  [`TOTAL_PARTS/${ALBUM_LEVEL}`, 'TOTAL_PARTS'],
  [`TOTAL_PARTS/${SET_LEVEL}`, 'DISC_TOTAL'],
]);
/** Any other field holds for the levels below its own, unless they have one of that name. */
const NOT_INHERITED = /^(TITLE|PART_NUMBER|TOTAL_PARTS|REPLAYGAIN_(GAIN|PEAK))$/;

/**
 * Each field under the names that it has for the file. One that says nothing of the file is named `NAME/level`.
 * Without `hasTrackLevel` no level is taken at its word, since many writers use the album's and mean the track.
 */
export function framesByLevel(fields: readonly Field[], hasTrackLevel: boolean): ReadFrame[] {
  const levels = new Set(fields.map(({ level }) => level));
  const ownLevel = [TRACK_LEVEL, ALBUM_LEVEL].find((level) => levels.has(level)) ?? fields[0]?.level;
  const rankOf = ({ level, isTranslation }: Field): number => level + (isTranslation ? 0.5 : 0);
  const bestRanks = new Map<string, number>();
  for (const field of fields) {
    const { id } = field;
    if (field.level >= ownLevel) bestRanks.set(id, Math.min(bestRanks.get(id) ?? Infinity, rankOf(field)));
  }
  return fields.flatMap((field) => {
    const { id, level } = field;
    const qualified = `${id}/${level}`;
    const ids = new Set<string>();
    if (rankOf(field) === bestRanks.get(id) && (level === ownLevel || !NOT_INHERITED.test(id))) ids.add(id);
    if (hasTrackLevel && MEANINGS.has(qualified)) ids.add(MEANINGS.get(qualified)!);
    return [...(ids.size > 0 ? ids : [qualified])].map((id) => ({ ...field, id }));
  });
}
