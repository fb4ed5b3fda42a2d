import { inflateRawSync } from 'node:zlib';
import { crc32 } from '../dist/compression/crc32.js';
import { pagesOf, plainCrc, withRightCrc } from '../test/support/ogg.js';
import { withChecksum } from '../test/support/tar.js';

const TELLING_BYTES = [0, 1, 0x20, 0x30, 0x37, 0x39, 0x7f, 0x80, 0xfe, 0xff];

/** A changed copy. Headers lie at the two ends, so those are hit more often. */
export function mutate(seed, other, random) {
  const below = (limit) => Math.floor(random() * limit);
  let bytes = Buffer.from(seed);
  for (let count = 1 + Math.floor(random() ** 3 * 8); count > 0 && bytes.length > 0; count--) {
    const near = Math.floor(random() ** 3 * bytes.length);
    const at = [below(bytes.length), near, bytes.length - 1 - near][below(3)];
    const end = Math.min(at + 1 + Math.floor(random() ** 4 * 300), bytes.length);
    const splice = (insert, from) => Buffer.concat([bytes.subarray(0, at), insert, bytes.subarray(from)]);
    const kind = below(16);
    if (kind < 5) bytes[at] ^= 1 << below(8);
    else if (kind < 7) bytes[at] = below(256);
    else if (kind < 9) bytes[at] += below(9) - 4;
    else if (kind < 12) bytes.fill(TELLING_BYTES[below(TELLING_BYTES.length)], at, Math.min(end, at + 8));
    else if (kind < 13) bytes = splice(Buffer.alloc(0), end);
    else if (kind < 15)
      bytes = splice(other.subarray(below(other.length)).subarray(0, end - at), kind === 13 ? at : end);
    else bytes = bytes.subarray(0, at);
  }
  return bytes;
}

/** gzip has no checksum in its header, so the one after the data is made right, where the data still inflates. */
function repairGzip(bytes) {
  try {
    const { buffer, engine } = inflateRawSync(bytes.subarray(10), { info: true });
    const trailer = new Uint8Array(Uint32Array.of(crc32(buffer), buffer.length).buffer);
    bytes.set(trailer, 10 + engine.bytesWritten);
  } catch {
    // It does not inflate, or has no room for a trailer.
  }
}

function repairXz(bytes) {
  const seal = (start, end, at) =>
    start >= 0 &&
    Math.max(end, at + 4) <= bytes.length &&
    bytes.writeUInt32LE(crc32(bytes.subarray(start, end)), at);
  if (bytes.length < 32) return;
  const [blockEnd, footer] = [12 + (bytes[12] + 1) * 4, bytes.length - 12];
  seal(6, 8, 8);
  seal(12, blockEnd - 4, blockEnd - 4);
  seal(footer + 4, footer + 10, footer);
  seal(footer - (bytes.readUInt32LE(footer + 4) + 1) * 4, footer - 4, footer - 4);
}

function repairTar(bytes) {
  for (let at = 0; at + 512 <= bytes.length; at += 512) {
    if (bytes.toString('latin1', at + 257, at + 262) === 'ustar') withChecksum(bytes.subarray(at, at + 512));
  }
}

function repairOgg(bytes) {
  for (const page of pagesOf(bytes)) if (page.length >= 27) withRightCrc(page);
}

/** A frame is taken to end where the next sync is. The MD5 is taken out. */
function repairFlac(bytes) {
  const SYNC = Buffer.of(0xff, 0xf8);
  if (bytes.length > 42) bytes.fill(0, 26, 42);
  for (let at = bytes.indexOf(SYNC), next; at >= 0; at = next) {
    const end = (next = bytes.indexOf(SYNC, at + 8)) < 0 ? bytes.length : next;
    if (end - at > 8) bytes.writeUInt16BE(plainCrc(bytes.subarray(at, end - 2), 16, 0x8005), end - 2);
  }
}

function repair7z(bytes) {
  if (bytes.length < 32) return;
  const start = 32 + bytes.readUInt32LE(12);
  bytes.writeUInt32LE(Math.max(bytes.length - start, 0), 20);
  bytes.writeUInt32LE(crc32(bytes.subarray(start)), 28);
  bytes.writeUInt32LE(crc32(bytes.subarray(12, 32)), 8);
}

/** These make the checksums of headers right again, in place, so that a mutation reaches the code behind them. */
export const REPAIRS = {
  gzip: repairGzip,
  xz: repairXz,
  tar: repairTar,
  '7z': repair7z,
  flac: repairFlac,
  vorbis: repairOgg,
  opus: repairOgg,
};
