// The body of a compressed block: literals and matches.
import { Match } from '../lz/match';
import { Bits } from './bits';
import {
  DISTANCE_CODE,
  DISTANCE_TABLE_BITS,
  LENGTH_CODE,
  LENGTH_TABLE_BITS,
  LONG_MATCH_BITS,
  MIN_MATCH,
} from './block-codes';
import {
  CODE_LENGTH_SHIFT,
  END_OF_BLOCK,
  Huffman,
  LITERAL,
  LONG_MATCH,
  NOT_IN_TABLE,
  RARE,
  VALUE_SHIFT,
} from './huffman';
import { Status } from './status';
import { Window, WINDOW_LIMIT, WINDOW_START } from './window';

/** A step refills at most three times, by up to 7 bytes each, and uses no bit beyond what it has refilled. */
export const MAX_STEP_BYTES: usize = 21;

class Step {
  @register static output: usize = 0;
  /** The next symbol, looked up ahead so that the load overlaps with other work. */
  @register static entry: u32 = 0;

  @inline static lookAhead(): void {
    Step.entry = Huffman.lookUp(LENGTH_CODE, LENGTH_TABLE_BITS, Bits.buffer);
  }

  @inline static literal(): void {
    Bits.drop(Step.entry);
    store<u8>(Step.output++, Step.entry >> VALUE_SHIFT);
    Step.lookAhead();
  }

  /** Reads a length or a distance: the entry's base value plus its extra bits. */
  @inline static ranged(entry: u32): usize {
    const extra = Bits.peek(entry) >> (entry >> CODE_LENGTH_SHIFT);
    Bits.drop(entry);
    return (entry >> VALUE_SHIFT) + extra;
  }
}

/**
 * Takes one step, and more until the reader passes `inputLimit`, the window is full or the block ends.
 *
 * Between refills a step drops at most 49 bits (15 + 5 for a length, 15 + 14 for a distance), which leaves
 * enough of the 64 to look ahead.
 */
export function decodeSymbols(inputLimit: usize): Status {
  let status = Status.Continue;
  Bits.open();
  Step.output = Window.end;
  Step.lookAhead();
  do {
    if (Step.entry & LITERAL) {
      Step.literal();
      if (Step.entry & LITERAL) {
        Step.literal();
        if (Step.entry & LITERAL) {
          Step.literal();
          Bits.refill();
          continue;
        }
      }
      Bits.refill();
    }
    let length: usize;
    if (Step.entry & RARE) {
      if (Step.entry == NOT_IN_TABLE)
        Step.entry = Huffman.findLong(LENGTH_CODE, LENGTH_TABLE_BITS, Bits.buffer);
      if (Step.entry & LITERAL) {
        Step.literal();
        Bits.refill();
        continue;
      }
      if (Step.entry & RARE) {
        Bits.drop(Step.entry);
        if (!Huffman.means(Step.entry, LONG_MATCH)) {
          status = Huffman.means(Step.entry, END_OF_BLOCK) ? Status.EndOfBlock : Status.BadSymbol;
          break;
        }
        length = MIN_MATCH + Bits.read(LONG_MATCH_BITS);
        Bits.refill();
      } else {
        length = Step.ranged(Step.entry);
      }
    } else {
      length = Step.ranged(Step.entry);
    }

    let entry = Huffman.lookUp(DISTANCE_CODE, DISTANCE_TABLE_BITS, Bits.buffer);
    if (entry & RARE) {
      if (entry == NOT_IN_TABLE) entry = Huffman.findLong(DISTANCE_CODE, DISTANCE_TABLE_BITS, Bits.buffer);
      if (entry & RARE) {
        Bits.drop(entry);
        status = Status.BadSymbol;
        break;
      }
    }
    const from = Step.output - Step.ranged(entry);
    if (<isize>from < <isize>WINDOW_START) {
      status = Status.BadDistance;
      break;
    }
    Step.lookAhead();
    Bits.refill();
    const to = Step.output;
    Step.output += length;
    Match.copy(to, from, Step.output);
  } while (Bits.next < inputLimit && Step.output < WINDOW_LIMIT);
  Window.end = Step.output;
  Bits.close();
  return status;
}
