// Walking the chunks of a header, in any of their formats.
import { byteString } from '../../core/bytes.js';
import { ByteCursor } from '../../core/cursor.js';
import { FormatInput } from '../../core/format-input.js';
import type { Task } from '../../core/task.js';
import type { TagStore } from '../tags/tag-store.js';
import type { Chunk, ChunkFormat } from './types.js';

const ID_BYTES = 4;

/** `undefined` if the bytes are no chunk. An empty one may have any name, as some editors leave such. */
export function chunkAt(bytes: Uint8Array, format: ChunkFormat | undefined): Chunk | undefined {
  if (!format || bytes.length < format.headerBytes) return undefined;
  const chunk = format.parse(bytes);
  return chunk.size === 0 || (chunk.size > 0 && hasName(chunk)) ? chunk : undefined;
}

export function hasName({ id }: Chunk): boolean {
  return /^[\w(][ -~]{3}/.test(id);
}

export function isKnownChunk(bytes: Uint8Array, format: ChunkFormat | undefined): boolean {
  return format?.ids.includes(byteString(bytes.subarray(0, ID_BYTES))) ?? false;
}

export function paddingOf(size: number, format: ChunkFormat | undefined): number {
  const alignment = format?.alignment ?? 1;
  return (alignment - (size % alignment)) % alignment;
}

/** Moves past the body that starts at `start`, and past its padding, which some writers leave out. */
function* skipBody(cursor: ByteCursor, format: ChunkFormat, { size }: Chunk, start: number): Task<boolean> {
  if (!(yield* cursor.skip(Math.max(start + size - cursor.position, 0)))) return false;
  const padding = paddingOf(size, format);
  if (padding > 0 && !isKnownChunk(yield* cursor.peek(ID_BYTES), format)) yield* cursor.skip(padding);
  return true;
}

/** Reads any metadata in the body at the cursor, and passes it. False if the file ends inside it. */
export function* passChunk(
  cursor: ByteCursor,
  format: ChunkFormat,
  chunk: Chunk,
  tags: TagStore | undefined,
): Task<boolean> {
  const { position } = cursor;
  if (format.readMetadata) yield* format.readMetadata(cursor, chunk, tags);
  return yield* skipBody(cursor, format, chunk, position);
}

/** The start of the body at the cursor, which stays there. */
export function* peekBody(input: FormatInput, { size }: Chunk, most: number): Task<Uint8Array> {
  if (!(yield* input.cursor.fill(Math.min(size, most)))) throw input.truncated('its header');
  return yield* input.cursor.peek(Math.min(size, most));
}

export interface HeaderParser<Description> {
  readonly chunks: ChunkFormat;
  /** What `read` has found out about the samples. */
  description: Description | undefined;
  /** For the chunk of the samples, moves to them and gives their size. For another, leaves the cursor at its body. */
  read(chunk: Chunk, input: FormatInput): Task<number | undefined>;
  /** Present if a file that ends here needs no chunk of samples. */
  mayEndAt?(position: number): boolean;
}

/** Reads chunks until it has the samples and their description, in either order. Leaves the cursor at the samples. */
export function* findSamples<Description>(
  outer: FormatInput,
  parser: HeaderParser<Description>,
  tags: TagStore | undefined,
): Task<[Description, size: number]> {
  const { chunks } = parser;
  let input = outer;
  let samples: { start: number; size: number } | undefined;
  for (; !parser.description || !samples; yield) {
    const { cursor } = input;
    const head = yield* cursor.peek(chunks.headerBytes);
    if (head.length === 0 && parser.description && parser.mayEndAt?.(cursor.position))
      return [parser.description, 0];
    if (head.length < chunks.headerBytes) throw input.truncated('its header');
    const chunk = chunkAt(head, chunks);
    if (!chunk) throw input.corrupt('a chunk has no name');
    cursor.at += chunks.headerBytes;
    const size = yield* parser.read(chunk, input);
    if (size === undefined || samples) {
      if (!(yield* passChunk(cursor, chunks, chunk, tags))) throw input.truncated('its header');
      continue;
    }
    samples = { start: cursor.position, size };
    if (parser.description) break;
    if (!cursor.stream.seek) input = lookingAhead(outer, size);
    if (!(yield* skipBody(input.cursor, chunks, { ...chunk, size }, samples.start)))
      throw input.truncated('its samples');
  }
  if (outer.cursor.position !== samples.start) outer.cursor.seek(samples.start);
  return [parser.description, samples.size];
}

/** Reads on without moving `input`, which holds in memory what is read. That will be at least `size` bytes. */
function lookingAhead(input: FormatInput, size: number): FormatInput {
  const { cursor, settings } = input;
  let offset = 0;
  const stream = {
    *read(): Task<Uint8Array | null> {
      if (Math.max(offset, size) > settings.limits.maxBufferBytes)
        throw input.overLimit(
          'maxBufferBytes',
          'audio that comes before its description needs a source that can seek, since it',
        );
      if (!(yield* cursor.fill(offset + 1))) return null;
      const bytes = cursor.bytes.subarray(cursor.at + offset);
      offset += bytes.length;
      return bytes;
    },
    close() {},
  };
  return new FormatInput(input.format, new ByteCursor(stream, cursor.position), settings);
}
