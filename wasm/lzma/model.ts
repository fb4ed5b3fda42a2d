// What the decoder remembers of the data so far: probabilities, the kinds of the last symbols, distances.
import { EVEN_ODDS } from './range-coder';

const PROBABILITY: usize = sizeof<u16>();
const STATES: usize = 12;
const MAX_POSITION_STATES: usize = 16;
/** The size of a row that has one probability for each position state. */
export const STATE_ROW: usize = MAX_POSITION_STATES * PROBABILITY;

export const SHORT_LENGTH_BITS: u32 = 3;
export const LONG_LENGTH_BITS: u32 = 8;
export const SHORT_LENGTH_TREE: usize = PROBABILITY << SHORT_LENGTH_BITS;
// The parts of a length coder.
export const IS_NOT_LOW: usize = 0;
export const IS_HIGH: usize = PROBABILITY;
export const LOW_LENGTHS: usize = SHORT_LENGTH_TREE;
export const MIDDLE_LENGTHS: usize = LOW_LENGTHS + MAX_POSITION_STATES * SHORT_LENGTH_TREE;
export const HIGH_LENGTHS: usize = MIDDLE_LENGTHS + MAX_POSITION_STATES * SHORT_LENGTH_TREE;
const LENGTH_CODER: usize = HIGH_LENGTHS + (PROBABILITY << LONG_LENGTH_BITS);

export const SLOT_BITS: u32 = 6;
export const SLOT_TREE: usize = PROBABILITY << SLOT_BITS;
export const SLOT_CONTEXTS: usize = 4;
const MODELLED_DISTANCES: usize = 128;
export const ALIGN_BITS: u32 = 4;

const LITERAL_TREE: usize = 256 * PROBABILITY;
/** After the plain tree comes one of twice the size, with a place for each node and bit of the match byte. */
export const MATCHED_TREE: usize = LITERAL_TREE;
export const LITERAL_CODER: usize = 3 * LITERAL_TREE;
/** lc ≤ 8 and lp ≤ 4. Pages that a stream does not use are never touched. */
const MAX_LITERAL_CONTEXT_BITS: usize = 12;
const MAX_OTHER_BYTES: usize = 4096;

const PROBABILITIES = memory.data(<i32>(MAX_OTHER_BYTES + (LITERAL_CODER << MAX_LITERAL_CONTEXT_BITS)), 64);
export const IS_MATCH = PROBABILITIES;
export const IS_LONG_REP0 = IS_MATCH + STATES * STATE_ROW;
/** These four have one probability per state, and share each state's row. */
export const IS_REP = IS_LONG_REP0 + STATES * STATE_ROW;
export const IS_NOT_REP0 = IS_REP + PROBABILITY;
export const IS_NOT_REP1 = IS_REP + 2 * PROBABILITY;
export const IS_NOT_REP2 = IS_REP + 3 * PROBABILITY;
export const SLOTS = IS_REP + STATES * STATE_ROW;
export const DISTANCE_TREES = SLOTS + SLOT_CONTEXTS * SLOT_TREE;
export const ALIGN_TREE = DISTANCE_TREES + MODELLED_DISTANCES * PROBABILITY;
export const MATCH_LENGTHS = ALIGN_TREE + (PROBABILITY << ALIGN_BITS);
export const REP_LENGTHS = MATCH_LENGTHS + LENGTH_CODER;
export const LITERALS = REP_LENGTHS + LENGTH_CODER;

/** In the states below this one, the last symbol was a literal. */
export const FIRST_STATE_AFTER_MATCH: u32 = 7;
export const STATE_AFTER_LITERAL = memory.data<u8>([0, 0, 0, 0, 1, 2, 3, 4, 5, 6, 4, 5]);

export const enum State {
  LiteralThenMatch = 7,
  LiteralThenRep = 8,
  LiteralThenShortRep = 9,
  MatchThenMatch = 10,
  MatchThenRep = 11,
}

/** Distances are kept less one, as they are coded. */
export class Model {
  static state: u32 = 0;
  static rep0: u32 = 0;
  static rep1: u32 = 0;
  static rep2: u32 = 0;
  static rep3: u32 = 0;
  static literalContextBits: u32 = 0;
  /** Selects lp bits of the position and lc bits of the previous byte from `position << 8 | byte`. */
  static literalMask: u32 = 0;
  static positionMask: u32 = 0;
}

export function resetModel(lc: u32, lp: u32, pb: u32): void {
  Model.state = Model.rep0 = Model.rep1 = Model.rep2 = Model.rep3 = 0;
  Model.literalContextBits = lc;
  Model.literalMask = (256 << lp) - (256 >> lc);
  Model.positionMask = (1 << pb) - 1;
  const end = LITERALS + (LITERAL_CODER << (lc + lp));
  for (let at = PROBABILITIES; at < end; at += sizeof<v128>()) v128.store(at, i16x8.splat(EVEN_ODDS));
}
