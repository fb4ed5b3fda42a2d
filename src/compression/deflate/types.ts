import type { Decoding } from '../decoding.js';

export type InflateChecksum = 'crc32' | 'adler32';

export interface Inflated {
  size: number;
  checksum: number;
}

/** Decodes raw deflate streams from one input. */
export interface InflateEngine {
  /** Decodes one stream, and leaves the cursor on the byte after it. */
  inflate(checksum: InflateChecksum, isDeflate64?: boolean): Decoding<Inflated>;
  release(): void;
}
