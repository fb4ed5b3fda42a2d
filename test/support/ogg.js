// Taking Ogg files apart and putting them together.
import { concat } from './bytes.js';
import { numbers } from './zip.js';

/** Bit by bit, with nothing inverted or reflected, as Ogg and FLAC have theirs. */
export function plainCrc(bytes, width, polynomial) {
  let crc = 0;
  for (const byte of bytes) {
    crc ^= byte << 24;
    for (let bit = 0; bit < 8; bit++) crc = (crc << 1) ^ (crc < 0 ? polynomial << (32 - width) : 0);
  }
  return crc >>> (32 - width);
}

/** Views of the pages, as far as they are whole. */
export function pagesOf(bytes) {
  const pages = [];
  for (let at = 0; at + 27 <= bytes.length;) {
    const bodyAt = at + 27 + bytes[at + 26];
    const end = bytes.subarray(at + 27, bodyAt).reduce((sum, size) => sum + size, bodyAt);
    pages.push(bytes.subarray(at, (at = end)));
  }
  return pages;
}

/** In place. */
export function withRightCrc(page) {
  page.writeUInt32LE(plainCrc(page.fill(0, 22, 26), 32, 0x04c11db7), 22);
  return page;
}

export const granuleOf = (page) => Number(page.readBigInt64LE(6));

export function changed(page, { granule, serial }) {
  const copy = Buffer.from(page);
  if (granule !== undefined) copy.writeBigInt64LE(BigInt(granule), 6);
  if (serial !== undefined) copy.writeUInt32LE(serial, 14);
  return withRightCrc(copy);
}

/** Each page is `[granule, ...packets]`. */
export function ogg(pages, serial = 7) {
  return concat(
    pages.map(([granule, ...packets], i) => {
      const lacing = packets.flatMap(({ length }) => [
        ...Array(Math.floor(length / 255)).fill(255),
        length % 255,
      ]);
      const flags = (i === 0 ? 2 : 0) | (i === pages.length - 1 ? 4 : 0);
      return withRightCrc(
        concat(
          'OggS\0',
          numbers([1, flags], [8, granule], [4, serial], [4, i], [4, 0], [1, lacing.length]),
          Buffer.from(lacing),
          packets,
        ),
      );
    }),
  );
}
