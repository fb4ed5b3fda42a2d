import { beforeNul } from '../../core/bytes.js';
import { GENRES } from './genres.js';
import type { ReadFrame, Tag } from './types.js';

const TEXT_FIELDS = [
  ['title', 3, 30],
  ['artist', 33, 30],
  ['album', 63, 30],
  ['year', 93, 4],
  ['comment', 97, 30],
] as const;
/** Version 1.1 ends the comment with a zero and the track. */
const TRACK = 126;
const GENRE = 127;

function frameOf(id: string, data: Uint8Array, value: string | undefined): ReadFrame | undefined {
  return value ? { tag: 'ID3v1', id, values: [value], data } : undefined;
}

export function* parseId3v1(tag: Uint8Array): Tag {
  for (const [id, at, length] of TEXT_FIELDS) {
    const data = beforeNul(tag.subarray(at, at + length));
    yield (readText) => frameOf(id, data, readText(data).trim());
  }
  if (tag[TRACK - 1] === 0 && tag[TRACK] !== 0)
    yield () => frameOf('track', tag.subarray(TRACK, GENRE), String(tag[TRACK]));
  yield () => frameOf('genre', tag.subarray(GENRE), GENRES[tag[GENRE]]);
}
