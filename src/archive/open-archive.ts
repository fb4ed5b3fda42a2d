import type { Bytes } from '../core/bytes.js';
import { DecodeError } from '../core/errors.js';
import { handOver } from '../core/sources/hold.js';
import { openSource } from '../core/sources/open.js';
import type { ByteSource } from '../core/sources/types.js';
import { TaskQueue } from '../core/task-queue.js';
import { runAsync, type Task, waitFor } from '../core/task.js';
import type { Encoding } from '../text/encodings.js';
import { Archive } from './archive.js';
import { missingPassword } from './ciphers/keyring.js';
import { EntryBody } from './entry-body.js';
import { toText } from './entry-content.js';
import { EntryInfo } from './entry-info.js';
import { type BodyPiece, type BodyStream, type EntryRecord, withoutTrailingSlash } from './entry.js';
import type { ArchiveOptions } from './options.js';
import type { ArchiveEntry } from './read-archive.js';

/** An archive whose entries can be read in any order, more than once, and several at a time. */
export interface OpenArchive {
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

/** Lets only so many calls run at a time, in the order in which they came. */
class Turnstile {
  private readonly waiting = new Set<() => void>();
  private running = 0;

  constructor(private readonly most: number) {}

  async pass<T>(work: () => Promise<T>): Promise<T> {
    await new Promise<void>((resolve) => {
      this.waiting.add(resolve);
      this.admit();
    });
    try {
      return await work();
    } finally {
      this.running--;
      this.admit();
    }
  }

  private admit(): void {
    const [next] = this.waiting;
    if (this.running >= (this.waiting.size > BULK ? 1 : this.most) || !this.waiting.delete(next)) return;
    this.running++;
    next();
  }
}

class IndexedArchive implements OpenArchive {
  readonly entries: ArchiveEntry[] = [];
  readonly #byName = new Map<string, ArchiveEntry>();
  readonly #stopper = new AbortController();
  readonly #readings = new Set<AbortController>();
  /** Two entries would otherwise both ask for one password, and both derive its key. */
  readonly #unlocking = new Turnstile(1);
  readonly #archive: Archive;
  readonly #signal: AbortSignal | undefined;
  #wholeReads!: Turnstile;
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
    this.#wholeReads = new Turnstile(MAX_WHOLE_READS[archive.place.format === '7z' ? '7z' : 'other']);
    for (let record; (record = yield* archive.nextEntry()); yield) {
      const entry = this.#entryFor(record);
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

  #entryFor(record: EntryRecord): ArchiveEntry {
    const bytes = (): Promise<Bytes> =>
      this.#wholeReads.pass(() => {
        const [body, queue] = this.#startReading(record);
        return queue.runLast(body.readAll());
      });
    const chunks = (): AsyncIterator<Bytes> => {
      const [body, queue] = this.#startReading(record);
      return queue.iterate(() => body.readCopy());
    };
    return Object.assign(new EntryInfo(record), {
      body: { [Symbol.asyncIterator]: chunks },
      bytes,
      text: async (encoding?: Encoding) => toText(await bytes(), encoding),
    });
  }

  #startReading(record: EntryRecord): [EntryBody, TaskQueue] {
    const archive = this.#archive;
    const reading = new AbortController();
    if (this.#stopper.signal.aborted) reading.abort(this.#stopper.signal.reason);
    this.#readings.add(reading);
    const unlock = (): Promise<boolean> =>
      this.#unlocking.pass(() => runAsync(archive.unlock(record), reading.signal));
    const place = { ...archive.place, entry: withoutTrailingSlash(record.storedName) };
    let stream: BodyStream | undefined;
    function* readBody(): Task<BodyPiece | null> {
      try {
        if (!stream && record.isEncrypted && !(yield* waitFor(unlock())))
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
    return opened;
  } catch (error) {
    await opened.close();
    throw error;
  }
}
