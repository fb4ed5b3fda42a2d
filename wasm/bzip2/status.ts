/** What a call reports. src/compression/bzip2/bzip2.ts has the same numbers. */
export const enum Status {
  Continue,
  NeedInput,
  Finished,
  Randomised,
  BadMagic,
  BadHeader,
  BadSymbol,
  TooLong,
  BadBlockCrc,
  BadStreamCrc,
}
