// Hostile input, each kind at a given size, for checking that time stays linear. Each gives the work to time.
import { execFileSync } from 'node:child_process';
import { gzipSync } from 'node:zlib';
import { DecodeError, decompressSync, readArchiveSync, readMp3Info } from 'arsd';
import { extractSync } from 'arsd/node';
import { concat } from '../test/support/bytes.js';
import { directory, END, file, pax, tar } from '../test/support/tar.js';

const repeated = (bytes, count) => Buffer.alloc(bytes.length * count, bytes);
const decompressing = (bytes) => () => decompressSync(bytes);

function reading(source) {
  return () => {
    for (const entry of readArchiveSync(source)) entry.bytes();
  };
}

/** The full size of each, and how to make it. */
export const FLOODS = {
  'empty tar entries': [
    1_000_000,
    (count) => reading([...Array(count / 1000).fill(repeated(file('a'), 1000)), END]),
  ],
  'empty gzip members': [1_000_000, (count) => decompressing(repeated(gzipSync(''), count))],
  'empty deflate blocks': [
    10_000_000,
    (count) =>
      decompressing(
        concat(
          gzipSync('').subarray(0, 10),
          repeated(Buffer.of(2, 8, 32, 128, 0), count / 4),
          gzipSync('').subarray(10),
        ),
      ),
  ],
  'empty xz streams': [
    1_000_000,
    (count) => decompressing(repeated(execFileSync('xz', { input: '' }), count)),
  ],
  'levels of a tree': [
    1000,
    (count) => {
      const archive = tar(Array.from({ length: count }, (_, i) => directory(`${'d/'.repeat(i)}d`)));
      return () => extractSync(archive, '.');
    },
  ],
  'runs of a sparse map': [
    500_000,
    (count) => {
      const map = Array.from({ length: count }, (_, i) => `${2 * i},1`).join();
      return reading(
        tar(pax({ 'GNU.sparse.size': 2 * count, 'GNU.sparse.map': map }), file('a', Buffer.alloc(count, 1))),
      );
    },
  ],
  'bytes of 0xFF as MP3': [
    100_000_000,
    (count) => {
      const bytes = Buffer.alloc(count, 0xff);
      return () => readMp3Info(bytes).catch((error) => error instanceof DecodeError || Promise.reject(error));
    },
  ],
};
