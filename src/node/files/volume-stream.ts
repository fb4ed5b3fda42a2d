import { closeSync, openSync, statSync } from 'node:fs';
import { BufferedStream } from '../../core/buffered-stream.js';
import type { ByteStream, SourceFacts } from '../../core/byte-stream.js';
import { endedEarly } from '../../core/errors.js';
import { readSome } from './descriptors.js';
import { diskPath } from './disk-path.js';
import { doubtAfter, type Volumes } from './volumes.js';

/** The parts of a split archive as one source. There may be thousands, so only one is open at a time. */
export class VolumeStream extends BufferedStream {
  readonly facts: SourceFacts & { size: number };
  private position = 0;
  private current: { index: number; descriptor: number } | undefined;

  constructor(
    private readonly parts: Volumes,
    name: string | undefined,
    /** Of each part, and then the end of the last. */
    private readonly starts = parts.paths.reduce(
      (all, path) => (all.push(all.at(-1)! + statSync(diskPath(path)).size), all),
      [0],
    ),
  ) {
    super();
    const volumes = { count: parts.paths.length, starts: parts.isSpanned ? starts : undefined };
    this.facts = {
      size: starts.at(-1)!,
      name,
      volumes,
      endDoubt: parts.isSpanned ? undefined : doubtAfter(parts.paths.at(-1)!),
    };
  }

  readonly seek = (position: number): void => {
    this.position = position;
    this.sizer.restart();
  };

  readonly fork = (): ByteStream => new VolumeStream(this.parts, this.facts.name, this.starts);

  close(): void {
    if (this.current) closeSync(this.current.descriptor);
    this.current = undefined;
  }

  protected readInto(buffer: Uint8Array): number {
    const { starts, position } = this;
    if (position >= this.facts.size) return 0;
    let index = this.current?.index ?? 0;
    while (starts[index] > position) index--;
    while (starts[index + 1] <= position) index++;
    if (this.current?.index !== index) this.close();
    this.current ??= { index, descriptor: openSync(diskPath(this.parts.paths[index]), 'r') };
    const count = readSome(
      this.current.descriptor,
      buffer,
      Math.min(buffer.length, starts[index + 1] - position),
      position - starts[index],
    );
    if (count === 0) throw endedEarly(position, this.facts.size);
    this.position += count;
    return count;
  }
}
