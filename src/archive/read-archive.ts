import type { Bytes } from '../core/bytes.js';
import { holdSource } from '../core/sources/hold.js';
import type { ByteSource } from '../core/sources/types.js';
import type { TaskQueue } from '../core/task-queue.js';
import type { Encoding } from '../text/encodings.js';
import { Archive } from './archive.js';
import type { ArchiveOptions } from './options.js';
import { SingleUse, toStream, toText } from './entries/content.js';
import { EntryInfo } from './entries/info.js';
import type { EntryRecord } from './entries/entry.js';

/** From `readArchive`, its body can be read once, before the next entry. From `openArchive`, at any time and again. */
export interface ArchiveEntry extends EntryInfo {
  /** The chunks belong to the caller. */
  readonly body: AsyncIterable<Bytes>;
  /** `body` as a web stream, which reads nothing until it is read. */
  stream(): ReadableStream<Bytes>;
  /** The whole body, of at most `limits.maxBufferBytes`. */
  bytes(): Promise<Bytes>;
  /** The whole body as text: in `encoding`, or as its byte-order mark says, or else in UTF-8. */
  text(encoding?: Encoding): Promise<string>;
}

async function* asyncChunks(use: SingleUse, queue: TaskQueue): AsyncGenerator<Bytes, void, void> {
  const body = use.open();
  for (let chunk; (chunk = await queue.run(body.readCopy()));) yield chunk;
}

function asyncEntry(archive: Archive, record: EntryRecord, queue: TaskQueue): ArchiveEntry {
  const use = new SingleUse(archive, record);
  const bytes = async (): Promise<Bytes> => queue.run(use.open().readAll());
  const body = { [Symbol.asyncIterator]: () => asyncChunks(use, queue) };
  return Object.assign(new EntryInfo(record), {
    body,
    stream: () => toStream(body),
    bytes,
    text: async (encoding?: Encoding) => toText(await bytes(), encoding),
  });
}

/**
 * The entries of an archive, which is recognised by content under any compression. A checksum that covers
 * the whole archive is known to hold only when the iteration ends without an error.
 */
export function readArchive(source: ByteSource, options: ArchiveOptions = {}): AsyncIterable<ArchiveEntry> {
  const [archive, queue] = holdSource(source, options, (stream) => new Archive(stream, options));
  return queue.iterate(function* () {
    yield;
    const record = yield* archive.nextEntry();
    return record && asyncEntry(archive, record, queue);
  });
}
