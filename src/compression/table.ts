import { hasText } from '../core/bytes.js';
import type { ByteCursor } from '../core/cursor.js';
import type { Task } from '../core/task.js';
import { decodeBzip2, isBzip2 } from './bzip2/bzip2.js';
import { COMPRESS_MAGIC, decodeCompress, isCompress } from './compress/compress.js';
import type { Decoder } from './decoding.js';
import { decodeGzip, GZIP_MAGIC, GZIP_SIZE } from './gzip/gzip.js';
import { isZlibHeader } from './gzip/zlib.js';
import { LZ4_SIZE } from './lz4/frame.js';
import { decodeLz4, isLz4 } from './lz4/lz4.js';
import { decodeLzip, LZIP_MAGIC } from './lzma/lzip.js';
import { decodeLzmaAlone, looksLikeLzma, LZMA_IDENTIFYING_BYTES } from './lzma/lzma-alone.js';
import { LZIP_SIZE, LZMA_ALONE_SIZE } from './lzma/stated-size.js';
import { isSkippable, peekPastSkippable } from './skippable-frames.js';
import type { StatedSize } from './stated-size.js';
import { XZ_SIZE } from './xz/stated-size.js';
import { decodeXz, XZ_MAGIC } from './xz/xz.js';
import { decodeZstdOrLz4 } from './zstd-or-lz4.js';
import { decodeZstd, isZstd, ZSTD_SIZE } from './zstd/zstd.js';

export interface Format {
  /** As in `core/archive-kinds.ts`. */
  readonly name: string;
  readonly matches: (head: Uint8Array) => boolean;
  /** It has no magic number, so other files can match by chance. */
  readonly isGuess?: boolean;
  /** Decoding it takes longer than writing its output to files. */
  readonly isSlow?: boolean;
  readonly statedSize?: StatedSize;
  readonly decode: Decoder;
}

const startsWith = (magic: string) => (head: Uint8Array) => hasText(head, 0, magic);
const isLzip = (head: Uint8Array): boolean => hasText(head, 0, LZIP_MAGIC) && head[LZIP_MAGIC.length] === 1;

const ZSTD_OR_LZ4 = { name: 'zstd', matches: isSkippable, decode: decodeZstdOrLz4 } as const;

const TABLE = [
  {
    name: 'gzip',
    matches: startsWith(GZIP_MAGIC),
    statedSize: GZIP_SIZE,
    decode: decodeGzip,
  },
  {
    name: 'xz',
    matches: startsWith(XZ_MAGIC),
    isSlow: true,
    statedSize: XZ_SIZE,
    decode: decodeXz,
  },
  { name: 'zstd', matches: isZstd, statedSize: ZSTD_SIZE, decode: decodeZstd },
  ZSTD_OR_LZ4,
  { name: 'bzip2', matches: isBzip2, isSlow: true, decode: decodeBzip2 },
  {
    name: 'lzip',
    matches: isLzip,
    isSlow: true,
    statedSize: LZIP_SIZE,
    decode: decodeLzip,
  },
  { name: 'lz4', matches: isLz4, statedSize: LZ4_SIZE, decode: decodeLz4 },
  { name: 'compress', matches: isCompress, isSlow: true, decode: decodeCompress },
  // Other versions: a tar whose first name is "LZIP" or starts with it looks the same.
  {
    name: 'lzip',
    matches: startsWith(LZIP_MAGIC),
    isGuess: true,
    isSlow: true,
    decode: decodeLzip,
  },
  {
    name: 'lzma',
    matches: looksLikeLzma,
    isGuess: true,
    isSlow: true,
    statedSize: LZMA_ALONE_SIZE,
    decode: decodeLzmaAlone,
  },
  { name: 'zlib', matches: isZlibHeader, isGuess: true, decode: decodeGzip },
  // With an invalid header, so that the error can say what is wrong.
  { name: 'compress', matches: startsWith(COMPRESS_MAGIC), isGuess: true, decode: decodeCompress },
] as const satisfies readonly Format[];

export const FORMATS: readonly Format[] = TABLE;
export const FORMAT_NAMES = [...new Set(TABLE.map((format) => format.name))];

/** The compression formats, as `options.format` names them. */
export type CompressionFormat = (typeof FORMAT_NAMES)[number];

export function formatNamed(name: CompressionFormat): Format {
  const format = FORMATS.find((known) => known.name === name);
  if (format) return format;
  throw new RangeError(`unknown format ${JSON.stringify(name)}; the formats are ${FORMAT_NAMES.join(', ')}`);
}

/** Looks at the next bytes without consuming them. */
export function* detectFormat(cursor: ByteCursor): Task<Format | undefined> {
  const head = yield* cursor.peek(LZMA_IDENTIFYING_BYTES);
  if (!isSkippable(head)) return FORMATS.find((format) => format.matches(head));
  const next = yield* peekPastSkippable(cursor);
  return next ? formatNamed(isLz4(next) ? 'lz4' : 'zstd') : ZSTD_OR_LZ4;
}
