import { byteString } from '../../core/bytes.js';
import { LYRICS3_MAGIC } from './locate.js';
import type { Tag, TagStore } from './tag-store.js';

const ID_BYTES = 3;
const FIELD_HEADER_BYTES = 8;

/** `tag` is everything before the closing size and mark. Version 1 is only lyrics, and version 2 has fields. */
export function parseLyrics3(tag: Uint8Array, version: 1 | 2, position: number, store: TagStore): Tag {
  const fields = version === 1 ? [{ id: 'LYR', data: tag.subarray(LYRICS3_MAGIC.length) }] : [];
  for (let at = LYRICS3_MAGIC.length; version === 2 && at < tag.length && store.admitsFrame();) {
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
    fields.push({ id: header.slice(0, ID_BYTES), data: tag.subarray(start, at) });
  }
  return (readLegacy) =>
    fields.map(({ id, data }) => ({ tag: 'Lyrics3', id, values: [readLegacy(data)], data }));
}
