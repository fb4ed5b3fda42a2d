// zstd frames (RFC 8878).
import { hasText, readLittleEndian } from '../../core/bytes.js';
import type { ByteCursor } from '../../core/cursor.js';
import { FormatInput } from '../../core/format-input.js';
import { type Kernel, type KernelExports, KernelSource, type KernelValue } from '../../core/kernel.js';
import { GIB, KIB } from '../../core/limits.js';
import type { Settings } from '../../core/options.js';
import type { Task } from '../../core/task.js';
import * as Status from '../../generated/zstd-status.js';
import { binary } from '../../generated/zstd.js';
import { continuesWith, type Decoding, skipZeros } from '../decoding.js';
import { isSkippable, MAGIC_BYTES, skipFrame } from '../skippable-frames.js';
import type { StatedSize } from '../stated-size.js';

interface ZstdExports extends KernelExports {
  INPUT: KernelValue;
  outputStart: KernelValue;
  outputEnd: KernelValue;
  startFrame(windowSize: number): void;
  decodeBlock(type: number, size: number, maxOutput: number): number;
  updateXxh64(at: number, end: number): void;
  digestXxh64(): number;
}

const MAGIC = '\x28\xb5\x2f\xfd';

// The frame header descriptor. Its two highest bits give the size of the content size, and its two lowest
// that of the dictionary ID.
const IS_SINGLE_SEGMENT = 0x20;
const RESERVED_BIT = 0x08;
const HAS_CHECKSUM = 0x04;

const REPEATED_BLOCK = 1;
const RESERVED_BLOCK = 3;
const MAX_BLOCK_BYTES = 128 * KIB;
/** What fits in 32-bit memory. */
const MAX_WINDOW_BYTES = 3.75 * GIB;

const FAULTS: Readonly<Record<number, string | undefined>> = {
  [Status.BadLiterals]: "a block's literals are invalid",
  [Status.BadTable]: "a block's entropy tables are invalid",
  [Status.BadSequences]: "a block's sequences are invalid",
  [Status.BadOffset]: 'a match reaches back beyond the window',
  [Status.TooLong]: 'a block is longer than it may be',
};

const kernels = /* @__PURE__ */ new KernelSource<ZstdExports>('zstd', binary);

interface FrameHeader {
  windowSize: number;
  size: number | undefined;
  hasChecksum: boolean;
}

export function isZstd(head: Uint8Array): boolean {
  return hasText(head, 0, MAGIC) || isSkippable(head);
}

function* isAtFrame(cursor: ByteCursor): Task<boolean> {
  return (yield* continuesWith(cursor, MAGIC)) || isSkippable(yield* cursor.peek(MAGIC_BYTES));
}

export function* decodeZstd(cursor: ByteCursor, settings: Settings): Decoding {
  const input = new FormatInput('zstd', cursor, settings);
  if (!(yield* isAtFrame(cursor))) throw yield* input.wrongFormat();
  yield* decodeZstdFrames(input);
}

/** Decodes the rest of a file, which may have no more frames. */
export function* decodeZstdFrames(input: FormatInput): Decoding {
  const { cursor } = input;
  const kernel = kernels.acquire(input.place);
  try {
    while (yield* isAtFrame(cursor)) {
      if (isSkippable(yield* input.read(MAGIC_BYTES, 'a frame header'))) yield* skipFrame(input);
      else yield* decodeFrame(input, kernel, yield* readFrameHeader(input));
    }
  } finally {
    kernel.release();
  }
  // As zstd does: these could be a frame whose magic number is damaged.
  yield* skipZeros(cursor);
  if (cursor.available > 0) throw input.corrupt('trailing bytes that are not zstd follow a frame');
}

/** The lengths of the fields that follow a frame header's descriptor, in their order. */
function fieldLengths(descriptor: number): [window: number, dictionary: number, size: number] {
  const isSingleSegment = (descriptor & IS_SINGLE_SEGMENT) !== 0;
  const sizeBytes = [isSingleSegment ? 1 : 0, 2, 4, 8][descriptor >> 6];
  return [isSingleSegment ? 0 : 1, [0, 1, 2, 4][descriptor & 3], sizeBytes];
}

/** Two bytes start where one byte ends. */
const contentSize = (value: number, bytes: number): number => value + (bytes === 2 ? 256 : 0);

/** The first frame's header may have it. At best, four bytes make a whole block of 128 KiB. */
export const ZSTD_SIZE: StatedSize = {
  maxRatio: 32_768,
  read(file) {
    if (isSkippable(file)) return 0;
    const [windowBytes, dictionaryBytes, sizeBytes] = fieldLengths(file[MAGIC_BYTES]);
    const at = MAGIC_BYTES + 1 + windowBytes + dictionaryBytes;
    return contentSize(readLittleEndian(file, at, sizeBytes), sizeBytes);
  },
};

function* readFrameHeader(input: FormatInput): Task<FrameHeader> {
  const readNumber = (bytes: number): Task<number> => input.readNumber(bytes, 'a frame header');
  const descriptor = yield* readNumber(1);
  if (descriptor & RESERVED_BIT) throw input.corrupt('a frame header has its reserved bit set');
  const [windowBytes, dictionaryBytes, sizeBytes] = fieldLengths(descriptor);
  const isSingleSegment = windowBytes === 0;
  const windowCode = isSingleSegment ? 0 : yield* readNumber(windowBytes);
  const dictionary = yield* readNumber(dictionaryBytes);
  if (dictionary !== 0) {
    throw input.error(
      'UNSUPPORTED',
      `the zstd data needs the dictionary with ID ${dictionary}, and dictionaries are not supported`,
    );
  }
  const size = sizeBytes > 0 ? contentSize(yield* readNumber(sizeBytes), sizeBytes) : undefined;
  // An exponent in the high five bits, and eighths in the low three.
  const windowSize = isSingleSegment ? size! : (KIB * 2 ** (windowCode >> 3) * (8 + (windowCode & 7))) / 8;
  return { windowSize, size, hasChecksum: (descriptor & HAS_CHECKSUM) !== 0 };
}

function* decodeFrame(input: FormatInput, kernel: Kernel<ZstdExports>, header: FrameHeader): Decoding {
  const { exports } = kernel;
  const windowSize = Math.min(header.windowSize, header.size ?? Infinity);
  if (windowSize > input.settings.limits.maxWindowBytes) {
    throw input.overLimit('maxWindowBytes', `a window of ${windowSize} bytes`);
  }
  exports.startFrame(Math.min(windowSize, MAX_WINDOW_BYTES));
  const inputAddress = exports.INPUT.value;
  let sizeLeft = header.size ?? Infinity;
  for (let isLast = false; !isLast;) {
    // From the lowest bit: whether it is the last, 2 bits of type, 21 of size.
    const blockHeader = yield* input.readNumber(3, 'a block');
    const type = (blockHeader >> 1) & 3;
    const size = blockHeader >> 3;
    isLast = (blockHeader & 1) !== 0;
    if (type === RESERVED_BLOCK || size > MAX_BLOCK_BYTES) throw input.corrupt('a block header is invalid');
    const content = yield* input.read(type === REPEATED_BLOCK ? 1 : size, 'a block');
    kernel.bytes.set(content, inputAddress);

    const status = exports.decodeBlock(type, size, Math.min(MAX_BLOCK_BYTES, header.windowSize, sizeLeft));
    if (status === Status.OutOfMemory)
      throw input.error('LIMIT', 'there is not enough memory for the window');
    if (FAULTS[status]) throw input.corrupt(FAULTS[status]);
    const output = kernel.between(exports.outputStart, exports.outputEnd);
    if (header.hasChecksum) exports.updateXxh64(output.byteOffset, output.byteOffset + output.length);
    sizeLeft -= output.length;
    yield output;
  }
  if (header.size !== undefined && sizeLeft > 0)
    throw input.corrupt('a frame is shorter than its header says');
  if (header.hasChecksum && (yield* input.readNumber(4, 'the checksum')) !== exports.digestXxh64() >>> 0) {
    throw input.corrupt('the XXH64 checksum does not match');
  }
}
