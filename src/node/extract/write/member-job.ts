// Writing members of a zip or a 7z that need no other, straight from the archive's file.
import type { PackedBody } from '../../../archive/entries/entry.js';
import { openPacked } from '../../../archive/formats/packed.js';
import type { ByteStream } from '../../../core/byte-stream.js';
import { ByteCursor } from '../../../core/cursor.js';
import { KIB, MIB } from '../../../core/limits.js';
import type { Settings } from '../../../core/options.js';
import type { Task } from '../../../core/task.js';
import { NODE_CIPHERS } from '../../ciphers.js';
import { FileStream } from '../../files/file-stream.js';
import type { JobKind } from '../../threads/protocol.js';
import { type NewFile, writeInPieces } from '../../files/new-file.js';
import { Counter } from './ring.js';
import { giveUp, serveRing } from './write-job.js';

/** Gives what writes a member. `onSize` hears the size that each piece will bring the file to, and may throw. */
export function memberWriter<File extends NewFile>(
  descriptor: number,
  settings: Settings,
  onTime: (file: File, code: string) => void,
): (file: File, packed: PackedBody, onSize: (size: number) => void) => Task<void> {
  const archive = new ByteCursor(new FileStream(descriptor, false));
  function* readCounting(body: ByteStream, onLength: (length: number) => void): Task<Uint8Array | null> {
    const piece = yield* body.read();
    if (piece) onLength(piece.length);
    return piece;
  }
  return function* (file, packed, onSize) {
    const body = yield* openPacked(archive, settings, packed, NODE_CIPHERS);
    let size = 0;
    try {
      yield* writeInPieces(
        file,
        { read: () => readCounting(body, (length) => onSize((size += length))) },
        onTime,
      );
    } finally {
      void body.close();
    }
  };
}

/** Its argument is the descriptor of the archive, which the main thread holds open. */
export const MEMBER_JOB: JobKind<unknown, void> = {
  name: 'members',
  *run(descriptor, input, { limits }, host) {
    const writeMember = memberWriter(descriptor as number, { limits, warn: giveUp }, giveUp);
    yield* serveRing(input, host!, function* (write, body, { counters }) {
      const packed = JSON.parse(Buffer.from(body).toString()) as PackedBody;
      yield* writeMember(write, packed, (size) => {
        // Only the main thread can hold output to the limits that was not counted in advance.
        if (size > packed.size) giveUp();
        Atomics.store(counters, Counter.DecodedKibibytes, size / KIB);
        if (size > MIB) host!.wakeMain();
      });
      Atomics.store(counters, Counter.DecodedKibibytes, 0);
    });
  },
};
