import type { Bytes } from '../core/bytes.js';
import { type ByteSource, openSource, openSyncSource, type SyncSource } from '../core/sources.js';
import { TaskQueue } from '../core/task-queue.js';
import { runSync } from '../core/task.js';
import { convertToUtf8, type Encoding, encodingByMark } from '../text/encodings.js';
import { quoted } from '../text/printable.js';
import { Archive, type ArchiveOptions } from './archive.js';
import { EntryBody } from './entry-body.js';
import { EntryInfo } from './entry-info.js';
import type { EntryRecord } from './entry.js';

/** An entry whose body can be read once, before the next entry is asked for. An unread body is skipped. */
export interface ArchiveEntry extends EntryInfo {
  /** The chunks belong to the caller. */
  readonly body: AsyncIterable<Bytes>;
  /** The whole body, of at most `limits.maxBufferBytes`. */
  bytes(): Promise<Bytes>;
  /** The whole body as text: in `encoding`, or as its byte-order mark says, or else in UTF-8. */
  text(encoding?: Encoding): Promise<string>;
}

/** {@link ArchiveEntry} for a synchronous source. */
export interface ArchiveEntrySync extends EntryInfo {
  readonly body: Iterable<Bytes>;
  bytes(): Bytes;
  text(encoding?: Encoding): string;
}

function toText(bytes: Uint8Array, encoding: Encoding | undefined): string {
  const label = typeof encoding === 'function' ? (encodingByMark(bytes) ?? encoding([bytes])) : encoding;
  return convertToUtf8(bytes, label ?? encodingByMark(bytes) ?? 'utf-8');
}

/** A second reader would get a part of the body, or none, and not know. */
class SingleUse {
  private isUsed = false;

  constructor(
    private readonly archive: Archive,
    private readonly record: EntryRecord,
  ) {}

  open(): EntryBody {
    if (this.isUsed) throw new Error(`the body of ${quoted(this.record.storedName)} can be read only once`);
    this.isUsed = true;
    return new EntryBody(this.archive, this.record);
  }
}

async function* asyncChunks(use: SingleUse, queue: TaskQueue): AsyncGenerator<Bytes, void, void> {
  const body = use.open();
  for (let chunk; (chunk = await queue.run(body.readCopy()));) yield chunk;
}

function* syncChunks(use: SingleUse, signal: AbortSignal | undefined): Generator<Bytes, void, void> {
  const body = use.open();
  for (let chunk; (chunk = runSync(body.readCopy(), signal));) yield chunk;
}

function asyncEntry(archive: Archive, record: EntryRecord, queue: TaskQueue): ArchiveEntry {
  const use = new SingleUse(archive, record);
  const bytes = async (): Promise<Bytes> => queue.run(use.open().readAll());
  return Object.assign(new EntryInfo(record), {
    body: { [Symbol.asyncIterator]: () => asyncChunks(use, queue) },
    bytes,
    text: async (encoding?: Encoding) => toText(await bytes(), encoding),
  });
}

function syncEntry(archive: Archive, record: EntryRecord, signal: AbortSignal | undefined): ArchiveEntrySync {
  const use = new SingleUse(archive, record);
  const bytes = (): Bytes => runSync(use.open().readAll(), signal);
  return Object.assign(new EntryInfo(record), {
    body: { [Symbol.iterator]: () => syncChunks(use, signal) },
    bytes,
    text: (encoding?: Encoding) => toText(bytes(), encoding),
  });
}

/**
 * The entries of an archive, which is recognised by content under any compression. A checksum that covers
 * the whole archive is known to hold only when the iteration ends without an error.
 */
export function readArchive(source: ByteSource, options: ArchiveOptions = {}): AsyncIterable<ArchiveEntry> {
  const archive = new Archive(openSource(source), options);
  const queue = new TaskQueue(() => archive.close(), options.signal);
  return queue.iterate(function* () {
    yield;
    const record = yield* archive.nextEntry();
    return record && asyncEntry(archive, record, queue);
  });
}

/** {@link readArchive} for a synchronous source. */
export function readArchiveSync(
  source: SyncSource,
  options: ArchiveOptions = {},
): Iterable<ArchiveEntrySync> {
  const archive = new Archive(openSyncSource(source), options);
  return (function* () {
    try {
      for (let record; (record = runSync(archive.nextEntry(), options.signal));) {
        yield syncEntry(archive, record, options.signal);
      }
    } finally {
      void archive.close();
    }
  })();
}
