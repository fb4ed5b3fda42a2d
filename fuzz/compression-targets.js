import assert from 'node:assert/strict';
import { gunzipSync, inflateSync } from 'node:zlib';
import lzma from 'lzma-native';
import { decompressSync } from '../dist/index.js';
import { chunked, concat } from '../test/support/bytes.js';
import { LIMITS, outcomeOf } from './outcome.js';
import { commandReference, libraryReference } from './reference.js';

/** Node stops at zeros between members, so it is started again after them. */
function gunzipAll(bytes) {
  const { buffer, engine } = gunzipSync(bytes, { info: true });
  const next = bytes.findIndex((byte, at) => at >= engine.bytesWritten && byte !== 0);
  const hasMore = bytes[next] === 0x1f && (bytes[next + 1] ?? 0x8b) === 0x8b;
  return hasMore ? concat(buffer, gunzipAll(bytes.subarray(next))) : buffer;
}

const zlib = libraryReference('zlib', (bytes) => (bytes[0] === 0x1f ? gunzipAll : inflateSync)(bytes));

function liblzma(kind) {
  const options = {
    synchronous: true,
    flags: lzma.CONCATENATED | lzma.TELL_UNSUPPORTED_CHECK,
    memlimit: 2 * LIMITS.maxOutputBytes,
  };
  return libraryReference(
    'liblzma',
    (bytes) =>
      new Promise((resolve, reject) => {
        const stream = lzma.createStream(kind, options);
        const parts = [];
        stream.on('data', (part) => parts.push(part)).on('error', reject);
        stream.on('end', () => resolve(concat(parts))).end(bytes);
      }),
  );
}

function decompression(format, ...references) {
  return async (bytes, random, referee) => {
    const [whole, pieces] = [bytes, chunked(bytes, 1 + Math.floor(random() * 40), 900)].map((source) =>
      outcomeOf((options) => decompressSync(source, { ...options, format })),
    );
    assert.deepEqual(
      [pieces.value, pieces.error?.code, pieces.warnings],
      [whole.value, whole.error?.code, whole.warnings],
    );
    await referee.check(bytes, whole, references);
    return whole;
  };
}

export const COMPRESSION_TARGETS = {
  gzip: decompression('gzip', zlib),
  xz: decompression('xz', liblzma('streamDecoder'), commandReference('7zz x -so -txz <file>')),
  lzma: decompression('lzma', liblzma('aloneDecoder')),
  lzip: decompression('lzip', commandReference('lzip -dc')),
  zstd: decompression(
    'zstd',
    commandReference('zstd -dc --no-pass-through --memory=1024MB'),
    commandReference('7zz x -so -tzstd <file>'),
  ),
  bzip2: decompression('bzip2', commandReference('bzip2 -dc')),
  lz4: decompression('lz4', commandReference('lz4 -dc')),
  compress: decompression('compress', commandReference('gzip -dc')),
};
