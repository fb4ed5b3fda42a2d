import { closeSync, openSync, statSync } from 'node:fs';
import { BufferedStream } from '../core/buffered-stream.js';
import type { ByteStream } from '../core/byte-stream.js';
import { readSome } from './descriptors.js';
import { diskPath } from './disk-path.js';
import type { Volumes } from './volumes.js';

/** The parts of a split archive as one source. There may be thousands, so only one is open at a time. */
export class VolumeStream extends BufferedStream {
  readonly size: number;
  readonly volumes: ByteStream['volumes'];
  private position = 0;
  private current: { index: number; descriptor: number } | undefined;

  constructor(
    private readonly parts: Volumes,
    /** Of each part, and then the end of the last. */
    private readonly starts = parts.paths.reduce(
      (all, path) => (all.push(all.at(-1)! + statSync(diskPath(path)).size), all),
      [0],
    ),
  ) {
    super();
    this.size = starts.at(-1)!;
    this.volumes = {
      count: parts.paths.length,
      starts: parts.isSpanned ? starts : undefined,
      next: parts.next,
    };
  }

  readonly seek = (position: number): void => {
    this.position = position;
    this.sizer.restart();
  };

  readonly fork = (): ByteStream => new VolumeStream(this.parts, this.starts);

  close(): void {
    if (this.current) closeSync(this.current.descriptor);
    this.current = undefined;
  }

  protected readInto(buffer: Uint8Array): number {
    const { starts, position } = this;
    if (position >= this.size) return 0;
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
    this.position += count;
    return count;
  }
}
