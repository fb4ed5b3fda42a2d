// The inflate kernel (RFC 1951, and Deflate64): the sequence of blocks, and stopping and resuming anywhere in it.
import { Bits, Input } from './bits';
import { chooseVariant, MAX_HEADER_BYTES, readDynamicCodes, useFixedCodes } from './block-codes';
import { Status } from './status';
import { decodeSymbols, MAX_STEP_BYTES } from './symbols';
import { HISTORY, Window, WINDOW_LIMIT, WINDOW_START } from './window';

export { adler32 } from '../checksum/adler32';
export { crc32 } from '../checksum/crc';

const enum Phase {
  Header,
  Stored,
  Compressed,
  Done,
}

const enum BlockType {
  Stored,
  Fixed,
  Dynamic,
}

/** The bit reader holds up to two refills ahead of its position. */
const READ_AHEAD: usize = 16;
export const INPUT_CAPACITY: usize = 128 * 1024;
/** A header is the longest thing that is read before the end of the input is checked. */
export const INPUT = memory.data(<i32>(INPUT_CAPACITY + MAX_HEADER_BYTES + READ_AHEAD), 16);

/** After a call: the first byte that was not used up, and the bytes that were produced. */
export let inputAt: usize = 0;
export let outputStart: usize = 0;
export let outputEnd: usize = 0;

let phase = Phase.Header;
let phaseAfterBlock = Phase.Header;
let storedBytesLeft: usize = 0;

export function reset(isDeflate64: bool): void {
  chooseVariant(isDeflate64);
  Window.history = isDeflate64 ? 2 * HISTORY : HISTORY;
  phase = Phase.Header;
  Input.position = 0;
  Window.end = WINDOW_START;
}

/** Decodes from the bytes between `at` and `end`, which start with the ones the last call did not use up. */
export function inflate(at: usize, end: usize): Status {
  Input.position = (at << 3) + (Input.position & 7);
  Window.makeRoom();
  outputStart = Window.end;
  let status = Status.Continue;
  while (status == Status.Continue && Window.end < WINDOW_LIMIT) status = advance(end);
  inputAt = Input.position >> 3;
  outputEnd = Window.end;
  return status;
}

function advance(end: usize): Status {
  if (phase == Phase.Done) {
    skipToByte();
    return Status.Finished;
  }
  if (phase == Phase.Stored) return copyStored(end);

  const position = Input.position;
  const windowEnd = Window.end;
  const phaseBefore = phase;
  // Near the end of the input the limit is already behind the reader, which makes it take single steps.
  const status = phase == Phase.Header ? readBlockHeader() : decodeSymbols(end - MAX_STEP_BYTES);
  if (Input.position > end << 3) {
    Input.position = position;
    Window.end = windowEnd;
    phase = phaseBefore;
    return Status.NeedInput;
  }
  if (status != Status.EndOfBlock) return status;
  phase = phaseAfterBlock;
  return Status.Continue;
}

function skipToByte(): void {
  Input.position = (Input.position + 7) & ~7;
}

function readBlockHeader(): Status {
  Bits.open();
  phaseAfterBlock = Bits.read(1) ? Phase.Done : Phase.Header;
  const type = Bits.read(2);
  Bits.close();
  phase = Phase.Compressed;
  switch (type) {
    case BlockType.Stored:
      return readStoredHeader();
    case BlockType.Fixed:
      useFixedCodes();
      return Status.Continue;
    case BlockType.Dynamic:
      return readDynamicCodes() ? Status.Continue : Status.BadCodeLengths;
    default:
      return Status.BadBlockType;
  }
}

function readStoredHeader(): Status {
  skipToByte();
  Bits.open();
  storedBytesLeft = Bits.read(16);
  const complement = Bits.read(16);
  Bits.close();
  phase = Phase.Stored;
  return (storedBytesLeft ^ complement) == 0xffff ? Status.Continue : Status.BadStoredLength;
}

function copyStored(end: usize): Status {
  if (storedBytesLeft == 0) {
    phase = phaseAfterBlock;
    return Status.Continue;
  }
  const at = Input.position >> 3;
  if (at == end) return Status.NeedInput;
  const length = min(storedBytesLeft, min(end - at, WINDOW_LIMIT - Window.end));
  memory.copy(Window.end, at, length);
  Window.end += length;
  Input.position += length << 3;
  storedBytesLeft -= length;
  return Status.Continue;
}
