// An lz4 frame, from after its magic number (LZ4 Frame Format Description).
import { hasText, readLittleEndian } from '../../core/bytes.js';
import type { Task } from '../../core/task.js';
import type { Decoding } from '../decoding.js';
import { MAGIC_BYTES } from '../skippable-frames.js';
import type { StatedSize } from '../stated-size.js';
import type { BlockDecoder } from './blocks.js';

export const FRAME_MAGIC = '\x04\x22\x4d\x18';

// The descriptor's first byte. Its two highest bits are the version.
const VERSION = 1;
const HAS_INDEPENDENT_BLOCKS = 0x20;
const HAS_BLOCK_CHECKSUMS = 0x10;
const HAS_CONTENT_SIZE = 0x08;
const HAS_CONTENT_CHECKSUM = 0x04;
const RESERVED_FLAG = 0x02;
const HAS_DICTIONARY_ID = 0x01;
/** Of its second byte. The other three bits give the largest size of a block. */
const RESERVED_SIZE_BITS = 0x8f;
const LEAST_SIZE_CODE = 4;
const FIXED_BYTES = 2;

/** In the size of a block. */
const IS_STORED = 2 ** 31;
const END_MARK = 0;

interface Descriptor {
  flags: number;
  maxBlockBytes: number;
  contentSize: number | undefined;
}

/** The first frame may have it. At best, each byte adds 255 to the length of a match. */
export const LZ4_SIZE: StatedSize = {
  maxRatio: 255,
  read: (file) =>
    hasText(file, 0, FRAME_MAGIC) && file[MAGIC_BYTES] & HAS_CONTENT_SIZE
      ? readLittleEndian(file, MAGIC_BYTES + FIXED_BYTES, 8)
      : 0,
};

function* readDescriptor(blocks: BlockDecoder): Task<Descriptor> {
  const { input } = blocks;
  const [flags = VERSION << 6] = yield* input.cursor.peek(1);
  if (flags >> 6 !== VERSION)
    throw input.error('UNSUPPORTED', `version ${flags >> 6} of the lz4 frame format is not supported`);
  const sizeBytes = flags & HAS_CONTENT_SIZE ? 8 : 0;
  const dictionaryBytes = flags & HAS_DICTIONARY_ID ? 4 : 0;
  const length = FIXED_BYTES + sizeBytes + dictionaryBytes;
  const bytes = yield* input.read(length + 1, 'a frame header');
  if (bytes[length] !== ((blocks.hashOf(bytes.subarray(0, length)) >> 8) & 0xff))
    throw input.corrupt("a frame header's checksum does not match");
  if (flags & RESERVED_FLAG || bytes[1] & RESERVED_SIZE_BITS)
    throw input.corrupt('a frame header has reserved bits set');
  const sizeCode = bytes[1] >> 4;
  if (sizeCode < LEAST_SIZE_CODE) throw input.corrupt('a frame header has an invalid block size');
  const dictionary = readLittleEndian(bytes, FIXED_BYTES + sizeBytes, dictionaryBytes);
  if (dictionary !== 0) {
    throw input.error(
      'UNSUPPORTED',
      `the lz4 data needs the dictionary with ID ${dictionary}, and dictionaries are not supported`,
    );
  }
  const contentSize = sizeBytes > 0 ? readLittleEndian(bytes, FIXED_BYTES, sizeBytes) : undefined;
  return { flags, maxBlockBytes: 256 * 4 ** sizeCode, contentSize };
}

export function* decodeFrame(blocks: BlockDecoder): Decoding {
  const { input } = blocks;
  const { flags, maxBlockBytes, contentSize } = yield* readDescriptor(blocks);
  const hasContentChecksum = (flags & HAS_CONTENT_CHECKSUM) !== 0;
  blocks.startFrame(hasContentChecksum, contentSize);
  let sizeLeft = contentSize ?? Infinity;
  for (let field; (field = yield* input.readNumber(4, 'a frame')) !== END_MARK;) {
    const size = field % IS_STORED;
    if (size > maxBlockBytes) throw input.corrupt('a block header is invalid');
    sizeLeft -= yield* blocks.decode({
      size,
      maxOutput: Math.min(maxBlockBytes, sizeLeft),
      isStored: field >= IS_STORED,
      isLinked: !(flags & HAS_INDEPENDENT_BLOCKS),
      hasChecksum: (flags & HAS_BLOCK_CHECKSUMS) !== 0,
    });
  }
  if (contentSize !== undefined && sizeLeft > 0)
    throw input.corrupt('a frame is shorter than its header says');
  if (hasContentChecksum && (yield* input.readNumber(4, 'the checksum')) !== blocks.outputHash)
    throw input.corrupt('the XXH32 checksum does not match');
}
