// A container whose audio is one run of equal blocks has only a header to parse. The rest of this folder finds where
// the run ends, keeps time and seeks.
import type { ByteCursor } from '../../core/cursor.js';
import type { FormatInput } from '../../core/format-input.js';
import type { Task } from '../../core/task.js';
import type { Track } from '../codecs/types.js';
import type { TagStore } from '../tags/tag-store.js';

export interface Chunk {
  id: string;
  /** Of its body. */
  size: number;
}

export interface ChunkFormat {
  readonly headerBytes: number;
  /** A body is padded to a multiple of this. */
  readonly alignment: number;
  /** The chunks that are known by name. */
  readonly ids: readonly string[];
  /** `bytes` holds a whole header. The ID may be anything. */
  parse(bytes: Uint8Array): Chunk;
  /** For a chunk that may lie before or after the samples. The cursor is at its body, and may be left inside it. */
  readMetadata?(cursor: ByteCursor, chunk: Chunk, tags: TagStore | undefined): Task<void>;
}

/** The ID of a container whose whole stream is the data. */
export interface InnerStream {
  container: string;
}

export interface Header {
  content: Track | InnerStream;
  /** Of the samples in bytes, as stated. `Infinity` if it is a placeholder. */
  size: number;
  /** The position at which the header says that the file ends. */
  fileEnd?: number | undefined;
  chunks?: ChunkFormat;
  trim?: Trim;
}

/** What an encoder added, in samples per channel. A chunk after the samples may still fill in `length`. */
export interface Trim {
  priming?: number;
  /** Of the real audio. Many writers get it wrong, so it counts only if it ends in the last block, or `isSure`. */
  length?: number;
  isSure?: boolean;
}

export interface BlockContainer {
  /** As `AudioInfo.container` gives it, and the ID of its kind of file. */
  readonly id: string;
  /** How its files start. Without any, every byte is a sample. */
  readonly magics: readonly string[];
  /** Leaves the cursor at the samples. */
  readHeader(input: FormatInput, tags: TagStore | undefined): Task<Header>;
}

const PLACEHOLDERS = [2 ** 30, 0x7f000000, 2 ** 31, 2 ** 32];
/** Writers take off the header's size, or round to a block or a page. */
const PLACEHOLDER_SPREAD = 0x10000;

/** Writers that cannot go back put in about the most that 30, 31 or 32 bits hold. Those become `Infinity`. */
export function statedSize(size: number): number {
  return PLACEHOLDERS.some((top) => Math.abs(top - size) <= PLACEHOLDER_SPREAD) ? Infinity : size;
}

/** As `statedSize`, for a field of 64 bits. */
export function statedLargeSize(size: number): number {
  return Number.isSafeInteger(size) ? size : Infinity;
}
