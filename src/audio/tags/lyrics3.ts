import { byteString } from '../../core/bytes.js';
import { LYRICS3_MAGIC } from './locate.js';
import type { TagStore } from './tag-store.js';
import type { FrameReader, Tag } from './types.js';

const ID_BYTES = 3;
const FIELD_HEADER_BYTES = 8;

function fieldOf(id: string, data: Uint8Array): FrameReader {
  return (readText) => ({ tag: 'Lyrics3', id, values: [readText(data)], data });
}

/** `tag` is everything before the closing size and mark. Version 1 is only lyrics, and version 2 has fields. */
export function* parseLyrics3(tag: Uint8Array, version: 1 | 2, position: number, store: TagStore): Tag {
  if (version === 1) yield fieldOf('LYR', tag.subarray(LYRICS3_MAGIC.length));
  for (let at = LYRICS3_MAGIC.length; version === 2 && at < tag.length;) {
    const header = byteString(tag.subarray(at, at + FIELD_HEADER_BYTES));
    const start = at + FIELD_HEADER_BYTES;
    at = start + Number(header.slice(ID_BYTES));
    if (!/^[A-Z]{3}\d{5}$/.test(header) || at > tag.length) {
      store.settings.warn(
        'DAMAGED_TAG',
        `the Lyrics3 tag at byte ${position} is damaged; part of it was not read`,
      );
      break;
    }
    yield fieldOf(header.slice(0, ID_BYTES), tag.subarray(start, at));
  }
}
