import type { ByteCursor } from '../../core/cursor.js';
import type { Task } from '../../core/task.js';
import { parseName } from '../../core/suffixes.js';
import type { ArchiveReader, BodyPiece, EntryRecord } from '../entries/entry.js';

/** The name of a compressed file's content. It always differs, so the input is never overwritten. */
export function decompressedName(name: string | undefined): string {
  if (!name) return 'data';
  const { compression, decompressed } = parseName(name);
  return compression ? decompressed : `${name}.out`;
}

/** Whether a name such as `a.zip.gz` says that a file of some kind lies under the compression, and no tar. */
export function namesItsContent(name: string | undefined): boolean {
  const content = decompressedName(name);
  return content !== `${name}.out` && /.\.(?!tar$|\d+$)\w+$/is.test(content);
}

/** Shows decompressed data that is no archive as an archive of one file. */
export class LoneFileReader implements ArchiveReader {
  private hasStarted = false;

  constructor(
    readonly format: string,
    private readonly cursor: ByteCursor,
    private readonly name: string,
    /** As with gzip, the content gets the mode and the time of the compressed file. */
    private readonly attributes = { mode: 0o666, mtimeSeconds: Date.now() / 1000 },
  ) {}

  get offset(): number {
    return this.cursor.position;
  }

  get lacksEndMarker(): boolean {
    return this.cursor.stream.lacksEndMarker ?? false;
  }

  *nextEntry(): Task<EntryRecord | null> {
    if (this.hasStarted) {
      yield* this.cursor.skip(Infinity);
      return null;
    }
    this.hasStarted = true;
    return {
      storedName: this.name,
      rawName: undefined,
      type: 'file',
      size: NaN,
      dataSize: NaN,
      ...this.attributes,
      linkTarget: '',
      uid: -1,
      gid: -1,
      ownerName: '',
      groupName: '',
    };
  }

  *readBody(): Task<BodyPiece | null> {
    return (yield* this.cursor.fill(1)) ? this.cursor.take(this.cursor.available) : null;
  }

  *finish(): Task<void> {}
}
