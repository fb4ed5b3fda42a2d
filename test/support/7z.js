// A 7z writer for what 7-Zip will not make. All bodies go into one folder.
import { createCipheriv } from 'node:crypto';
import { deflateRawSync } from 'node:zlib';
import { concat } from './bytes.js';
import { crc32, numbers } from './zip.js';

const byte = (...values) => Buffer.from(values);
const number = (value) => concat(byte(0xff), numbers([8, value]));
const bits = (flags) =>
  Buffer.from(
    Array.from({ length: Math.ceil(flags.length / 8) }, (_, i) =>
      flags.slice(8 * i, 8 * i + 8).reduce((sum, flag, at) => sum | (flag << (7 - at)), 0),
    ),
  );
const property = (id, ...body) => concat(byte(id), number(concat(...body).length), ...body);
const digests = (crcs) => concat(byte(0x0a, 1), numbers(...crcs.map((crc) => [4, crc])));

export function wrap7z(data, header) {
  const fields = numbers([8, data.length], [8, header.length], [4, crc32(header)]);
  return concat('7z', byte(0xbc, 0xaf, 0x27, 0x1c, 0, 4), numbers([4, crc32(fields)]), fields, data, header);
}

/**
 * An entry has a `name`, any `attributes` and `crc`, and a `body` unless it is a folder or `isAnti`. `coder` is the folder's
 * bytes, and `packed` is what it decodes to the bodies.
 */
export function sevenZip(
  entries,
  { coder = byte(1, 1, 0), packed, wrong, hasFolderCrc = true, count = entries.length, isNameless } = {},
) {
  const bodies = entries.flatMap(({ body }) => (body ? [Buffer.from(body)] : []));
  const data = concat(bodies);
  const crcOf = (bytes, kind) => (crc32(bytes) ^ (wrong === kind)) >>> 0;
  const empty = entries.filter(({ body }) => !body);
  packed ??= data;
  return wrap7z(packed, concat(
    byte(1, 4, 6, 0, 1, 9), number(packed.length), digests([crcOf(packed, 'pack')]),
    byte(0, 7, 0x0b, 1, 0), coder, byte(0x0c), number(data.length + (wrong === 'size')), hasFolderCrc ? digests([crcOf(data, 'folder')]) : '',
    byte(0, 8, 0x0d), number(bodies.length), byte(9), bodies.slice(0, -1).map(({ length }) => number(length)),
    bodies.length > 1 || !hasFolderCrc ? digests(entries.filter(({ body }) => body).map(({ body, crc }) => crc ?? crcOf(Buffer.from(body), 'file'))) : '',
    byte(0, 0, 5), number(count),
    property(0x0e, bits(entries.map(({ body }) => !body))), property(0x10, bits(empty.map(({ isAnti }) => isAnti))),
    isNameless ? '' : property(0x11, byte(0), Buffer.from(entries.map(({ name }) => `${name}\0`).join(''), 'utf16le')),
    entries.some(({ attributes }) => attributes) ? property(0x15, byte(1, 0), numbers(...entries.map(({ attributes = 0 }) => [4, attributes]))) : '',
    byte(0, 0),
  )); // prettier-ignore
}

/**
 * One folder without CRCs, whose header has the given numbers. `coder` is the folder's bytes, `sizes` has one for
 * each coder, `fileSizes` has all but the last, and `lists` follows the number of files.
 */
export function bare7z(data, fields = {}) {
  const {
    packedSizes = [data.length],
    coder = byte(1, 1, 0),
    sizes = [data.length],
    fileSizes = [],
  } = fields;
  const { count = fileSizes.length + 1, lists = byte(0, 0), packedAt = 0 } = fields;
  return wrap7z(data, concat(
    byte(1, 4, 6), number(packedAt), number(packedSizes.length), byte(9), packedSizes.map(number),
    byte(0, 7, 0x0b, 1, 0), coder, byte(0x0c), sizes.map(number),
    byte(0, 8, 0x0d), number(fileSizes.length + 1), byte(9), fileSizes.map(number),
    byte(0, 0, 5), number(count), lists,
  )); // prettier-ignore
}

/** A 7z whose header is deflated, so that a small file can list millions. The header's positions count within `data`. */
function withPackedHeader(data, header) {
  const packed = deflateRawSync(header, { level: 1 });
  return wrap7z(concat(data, packed), concat(
    byte(0x17, 6), number(data.length), byte(1, 9), number(packed.length),
    byte(0, 7, 0x0b, 1, 0, 1, 3, 4, 1, 8, 0x0c), number(header.length), byte(0, 0),
  )); // prettier-ignore
}

/** Empty files or anti-items, which all have one name. */
export function emptyFiles7z(count, { name, areAnti } = {}) {
  const all = Buffer.alloc(Math.ceil(count / 8), 0xff);
  const names = name
    ? property(0x11, byte(0), Buffer.alloc(2 * count * (name.length + 1), `${name}\0`, 'utf16le'))
    : '';
  return withPackedHeader('', concat(
    byte(1, 5), number(count), property(0x0e, all), property(areAnti ? 0x10 : 0x0f, all), names, byte(0, 0),
  )); // prettier-ignore
}

/** Folders of stored files without names, which all have one size. Each folder is a chain of `coders`. */
export function folders7z({ folders = 1, files = 1, coders = 1, fileBytes = 0, data }) {
  const times = (count, bytes) => Buffer.alloc(count * bytes.length, bytes);
  const folderBytes = files * fileBytes;
  const short = (value) => (value < 128 ? byte(value) : number(value));
  const size = short(folderBytes);
  const bonds = Array.from({ length: coders - 1 }, (_, i) => byte(i, i + 1));
  return withPackedHeader(data ?? Buffer.alloc(folders * folderBytes), concat(
    byte(1, 4, 6, 0), number(folders), byte(9), times(folders, size),
    byte(0, 7, 0x0b), number(folders), byte(0), times(folders, concat(byte(coders), times(coders, byte(1, 0)), bonds)),
    byte(0x0c), times(folders * coders, size),
    byte(0, 8, 0x0d), times(folders, short(files)), byte(9), times(folders * (files - 1), short(fileBytes)),
    byte(0, 0, 5), number(folders * files), byte(0, 0),
  )); // prettier-ignore
}

/** Stored and encrypted, with the password itself as the key. The bodies must add up to a multiple of 16 bytes. */
export function encrypted7z(entries, password) {
  const key = Buffer.alloc(32);
  key.write(password, 'utf16le');
  const cipher = createCipheriv('aes-256-cbc', key, Buffer.alloc(16)).setAutoPadding(false);
  const packed = cipher.update(concat(entries.map(({ body }) => body)));
  return sevenZip(entries, { coder: byte(1, 0x24, 6, 0xf1, 7, 1, 1, 0x3f), packed });
}
