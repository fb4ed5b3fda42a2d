import { closeSync, fstatSync, openSync } from 'node:fs';
import type { ByteStream } from '../core/byte-stream.js';
import { NO_BYTES } from '../core/bytes.js';
import { KIB } from '../core/limits.js';
import { ReadSizer } from '../core/sources.js';
import type { Task } from '../core/task.js';
import { readSome } from './descriptors.js';

/** Small enough to stay in the cache, and to block for no longer than one access to the disk. */
const LARGEST_READ = 256 * KIB;

/** An open file, read with synchronous calls. Only a regular file can seek. */
export class FileStream implements ByteStream {
  readonly size: number | undefined;
  readonly seek: ((position: number) => void) | undefined;
  readonly attributes: ByteStream['attributes'];
  private position = 0;
  private buffer = NO_BYTES;
  private readonly sizer = new ReadSizer(LARGEST_READ);
  private isOpen = true;
  readonly descriptor: number;

  /** A descriptor is closed with the stream too. */
  constructor(file: string | Buffer | number) {
    this.descriptor = typeof file === 'number' ? file : openSync(file, 'r');
    const stats = fstatSync(this.descriptor);
    // Files in /proc claim to be empty.
    if (!stats.isFile() || stats.size === 0) return;
    this.size = stats.size;
    this.attributes = { mode: stats.mode & 0o777, mtimeSeconds: stats.mtimeMs / 1000 };
    this.seek = (position) => {
      this.position = position;
      this.sizer.restart();
    };
  }

  *read(): Task<Uint8Array | null> {
    yield;
    const wanted = this.sizer.next();
    if (this.buffer.length < wanted) this.buffer = new Uint8Array(wanted);
    const position = this.seek ? this.position : null;
    const count = readSome(this.descriptor, this.buffer, wanted, position);
    this.position += count;
    return count > 0 ? this.buffer.subarray(0, count) : null;
  }

  close(): void {
    if (this.isOpen) closeSync(this.descriptor);
    this.isOpen = false;
  }
}
