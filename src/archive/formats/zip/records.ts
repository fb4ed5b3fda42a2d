// The fixed parts of zip's records (APPNOTE.TXT, 4.3), and a member as its two headers describe it.
import { hasText, readLittleEndian } from '../../../core/bytes.js';

export const SIGNATURE = {
  local: 'PK\x03\x04',
  central: 'PK\x01\x02',
  descriptor: 'PK\x07\x08',
  end: 'PK\x05\x06',
  end64: 'PK\x06\x06',
  locator64: 'PK\x06\x07',
  /** At the start of an archive that was to be split, and needed only one part. */
  unsplit: 'PK00',
} as const;
export const SIGNATURE_BYTES = 4;

export const FIRST_SIGNATURE_BYTE = 0x50;

export const FLAG = {
  encrypted: 0x01,
  hasDescriptor: 0x08,
  strongEncryption: 0x40,
  utf8: 0x800,
  /** The local header's name and sizes are made up, because the central directory is encrypted. */
  isMasked: 0x2000,
} as const;
/** Without Zip64, sizes and positions have 32 bits. */
export const WRAP = 2 ** 32;
export const [SLASH, BACKSLASH] = [0x2f, 0x5c];

/** Both headers have these fields in a row, from `common` on. */
const COMMON = {
  flags: 0,
  method: 2,
  dosTime: 4,
  crc: 8,
  compressedSize: 12,
  size: 16,
  nameLength: 20,
  extraLength: 22,
};
export const LOCAL = { bytes: 30, common: 6 };
export const CENTRAL = {
  bytes: 46,
  common: 8,
  host: 5,
  commentLength: 32,
  disk: 34,
  attributes: 38,
  position: 42,
};

const ZIP64_FIELD = 0x0001;
const SEE_ZIP64 = 0xffffffff;
const DISK_IN_ZIP64 = 0xffff;

export interface MemberHeader {
  flags: number;
  method: number;
  /** The date in the high half. */
  dosTime: number;
  crc: number;
  compressedSize: number;
  size: number;
  name: Uint8Array;
  extra: Uint8Array;
  /** Only the central directory has these four. */
  disk: number;
  host?: number;
  attributes?: number;
  position: number;
  isZip64: boolean;
}

export function isHeaderAt(bytes: Uint8Array, at: number): boolean {
  return hasText(bytes, at, SIGNATURE.local) || hasText(bytes, at, SIGNATURE.central);
}

/** After a byte beyond ASCII, a backslash may be half of a character. */
export function endsWithSlash(name: Uint8Array): boolean {
  const last = name[name.length - 1];
  return last === SLASH || (last === BACKSLASH && !(name[name.length - 2] > 0x7f));
}

/** The length of the header at `at`, from its fixed part. */
export function headerLength(bytes: Uint8Array, at: number): number {
  const isCentral = hasText(bytes, at, SIGNATURE.central);
  const { bytes: fixed, common } = isCentral ? CENTRAL : LOCAL;
  const length = (offset: number): number => readLittleEndian(bytes, at + offset, 2);
  const comment = isCentral ? length(CENTRAL.commentLength) : 0;
  return fixed + length(common + COMMON.nameLength) + length(common + COMMON.extraLength) + comment;
}

/** A local or central header that lies whole in `bytes`. The name and the extra fields are views. */
export function parseHeader(bytes: Uint8Array, at: number): MemberHeader {
  const isCentral = hasText(bytes, at, SIGNATURE.central);
  const { bytes: fixed, common } = isCentral ? CENTRAL : LOCAL;
  const field = (offset: number, size: number): number => readLittleEndian(bytes, at + common + offset, size);
  const nameEnd = at + fixed + field(COMMON.nameLength, 2);
  const header: MemberHeader = {
    flags: field(COMMON.flags, 2),
    method: field(COMMON.method, 2),
    dosTime: field(COMMON.dosTime, 4),
    crc: field(COMMON.crc, 4),
    compressedSize: field(COMMON.compressedSize, 4),
    size: field(COMMON.size, 4),
    name: bytes.subarray(at + fixed, nameEnd),
    extra: bytes.subarray(nameEnd, nameEnd + field(COMMON.extraLength, 2)),
    host: isCentral ? bytes[at + CENTRAL.host] : undefined,
    attributes: isCentral ? readLittleEndian(bytes, at + CENTRAL.attributes, 4) : undefined,
    position: isCentral ? readLittleEndian(bytes, at + CENTRAL.position, 4) : 0,
    disk: isCentral ? readLittleEndian(bytes, at + CENTRAL.disk, 2) : 0,
    isZip64: false,
  };
  if (
    Math.max(header.size, header.compressedSize, header.position) === SEE_ZIP64 ||
    header.disk === DISK_IN_ZIP64
  )
    applyZip64(header);
  return header;
}

/** The field has a value for each that did not fit, in this order. A local header's always has both sizes. */
function applyZip64(header: MemberHeader): void {
  const values = findExtraField(header.extra, ZIP64_FIELD);
  header.isZip64 = values !== undefined;
  let at = 0;
  for (const key of ['size', 'compressedSize', 'position'] as const) {
    const isPresent = header[key] === SEE_ZIP64 || (header.host === undefined && key !== 'position');
    if (!values || !isPresent || at + 8 > values.length) continue;
    header[key] = readLittleEndian(values, at, 8);
    at += 8;
  }
  if (values && header.disk === DISK_IN_ZIP64 && at + 4 <= values.length)
    header.disk = readLittleEndian(values, at, 4);
}

/** Aligning tools pad the extra fields with bytes that are no field, so a malformed rest is passed over. */
export function findExtraField(extra: Uint8Array, id: number): Uint8Array | undefined {
  for (let at = 0; at + 4 <= extra.length;) {
    const end = at + 4 + readLittleEndian(extra, at + 2, 2);
    if (readLittleEndian(extra, at, 2) === id && end <= extra.length) return extra.subarray(at + 4, end);
    at = end;
  }
  return undefined;
}
