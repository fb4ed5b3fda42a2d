import { closeSync, fstatSync, openSync } from 'node:fs';
import { BufferedStream } from '../../core/buffered-stream.js';
import type { ByteStream, SourceFacts } from '../../core/byte-stream.js';
import { endedEarly } from '../../core/errors.js';
import { readSome } from './descriptors.js';

/** An open file, read with synchronous calls. Only a regular file can seek. */
export class FileStream extends BufferedStream {
  readonly facts: SourceFacts;
  readonly seek: ByteStream['seek'];
  readonly fork: ByteStream['fork'];
  private position = 0;
  private readonly descriptor: number;

  constructor(
    file: string | Buffer | number,
    private ownsDescriptor = true,
    known: SourceFacts = {},
  ) {
    super();
    const descriptor = (this.descriptor = typeof file === 'number' ? file : openSync(file, 'r'));
    const stats = fstatSync(descriptor);
    this.facts = { mayBlock: true, ...known };
    // Files in /proc claim to be empty.
    if (!stats.isFile() || stats.size === 0) return;
    const attributes = { mode: stats.mode & 0o777, mtimeSeconds: stats.mtimeMs / 1000 };
    this.facts = { size: stats.size, attributes, descriptor, ...known };
    this.fork = () => new FileStream(descriptor, false, this.facts);
    this.seek = (position, end = position) => {
      this.position = position;
      this.sizer.restart(end - position);
    };
  }

  protected readInto(buffer: Uint8Array): number {
    const { descriptor, position } = this;
    const { size = 0 } = this.facts;
    const count = readSome(descriptor, buffer, buffer.length, this.seek ? position : null);
    // Files in /sys claim to be longer than they are, so only one that has shrunk is at fault.
    if (count === 0 && position < size && fstatSync(descriptor).size !== size)
      throw endedEarly(position, size);
    this.position += count;
    return count;
  }

  close(): void {
    if (this.ownsDescriptor) closeSync(this.descriptor);
    this.ownsDescriptor = false;
  }
}
