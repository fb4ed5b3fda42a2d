// A block is a run of sequences. Each has a token, literals, an offset and a match, but the last stops after its
// literals. The token's high half counts the literals, and its low half gives the length of the match.
import { Match, MATCH_SLACK } from '../lz/match';
import { VECTOR } from '../memory/sizes';
import { Input, Window, WINDOW, WINDOW_END } from './buffers';
import { Status } from './status';

const MIN_MATCH: usize = 4;
const OFFSET_BYTES: usize = 2;
/** In half a token: bytes follow that add to the length. */
const EXTENDED: usize = 15;
/** In such a byte: another follows. A block has under 2^24 bytes, so no length passes 2^32. */
const CONTINUED: usize = 255;

/** What a sequence with no extended length reads and writes at most. */
const SHORT_INPUT: usize = 1 + (EXTENDED - 1) + OFFSET_BYTES;
const SHORT_OUTPUT: usize = 2 * (EXTENDED - 1) + MIN_MATCH;

/** What comes next. */
export const enum Part {
  Token,
  LiteralCount,
  Literals,
  OffsetLow,
  OffsetHigh,
  MatchLength,
  Match,
}

/** The sequence that is being decoded in steps. */
export class Sequence {
  static part: Part = Part.Token;
  static literalsLeft: usize = 0;
  static offset: usize = 0;
  static matchLeft: usize = 0;
}

/** Stops before the first sequence that is invalid, or that may not fit the input or the window. */
function decodeWholeSequences(): void {
  const inputLimit = Input.end - SHORT_INPUT;
  const outputLimit = WINDOW_END - SHORT_OUTPUT;
  let input = Input.at;
  let output = Window.end;
  while (input < inputLimit && output < outputLimit) {
    const token = <usize>load<u8>(input);
    let at = input + 1;
    let count = token >> 4;
    if (count != EXTENDED) {
      v128.store(output, v128.load(at));
    } else {
      let more: usize;
      do count += more = load<u8>(at++);
      while (more == CONTINUED && at < inputLimit);
      if (at + count >= inputLimit || output + count >= outputLimit) break;
      for (let i: usize = 0; i < count; i += MATCH_SLACK) {
        v128.store(output + i, v128.load(at + i));
        v128.store(output + i, v128.load(at + i, VECTOR), VECTOR);
      }
    }
    at += count;
    const to = output + count;
    const offset = <usize>load<u16>(at);
    at += OFFSET_BYTES;
    // An offset of 0 wraps around.
    if (offset - 1 >= to - WINDOW) break;

    let end = to + (token & EXTENDED) + MIN_MATCH;
    if ((token & EXTENDED) == EXTENDED) {
      let more: usize;
      do end += more = load<u8>(at++);
      while (more == CONTINUED && at < inputLimit);
      if (at >= inputLimit || end > WINDOW_END) break;
    }
    Match.copy(to, to - offset, end);
    input = at;
    output = end;
  }
  Input.at = input;
  Window.end = output;
}

/** Gives how many it copied, which is fewer where the input or the window ends. */
export function copyLiterals(wanted: usize): usize {
  const count = min(wanted, min(Input.end - Input.at, WINDOW_END - Window.end));
  memory.copy(Window.end, Input.at, count);
  Input.at += count;
  Window.end += count;
  return count;
}

function takeByte(byte: usize): void {
  switch (Sequence.part) {
    case Part.Token:
      Sequence.literalsLeft = byte >> 4;
      Sequence.matchLeft = (byte & EXTENDED) + MIN_MATCH;
      Sequence.part = Sequence.literalsLeft == EXTENDED ? Part.LiteralCount : Part.Literals;
      break;
    case Part.LiteralCount:
      Sequence.literalsLeft += byte;
      if (byte != CONTINUED) Sequence.part = Part.Literals;
      break;
    case Part.OffsetLow:
      Sequence.offset = byte;
      Sequence.part = Part.OffsetHigh;
      break;
    case Part.OffsetHigh:
      Sequence.offset |= byte << 8;
      Sequence.part = Sequence.matchLeft == EXTENDED + MIN_MATCH ? Part.MatchLength : Part.Match;
      break;
    default:
      Sequence.matchLeft += byte;
      if (byte != CONTINUED) Sequence.part = Part.Match;
  }
}

/** Goes on until the input is used up or the window is full, which may be anywhere in a sequence. */
export function decodeSequences(): Status {
  while (Window.end < WINDOW_END) {
    if (Sequence.part == Part.Literals) {
      Sequence.literalsLeft -= copyLiterals(Sequence.literalsLeft);
      if (Sequence.literalsLeft == 0) Sequence.part = Part.OffsetLow;
      else if (Input.at == Input.end) return Status.NeedsInput;
    } else if (Sequence.part == Part.Match) {
      const to = Window.end;
      if (Sequence.offset - 1 >= to - WINDOW) return Status.BadOffset;
      const count = min(Sequence.matchLeft, WINDOW_END - to);
      Match.copy(to, to - Sequence.offset, to + count);
      Window.end += count;
      Sequence.matchLeft -= count;
      if (Sequence.matchLeft == 0) Sequence.part = Part.Token;
    } else {
      if (Sequence.part == Part.Token) decodeWholeSequences();
      if (Input.at == Input.end) return Status.NeedsInput;
      takeByte(load<u8>(Input.at++));
    }
  }
  return Status.OutputIsFull;
}
