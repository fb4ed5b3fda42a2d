import { bulkCrc32 } from '../compression/bulk-crc32.js';
import { concatBytes, NO_BYTES } from '../core/bytes.js';
import { KIB } from '../core/limits.js';

/** The bytes just before a reading position, which are read twice to see that the file is the same. */
export interface Overlap {
  readonly length: number;
  readonly crc: number;
  add(chunk: Uint8Array): void;
}

export class LastKibibyte implements Overlap {
  private bytes = NO_BYTES;

  get length(): number {
    return this.bytes.length;
  }

  get crc(): number {
    return bulkCrc32(this.bytes, 0);
  }

  add(chunk: Uint8Array): void {
    this.bytes = concatBytes([this.bytes, chunk.subarray(-KIB)]).subarray(-KIB);
  }
}

/** For a server without ranges, which sends it all again anyway. */
export class AllBytes implements Overlap {
  length = 0;
  crc = 0;

  add(chunk: Uint8Array): void {
    this.length += chunk.length;
    this.crc = bulkCrc32(chunk, this.crc);
  }
}
