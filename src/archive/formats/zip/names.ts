import { crc32 } from '../../../compression/crc32.js';
import { readLittleEndian } from '../../../core/bytes.js';
import {
  type Encoding,
  isDoubleByte,
  isSurelyUtf8,
  readValidUtf8,
  textReader,
} from '../../../text/encodings.js';
import { NameDecoder } from '../../../text/name-decoder.js';
import { findExtraField, FLAG, type MemberHeader } from './records.js';

const UNICODE_PATH_FIELD = 0x7075;

/** A version, the CRC of the name that the field was made for, and the name. */
function unicodePathOf(header: MemberHeader): string | undefined {
  const field = findExtraField(header.extra, UNICODE_PATH_FIELD);
  const isCurrent =
    field && field.length > 5 && field[0] === 1 && readLittleEndian(field, 1, 4) === crc32(header.name);
  return isCurrent ? readValidUtf8(field.subarray(5)) : undefined;
}

/** Its name goes beyond ASCII, and nothing says in what encoding. */
export function hasLegacyName(header: MemberHeader): boolean {
  return (
    !(header.flags & FLAG.utf8) &&
    header.name.some((byte) => byte > 0x7f) &&
    unicodePathOf(header) === undefined
  );
}

export class ZipNames extends NameDecoder {
  constructor(encoding: Encoding | undefined) {
    super(encoding, textReader('cp437'));
  }

  /** A function is waiting for samples. */
  get needsSamples(): boolean {
    return !this.isSettled;
  }

  /** Asks the function once and for all, where the names are known up front. */
  settle(samples: Uint8Array[]): void {
    if (samples.length > 0) this.ask(samples);
    this.isSettled = true;
  }

  nameOf(header: MemberHeader): string {
    const { name } = header;
    const legacy = hasLegacyName(header) && this.overrulesUtf8(name) ? this.legacy!(name) : undefined;
    return legacy === undefined || legacy.includes('\ufffd')
      ? (unicodePathOf(header) ?? this.read(name))
      : legacy;
  }

  /** Short double-byte text is often valid UTF-8 by chance. */
  private overrulesUtf8(name: Uint8Array): boolean {
    const { label } = this;
    if (label === undefined || this.earlyParts.size > 0) return false;
    return typeof this.encoding === 'string' || (isDoubleByte(label) && !isSurelyUtf8(name));
  }
}
