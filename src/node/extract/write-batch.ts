import type { PackedBody } from '../../archive/entry.js';
import { openPackedBody } from '../../archive/zip/member.js';
import { type ByteStream, CursorStream } from '../../core/byte-stream.js';
import { ByteCursor } from '../../core/cursor.js';
import { DecodeError } from '../../core/errors.js';
import { FormatInput } from '../../core/format-input.js';
import type { Settings } from '../../core/options.js';
import type { Task } from '../../core/task.js';
import { FileStream } from '../file-stream.js';
import { type PackedError, packError } from '../threads/protocol.js';
import { type FileSpec, writeFile, writeWholeFile } from './write-file.js';

/** Its body is a member of an open zip file, or the next `size` bytes of the batch's data, or else all of that. */
export interface BatchedFile {
  spec: FileSpec;
  size?: number;
  member?: { descriptor: number; packed: PackedBody } | undefined;
}

export type BatchFailures = [index: number, error: PackedError][];

/** Writes one archive's batches on one thread. */
export class BatchWriter {
  /** Kept between batches, because a read buffer for each would pile up until a collection. */
  private zip: FormatInput | undefined;

  constructor(private readonly settings: Settings) {}

  /** Writes every file that it can, and gives what kept it from the others. */
  *write(files: readonly BatchedFile[], data: ByteCursor): Task<BatchFailures> {
    const failures: BatchFailures = [];
    for (let index = 0; index < files.length; index++) {
      const { spec, size = Infinity, member } = files[index];
      const end = data.position + (member ? 0 : size);
      let body: ByteStream | undefined;
      try {
        if (member) {
          // The descriptor belongs to the main thread, and stays open.
          this.zip ??= new FormatInput(
            'zip',
            new ByteCursor(new FileStream(member.descriptor)),
            this.settings,
          );
          yield* writeFile(spec, (body = yield* openPackedBody(this.zip, member.packed)));
        } else if (size === Infinity) {
          yield* writeFile(spec, new CursorStream(data));
        } else {
          if (data.available < size && !(yield* data.fill(size)))
            throw new Error('a batch of files came without its data');
          writeWholeFile(spec, data.take(size));
        }
      } catch (error) {
        if (!(error instanceof DecodeError) && !(error instanceof Error && 'errno' in error)) throw error;
        failures.push([index, packError(error)]);
        yield* data.skip(end - data.position);
      } finally {
        void body?.close();
      }
    }
    return failures;
  }
}
