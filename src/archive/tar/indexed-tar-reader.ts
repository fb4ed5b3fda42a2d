import type { ByteCursor } from '../../core/cursor.js';
import type { Task } from '../../core/task.js';
import { CursorPool } from '../cursor-pool.js';
import type { BodyStream, EntryRecord, ReaderContext } from '../entry.js';
import { TarParser } from './tar-parser.js';
import { TarReader } from './tar-reader.js';

/** For a tar that can seek. It notes where each entry's headers start, and reads a body by parsing them again. */
export class IndexedTarReader extends TarReader {
  private readonly spans = new WeakMap<EntryRecord, [start: number, end: number]>();
  private readonly pool: CursorPool;
  private start: number | undefined;

  constructor(
    cursor: ByteCursor,
    private readonly context: ReaderContext,
  ) {
    super(cursor, context.settings, context.options);
    this.pool = new CursorPool(cursor);
  }

  override *nextEntry(): Task<EntryRecord | null> {
    this.start = undefined;
    const entry = yield* super.nextEntry();
    if (entry) this.spans.set(entry, [this.start!, this.input.cursor.position + entry.dataSize]);
    return entry;
  }

  openBody(entry: EntryRecord): Task<BodyStream> {
    return this.pool.lend(...this.spans.get(entry)!, (cursor) => parseAgain(cursor, this.context));
  }

  close(): void {
    this.pool.close();
  }

  protected override onHeader(block: Uint8Array): void {
    this.start ??= this.input.cursor.position;
    super.onHeader(block);
  }
}

function* parseAgain(cursor: ByteCursor, { settings, options }: ReaderContext): Task<BodyStream> {
  const parser = new TarParser(cursor, { ...settings, warn() {} }, options);
  if (!(yield* parser.nextEntry())) throw new Error('the archive has changed since it was opened');
  return { read: () => parser.readBody(), close() {} };
}
