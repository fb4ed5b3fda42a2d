import { unlinkSync } from 'node:fs';
import type { PackedBody } from '../../archive/entry.js';
import { openPacked } from '../../archive/packed.js';
import type { ByteStream } from '../../core/byte-stream.js';
import { NO_BYTES } from '../../core/bytes.js';
import { ByteCursor } from '../../core/cursor.js';
import { DecodeError } from '../../core/errors.js';
import type { Task } from '../../core/task.js';
import { NODE_CIPHERS } from '../ciphers.js';
import { diskPath, whatIsAt } from '../disk-path.js';
import { FileStream } from '../file-stream.js';
import {
  type JobKind,
  type JobSettings,
  NeedsMainThread,
  type PackedError,
  packError,
} from '../threads/protocol.js';
import { type FileSpec, writeFile, writePiece, writeWholeFile } from './write-file.js';

/** A member of an archive that the main thread holds open. */
export interface Member {
  descriptor: number;
  packed: PackedBody;
}

/** A whole file, or a piece of one that exists. Unless it is a member, it takes the next `size` bytes of the input. */
export type Write = { size: number } & (
  { spec: FileSpec; member?: Member } | { path: string; position: number }
);

export type WriteFailures = [index: number, error: PackedError][];

/** Tells of each piece of a body, and of the bytes that lie beyond its stated size. */
class CountedBody {
  constructor(
    private readonly body: ByteStream,
    private left: number,
    private readonly onExcess: (bytes: number) => void,
    private readonly advance: (bytes: number) => void,
  ) {}

  *read(): Task<Uint8Array | null> {
    const piece = yield* this.body.read();
    const excess = (piece?.length ?? 0) - this.left;
    if (excess > 0) this.onExcess(excess);
    this.left = Math.max(-excess, 0);
    this.advance(piece?.length ?? 0);
    return piece;
  }
}

class BatchWriter {
  /** Kept between batches, because a read buffer for each would pile up until a collection. */
  private archive: ByteCursor | undefined;

  constructor(private readonly onExcess: (bytes: number) => void) {}

  /** Does every write that it can, and gives what kept it from the others. */
  *write(writes: readonly Write[], input: ByteStream, settings: JobSettings): Task<WriteFailures> {
    const data = new ByteCursor(input);
    const failures: WriteFailures = [];
    for (let index = 0; index < writes.length; index++) {
      const write = writes[index];
      try {
        if ('spec' in write && write.member) {
          yield* this.writeMember(write.spec, write.member, settings);
          continue;
        }
        if (data.available < write.size && !(yield* data.fill(write.size)))
          throw new Error('a batch of files came without its data');
        const bytes = write.size > 0 ? data.take(write.size) : NO_BYTES;
        if ('spec' in write) writeWholeFile(write.spec, bytes, settings.warn);
        else writePiece(write.path, bytes, write.position);
      } catch (error) {
        const concernsFile = error instanceof DecodeError || (error instanceof Error && 'errno' in error);
        if (!concernsFile) throw error;
        failures.push([index, packError(error)]);
      }
    }
    return failures;
  }

  private *writeMember(spec: FileSpec, { descriptor, packed }: Member, settings: JobSettings): Task<void> {
    this.archive ??= new ByteCursor(new FileStream(descriptor));
    const body = yield* openPacked(this.archive, settings, packed, NODE_CIPHERS);
    try {
      yield* writeFile(
        spec,
        new CountedBody(body, packed.size, this.onExcess, settings.advance),
        settings.warn,
      );
    } finally {
      void body.close();
    }
  }
}

/** Only the main thread can hold output to the limits that was not counted in advance, so a worker gives such a job up. */
export function writeJob(
  onExcess: (bytes: number) => void = () => {
    throw new NeedsMainThread();
  },
): JobKind<readonly Write[], WriteFailures> {
  return {
    name: 'write',
    open() {
      const writer = new BatchWriter(onExcess);
      return (writes, input, settings) => writer.write(writes, input, settings);
    },
    undo(writes) {
      for (const write of writes)
        if ('spec' in write && whatIsAt(write.spec.path)) unlinkSync(diskPath(write.spec.path));
    },
  };
}
