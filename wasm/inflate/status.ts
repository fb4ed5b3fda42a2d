/** What a call reports. src/compression/deflate/kernel-engine.ts has the same numbers. */
export const enum Status {
  Continue,
  NeedInput,
  Finished,
  BadBlockType,
  BadStoredLength,
  BadCodeLengths,
  BadSymbol,
  BadDistance,
  /** Stays within the kernel. */
  EndOfBlock,
}
