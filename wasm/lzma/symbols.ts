// The LZMA loop: literals, matches, and matches that repeat one of the last four distances.
import { MatchQueue } from './match-queue';
import {
  ALIGN_BITS,
  ALIGN_TREE,
  DISTANCE_TREES,
  FIRST_STATE_AFTER_MATCH,
  HIGH_LENGTHS,
  IS_HIGH,
  IS_LONG_REP0,
  IS_MATCH,
  IS_NOT_LOW,
  IS_NOT_REP0,
  IS_NOT_REP1,
  IS_NOT_REP2,
  IS_REP,
  LITERAL_CODER,
  LITERALS,
  LONG_LENGTH_BITS,
  LOW_LENGTHS,
  MATCH_LENGTHS,
  MATCHED_TREE,
  MIDDLE_LENGTHS,
  Model,
  REP_LENGTHS,
  SHORT_LENGTH_BITS,
  SHORT_LENGTH_TREE,
  SLOT_BITS,
  SLOT_CONTEXTS,
  SLOT_TREE,
  SLOTS,
  State,
  STATE_AFTER_LITERAL,
  STATE_ROW,
} from './model';
import { Coder } from './range-coder';
import { Status } from './status';
import { Window } from './window';

/** 22 modelled bits that cost up to 6.05 bits each, 26 direct bits, and the byte that `pause` may take. */
export const MAX_SYMBOL_BYTES: usize = 21;

const MIN_MATCH: u32 = 2;
const FIRST_SLOT_WITH_LOW_BITS: u32 = 4;
const FIRST_SLOT_WITH_DIRECT_BITS: u32 = 14;
const END_MARKER: u32 = 0xffffffff;
const REVERSED_NIBBLES = memory.data<u8>([0, 8, 4, 12, 2, 10, 6, 14, 1, 9, 5, 13, 3, 11, 7, 15]);

class Symbols {
  @register static output: usize = 0;
  @register static state: u32 = 0;
  /** Of a literal so far, after a leading one. */
  @register static bits: u32 = 0;

  @inline static positionState(): usize {
    return Symbols.output & Model.positionMask;
  }

  @inline static followsLiteral(): bool {
    return Symbols.state < FIRST_STATE_AFTER_MATCH;
  }

  /** Where the last distance points. That distance has been checked. */
  @inline static matchSource(): usize {
    const from = Symbols.output - Model.rep0 - 1;
    return Model.rep0 < Symbols.output - Window.floor ? from : from + Window.ringSize;
  }

  @inline static literal(): void {
    const context = ((Symbols.output << 8) | load<u8>(Symbols.output - 1)) & Model.literalMask;
    const coder = LITERALS + (context << Model.literalContextBits) * (LITERAL_CODER >> 8);
    const byte = Symbols.followsLiteral() ? Coder.tree(coder, 8) : Symbols.matchedLiteral(coder);
    store<u8>(Symbols.output++, byte);
    Symbols.state = load<u8>(Symbols.state, STATE_AFTER_LITERAL);
  }

  /** After a match, the byte that would have continued it is the context, as long as the bits agree. */
  @inline static matchedLiteral(coder: usize): u32 {
    const path = 256 | (<u32>load<u8>(Symbols.matchSource()));
    Symbols.bits = 1;
    Coder.node = coder + MATCHED_TREE + (path >> 7) * sizeof<u16>();
    Coder.probability = load<u16>(Coder.node);
    Symbols.matchedBit(coder, path >> 6);
    Symbols.matchedBit(coder, path >> 5);
    Symbols.matchedBit(coder, path >> 4);
    Symbols.matchedBit(coder, path >> 3);
    Symbols.matchedBit(coder, path >> 2);
    Symbols.matchedBit(coder, path >> 1);
    Symbols.matchedBit(coder, path);
    Coder.dataBit();
    return Symbols.bits * 2 + 1 + Coder.zeroMask;
  }

  /**
   * `path` is a leading one and the match byte's bits, up to the one after this. All three probabilities that
   * the next bit may have are loaded before this bit is known.
   */
  @inline static matchedBit(coder: usize, path: u32): void {
    Coder.children = coder + Symbols.bits * 2 * sizeof<u16>();
    Coder.dataBit();
    Symbols.bits = Symbols.bits * 2 + 1 + Coder.zeroMask;
    const matched = coder + MATCHED_TREE + path * sizeof<u16>();
    // Two different tests for agreement, because V8 makes a conditional move only of one that has a single use.
    Coder.probability = select<u32>(
      load<u16>(matched),
      Coder.chosenChildProbability(),
      Symbols.bits == path >> 1,
    );
    Coder.node = select(coder + Symbols.bits * sizeof<u16>(), matched, Symbols.bits ^ (path >> 1));
  }

  /** The length less MIN_MATCH. */
  @inline static length(coder: usize): u32 {
    let tree = coder + LOW_LENGTHS;
    let base: u32 = 0;
    if (Coder.isZero(coder + IS_NOT_LOW)) {
      Coder.takeZero(coder + IS_NOT_LOW);
    } else {
      Coder.takeOne(coder + IS_NOT_LOW);
      if (!Coder.isZero(coder + IS_HIGH)) {
        Coder.takeOne(coder + IS_HIGH);
        return (2 << SHORT_LENGTH_BITS) + Coder.tree(coder + HIGH_LENGTHS, LONG_LENGTH_BITS);
      }
      Coder.takeZero(coder + IS_HIGH);
      tree = coder + MIDDLE_LENGTHS;
      base = 1 << SHORT_LENGTH_BITS;
    }
    return base + Coder.tree(tree + Symbols.positionState() * SHORT_LENGTH_TREE, SHORT_LENGTH_BITS);
  }

  /** A slot gives the distance's two highest bits and how many lower ones follow. */
  @inline static distance(length: u32): u32 {
    const slot = Coder.tree(SLOTS + min<u32>(length, SLOT_CONTEXTS - 1) * SLOT_TREE, SLOT_BITS);
    if (slot < FIRST_SLOT_WITH_LOW_BITS) return slot;
    const lowBits = (slot >> 1) - 1;
    const base = (2 | (slot & 1)) << lowBits;
    if (slot < FIRST_SLOT_WITH_DIRECT_BITS) {
      return base + Coder.reverseTree(DISTANCE_TREES + base * sizeof<u16>(), lowBits);
    }
    const aligned = base + (Coder.directBits(lowBits - ALIGN_BITS) << ALIGN_BITS);
    return aligned + load<u8>(Coder.tree(ALIGN_TREE, ALIGN_BITS), REVERSED_NIBBLES);
  }

  /** Moves the second, third or fourth last distance to the front. */
  @inline static promoteOlderDistance(row: usize): void {
    let distance = Model.rep1;
    if (Coder.isZero(IS_NOT_REP1 + row)) {
      Coder.takeZero(IS_NOT_REP1 + row);
    } else {
      Coder.takeOne(IS_NOT_REP1 + row);
      if (Coder.isZero(IS_NOT_REP2 + row)) {
        Coder.takeZero(IS_NOT_REP2 + row);
        distance = Model.rep2;
      } else {
        Coder.takeOne(IS_NOT_REP2 + row);
        distance = Model.rep3;
        Model.rep3 = Model.rep2;
      }
      Model.rep2 = Model.rep1;
    }
    Model.rep1 = Model.rep0;
    Model.rep0 = distance;
  }

  /** Leaves the match's distance in `rep0`, and gives its length. */
  @inline static match(): u32 {
    const row = Symbols.state * STATE_ROW;
    let lengths = REP_LENGTHS;
    if (Coder.isZero(IS_REP + row)) {
      Coder.takeZero(IS_REP + row);
      Symbols.state = select(State.LiteralThenMatch, State.MatchThenMatch, Symbols.followsLiteral());
      Model.rep3 = Model.rep2;
      Model.rep2 = Model.rep1;
      Model.rep1 = Model.rep0;
      lengths = MATCH_LENGTHS;
    } else {
      Coder.takeOne(IS_REP + row);
      if (Coder.isZero(IS_NOT_REP0 + row)) {
        Coder.takeZero(IS_NOT_REP0 + row);
        const isLong = IS_LONG_REP0 + row + Symbols.positionState() * sizeof<u16>();
        if (Coder.isZero(isLong)) {
          Coder.takeZero(isLong);
          Symbols.state = select(State.LiteralThenShortRep, State.MatchThenRep, Symbols.followsLiteral());
          return 1;
        }
        Coder.takeOne(isLong);
      } else {
        Coder.takeOne(IS_NOT_REP0 + row);
        Symbols.promoteOlderDistance(row);
      }
      Symbols.state = select(State.LiteralThenRep, State.MatchThenRep, Symbols.followsLiteral());
    }
    // Both kinds share this call, since each inlined copy adds much to the kernel's size.
    const length = Symbols.length(lengths);
    if (lengths == MATCH_LENGTHS) Model.rep0 = Symbols.distance(length);
    return length + MIN_MATCH;
  }
}

/** Decodes one symbol, and may go on while the input is not past `inputLimit` and the output is below its limit. */
export function decodeSymbols(inputLimit: usize, outputLimit: usize): Status {
  let status = Status.Continue;
  Coder.resume();
  MatchQueue.clear();
  Symbols.output = Window.end;
  Symbols.state = Model.state;
  do {
    const isMatch = IS_MATCH + Symbols.state * STATE_ROW + Symbols.positionState() * sizeof<u16>();
    if (Coder.isZero(isMatch)) {
      Coder.takeZero(isMatch);
      MatchQueue.flush();
      Symbols.literal();
      continue;
    }
    Coder.takeOne(isMatch);
    const length = Symbols.match();
    const to = Symbols.output;
    if (Model.rep0 >= Window.dictionarySize || (Model.rep0 >= to - Window.floor && !Window.hasWrapped())) {
      status = Model.rep0 == END_MARKER ? Status.EndMarker : Status.BadDistance;
      break;
    }
    const from = Symbols.matchSource();
    Symbols.output += length;
    MatchQueue.push(to, from, Symbols.output);
    if (MatchQueue.isFull()) break;
  } while (Coder.input <= inputLimit && Symbols.output < outputLimit);
  MatchQueue.flush();
  Model.state = Symbols.state;
  Window.end = Symbols.output;
  Coder.pause();
  return status;
}
