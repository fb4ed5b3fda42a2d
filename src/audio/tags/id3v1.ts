import { beforeNul } from '../../core/bytes.js';
import { GENRES } from './genres.js';
import type { Tag } from './tag-store.js';
import type { ReadFrame } from './types.js';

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

export function parseId3v1(tag: Uint8Array): Tag {
  return (readLegacy) => {
    const frames: ReadFrame[] = [];
    const add = (id: string, data: Uint8Array, value: string | undefined): void => {
      if (value) frames.push({ tag: 'ID3v1', id, values: [value], data });
    };
    for (const [id, at, length] of TEXT_FIELDS) {
      const data = beforeNul(tag.subarray(at, at + length));
      add(id, data, readLegacy(data).trim());
    }
    if (tag[TRACK - 1] === 0 && tag[TRACK] !== 0)
      add('track', tag.subarray(TRACK, GENRE), String(tag[TRACK]));
    add('genre', tag.subarray(GENRE), GENRES[tag[GENRE]]);
    return frames;
  };
}
