// The lz4 kernel: the content of blocks, in pieces of any size. The caller puts each piece at INPUT.
import { XXH32_STATE_BYTES } from '../checksum/xxh32';
import { Input, slideIfFull, Window } from './buffers';
import { copyLiterals, decodeSequences, Part, Sequence } from './sequences';
import { Status } from './status';

export { digestXxh32, resetXxh32, updateXxh32 } from '../checksum/xxh32';
export { forgetHistory, INPUT, INPUT_CAPACITY } from './buffers';

/** The states of two hashes: of a header or a block as it is stored, and of a frame's output. */
export const INPUT_HASH = memory.data(<i32>XXH32_STATE_BYTES, 8);
export const OUTPUT_HASH = memory.data(<i32>XXH32_STATE_BYTES, 8);

/** Room for the descriptor of a frame, to hash it. */
export const HEADER = memory.data(16);

/** After a call: the first byte that was not used, and the bytes that were produced. */
export let inputAt: usize = 0;
export let outputStart: usize = 0;
export let outputEnd: usize = 0;

export function startBlock(): void {
  Sequence.part = Part.Token;
}

export function decode(at: usize, end: usize, isStored: bool): Status {
  slideIfFull();
  Input.at = at;
  Input.end = end;
  outputStart = Window.end;
  let status = Status.NeedsInput;
  if (!isStored) status = decodeSequences();
  else if (copyLiterals(end - at) < end - at) status = Status.OutputIsFull;
  inputAt = Input.at;
  outputEnd = Window.end;
  return status;
}

/** Whether a compressed block may end here. */
export function isAfterLiterals(): bool {
  return Sequence.part == Part.OffsetLow;
}
