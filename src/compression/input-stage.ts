import type { ByteCursor } from '../core/cursor.js';
import type { Kernel, KernelExports, KernelValue } from '../core/kernel.js';
import type { Task } from '../core/task.js';

/** What every decompression kernel exports. */
export interface StreamingExports extends KernelExports {
  INPUT: KernelValue;
  INPUT_CAPACITY: KernelValue;
  inputAt: KernelValue;
  outputStart: KernelValue;
  outputEnd: KernelValue;
}

/** With fewer bytes staged than this, a call is hardly worth making. */
const LOW_WATER = 1024;

/** Mirrors a cursor's next bytes in a kernel's memory, and copies again only when few are left there. */
export class InputStage {
  /** After `load`: the addresses of the next unread byte, and of the end of the copy. */
  at = 0;
  end = 0;
  private readonly address: number;
  private readonly capacity: number;
  private stagedPosition = 0;
  private stagedLength = 0;

  constructor(
    private readonly kernel: Kernel<StreamingExports>,
    private readonly cursor: ByteCursor,
  ) {
    this.address = kernel.exports.INPUT.value;
    this.capacity = kernel.exports.INPUT_CAPACITY.value;
  }

  /** Stages the available input, and shows the kernel no more than `limit` bytes of it. */
  load(limit = Infinity): void {
    const { cursor } = this;
    let offset = cursor.position - this.stagedPosition;
    if (offset < 0 || this.stagedLength - offset < Math.min(LOW_WATER, limit)) {
      this.stagedPosition = cursor.position;
      this.stagedLength = Math.min(cursor.available, this.capacity, limit);
      this.kernel.bytes.set(cursor.bytes.subarray(cursor.at, cursor.at + this.stagedLength), this.address);
      offset = 0;
    }
    this.at = this.address + offset;
    this.end = this.at + Math.min(this.stagedLength - offset, cursor.available, limit);
  }

  /** Consumes what the kernel has used, and gives what it has produced. */
  finishCall(): Uint8Array {
    const { inputAt, outputStart, outputEnd } = this.kernel.exports;
    const at = inputAt.value;
    this.cursor.at += at - this.at;
    this.at = at;
    return this.kernel.between(outputStart, outputEnd);
  }

  /** Makes more input available than the kernel has seen. False at the end of the input. */
  waitForMore(): Task<boolean> {
    this.stagedLength = 0;
    return this.cursor.fill(this.end - this.at + 1);
  }
}
