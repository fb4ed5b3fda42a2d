import type { ByteStream } from '../../core/byte-stream.js';
import { type Bytes, copyOf } from '../../core/bytes.js';
import { collectBytes } from '../../core/collect.js';
import { KIB, limitError } from '../../core/limits.js';
import type { Task } from '../../core/task.js';
import { quoted } from '../../text/printable.js';
import type { Archive } from '../archive.js';
import type { EntryRecord } from './entry.js';

const MAX_HOLE_PIECE = 256 * KIB;

/** The body of an archive's current entry, with its holes as zeros. */
export class EntryBody implements ByteStream {
  private holeLeft = 0;
  private zeros: Uint8Array | undefined;
  private hasEnded = false;

  constructor(
    private readonly archive: Pick<Archive, 'settings' | 'place' | 'isCurrent' | 'readBody'>,
    private readonly entry: EntryRecord,
  ) {}

  *read(): Task<Uint8Array | null> {
    const { archive, entry } = this;
    yield;
    if (this.hasEnded) return null;
    if (!archive.isCurrent(entry)) {
      if (entry.size === 0) return null;
      throw new Error(
        `the body of ${quoted(entry.storedName)} is gone: read it before moving on from its entry`,
      );
    }
    if (this.holeLeft === 0) {
      const piece = yield* archive.readBody();
      this.hasEnded = piece === null;
      if (typeof piece !== 'number') return piece;
      this.holeLeft = piece;
    }
    const zeros = (this.zeros ??= new Uint8Array(MAX_HOLE_PIECE)).subarray(0, this.holeLeft);
    this.holeLeft -= zeros.length;
    return zeros;
  }

  /** The next chunk, as an array that belongs to the caller. */
  *readCopy(): Task<Bytes | null> {
    const chunk = yield* this.read();
    return chunk && copyOf(chunk);
  }

  *readAll(): Task<Bytes> {
    const { archive, entry } = this;
    const { limits } = archive.settings;
    if (entry.size > limits.maxBufferBytes) {
      throw limitError(limits, 'maxBufferBytes', `the size of ${quoted(entry.storedName)}`, archive.place);
    }
    return yield* collectBytes(this, limits, () => archive.place);
  }

  close(): void {}
}
