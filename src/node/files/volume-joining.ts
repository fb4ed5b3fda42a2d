import type { ByteStream, SourceFacts } from '../../core/byte-stream.js';
import type { Task } from '../../core/task.js';
import type { Expectation } from './volume-set.js';

/** The stream to go on with, which owns the one that it replaces, and a doubt to add to its facts. */
export interface Joined {
  stream: ByteStream;
  endDoubt?: string | undefined;
}

/** A file that is named as a part. It gives its own bytes, unless `joinParts` makes it the whole set. */
export class JoinableStream implements ByteStream {
  private endDoubt: string | undefined;

  constructor(
    private stream: ByteStream,
    /** `undefined` once it is too late. */
    private findSet: ((expected: Expectation) => Task<Joined>) | undefined,
    private readonly onClose?: () => void,
  ) {}

  get facts(): SourceFacts | undefined {
    const { stream, endDoubt } = this;
    return endDoubt ? { ...stream.facts, endDoubt } : stream.facts;
  }

  get seek(): ByteStream['seek'] {
    return this.stream.seek?.bind(this.stream);
  }

  get fork(): ByteStream['fork'] {
    return this.stream.fork?.bind(this.stream);
  }

  *join(mayBeOther: boolean): Task<void> {
    const { findSet } = this;
    this.findSet = undefined;
    if (findSet)
      ({ stream: this.stream, endDoubt: this.endDoubt } = yield* findSet(
        mayBeOther ? 'anything' : 'archive',
      ));
  }

  read(): Task<Uint8Array | null> {
    this.findSet = undefined;
    return this.stream.read();
  }

  expect(end: number): void {
    this.stream.expect?.(end);
  }

  close(): void | Promise<void> {
    this.onClose?.();
    return this.stream.close();
  }
}
