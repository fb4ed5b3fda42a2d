// The LZMA kernel, for .lzma, lzip and the chunks of LZMA2, with the checksums and filters of xz.
import { Paused } from './range-coder';
import { Status } from './status';
import { decodeSymbols, MAX_SYMBOL_BYTES } from './symbols';
import { reserve, Window } from './window';

export { crc32, crc64 } from '../checksum/crc';
export { addFilter, clearFilters, filteredEnd, FILTERED, runFilters } from './filters/chain';
export { resetModel } from './model';
export { resetWindow } from './window';

export const INPUT_CAPACITY: usize = 128 * 1024;
export const INPUT = memory.data(<i32>(INPUT_CAPACITY + MAX_SYMBOL_BYTES), 16);

/** After a call: the first byte that was not used, and the bytes that were produced. */
export let inputAt: usize = 0;
export let outputStart: usize = 0;
export let outputEnd: usize = 0;

export function startRangeCoder(code: u32): void {
  Paused.range = u32.MAX_VALUE;
  Paused.code = code;
}

/** An encoder ends its output so that this holds after the last symbol. */
export function isRangeCoderDrained(): bool {
  return Paused.code == 0;
}

/**
 * Decodes until at least `wanted` bytes or one call's worth are out; the last match may exceed that. Unless
 * `isComplete`, the last few input bytes are left for the next call, since a symbol cannot be taken back.
 */
export function decode(at: usize, end: usize, isComplete: bool, wanted: usize): Status {
  const limit = reserve(wanted);
  inputAt = Paused.input = at;
  outputStart = outputEnd = Window.end;
  if (limit == 0) return Status.OutOfMemory;

  let status = Status.Continue;
  const safeEnd = end - MAX_SYMBOL_BYTES;
  while (status == Status.Continue && Window.end < limit) {
    if (Paused.input > safeEnd && !isComplete) return Status.NeedInput;
    // Past `safeEnd` this decodes a single symbol, so only the one that overruns is withheld.
    status = decodeSymbols(safeEnd, limit);
    if (Paused.input > end) return Status.InputOverrun;
    inputAt = Paused.input;
    outputEnd = Window.end;
  }
  return status;
}

/** Adds uncompressed bytes to the output and the dictionary. */
export function copyStored(at: usize, end: usize): Status {
  const limit = reserve(end - at);
  inputAt = at;
  outputStart = outputEnd = Window.end;
  if (limit == 0) return Status.OutOfMemory;
  memory.copy(outputStart, at, limit - outputStart);
  inputAt += limit - outputStart;
  outputEnd = Window.end = limit;
  return Status.Continue;
}
