import { NO_BYTES } from '../../core/bytes.js';
import { copyShared } from '../threads/pipe.js';
import { unpackError } from '../threads/protocol.js';
import type { SharedBuffers } from '../threads/shared-buffers.js';
import type { Write, WriteFailures } from './write-job.js';

/** Told that a file is not on disk, and why. It throws if that ends the extraction. */
export type FailureListener = (error: unknown, bytes: number) => void;

/** The writes that go to one job, and their data. */
export class Batch {
  readonly writes: Write[] = [];
  /** Of output. */
  bytes = 0;
  /** Of the paths, which go to the worker too. */
  nameBytes = 0;
  private readonly listeners: FailureListener[] = [];
  /** Each comes before the write of that index. */
  private readonly actions: [index: number, action: () => void][] = [];
  private buffer: Uint8Array | undefined;
  private claimed = 0;
  private filled = 0;

  constructor(private readonly buffers: SharedBuffers) {}

  get data(): Uint8Array {
    return this.buffer?.subarray(0, this.claimed) ?? NO_BYTES;
  }

  /** What has been appended for a write that is still to be added. */
  get unclaimed(): Uint8Array {
    return this.buffer?.subarray(this.claimed, this.filled) ?? NO_BYTES;
  }

  append(bytes: Uint8Array): void {
    if (bytes.length === 0) return;
    copyShared(bytes, (this.buffer ??= this.buffers.take()), this.filled);
    this.filled += bytes.length;
  }

  add(write: Write, listener: FailureListener): void {
    this.writes.push(write);
    this.listeners.push(listener);
    this.bytes += write.size;
    this.nameBytes += ('spec' in write ? write.spec : write).path.length;
    this.claimed = this.filled;
  }

  addAction(action: () => void): void {
    this.actions.push([this.writes.length, action]);
  }

  /** Tells of the failures, and takes the actions, in the order of the archive. */
  report(failures: WriteFailures): void {
    const failing = failures.map(([index, error]): [number, () => void] => [
      index,
      () => this.listeners[index](unpackError(error), this.writes[index].size),
    ]);
    for (const [, act] of [...this.actions, ...failing].sort(([a], [b]) => a - b)) act();
  }
}
