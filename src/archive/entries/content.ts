import { convertToUtf8, type Encoding, encodingByMark } from '../../text/encodings.js';
import { quoted } from '../../text/printable.js';
import type { Archive } from '../archive.js';
import { EntryBody } from './body.js';
import type { EntryRecord } from './entry.js';

export function toText(bytes: Uint8Array, encoding: Encoding | undefined): string {
  const label = typeof encoding === 'function' ? (encodingByMark(bytes) ?? encoding([bytes])) : encoding;
  return convertToUtf8(bytes, label ?? encodingByMark(bytes) ?? 'utf-8');
}

/** A second reader would get a part of the body, or none, and not know. */
export class SingleUse {
  private isUsed = false;

  constructor(
    private readonly archive: Archive,
    private readonly record: EntryRecord,
  ) {}

  open(): EntryBody {
    if (this.isUsed) throw new Error(`the body of ${quoted(this.record.storedName)} can be read only once`);
    this.isUsed = true;
    return new EntryBody(this.archive, this.record);
  }
}
