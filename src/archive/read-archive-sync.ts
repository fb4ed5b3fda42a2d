// Apart from `readArchive`, because it cannot import the ciphers on demand, and so has them in its bundle.
import type { Bytes } from '../core/bytes.js';
import { handOver } from '../core/sources/hold.js';
import { openSyncSource } from '../core/sources/open.js';
import type { SyncSource } from '../core/sources/types.js';
import { runSync } from '../core/task.js';
import type { Encoding } from '../text/encodings.js';
import { Archive } from './archive.js';
import { PORTABLE_CIPHERS } from './ciphers/portable.js';
import { SingleUse, toText } from './entries/content.js';
import { EntryInfo } from './entries/info.js';
import type { EntryRecord } from './entries/entry.js';
import type { ArchiveOptions } from './options.js';

/** {@link ArchiveEntry} for a synchronous source. */
export interface ArchiveEntrySync extends EntryInfo {
  readonly body: Iterable<Bytes>;
  bytes(): Bytes;
  text(encoding?: Encoding): string;
}

function* syncChunks(use: SingleUse, signal: AbortSignal | undefined): Generator<Bytes, void, void> {
  const body = use.open();
  for (let chunk; (chunk = runSync(body.readCopy(), signal));) yield chunk;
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

/** {@link readArchive} for a synchronous source. */
export function readArchiveSync(
  source: SyncSource,
  options: ArchiveOptions = {},
): Iterable<ArchiveEntrySync> {
  const hooks = { ciphers: PORTABLE_CIPHERS, isBlocking: true };
  const archive = handOver(openSyncSource(source), (stream) => new Archive(stream, options, hooks));
  const entries = (function* () {
    try {
      yield;
      for (let record; (record = runSync(archive.nextEntry(), options.signal));) {
        yield syncEntry(archive, record, options.signal);
      }
    } finally {
      void archive.close();
    }
  })();
  // A generator that has not started would not run its `finally` on `return`.
  entries.next();
  return entries as Iterable<ArchiveEntrySync>;
}
