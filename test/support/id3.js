import { concat } from './bytes.js';
import { numbers } from './zip.js';

export const latin1 = (text) => Buffer.from(text, 'latin1');
export const utf16 = (text) => Buffer.from(text, 'utf16le');
export const bigEndian = (size, value) => numbers([size, value]).reverse();
export const syncsafe = (value) => Buffer.from([21, 14, 7, 0].map((shift) => (value >> shift) & 0x7f));
export const unsynchronise = (bytes) =>
  Buffer.from([...bytes].flatMap((byte) => (byte === 0xff ? [byte, 0] : [byte])));

/** `size` writes the frame's size, where it is not to be as the version says. */
export function frame(version, id, data, { flags = 0, size } = {}) {
  const length = Buffer.byteLength(data);
  if (version === 2) return concat(id, bigEndian(3, length), data);
  return concat(
    id,
    (size ?? (version === 4 ? syncsafe : (value) => bigEndian(4, value)))(length),
    Buffer.of(0, flags),
    data,
  );
}

export const textFrame = (version, id, text) =>
  frame(version, id, version === 4 ? `\x03${text}` : concat('\x01', utf16(`\ufeff${text}`)));

export function id3v2(version, frames, { flags = 0, padding = 0 } = {}) {
  const body = concat(frames, Buffer.alloc(padding));
  const fields = concat(Buffer.of(version, 0, flags), syncsafe(body.length));
  return concat('ID3', fields, body, flags & 0x10 ? ['3DI', fields] : '');
}

export function id3v1({
  title = '',
  artist = '',
  album = '',
  year = '',
  comment = '',
  track = 0,
  genre = 255,
}) {
  const field = (text, length) =>
    concat(typeof text === 'string' ? latin1(text) : text, Buffer.alloc(length)).subarray(0, length);
  return concat(
    'TAG',
    field(title, 30),
    field(artist, 30),
    field(album, 30),
    field(year, 4),
    field(comment, 29),
    Buffer.of(track, genre),
  );
}

/** A value that is bytes makes a binary item. */
export function ape(items, { hasHeader = true } = {}) {
  const body = concat(
    Object.entries(items).map(([key, value]) =>
      concat(
        numbers([4, Buffer.byteLength(value)], [4, typeof value === 'string' ? 0 : 2]),
        `${key}\0`,
        value,
      ),
    ),
  );
  const block = (flags) =>
    concat(
      'APETAGEX',
      numbers([4, 2000], [4, body.length + 32], [4, Object.keys(items).length], [4, flags], [8, 0]),
    );
  return hasHeader ? concat(block(0xa0000000), body, block(0x80000000)) : concat(body, block(0));
}

export function lyrics3(fields) {
  const body = `LYRICSBEGIN${Object.entries(fields)
    .map(([id, text]) => id + String(text.length).padStart(5, '0') + text)
    .join('')}`;
  return latin1(`${body}${String(body.length).padStart(6, '0')}LYRICS200`);
}
