// The .xz container: streams, each with a header, blocks, an index and a footer.
import { hasText, readBigEndian, readLittleEndian } from '../../core/bytes.js';
import { MemoryStream } from '../../core/byte-stream.js';
import { ByteCursor } from '../../core/cursor.js';
import { DecodeError } from '../../core/errors.js';
import { FormatInput } from '../../core/format-input.js';
import type { Settings } from '../../core/options.js';
import type { Task } from '../../core/task.js';
import { crc32 } from '../crc32.js';
import { continuesWith, type Decoding, skipZeros } from '../decoding.js';
import { type LzmaKernel, withLzma } from '../lzma/lzma-kernel.js';
import { type BlockHeader, readBlockHeader } from './block-header.js';
import { BlockList, INDEX_INDICATOR, verifyIndex } from './block-index.js';
import { decodeBlock } from './block.js';
import { CHECK_KINDS } from './checks.js';
import { ALIGNMENT, CRC_BYTES, endsWithItsCrc } from './fields.js';

export const XZ_MAGIC = '\xfd7zXZ\0';
const HEADER_BYTES = 12;
const MAX_BLOCK_HEADER_BYTES = 1024;
export const FOOTER = { bytes: 12, indexSize: 4, flags: 8, magic: 10 } as const;

/** Consumes the body of a block. */
type BlockRunner = typeof decodeBlock;

export function decodeXz(cursor: ByteCursor, settings: Settings): Decoding {
  return decodeXzWith(cursor, settings, decodeBlock);
}

export function* decodeXzWith(cursor: ByteCursor, settings: Settings, runBlock: BlockRunner): Decoding {
  const input = new FormatInput('xz', cursor, settings);
  if (!(yield* continuesWith(cursor, XZ_MAGIC))) throw yield* input.wrongFormat();
  yield* withLzma(input, (lzma) => decodeStreams(lzma, runBlock));
  if (cursor.available > 0) throw input.corrupt('trailing bytes that are not xz follow a stream');
}

function* decodeStreams(lzma: LzmaKernel, runBlock: BlockRunner): Decoding {
  const { input } = lzma;
  do {
    yield* decodeStream(lzma, runBlock);
    if ((yield* skipZeros(input.cursor)) % ALIGNMENT)
      throw input.corrupt('the padding after a stream is misaligned');
    // A stream with no block yields nothing else.
    yield;
  } while (yield* continuesWith(input.cursor, XZ_MAGIC));
}

/** Consumes nothing. `undefined` if the input has no sound block header in the usual place. */
export function* firstBlockHeader(cursor: ByteCursor, settings: Settings): Task<BlockHeader | undefined> {
  const head = yield* cursor.peek(HEADER_BYTES + MAX_BLOCK_HEADER_BYTES);
  const input = new FormatInput('xz', new ByteCursor(new MemoryStream(head)), settings);
  try {
    yield* input.skip(HEADER_BYTES, 'the stream header');
    return (yield* isAtBlock(input)) ? yield* readBlockHeader(input) : undefined;
  } catch (error) {
    if (error instanceof DecodeError) return undefined;
    throw error;
  }
}

function* decodeStream(lzma: LzmaKernel, runBlock: BlockRunner): Decoding {
  const { input } = lzma;
  const header = (yield* input.read(HEADER_BYTES, 'the stream header')).subarray(XZ_MAGIC.length);
  if (!endsWithItsCrc(header)) throw input.corrupt("the stream header's checksum does not match");
  const flags = readBigEndian(header, 0, 2);
  const check = CHECK_KINDS[flags];
  if (!check) throw input.error('UNSUPPORTED', `the xz data has the unknown check type ${flags}`);

  const blocks = new BlockList();
  while (yield* isAtBlock(input)) {
    const blockHeader = yield* readBlockHeader(input);
    const { compressedSize, size } = yield* runBlock(lzma, blockHeader, flags);
    blocks.add(blockHeader.headerSize + compressedSize + check.size, size);
  }
  yield* verifyFooter(input, flags, yield* verifyIndex(input, blocks));
}

function* isAtBlock(input: FormatInput): Task<boolean> {
  const next = yield* input.cursor.peek(1);
  if (next.length === 0) throw input.truncated('a stream');
  return next[0] !== INDEX_INDICATOR;
}

function* verifyFooter(input: FormatInput, flags: number, indexSize: number): Task<void> {
  const footer = yield* input.read(FOOTER.bytes, 'the stream footer');
  const crc = crc32(footer.subarray(CRC_BYTES, FOOTER.magic));
  if (!hasText(footer, FOOTER.magic, 'YZ') || readLittleEndian(footer, 0, CRC_BYTES) !== crc) {
    throw input.corrupt('the stream footer is damaged');
  }
  const declaredIndexSize = (readLittleEndian(footer, FOOTER.indexSize, 4) + 1) * ALIGNMENT;
  if (declaredIndexSize !== indexSize || readBigEndian(footer, FOOTER.flags, 2) !== flags) {
    throw input.corrupt('the stream footer does not match the stream');
  }
}
