// A worker's side of writing: one job that lasts until it is cancelled, and does the writes in its ring.
import type { ByteStream } from '../../../core/byte-stream.js';
import type { Task } from '../../../core/task.js';
import type { JobKind, WorkerHost } from '../../threads/protocol.js';
import { writePiece, writeWhole } from '../../files/new-file.js';
import { Counter, MEMBER, RECORDS, Ring, WHOLE_FILE, type Write } from './ring.js';

/** Whatever is worth a word, even a warning, is left to the main thread. */
export function giveUp(): never {
  throw new Error('this write is left to the main thread');
}

export function* serveRing(
  input: ByteStream,
  host: WorkerHost,
  writeMember: (write: Write, body: Uint8Array, ring: Ring) => Task<void> = giveUp,
): Task<void> {
  // The input ends once the ring has been cleared.
  yield* input.read();
  const ring = new Ring(host.memory);
  let done = 0;
  const hasWork = (): boolean => Atomics.load(ring.counters, Counter.Given) !== done;
  while (host.waitUntil(hasWork)) {
    const write = ring.writeAt(done);
    try {
      if (write.position === WHOLE_FILE) writeWhole(write, ring.bodyAt(done), giveUp);
      else if (write.position === MEMBER) yield* writeMember(write, ring.bodyAt(done), ring);
      else writePiece(write, ring.bodyAt(done), write.position);
    } catch {
      ring.hasFailed[done % RECORDS] = 1;
    }
    Atomics.store(ring.counters, Counter.Done, ++done);
    if (!hasWork()) host.wakeMain();
  }
}

export const WRITE_JOB: JobKind<unknown, void> = {
  name: 'write',
  run: (_, input, __, host) => serveRing(input, host!),
};
