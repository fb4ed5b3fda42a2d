// APE items: a 32-bit size, 32 bits of flags, a key that ends with a zero, and the value.
import { beforeNul, byteString, readLittleEndian } from '../../core/bytes.js';
import { readValidUtf8 } from '../../text/encodings.js';
import { APE } from './locate.js';
import { BACK_COVER, FRONT_COVER } from './picture-types.js';
import { pictureOf } from './pictures.js';
import type { TagStore } from './tag-store.js';
import type { ReadFrame, ReadText, Tag } from './types.js';

const ITEM_HEADER_BYTES = 8;
const KIND_MASK = 0b110;
const BINARY = 0b010;
const FIRST_VERSION = 1000;
const PICTURE_TYPES: Readonly<Record<string, number | undefined>> = {
  'cover art (front)': FRONT_COVER,
  'cover art (back)': BACK_COVER,
};
const MAX_VALUES = 1024;

/** `tag` has the items and the footer. */
export function* parseApe(tag: Uint8Array, position: number, store: TagStore): Tag {
  const footer = tag.length - APE.bytes;
  const kind = readLittleEndian(tag, footer + APE.version, 4) === FIRST_VERSION ? 'APEv1' : 'APEv2';
  const count = readLittleEndian(tag, footer + APE.count, 4);
  for (let at = 0, i = 0; i < count; i++) {
    const key = beforeNul(tag.subarray(at + ITEM_HEADER_BYTES, footer));
    const start = at + ITEM_HEADER_BYTES + key.length + 1;
    const end = start + readLittleEndian(tag, at, 4);
    if (!(end <= footer) || key.length === 0) {
      store.settings.warn(
        'DAMAGED_TAG',
        `the APE tag at byte ${position} is damaged; part of it was not read`,
      );
      break;
    }
    const isBinary = (tag[at + 4] & KIND_MASK) === BINARY;
    yield (readText) =>
      readItem({ tag: kind, id: byteString(key), data: tag.subarray(start, end) }, isBinary, readText);
    at = end;
  }
}

function readItem(frame: ReadFrame, isBinary: boolean, readText: ReadText): ReadFrame {
  const { id: key, data } = frame;
  if (!isBinary) {
    frame.values = [];
    for (let at = 0, i = 0; at < data.length && i < MAX_VALUES; i++) {
      const bytes = beforeNul(data.subarray(at));
      const value = readText(bytes, readValidUtf8);
      if (value) frame.values.push(value);
      at += bytes.length + 1;
    }
  } else if (/^cover art/i.test(key)) {
    // A file name comes first.
    const name = beforeNul(data);
    const picture = data.subarray(name.length + 1);
    const type = PICTURE_TYPES[key.toLowerCase()] ?? 0;
    if (picture.length > 0) {
      frame.picture = pictureOf(picture, '', type, readText(name, readValidUtf8));
    }
  }
  return frame;
}
