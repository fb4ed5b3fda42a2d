// The filters that an xz block applies after LZMA2. They work in place on a copy of the output, because the
// dictionary must keep the unfiltered bytes. A branch filter leaves an instruction that is cut off at the
// end for the next call, and the filters after it wait for those bytes too.
import { MAX_MATCH, OUTPUT_PER_CALL } from '../window';
import { DELTA_HISTORY, undoDelta } from './delta';
import { undoArm, undoArm64, undoIa64, undoPowerPc, undoSparc, undoThumb } from './fixed-width';
import { undoRiscV } from './riscv';
import { resetX86, undoX86 } from './x86';

/** The filter IDs of the xz file format. */
const enum FilterId {
  Delta = 3,
  X86,
  PowerPc,
  Ia64,
  Arm,
  Thumb,
  Sparc,
  Arm64,
  RiscV,
}

const MAX_FILTERS: usize = 3;
/** An IA-64 bundle. */
const MAX_INSTRUCTION: usize = 16;
export const FILTERED = memory.data(<i32>(OUTPUT_PER_CALL + MAX_MATCH + MAX_FILTERS * MAX_INSTRUCTION), 16);

// The fields of a filter's record.
const ID: usize = 0;
/** Delta's distance, or the address that a branch filter gives the first byte. */
const PARAMETER: usize = 4;
/** How many bytes of the block it has finished. */
const PROGRESS: usize = 8;
const MEMORY: usize = 16;
const RECORD: usize = MEMORY + DELTA_HISTORY;
const RECORDS = memory.data(<i32>(MAX_FILTERS * RECORD), 4);

/** After `runFilters`, the finished bytes lie from FILTERED to here. */
export let filteredEnd: usize = FILTERED;
let heldEnd: usize = FILTERED;
let recordsEnd: usize = RECORDS;
/** The place in the block of the byte at FILTERED. It wraps at 2^32, as addresses do. */
let blockOffset: u32 = 0;

export function clearFilters(): void {
  recordsEnd = RECORDS;
  filteredEnd = heldEnd = FILTERED;
  blockOffset = 0;
}

/** Filters are added in the order in which they are undone. */
export function addFilter(id: FilterId, parameter: u32): void {
  memory.fill(recordsEnd, 0, RECORD);
  store<u32>(recordsEnd, id, ID);
  store<u32>(recordsEnd, parameter, PARAMETER);
  if (id == FilterId.X86) resetX86(recordsEnd + MEMORY, parameter);
  recordsEnd += RECORD;
}

/** Filters one call's output. At the block's end, bytes too few for an instruction pass unchanged. */
export function runFilters(at: usize, end: usize, isBlockEnd: bool): void {
  const heldBytes = heldEnd - filteredEnd;
  blockOffset += filteredEnd - FILTERED;
  memory.copy(FILTERED, filteredEnd, heldBytes);
  memory.copy(FILTERED + heldBytes, at, end - at);
  filteredEnd = heldEnd = FILTERED + heldBytes + (end - at);

  for (let record = RECORDS; record < recordsEnd; record += RECORD) {
    const progress = load<u32>(record, PROGRESS);
    const start = FILTERED + (progress - blockOffset);
    const finished = undo(record, start, filteredEnd, progress);
    store<u32>(record, progress + (finished - start), PROGRESS);
    if (!isBlockEnd) filteredEnd = finished;
  }
}

function undo(record: usize, at: usize, end: usize, progress: u32): usize {
  const parameter = load<u32>(record, PARAMETER);
  // Adding this to a place in memory gives the address that the instruction there had.
  const bias = parameter + progress - at;
  switch (load<u32>(record, ID)) {
    case FilterId.Delta:
      return undoDelta(at, end, progress, parameter, record + MEMORY);
    case FilterId.X86:
      return undoX86(at, end, bias, record + MEMORY);
    case FilterId.PowerPc:
      return undoPowerPc(at, end, bias);
    case FilterId.Ia64:
      return undoIa64(at, end, bias);
    case FilterId.Arm:
      return undoArm(at, end, bias);
    case FilterId.Thumb:
      return undoThumb(at, end, bias);
    case FilterId.Sparc:
      return undoSparc(at, end, bias);
    case FilterId.Arm64:
      return undoArm64(at, end, bias);
    default:
      return undoRiscV(at, end, bias);
  }
}
