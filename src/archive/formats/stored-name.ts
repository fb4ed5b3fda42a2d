import { readValidUtf8, type TextReader } from '../../text/encodings.js';
import type { EntryRecord } from '../entries/entry.js';

/** A name's two fields in a record. `bytes` may be borrowed. */
export function nameFields(
  bytes: Uint8Array,
  decode: TextReader,
): Pick<EntryRecord, 'storedName' | 'rawName'> {
  const utf8Name = readValidUtf8(bytes);
  return {
    storedName: utf8Name ?? decode(bytes),
    rawName: utf8Name === undefined ? bytes.slice() : undefined,
  };
}
