/** What a call reports. src/compression/zstd/zstd.ts has the same numbers. */
export const enum Status {
  Done,
  OutOfMemory,
  BadLiterals,
  BadTable,
  BadSequences,
  BadOffset,
  TooLong,
}
