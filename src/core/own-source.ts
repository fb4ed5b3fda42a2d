import type { ByteStream } from './byte-stream.js';
import { copyOf } from './bytes.js';
import { OPEN, type OwnSource } from './sources.js';
import { TaskQueue } from './task-queue.js';

/** A source that is opened anew by each call that is given it, so that it holds nothing in between. */
export function ownSource(open: () => ByteStream): OwnSource {
  return {
    [OPEN]: open,
    [Symbol.asyncIterator]() {
      const stream = open();
      return new TaskQueue(() => stream.close(), undefined).iterate(function* () {
        const chunk = yield* stream.read();
        return chunk && copyOf(chunk);
      });
    },
  };
}
