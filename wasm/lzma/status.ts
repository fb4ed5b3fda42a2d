/** What a call reports. src/compression/lzma/lzma-kernel.ts has the same numbers. */
export const enum Status {
  Continue,
  NeedInput,
  EndMarker,
  /** The input was declared complete, and a symbol needs more. */
  InputOverrun,
  BadDistance,
  OutOfMemory,
}
