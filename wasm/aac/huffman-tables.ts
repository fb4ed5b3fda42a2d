// Look-up tables for the Huffman codes. A code's root is indexed by the next ROOT_BITS of input. Longer words have 0
// there. They all lie at the end of the code, so a second table is indexed by the complement of the next bits.
//
// A book's entry:   31..16 offset in VALUES | 11..8 which values have a sign bit | 7..6 which have an escape | 5..0 length with signs
// A scale's entry:  31..16 index | 5..0 length
import { Bits } from '../bits/reversed';
import { Power } from '../math/power';
import { FLOAT, VECTOR } from '../memory/sizes';
import { Book } from './channel';
import {
  ESCAPE_BOOK,
  ESCAPE_BOOK_INDICES,
  INDICES,
  LARGEST_VALUES,
  LONGEST_WORDS,
  SCALE_CODE,
  WORD_COUNTS,
} from './huffman-codes';

const ROOT_BITS: u32 = 10;
const ENTRY: usize = sizeof<u32>();
const ROOT_BYTES: usize = ENTRY << ROOT_BITS;
/** The roots and second tables of all codes together. */
const ENTRIES: usize = 17072;
const TABLES = memory.data(<i32>(ENTRIES * ENTRY), 64);
const ROOTS = memory.data((ESCAPE_BOOK + 1) * sizeof<u32>(), 4);

/** For each word of each book, its two or four values to the power of 4/3. */
const VALUE_COUNT: usize = 3130;
const VALUES = memory.data(<i32>(VALUE_COUNT * FLOAT + VECTOR), 64);
/** The sign bits of a vector, by which of its values have one, and by the last four bits of word and signs. */
const SIGNS = memory.data(16 * 16 * <i32>VECTOR, 64);

const FIRST_SIGN: u32 = 0x100;
export const FIRST_ESCAPE: u32 = 0x40;
export const ESCAPES: u32 = 3 * FIRST_ESCAPE;
const ESCAPE_VALUE = 16;

export class Code {
  @inline static root(code: u32): usize {
    return load<u32>(code * sizeof<u32>(), ROOTS);
  }

  /** The entry of the next word, which is not yet dropped. */
  @inline static peek(code: u32, root: usize): u32 {
    const entry = load<u32>(root + <usize>(Bits.buffer >> (64 - ROOT_BITS)) * ENTRY);
    if (entry) return entry;
    return load<u32>(
      root + <usize>(~Bits.buffer >> (64 - load<u8>(code, LONGEST_WORDS))) * ENTRY,
      ROOT_BYTES,
    );
  }

  /** Drops the word and its signs. Of a pair, the upper lanes mean nothing. */
  @inline static takeValues(entry: u32): v128 {
    const signs = ((<u32>rotl(Bits.buffer, entry)) & 15) * VECTOR;
    Bits.drop(entry);
    return v128.xor(v128.load(entry >> 16, VALUES), v128.load((entry & (15 * FIRST_SIGN)) | signs, SIGNS));
  }
}

let valuesEnd: usize = 0;

/** An index has a digit for each value, the first one highest. Gives the entry, without the word's own length. */
function addValues(book: u32, index: u32): u32 {
  const largest = <i32>load<i8>(book, LARGEST_VALUES);
  const base = <u32>(largest < 0 ? 1 - 2 * largest : 1 + largest);
  const dimension: u32 = book < <u32>Book.FirstOfPairs ? 4 : 2;
  let entry = (<u32>valuesEnd) << 16;
  for (let lane = dimension; lane--; index /= base) {
    const value = <i32>(index % base) + min(largest, 0);
    if (value == 0) continue;
    store<f32>(valuesEnd + lane * FLOAT, copysign(Power.fourThirds(abs(value)), <f32>value), VALUES);
    if (largest > 0) entry += (FIRST_SIGN << lane) + 1;
    if (value == ESCAPE_VALUE) entry += FIRST_ESCAPE << lane;
  }
  valuesEnd += dimension * FLOAT;
  return entry;
}

function buildCodes(): void {
  let counts = WORD_COUNTS;
  let indices = INDICES;
  for (let code: u32 = 0, root = TABLES; code <= ESCAPE_BOOK; code++) {
    store<u32>(code * sizeof<u32>(), root, ROOTS);
    const longest = <u32>load<u8>(code, LONGEST_WORDS);
    let rootAt = root;
    let end = root + ROOT_BYTES;
    // Of the patterns of the longest length, those that no word has taken yet.
    let patternsLeft: u32 = 1 << longest;
    for (let length: u32 = 1, word: u32 = 0; length <= longest; length++) {
      for (const last = word + load<u8>(counts++); word < last; word++) {
        const index =
          code == ESCAPE_BOOK
            ? <u32>load<u16>(word * sizeof<u16>(), ESCAPE_BOOK_INDICES)
            : <u32>load<u8>(indices++);
        const entry = length + (code == SCALE_CODE ? index << 16 : addValues(code, index));
        const patterns: u32 = 1 << (longest - length);
        patternsLeft -= patterns;
        const isInRoot = length <= ROOT_BITS;
        const from = isInRoot ? rootAt : root + ROOT_BYTES + patternsLeft * ENTRY;
        const bytes = isInRoot ? ROOT_BYTES >> length : patterns * ENTRY;
        for (let at = from; at < from + bytes; at += ENTRY) store<u32>(at, entry);
        if (isInRoot) rootAt += bytes;
        else end += bytes;
      }
    }
    root = end;
  }
}

function buildSigns(): void {
  for (let row: u32 = 0; row < 16 * 16; row++) {
    for (let lane: u32 = 4, signs = row; lane--;) {
      if (!((row >> 4) & (1 << lane))) continue;
      store<u32>(row * VECTOR + lane * FLOAT, signs << 31, SIGNS);
      signs >>= 1;
    }
  }
}

buildCodes();
buildSigns();
