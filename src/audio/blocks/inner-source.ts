// Data that is a whole stream of another container, such as MPEG audio or Ogg in WAV. That container is given a stream
// of the data alone, in which the data of joined files follow each other.
import type { ByteStream, SourceFacts } from '../../core/byte-stream.js';
import { ByteCursor } from '../../core/cursor.js';
import { KIB } from '../../core/limits.js';
import type { Task } from '../../core/task.js';
import { describeSource } from '../containers/mpeg/describe.js';
import type { PcmSource, SourceOpener } from '../source.js';
import { readLeadingTags } from '../tags/leading-tags.js';
import type { TagStore } from '../tags/tag-store.js';
import { Extent } from './extent.js';
import { type BlockFile, readLaterHeader, warnOfRest } from './parts.js';
import { Sequel } from './sequel.js';
import type { InnerStream } from './types.js';

const CHUNK_BYTES = 64 * KIB;
/** A source that can seek keeps a list of them. */
const MAX_PARTS = 2 ** 16;

/** The data of one part after another, from the cursor on. */
class DataStream implements ByteStream {
  readonly facts: SourceFacts;
  extent: Extent | undefined;

  constructor(
    private readonly file: BlockFile,
    /** For what follows the first part. */
    private tags: TagStore | undefined,
  ) {
    const { context, container, header } = file;
    this.facts = { ...context.cursor.facts, size: undefined };
    this.extent = new Extent(context.cursor, container, header);
  }

  *read(): Task<Uint8Array | null> {
    for (; this.extent; yield) {
      const count = yield* this.extent.ahead(1, CHUNK_BYTES);
      if (count > 0) return this.file.context.cursor.take(count);
      yield* this.enterNext();
    }
    return null;
  }

  /** At the end of a part. What is no chunk, tag or file is left to the inner container. */
  *enterNext(): Task<void> {
    const { file, extent } = this;
    const { cursor } = file.context;
    const { container } = file.header.content as InnerStream;
    const next = yield* extent!.sequel.read(cursor.position - extent!.start, this.tags);
    this.tags = undefined;
    const header =
      next === 'file'
        ? yield* readLaterHeader(file, undefined, (later) =>
            (later.content as InnerStream).container === container ? later : undefined,
          )
        : next === 'junk' && { ...file.header, size: Infinity };
    this.extent = header ? new Extent(cursor, file.container, header) : undefined;
    if (next === 'junk') this.extent!.includeFirstByte();
  }

  close(): void {}
}

interface Span {
  /** Its position in the stream of the data, and in the file. */
  start: number;
  filePosition: number;
  size: number;
}

/** For a file on a server that is no longer than its header says, since a look at the end would cost a request. */
function believedSpans({ context, header, start }: BlockFile): Span[] | undefined {
  const { size = 0, isRemote } = context.cursor.facts;
  if (!isRemote || (header.fileEnd ?? Infinity) < size - 1) return undefined;
  return [{ start, filePosition: start, size: Math.min(header.size || Infinity, size - start) }];
}

function* findSpans(file: BlockFile): Task<Span[]> {
  const { context, input } = file;
  const { cursor } = context;
  let { start } = file;
  const spans: Span[] = [];
  for (const stream = new DataStream(file, undefined); stream.extent; yield* stream.enterNext()) {
    const { extent } = stream;
    if (spans.length === MAX_PARTS)
      throw input.error('UNSUPPORTED', `it is more than ${MAX_PARTS} files in a row`);
    for (let count = 1; count > 0; yield) {
      yield* extent.leap(Infinity, 1);
      count = yield* extent.ahead(1, CHUNK_BYTES);
      cursor.at += count;
    }
    spans.push({ start, filePosition: extent.start, size: cursor.position - extent.start });
    start += cursor.position - extent.start;
  }
  return spans;
}

/** As `DataStream`, for a source that can seek. */
class SpanStream implements ByteStream {
  readonly facts: SourceFacts;
  private position: number;
  private index = 0;

  constructor(
    private readonly cursor: ByteCursor,
    private readonly spans: readonly Span[],
  ) {
    const last = spans.at(-1)!;
    this.facts = { ...cursor.facts, size: last.start + last.size };
    this.position = spans[0].start;
  }

  *read(): Task<Uint8Array | null> {
    const { cursor, spans, position } = this;
    while (this.index > 0 && spans[this.index].start > position) this.index--;
    while (this.index + 1 < spans.length && spans[this.index + 1].start <= position) this.index++;
    const { start, filePosition, size } = spans[this.index];
    if (position >= start + size) return null;
    cursor.seek(filePosition + position - start);
    if (!(yield* cursor.fill(1))) return null;
    // A copy, since the cursor may go to the closing tags meanwhile.
    const bytes = cursor.take(Math.min(start + size - position, CHUNK_BYTES)).slice();
    this.position += bytes.length;
    return bytes;
  }

  seek(position: number): void {
    this.position = position;
  }

  close(): void {}
}

export function* openInnerStream(file: BlockFile, open: SourceOpener): Task<PcmSource> {
  const { context, container, header, start } = file;
  const { tags } = context;
  const outer = context.cursor;
  const canSeek = outer.stream.seek !== undefined && outer.facts.size !== undefined;
  const believed = canSeek ? believedSpans(file) : undefined;
  const spans = believed ?? (canSeek ? yield* findSpans(file) : undefined);
  const cursor = new ByteCursor(spans ? new SpanStream(outer, spans) : new DataStream(file, tags), start);
  yield* readLeadingTags(cursor, tags);
  const inner = yield* open({ ...context, cursor, shared: undefined });

  // A stream that cannot seek meets them by itself.
  function* readClosingChunks(): Task<void> {
    if (!spans) return;
    outer.seek(start + spans[0].size);
    yield* new Sequel(outer, container, header).read(
      spans[0].size,
      tags,
      believed && (() => warnOfRest(file, outer.position)),
    );
  }
  return {
    format: inner.format,
    layout: inner.layout,
    get end() {
      return inner.end;
    },
    *read() {
      return (yield* inner.read()) ?? (yield* readClosingChunks(), null);
    },
    seek: (seconds) => inner.seek(seconds),
    findEnd: () => inner.findEnd(),
    ...(inner.scan && { scan: (seconds: number) => inner.scan!(seconds) }),
    *describe(seconds) {
      const description = yield* describeSource(inner, seconds);
      yield* readClosingChunks();
      return { ...description, container: container.id };
    },
    *findLaterTags() {
      if (spans) yield* inner.findLaterTags();
      yield* readClosingChunks();
    },
    release: () => inner.release(),
  };
}
