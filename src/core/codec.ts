/** What one call of {@link Codec.process} did. */
export interface CodecResult {
  /** How many bytes of `input` were taken. Offer the rest again. */
  read: number;
  /** How many bytes were put at the start of `output`. */
  written: number;
  /** The input has ended, all output is out, and every checksum has held. */
  finished: boolean;
}

/** A decompressor that is pushed its input and does no I/O. */
export interface Codec {
  /**
   * Decodes until `input` is used up or `output` is full. Neither array is kept.
   * `inputEnded` says that nothing follows `input`, which tells a cut file from one that is still arriving.
   */
  process(input: Uint8Array, output: Uint8Array, inputEnded: boolean): CodecResult;
}
