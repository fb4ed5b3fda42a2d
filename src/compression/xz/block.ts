import { isAllZero } from '../../core/bytes.js';
import type { ByteCursor } from '../../core/cursor.js';
import { FormatInput } from '../../core/format-input.js';
import type { Settings } from '../../core/options.js';
import type { Task } from '../../core/task.js';
import type { Decoding } from '../decoding.js';
import { type LzmaKernel, withLzma } from '../lzma/lzma-kernel.js';
import type { BlockHeader } from './block-header.js';
import { type Check, CHECK_KINDS } from './checks.js';
import { paddingAfter } from './fields.js';
import { decodeLzma2 } from './lzma2.js';

export interface BlockSizes {
  compressedSize: number;
  size: number;
}

/** Decodes what follows a block's header, through its check. */
export function* decodeBlock(lzma: LzmaKernel, header: BlockHeader, checkId: number): Decoding<BlockSizes> {
  const check = CHECK_KINDS[checkId]!.start(lzma.kernel.exports);
  const sizes = yield* decodeBlockData(lzma, header, check);
  yield* verifyBlockEnd(lzma.input, sizes.compressedSize, checkId, check);
  return sizes;
}

function* decodeBlockData(lzma: LzmaKernel, header: BlockHeader, check?: Check): Decoding<BlockSizes> {
  const { input, kernel } = lzma;
  const { exports } = kernel;
  exports.clearFilters();
  for (const { id, parameter } of header.filters) exports.addFilter(id, parameter);

  let sizeLeft = header.size ?? Infinity;
  const finishOutput = (output: Uint8Array, isBlockEnd = false): Uint8Array => {
    sizeLeft -= output.length;
    if (sizeLeft < 0) throw input.corrupt('a block is longer than its header says');
    if (header.filters.length > 0) {
      exports.runFilters(output.byteOffset, output.byteOffset + output.length, isBlockEnd);
      output = kernel.between(exports.FILTERED, exports.filteredEnd);
    }
    check?.update(output);
    return output;
  };
  lzma.onOutput = finishOutput;

  const start = input.cursor.position;
  const size = yield* decodeLzma2(
    lzma,
    lzma.dictionaryFor(header.dictionarySize, header.size),
    start + (header.compressedSize ?? Infinity),
  );
  yield finishOutput(kernel.bytes.subarray(0, 0), true);
  const compressedSize = input.cursor.position - start;
  if ((header.size ?? size) !== size || (header.compressedSize ?? compressedSize) !== compressedSize) {
    throw input.corrupt("a block's sizes do not match its header");
  }
  return { compressedSize, size };
}

/** Reads the padding and the check that follow a block's data. */
export function* verifyBlockEnd(
  input: FormatInput,
  compressedSize: number,
  checkId: number,
  check: Check,
): Task<void> {
  const checkKind = CHECK_KINDS[checkId]!;
  if (!isAllZero(yield* input.read(paddingAfter(compressedSize), 'a block'))) {
    throw input.corrupt("a block's padding is not zero");
  }
  const stored = yield* input.read(checkKind.size, 'the checksum');
  if (check.digest().some((byte, i) => byte !== stored[i])) {
    throw input.corrupt(`the ${checkKind.name} checksum does not match`);
  }
}

/** How many bytes follow a block's header: its data, padding and check. */
export function blockBodyBytes(compressedSize: number, checkId: number): number {
  return compressedSize + paddingAfter(compressedSize) + CHECK_KINDS[checkId]!.size;
}

/** For a block that has been cut out of its stream by the size in its header. Without `checkId` only its data is read. */
export function* decodeLoneBlock(
  cursor: ByteCursor,
  settings: Settings,
  header: BlockHeader,
  checkId: number | undefined,
): Decoding {
  yield* withLzma(new FormatInput('xz', cursor, settings), (lzma) =>
    checkId === undefined ? decodeBlockData(lzma, header) : decodeBlock(lzma, header, checkId),
  );
}
