// A name that fitted its own disk in a code page can be three times as long in UTF-8, above all when it is misread.
import type { EntryRecord } from '../../../archive/entries/entry.js';
import { crc32 } from '../../../compression/crc32.js';
import { nameToBytes } from '../../../text/escaped-bytes.js';
import { NAMES_ARE_BYTES } from '../../files/disk-path.js';

const MAX_PART_BYTES = 255;

const lengthOf = (text: string): number => nameToBytes(text).length;

/** Keeps its start and its suffix, with a digest between them that tells it from its neighbours. */
function shorten(part: string): string {
  const ending = `~${crc32(nameToBytes(part)).toString(16)}${/\.\w{1,8}$/.exec(part)?.[0] ?? ''}`;
  const chars = [...part];
  for (let size = lengthOf(part + ending); size > MAX_PART_BYTES;) size -= lengthOf(chars.pop()!);
  return chars.join('') + ending;
}

/** Changes `parts` in place, and says whether it did. */
export function shortenParts(parts: string[]): boolean {
  let hasChanged = false;
  parts.forEach((part, i) => {
    if (
      !NAMES_ARE_BYTES ||
      part.length > MAX_PART_BYTES ||
      3 * part.length <= MAX_PART_BYTES ||
      lengthOf(part) <= MAX_PART_BYTES
    )
      return;
    parts[i] = shorten(part);
    hasChanged = true;
  });
  return hasChanged;
}

/** Only a name that has grown by being decoded is shortened. */
export function shortenConvertedName({ storedName, rawName }: EntryRecord, parts: string[]): boolean {
  const mayBeLong = rawName !== undefined && 3 * storedName.length > MAX_PART_BYTES;
  return mayBeLong && lengthOf(storedName) > rawName.length && shortenParts(parts);
}
