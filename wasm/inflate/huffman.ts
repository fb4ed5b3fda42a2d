// Canonical Huffman codes (RFC 1951, 3.2.2). Short codes are found in a table indexed by the next bits of
// input. The rare longer ones are found by comparing against the end of each length's range of codes.
//
// An entry:  31..16 value | 15 LITERAL | 14 RARE | 13..8 code length | 7..0 code length + extra bits
// The entry of a symbol is its "meaning" (all but the code length) plus the code length in both places.

export const MAX_CODE_LENGTH: u32 = 15;
export const VALUE_SHIFT: u32 = 16;
export const CODE_LENGTH_SHIFT: u32 = 8;
export const LITERAL: u32 = 1 << 15;
/** Takes the slow path: the end of a block, an unused symbol, or a code that is too long for the table. */
export const RARE: u32 = 1 << 14;
export const END_OF_BLOCK: u32 = RARE | (1 << VALUE_SHIFT);
export const UNUSED: u32 = RARE | (2 << VALUE_SHIFT);
/** Deflate64's match with 16 extra bits. */
export const LONG_MATCH: u32 = RARE | (3 << VALUE_SHIFT);
/** The entry of every table slot that holds no short code. */
export const NOT_IN_TABLE: u32 = RARE;

export const MAX_SYMBOLS: u32 = 288;
const PER_LENGTH_BYTES: usize = (MAX_CODE_LENGTH + 1) * 4;

// Packing the extra bits' count into the entry, so that one shift takes both, is an idea from libdeflate.
// A code's memory: these three arrays of u32, then its table.
/** Per length: one past its last code. */
const CODE_ENDS: usize = 0;
/** Per length: one past its last place in SORTED. */
const SORTED_ENDS: usize = CODE_ENDS + PER_LENGTH_BYTES;
/** The entries in the order of their codes. */
const SORTED: usize = SORTED_ENDS + PER_LENGTH_BYTES;
export const TABLE: usize = SORTED + MAX_SYMBOLS * 4;

const COUNTS = memory.data(<i32>PER_LENGTH_BYTES, 4);
const REVERSED_BYTES = memory.data(256);

for (let byte: usize = 1; byte < 256; byte++) {
  store<u8>(REVERSED_BYTES + byte, ((<usize>load<u8>(REVERSED_BYTES + (byte >> 1))) >> 1) | (byte << 7));
}

class Code {
  /** Codes are numbered from their first bit, but that bit comes lowest in the input. */
  @inline static reverse(bits: u32, length: u32): u32 {
    const low = <u32>load<u8>(bits & 0xff, REVERSED_BYTES);
    const high = <u32>load<u8>((bits >> 8) & 0xff, REVERSED_BYTES);
    return ((low << 8) | high) >> (16 - length);
  }
}

/**
 * Builds a code from one length byte and one u32 meaning per symbol. False if the lengths claim too many
 * codes or too few. No code at all, or a single one of one bit, is allowed: encoders write those.
 */
export function buildCode(code: usize, tableBits: u32, lengths: usize, meanings: usize, symbols: u32): bool {
  memory.fill(COUNTS, 0, PER_LENGTH_BYTES);
  for (let symbol: u32 = 0; symbol < symbols; symbol++) {
    const slot = <usize>load<u8>(lengths + symbol) * 4;
    store<u32>(slot, load<u32>(slot, COUNTS) + 1, COUNTS);
  }

  let codeEnd: u32 = 0;
  let used: u32 = 0;
  for (let length: u32 = 1; length <= MAX_CODE_LENGTH; length++) {
    const count = load<u32>(length * 4, COUNTS);
    codeEnd = (codeEnd << 1) + count;
    store<u32>(code + length * 4, codeEnd, CODE_ENDS);
    // Starts out as the first place, and reaches the end as the entries are sorted in.
    store<u32>(code + length * 4, used, SORTED_ENDS);
    used += count;
  }
  const isDegenerate = used <= 1 && used == load<u32>(4, COUNTS);
  if (codeEnd != 1 << MAX_CODE_LENGTH && !isDegenerate) return false;

  for (let symbol: u32 = 0; symbol < symbols; symbol++) {
    const length = <u32>load<u8>(lengths + symbol);
    if (length == 0) continue;
    const place = load<u32>(code + length * 4, SORTED_ENDS);
    store<u32>(code + length * 4, place + 1, SORTED_ENDS);
    const entry = load<u32>(meanings + symbol * 4) + (length << CODE_LENGTH_SHIFT) + length;
    store<u32>(code + place * 4, entry, SORTED);
  }
  fillTable(code, tableBits);
  return true;
}

/** Doubles the table once per length, which repeats each shorter code in every slot that starts with it. */
function fillTable(code: usize, tableBits: u32): void {
  const table = code + TABLE;
  let sorted = code + SORTED;
  store<u32>(table, NOT_IN_TABLE);
  for (let length: u32 = 1; length <= tableBits; length++) {
    const halfBytes = (<usize>4) << (length - 1);
    memory.copy(table + halfBytes, table, halfBytes);
    const end = load<u32>(code + length * 4, CODE_ENDS);
    for (let word = end - load<u32>(length * 4, COUNTS); word < end; word++, sorted += 4) {
      store<u32>(table + Code.reverse(word, length) * 4, load<u32>(sorted));
    }
  }
}

export class Huffman {
  /** For an entry that is RARE. */
  @inline static means(entry: u32, meaning: u32): bool {
    return entry >> VALUE_SHIFT == meaning >> VALUE_SHIFT;
  }

  @inline static lookUp(code: usize, tableBits: u32, bits: u64): u32 {
    return load<u32>(code + TABLE + ((<u32>bits) & ((1 << tableBits) - 1)) * 4);
  }

  /** The entry for bits that gave NOT_IN_TABLE. Inlined, because a call would spill the caller's loop. */
  @inline static findLong(code: usize, tableBits: u32, bits: u64): u32 {
    const longest = Code.reverse(<u32>bits, 16);
    let entry = UNUSED | 1;
    for (let length = tableBits + 1; length <= MAX_CODE_LENGTH; length++) {
      const fromEnd = <i32>(longest >> (16 - length)) - load<i32>(code + length * 4, CODE_ENDS);
      if (fromEnd < 0) {
        entry = load<u32>(code + (load<i32>(code + length * 4, SORTED_ENDS) + fromEnd) * 4, SORTED);
        break;
      }
    }
    return entry;
  }
}
