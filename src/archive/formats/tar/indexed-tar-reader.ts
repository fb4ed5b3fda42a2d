import type { ByteCursor } from '../../../core/cursor.js';
import type { Task } from '../../../core/task.js';
import { CursorPool } from '../cursor-pool.js';
import type { BodyStream, EntryRecord, ReaderContext } from '../../entries/entry.js';
import type { GlobalRecords } from './pax.js';
import { TarParser } from './tar-parser.js';
import { TarReader } from './tar-reader.js';

interface IndexedEntry extends EntryRecord {
  /** From its first header to the end of its body, and the global records from before that. */
  span: { start: number; end: number; globals: GlobalRecords };
}

/** For a tar that can seek. It notes where each entry's headers start, and reads a body by parsing them again. */
export class IndexedTarReader extends TarReader {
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
    const { globals } = this.pax;
    const entry = (yield* super.nextEntry()) as IndexedEntry | null;
    if (entry) entry.span = { start: this.start!, end: this.input.cursor.position + entry.dataSize, globals };
    return entry;
  }

  openBody(entry: EntryRecord): Task<BodyStream> {
    const { start, end, globals } = (entry as IndexedEntry).span;
    return this.pool.lend(start, end, (cursor) => parseAgain(cursor, globals, this.context));
  }

  close(): void {
    this.pool.close();
  }

  protected override onHeader(block: Uint8Array): void {
    this.start ??= this.input.cursor.position;
    super.onHeader(block);
  }
}

function* parseAgain(
  cursor: ByteCursor,
  globals: GlobalRecords,
  { settings, options }: ReaderContext,
): Task<BodyStream> {
  const parser = new TarParser(cursor, { ...settings, warn() {} }, options);
  parser.pax.globals = globals;
  if (!(yield* parser.nextEntry())) throw new Error('the archive has changed since it was opened');
  return { read: () => parser.readBody(), close() {} };
}
