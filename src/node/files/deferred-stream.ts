import type { ByteStream, SourceFacts } from '../../core/byte-stream.js';
import type { Task } from '../../core/task.js';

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
