import type { Bytes } from '../core/bytes.js';
import { asyncDisposable, type MaybeAsyncDisposable } from '../core/disposal.js';
import { DecodeError } from '../core/errors.js';
import { handOver } from '../core/sources/hold.js';
import { openSource } from '../core/sources/open.js';
import type { ByteSource } from '../core/sources/types.js';
import { TaskQueue } from '../core/task-queue.js';
import { runAsync, type Task, waitFor } from '../core/task.js';
import type { Encoding } from '../text/encodings.js';
import { Archive } from './archive.js';
import { missingPassword } from './ciphers/keyring.js';
import { EntryBody } from './entries/body.js';
import { toStream, toText } from './entries/content.js';
import { EntryInfo } from './entries/info.js';
import {
  type BodyPiece,
  type BodyStream,
  ENTRY_COST,
  type EntryRecord,
  memoryOf,
  withoutTrailingSlash,
} from './entries/entry.js';
import type { ArchiveOptions } from './options.js';
import type { ArchiveEntry } from './read-archive.js';
import { Semaphore } from '../core/semaphore.js';

/** An archive whose entries can be read in any order, more than once, and several at a time. */
export interface OpenArchive extends MaybeAsyncDisposable {
  readonly entries: readonly ArchiveEntry[];
  /** Of several entries with one name, the last, which is the one that extraction leaves. */
  get(name: string): ArchiveEntry | undefined;
  /** Releases the source, and stops any reading. */
  close(): Promise<void>;
}

/** Each takes a decoder and a connection. In a 7z, one after another is faster, since each goes on from the last. */
const MAX_WHOLE_READS = { '7z': 1, other: 4 };

/** So many at once are most of the archive, which one reader gets by reading straight on. */
const BULK = 64;

function* resultOf<T>(start: () => Promise<T>): Task<T> {
  return yield* waitFor(start());
}

class IndexedArchive {
  readonly entries: ArchiveEntry[] = [];
  readonly #byName = new Map<string, ArchiveEntry>();
  readonly #stopper = new AbortController();
  readonly #readings = new Set<AbortController>();
  /** Two entries would otherwise both ask for one password, and both derive its key. */
  readonly #unlocking = new Semaphore();
  readonly #archive: Archive;
  readonly #signal: AbortSignal | undefined;
  #wholeReads!: Semaphore;
  #finishedReads = 0;
  #closing: Promise<void> | undefined;

  constructor(archive: Archive, signal: AbortSignal | undefined) {
    [this.#archive, this.#signal] = [archive, signal];
    signal?.addEventListener('abort', this.#onAbort);
  }

  *list(): Task<void> {
    const archive = this.#archive;
    if (!(yield* archive.allowsAnyOrder())) {
      const message =
        'openArchive needs a zip, a 7z or a plain tar from a source that can seek; use readArchive for this';
      throw new DecodeError('UNSUPPORTED', message, archive.place);
    }
    const most = MAX_WHOLE_READS[archive.place.format === '7z' ? '7z' : 'other'];
    this.#wholeReads = new Semaphore({ capacity: (waitingCount) => (waitingCount > BULK ? 1 : most) });
    const { listedCount } = archive;
    archive.chargeMemory(listedCount * ENTRY_COST);
    for (let record; (record = yield* archive.nextEntry()); yield) {
      const index = this.entries.length;
      const entry = this.#entryFor(record, index);
      archive.chargeMemory(memoryOf(record) - (index < listedCount ? ENTRY_COST : 0));
      this.entries.push(entry);
      this.#byName.set(entry.name, entry);
    }
  }

  get(name: string): ArchiveEntry | undefined {
    return this.#byName.get(withoutTrailingSlash(name));
  }

  async close(): Promise<void> {
    this.#signal?.removeEventListener('abort', this.#onAbort);
    this.#stopper.abort(this.#signal?.reason ?? new Error('the archive is closed'));
    for (const reading of this.#readings) reading.abort(this.#stopper.signal.reason);
    await (this.#closing ??= Promise.resolve(this.#archive.close()));
  }

  readonly #onAbort = (): void => void this.close();

  /** Reads that wait go in the archive's order. Later ones rank ever higher, so that none waits for ever. */
  async #readWhole(record: EntryRecord, index: number): Promise<Bytes> {
    const read = (): Promise<Bytes> => {
      const [body, queue] = this.#startReading(record);
      return queue.runLast(body.readAll()).finally(() => this.#finishedReads++);
    };
    return runAsync(this.#wholeReads.run(resultOf(read), index + this.#finishedReads));
  }

  #entryFor(record: EntryRecord, index: number): ArchiveEntry {
    const bytes = (): Promise<Bytes> => this.#readWhole(record, index);
    const chunks = (): AsyncIterator<Bytes> => {
      const [body, queue] = this.#startReading(record);
      return queue.iterate(() => body.readCopy());
    };
    const body = { [Symbol.asyncIterator]: chunks };
    return Object.assign(new EntryInfo(record), {
      body,
      stream: () => toStream(body),
      bytes,
      text: async (encoding?: Encoding) => toText(await bytes(), encoding),
    });
  }

  #startReading(record: EntryRecord): [EntryBody, TaskQueue] {
    const archive = this.#archive;
    const reading = new AbortController();
    if (this.#stopper.signal.aborted) reading.abort(this.#stopper.signal.reason);
    this.#readings.add(reading);
    const unlocking = this.#unlocking;
    const place = { ...archive.place, entry: withoutTrailingSlash(record.storedName) };
    let stream: BodyStream | undefined;
    function* readBody(): Task<BodyPiece | null> {
      try {
        if (!stream && record.isEncrypted && !(yield* unlocking.run(archive.unlock(record))))
          throw missingPassword(record.storedName, place);
        const piece = yield* (stream ??= yield* archive.openBody(record)).read();
        if (piece !== null) archive.countOutput(typeof piece === 'number' ? piece : piece.length);
        return piece;
      } catch (error) {
        if (error instanceof DecodeError) error.entry ??= place.entry;
        throw error;
      }
    }
    const release = (): void => {
      this.#readings.delete(reading);
      void stream?.close();
    };
    return [
      new EntryBody({ settings: archive.settings, place, isCurrent: () => true, readBody }, record),
      new TaskQueue(release, reading.signal),
    ];
  }
}

/** Lists a zip, a 7z or a plain tar from a source that can seek. Close it when you have done. */
export async function openArchive(source: ByteSource, options: ArchiveOptions = {}): Promise<OpenArchive> {
  const opened = handOver(
    openSource(source),
    (stream) => new IndexedArchive(new Archive(stream, options, { isIndexed: true }), options.signal),
  );
  try {
    await runAsync(opened.list(), options.signal);
    return asyncDisposable(opened);
  } catch (error) {
    await opened.close();
    throw error;
  }
}
