// WAV as RIFF, RIFX, RF64 and BW64, and Wave64, which has the same chunks under longer headers.
import { byteString, readBigEndian, readLittleEndian } from '../../../core/bytes.js';
import type { FormatInput } from '../../../core/format-input.js';
import type { Task } from '../../../core/task.js';
import { findSamples, type HeaderParser, peekBody } from '../../blocks/chunks.js';
import { iffChunks } from '../../blocks/iff-chunks.js';
import {
  type BlockContainer,
  type Chunk,
  type ChunkFormat,
  type Header,
  statedLargeSize,
  statedSize,
  type Trim,
} from '../../blocks/types.js';
import type { TagStore } from '../../tags/tag-store.js';
import { describeWav, MAX_FORMAT_BYTES } from './format-chunk.js';

const NO_SIZE = 0xffffffff;
const LARGE_SIZES_BYTES = 16;
const GUID_BYTES = 16;

class WavParser implements HeaderParser<Header['content']> {
  description: Header['content'] | undefined;
  private readonly trim: Trim = {};
  private fileSize = 0;
  /** From RF64's `ds64`. */
  private dataSize: number | undefined;

  constructor(
    readonly chunks: ChunkFormat,
    private readonly isLittleEndian: boolean,
    private readonly sizeOf: (stated: number) => number,
  ) {}

  /** The file is a chunk whose body starts with `WAVE`, in the form of an ID. */
  *readHeader(input: FormatInput, idBytes: number, tags: TagStore | undefined): Task<Header> {
    const { chunks, trim } = this;
    const bodyStart = input.cursor.position + chunks.headerBytes;
    this.fileSize = this.sizeOf(
      chunks.parse(yield* input.read(chunks.headerBytes + idBytes, 'its header')).size,
    );
    const [content, size] = yield* findSamples(input, this, tags);
    return { content, size, fileEnd: bodyStart + this.fileSize, chunks, trim };
  }

  *read(chunk: Chunk, input: FormatInput): Task<number | undefined> {
    const { id, size } = chunk;
    // In RF64 the chunk's own size has no meaning, and not every writer sets all its bits.
    if (id === 'data')
      return this.dataSize || (size === NO_SIZE && this.dataSize === 0 ? 0 : this.sizeOf(size));
    if (id === 'fmt ')
      this.description = describeWav(
        yield* peekBody(input, chunk, MAX_FORMAT_BYTES),
        this.isLittleEndian,
        input,
      );
    if (id === 'fact' && size >= 4)
      this.trim.length = (this.isLittleEndian ? readLittleEndian : readBigEndian)(
        yield* peekBody(input, chunk, 4),
        0,
        4,
      );
    if (id === 'ds64' && size >= LARGE_SIZES_BYTES) {
      const sizes = yield* peekBody(input, chunk, LARGE_SIZES_BYTES);
      [this.fileSize, this.dataSize] = [0, 8].map((at) => statedLargeSize(readLittleEndian(sizes, at, 8)));
    }
    return undefined;
  }
}

export const WAV: BlockContainer = {
  id: 'wav',
  magics: ['RIFF', 'RIFX', 'RF64', 'BW64'],
  *readHeader(input, tags) {
    const isLittleEndian = byteString(yield* input.cursor.peek(4)) !== 'RIFX';
    return yield* new WavParser(iffChunks(isLittleEndian), isLittleEndian, statedSize).readHeader(
      input,
      4,
      tags,
    );
  },
};

/** An ID is a GUID, which starts with WAV's four letters where WAV has the chunk. A size includes the header. */
const WAVE64_CHUNKS: ChunkFormat = {
  ...iffChunks(true),
  headerBytes: GUID_BYTES + 8,
  alignment: 8,
  ids: ['fmt ', 'data', 'fact', 'list', 'junk', 'bext', 'levl', '\xbc\x94\x5f\x92', '\x56\x62\xf7\xab'],
  parse(bytes) {
    const id = byteString(bytes.subarray(0, 4));
    const size = statedLargeSize(readLittleEndian(bytes, GUID_BYTES, 8));
    // A writer that cannot go back may leave the size of the data at 0.
    if (id === 'data') return { id, size: Math.max(size - this.headerBytes, 0) };
    return { id: /^[ -~]+$/.test(id) ? id : 'GUID', size: size < Infinity ? size - this.headerBytes : -1 };
  },
};

export const WAVE64: BlockContainer = {
  id: 'w64',
  magics: ['riff'],
  readHeader: (input, tags) =>
    new WavParser(WAVE64_CHUNKS, true, statedLargeSize).readHeader(input, GUID_BYTES, tags),
};
