import type { PackedBody } from '../../archive/entry.js';
import { openPackedBody } from '../../archive/zip/member.js';
import type { ByteStream } from '../../core/byte-stream.js';
import { ByteCursor } from '../../core/cursor.js';
import { DecodeError } from '../../core/errors.js';
import { FormatInput } from '../../core/format-input.js';
import type { Settings } from '../../core/options.js';
import type { Task } from '../../core/task.js';
import { FileStream } from '../file-stream.js';
import { type PackedError, packError } from '../threads/protocol.js';
import { type FileSpec, writeFile } from './write-file.js';

/** Its body is the next `size` bytes of the batch's data, or a member of the open zip file `descriptor`. */
export interface BatchedFile extends FileSpec {
  size: number;
  member?: PackedBody & { descriptor: number };
}

export type BatchFailures = [index: number, error: PackedError][];

/** Writes every file that it can, and gives what kept it from the others. */
export function* writeBatch(
  files: readonly BatchedFile[],
  data: ByteCursor,
  settings: Settings,
): Task<BatchFailures> {
  const failures: BatchFailures = [];
  let zip: FormatInput | undefined;
  for (const [index, file] of files.entries()) {
    const end = data.position + (file.member ? 0 : file.size);
    let body: ByteStream | undefined;
    try {
      if (file.member) {
        // The stream is never closed: the descriptor belongs to the main thread.
        zip ??= new FormatInput('zip', new ByteCursor(new FileStream(file.member.descriptor)), settings);
        body = yield* openPackedBody(zip, file.member);
      }
      yield* writeFile(file, () => body?.read() ?? readUpTo(data, end));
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

function* readUpTo(data: ByteCursor, end: number): Task<Uint8Array | null> {
  return data.position < end && (yield* data.fill(1)) ? data.take(end - data.position) : null;
}
