import type { ByteStream } from '../byte-stream.js';
import { copyOf } from '../bytes.js';
import { TaskQueue } from '../task-queue.js';
import { OPEN, type OwnSource } from './types.js';

/** A source that is opened anew by each call that reads it, so that it holds nothing in between. */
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
