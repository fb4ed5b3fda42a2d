import type { ByteStream, SourceFacts } from '../byte-stream.js';
import { copyOf } from '../bytes.js';
import { TaskQueue } from '../task-queue.js';
import type { Task } from '../task.js';
import { OPEN, type OwnSource } from './types.js';

/** A stream that is opened when it is first used, so that it holds nothing if it never is. */
export class DeferredStream implements ByteStream {
  private stream: ByteStream | undefined;

  constructor(private readonly open: () => ByteStream) {}

  get facts(): SourceFacts | undefined {
    return this.opened.facts;
  }

  get seek(): ByteStream['seek'] {
    return this.opened.seek?.bind(this.stream);
  }

  get fork(): ByteStream['fork'] {
    return this.opened.fork?.bind(this.stream);
  }

  read(): Task<Uint8Array | null> {
    return this.opened.read();
  }

  expect(end: number): void {
    this.opened.expect?.(end);
  }

  close(): void | Promise<void> {
    return this.stream?.close();
  }

  private get opened(): ByteStream {
    return (this.stream ??= this.open());
  }
}

/** A source that is opened anew by each call that reads it, so that it holds nothing in between. `open` gives a {@link DeferredStream}. */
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
