// Finite State Entropy tables (RFC 8878, 4.1).
import { Backward, Block } from './block';

/** One state, with what its symbol stands for. */
@unmanaged
export class State {
  /** The symbol's value is this plus the extra bits. */
  base: u32;
  extraMask: u32;
  /** The address of the next state is this plus the state bits, counted in states. */
  next: u32;
  stateMask: u16;
  stateBits: u8;
  extraBits: u8;
}

export const STATE: usize = 16;
const MAX_SYMBOLS: u32 = 64;
const MAX_ACCURACY: u32 = 9;
const MIN_ACCURACY: u32 = 5;
/** A count of -1 means "less than one": a single state, which resets. */
const COUNTS = memory.data(MAX_SYMBOLS * sizeof<i16>(), 2);
const SPREAD = memory.data(1 << MAX_ACCURACY);

/** `meanings` has a u32 for each symbol: its base, shifted left by 8, and its extra bits. */
export const enum Meanings {
  /** Symbol n stands for n. */
  Plain = 0,
  /** Symbol n stands for 2^n and n extra bits. */
  Powers = 1,
}

export function describeState(at: usize, symbol: u32, meanings: usize, next: usize, stateBits: u32): void {
  const state = changetype<State>(at);
  if (meanings == Meanings.Plain || meanings == Meanings.Powers) {
    state.base = meanings == Meanings.Plain ? symbol : 1 << symbol;
    state.extraBits = <u8>(meanings == Meanings.Plain ? 0 : symbol);
  } else {
    const meaning = load<u32>(meanings + symbol * 4);
    state.base = meaning >> 8;
    state.extraBits = <u8>meaning;
  }
  state.extraMask = ((<u32>1) << (<u32>state.extraBits)) - 1;
  state.next = next;
  state.stateBits = <u8>stateBits;
  state.stateMask = <u16>(((<u32>1) << stateBits) - 1);
}

function countOf(symbol: u32): i32 {
  return load<i16>(symbol * sizeof<i16>(), COUNTS);
}

function setCount(symbol: u32, count: i32): void {
  store<i16>(symbol * sizeof<i16>(), count, COUNTS);
}

function buildTable(table: usize, accuracy: u32, symbols: u32, meanings: usize): void {
  const size: u32 = 1 << accuracy;
  let rareStart = size;
  for (let symbol: u32 = 0; symbol < symbols; symbol++)
    if (countOf(symbol) < 0) store<u8>(--rareStart, symbol, SPREAD);
  const step = (size >> 1) + (size >> 3) + 3;
  for (let symbol: u32 = 0, place: u32 = 0; symbol < symbols; symbol++) {
    for (let i = countOf(symbol); i > 0; i--) {
      store<u8>(place, symbol, SPREAD);
      do place = (place + step) & (size - 1);
      while (place >= rareStart);
    }
  }
  // A symbol's states are numbered from its count up, and the number gives the range of the next state.
  for (let place: u32 = 0; place < size; place++) {
    const symbol = <u32>load<u8>(place, SPREAD);
    const number = <u32>abs(inline.always(countOf(symbol)));
    inline.always(setCount(symbol, number + 1));
    const bits = accuracy - (31 - clz(number));
    inline.always(
      describeState(table + place * STATE, symbol, meanings, table + ((number << bits) - size) * STATE, bits),
    );
  }
}

/** `counts` has an i8 for each symbol. */
export function buildPredefinedTable(
  table: usize,
  accuracy: u32,
  counts: usize,
  symbols: u32,
  meanings: usize,
): void {
  for (let symbol: u32 = 0; symbol < symbols; symbol++) setCount(symbol, load<i8>(counts + symbol));
  buildTable(table, accuracy, symbols, meanings);
}

/** Reads a table's description from the block, and builds it. Gives its accuracy, or -1 if it is invalid. */
export function readTable(table: usize, maxAccuracy: u32, maxSymbols: u32, meanings: usize): i32 {
  let position: u32 = Block.at << 3;
  const accuracy = MIN_ACCURACY + Backward.field(position, 4);
  position += 4;
  if (accuracy > maxAccuracy) return -1;
  memory.fill(COUNTS, 0, MAX_SYMBOLS * sizeof<i16>());
  let symbol: u32 = 0;
  for (let left: u32 = 1 << accuracy; left > 0;) {
    if (symbol >= maxSymbols) return -1;
    // Values from 0 to `left` + 1 can come. The smallest ones take one bit less.
    const width = 32 - clz(left + 1);
    const shortValues = (1 << width) - 1 - (left + 1);
    let value = Backward.field(position, width - 1);
    if (value >= <u32>shortValues) {
      value = Backward.field(position++, width);
      if (value >> (width - 1)) value -= shortValues;
    }
    position += width - 1;
    const count = <i32>value - 1;
    setCount(symbol++, count);
    left -= abs(count);
    for (let zeros: u32 = 3; count == 0 && zeros == 3 && symbol < maxSymbols; position += 2) {
      symbol += zeros = Backward.field(position, 2);
    }
  }
  Block.at = (position + 7) >> 3;
  if (Block.at > Block.end) return -1;
  buildTable(table, accuracy, symbol, meanings);
  return accuracy;
}
