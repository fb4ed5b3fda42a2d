import { isAllZero, readLittleEndian } from '../../core/bytes.js';
import type { FormatInput } from '../../core/format-input.js';
import type { Task } from '../../core/task.js';
import { ALIGNMENT, CRC_BYTES, endsWithItsCrc, FieldReader } from './fields.js';
import { lzma2DictionarySize } from './lzma2.js';

export interface Filter {
  id: number;
  /** Delta's distance, or a branch filter's first address. */
  parameter: number;
}

export interface BlockHeader {
  headerSize: number;
  compressedSize: number | undefined;
  size: number | undefined;
  dictionarySize: number;
  /** The filters besides LZMA2, in the order in which they are undone. */
  filters: Filter[];
}

const FILTER_COUNT_MASK = 0x03;
const RESERVED_FLAGS = 0x3c;
const HAS_COMPRESSED_SIZE = 0x40;
const HAS_SIZE = 0x80;

const DELTA = 0x03;
const LZMA2 = 0x21;
/** By filter ID: x86, PowerPC, IA-64, ARM, Thumb, SPARC, ARM64, RISC-V. */
const INSTRUCTION_ALIGNMENTS: Readonly<Record<number, number | undefined>> = {
  0x04: 1,
  0x05: 4,
  0x06: 16,
  0x07: 4,
  0x08: 2,
  0x09: 4,
  0x0a: 4,
  0x0b: 2,
};

export function* readBlockHeader(input: FormatInput): Task<BlockHeader> {
  const headerSize = ((yield* input.cursor.peek(1))[0] + 1) * ALIGNMENT;
  const bytes = yield* input.read(headerSize, 'a block header');
  if (!endsWithItsCrc(bytes)) throw input.corrupt("a block header's checksum does not match");

  const fields = new FieldReader(bytes.subarray(1, -CRC_BYTES), input, 'a block header');
  const flags = fields.take(1)[0];
  const compressedSize = flags & HAS_COMPRESSED_SIZE ? fields.varint() : undefined;
  const size = flags & HAS_SIZE ? fields.varint() : undefined;
  const filters = [];
  for (let i = flags & FILTER_COUNT_MASK; i > 0; i--) filters.unshift(readFilter(fields, input));

  const lastId = fields.varint();
  const properties = fields.take(fields.varint());
  if (lastId !== LZMA2) throw unsupportedFilter(input, lastId);
  const dictionarySize = lzma2DictionarySize(properties, input);
  if (flags & RESERVED_FLAGS || !isAllZero(fields.rest())) {
    throw input.error('UNSUPPORTED', 'an xz block header has fields of a newer version of the format');
  }
  return { headerSize, compressedSize, size, dictionarySize, filters };
}

function readFilter(fields: FieldReader, input: FormatInput): Filter {
  const id = fields.varint();
  const properties = fields.take(fields.varint());
  if (id === DELTA && properties.length === 1) return { id, parameter: properties[0] + 1 };
  const alignment = INSTRUCTION_ALIGNMENTS[id];
  if (alignment && (properties.length === 0 || properties.length === 4)) {
    const parameter = readLittleEndian(properties, 0, properties.length);
    if (parameter % alignment === 0) return { id, parameter };
  }
  throw unsupportedFilter(input, id);
}

function unsupportedFilter(input: FormatInput, id: number): Error {
  return input.error(
    'UNSUPPORTED',
    `xz filter 0x${id.toString(16)} is unknown, or not valid as it is used here`,
  );
}
