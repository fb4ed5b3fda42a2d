import { closeSync, fstatSync, openSync } from 'node:fs';
import { BufferedStream } from '../core/buffered-stream.js';
import type { ByteStream } from '../core/byte-stream.js';
import { readSome } from './descriptors.js';

/** An open file, read with synchronous calls. Only a regular file can seek. */
export class FileStream extends BufferedStream {
  readonly size: number | undefined;
  readonly seek: ((position: number) => void) | undefined;
  readonly fork: ByteStream['fork'];
  readonly attributes: ByteStream['attributes'];
  private position = 0;
  readonly descriptor: number;

  constructor(
    file: string | Buffer | number,
    private ownsDescriptor = true,
  ) {
    super();
    this.descriptor = typeof file === 'number' ? file : openSync(file, 'r');
    const stats = fstatSync(this.descriptor);
    // Files in /proc claim to be empty.
    if (!stats.isFile() || stats.size === 0) return;
    this.size = stats.size;
    this.attributes = { mode: stats.mode & 0o777, mtimeSeconds: stats.mtimeMs / 1000 };
    this.fork = () => new FileStream(this.descriptor, false);
    this.seek = (position) => {
      this.position = position;
      this.sizer.restart();
    };
  }

  protected readInto(buffer: Uint8Array): number {
    const count = readSome(this.descriptor, buffer, buffer.length, this.seek ? this.position : null);
    this.position += count;
    return count;
  }

  close(): void {
    if (this.ownsDescriptor) closeSync(this.descriptor);
    this.ownsDescriptor = false;
  }
}
