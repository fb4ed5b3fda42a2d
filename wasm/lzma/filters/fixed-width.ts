// Branch filters for instruction sets with aligned instructions. The encoder made each call's target
// absolute, so that calls to one function look alike; these make it relative again. `at + bias` is an
// instruction's address, and each function gives the first byte that it has not finished.
import { Field } from './field';

const WORD: usize = 4;

/** BL: cond and opcode in 31..24, a word offset from two instructions ahead in 23..0. */
export function undoArm(at: usize, end: usize, bias: u32): usize {
  const BL: u32 = 0xeb;
  for (; at + WORD <= end; at += WORD) {
    const word = load<u32>(at);
    if (word >> 24 == BL) store<u32>(at, Field.set(word, 0, 24, word - ((at + bias + 2 * WORD) >> 2)));
  }
  return at;
}

/** BL: two halfwords, each a 5-bit opcode over 11 bits of a halfword offset from the next instruction. */
export function undoThumb(at: usize, end: usize, bias: u32): usize {
  const BL_HIGH: u32 = 0b11110;
  const BL_LOW: u32 = 0b11111;
  while (at + WORD <= end) {
    const pair = load<u32>(at);
    if (Field.get(pair, 11, 5) != BL_HIGH || Field.get(pair, 27, 5) != BL_LOW) {
      at += WORD / 2;
      continue;
    }
    const offset = ((Field.get(pair, 0, 11) << 11) | Field.get(pair, 16, 11)) - ((at + bias + WORD) >> 1);
    store<u32>(at, Field.set(Field.set(pair, 0, 11, offset >> 11), 16, 11, offset));
    at += WORD;
  }
  return at;
}

/**
 * BL: opcode in 31..26, a word offset in 25..0. ADRP: a 21-bit page offset, its low bits in 30..29 and the
 * rest in 23..5, converted only if it fits in 18 bits.
 */
export function undoArm64(at: usize, end: usize, bias: u32): usize {
  const BL: u32 = 0b100101;
  const ADRP_MASK: u32 = 0x9f000000;
  const ADRP: u32 = 0x90000000;
  const PAGE_BITS: u32 = 12;
  for (; at + WORD <= end; at += WORD) {
    const word = load<u32>(at);
    if (word >> 26 == BL) {
      store<u32>(at, Field.set(word, 0, 26, word - ((at + bias) >> 2)));
    } else if ((word & ADRP_MASK) == ADRP) {
      const page = (Field.get(word, 5, 19) << 2) | Field.get(word, 29, 2);
      if (Field.signExtend(page, 18) != Field.signExtend(page, 21)) continue;
      const offset = Field.signExtend(page - ((at + bias) >> PAGE_BITS), 18);
      store<u32>(at, Field.set(Field.set(word, 29, 2, offset), 5, 19, offset >> 2));
    }
  }
  return at;
}

/** bl, big-endian: opcode in 31..26, a word offset in 25..2, then "relative" and "link". */
export function undoPowerPc(at: usize, end: usize, bias: u32): usize {
  const BL_MASK: u32 = 0xfc000003;
  const BL: u32 = 0x48000001;
  for (; at + WORD <= end; at += WORD) {
    const word = bswap(load<u32>(at));
    if ((word & BL_MASK) != BL) continue;
    store<u32>(at, bswap(Field.set(word, 2, 24, (word >> 2) - ((at + bias) >> 2))));
  }
  return at;
}

/** call, big-endian: opcode in 31..30, a word offset in 29..0, converted only if it fits in 23 bits. */
export function undoSparc(at: usize, end: usize, bias: u32): usize {
  const CALL: u32 = 0b01;
  for (; at + WORD <= end; at += WORD) {
    const word = bswap(load<u32>(at));
    if (word >> 30 != CALL || Field.signExtend(word, 23) != Field.signExtend(word, 30)) continue;
    store<u32>(at, bswap(Field.set(word, 0, 30, Field.signExtend(word - ((at + bias) >> 2), 23))));
  }
  return at;
}

const BUNDLE: usize = 16;
const TEMPLATE_BITS: u32 = 5;
const SLOT_BITS: u32 = 41;
const FIRST_BRANCH_TEMPLATE: u32 = 16;
/** For each pair of templates from the first with a branch unit: a bit for each slot that is one. */
const BRANCH_SLOTS = memory.data<u8>([0b100, 0b110, 0, 0b111, 0b100, 0, 0b100, 0]);

/** br.call in a 41-bit slot: opcode in 40..37, a bundle offset in 36 and 32..13, zeros in 11..9. */
export function undoIa64(at: usize, end: usize, bias: u32): usize {
  const CALL: u32 = 5;
  // Counting from bit 9 of a slot brings all of those fields into one word.
  const SKIPPED: u32 = 9;
  for (; at + BUNDLE <= end; at += BUNDLE) {
    const template = Field.get(load<u8>(at), 0, TEMPLATE_BITS);
    if (template < FIRST_BRANCH_TEMPLATE) continue;
    let slots = <u32>load<u8>(BRANCH_SLOTS + ((template - FIRST_BRANCH_TEMPLATE) >> 1));
    for (let bit = TEMPLATE_BITS + SKIPPED; slots != 0; bit += SLOT_BITS, slots >>= 1) {
      // The last slot's fields end with the bundle, so no access leaves it.
      const byte = min<u32>(bit >> 3, BUNDLE - sizeof<u64>());
      const shift = <u64>(bit - byte * 8);
      const around = load<u64>(at + byte);
      const word = <u32>(around >> shift);
      if (!(slots & 1) || word >> (37 - SKIPPED) != CALL || Field.get(word, 0, 3) != 0) continue;
      const target = (Field.get(word, 36 - SKIPPED, 1) << 20) | Field.get(word, 13 - SKIPPED, 20);
      const offset = target - (at + bias) / BUNDLE;
      const relative = Field.set(Field.set(word, 13 - SKIPPED, 20, offset), 36 - SKIPPED, 1, offset >> 20);
      store<u64>(at + byte, around ^ ((<u64>(word ^ relative)) << shift));
    }
  }
  return at;
}
