// CRC-32 (gzip, zip, xz, bzip2) and CRC-64 (xz). The type parameter, u32 or u64, selects the polynomial.
//
// Short inputs go through tables, eight bytes a step. Long inputs are first folded. Adding a multiple of the
// polynomial to a message leaves its CRC alone, and a multiple with few terms cancels the message's first
// unit at the price of one XOR per term further on. Squaring a multiple gives another one, so the unit can
// be a 16-byte vector. What remains is as many units as the multiple's degree.
//
// The tables are Kounavis and Berry's slicing-by-8. Folding by sparse multiples is the idea of Russell's Chorba.

const CRC32_POLYNOMIAL: u64 = 0xedb88320;
/** The same polynomial for bzip2, which takes each byte from its highest bit. */
const UNREFLECTED_POLYNOMIAL: u32 = 0x04c11db7;
const CRC64_POLYNOMIAL: u64 = ((<u64>0xc96c5795) << 32) | 0xd7870f42;

const SLICES: usize = 8;
const SLICE_BYTES: usize = 256 * sizeof<u64>();
const CRC32_TABLES = memory.data(<i32>(SLICES * SLICE_BYTES), 16);
const UNREFLECTED_TABLES = memory.data(<i32>(SLICES * SLICE_BYTES), 16);
const CRC64_TABLES = memory.data(<i32>(SLICES * SLICE_BYTES), 16);

const UNIT: usize = 16;
const CRC32_DEGREE: usize = 300;
const CRC64_DEGREE: usize = 235;
const MAX_SPAN: usize = CRC32_DEGREE * UNIT;
/** Small enough that the folded units stay in the first-level cache. */
const BATCH: usize = 1024 * UNIT;
const FOLDED = memory.data(<i32>(MAX_SPAN + BATCH), 64);
const REMAINDER = memory.data(<i32>MAX_SPAN, 16);

class Multiple {
  @inline static span<T>(): usize {
    return (sizeof<T>() == 4 ? CRC32_DEGREE : CRC64_DEGREE) * UNIT;
  }

  /**
   * What the cancelled units before it add to one unit. `oldest` is the unit one span back; the term x^k
   * of the multiple brings in the unit k places after that.
   */
  @inline static carry<T>(oldest: usize): v128 {
    let sum = v128.load(oldest);
    if (sizeof<T>() == 4) {
      // x^300 + x^155 + x^117 + x^89 + 1
      sum = v128.xor(sum, v128.load(oldest, 89 * UNIT));
      sum = v128.xor(sum, v128.load(oldest, 117 * UNIT));
      return v128.xor(sum, v128.load(oldest, 155 * UNIT));
    }
    // x^235 + x^209 + x^175 + x^149 + x^133 + x^75 + x^63 + x^57 + x^48 + x^35 + x^27 + 1
    sum = v128.xor(sum, v128.xor(v128.load(oldest, 27 * UNIT), v128.load(oldest, 35 * UNIT)));
    sum = v128.xor(sum, v128.xor(v128.load(oldest, 48 * UNIT), v128.load(oldest, 57 * UNIT)));
    sum = v128.xor(sum, v128.xor(v128.load(oldest, 63 * UNIT), v128.load(oldest, 75 * UNIT)));
    sum = v128.xor(sum, v128.xor(v128.load(oldest, 133 * UNIT), v128.load(oldest, 149 * UNIT)));
    return v128.xor(sum, v128.xor(v128.load(oldest, 175 * UNIT), v128.load(oldest, 209 * UNIT)));
  }
}

class Slices {
  @inline static entry(tables: usize, slice: usize, value: u64): u64 {
    return load<u64>(tables + slice * SLICE_BYTES + <usize>(value & 0xff) * sizeof<u64>());
  }

  @inline static areBuilt(tables: usize): bool {
    return Slices.entry(tables, 0, 1) != 0;
  }
}

function buildTables(tables: usize, polynomial: u64): void {
  for (let byte: usize = 0; byte < 256; byte++) {
    let crc = <u64>byte;
    for (let bit = 0; bit < 8; bit++) crc = (crc >> 1) ^ (polynomial & -(crc & 1));
    store<u64>(tables + byte * sizeof<u64>(), crc);
  }
  extendTables(tables);
}

/** With its bytes swapped, an unreflected CRC is updated exactly as a reflected one is. */
function buildUnreflectedTables(): void {
  for (let byte: u32 = 0; byte < 256; byte++) {
    let crc = byte << 24;
    for (let bit = 0; bit < 8; bit++) crc = (crc << 1) ^ (UNREFLECTED_POLYNOMIAL & -(crc >> 31));
    store<u64>(UNREFLECTED_TABLES + byte * sizeof<u64>(), bswap(crc));
  }
  extendTables(UNREFLECTED_TABLES);
}

/** Each slice is the one before it, followed by a zero byte. */
function extendTables(tables: usize): void {
  for (let at = tables + SLICE_BYTES; at < tables + SLICES * SLICE_BYTES; at += sizeof<u64>()) {
    const shorter = load<u64>(at - SLICE_BYTES);
    store<u64>(at, (shorter >> 8) ^ Slices.entry(tables, 0, shorter));
  }
}

function updateByTables(tables: usize, crc: u64, at: usize, end: usize): u64 {
  for (; at + SLICES <= end; at += SLICES) {
    const word = crc ^ load<u64>(at);
    crc =
      Slices.entry(tables, 7, word) ^
      Slices.entry(tables, 6, word >> 8) ^
      (Slices.entry(tables, 5, word >> 16) ^ Slices.entry(tables, 4, word >> 24)) ^
      (Slices.entry(tables, 3, word >> 32) ^
        Slices.entry(tables, 2, word >> 40) ^
        (Slices.entry(tables, 1, word >> 48) ^ Slices.entry(tables, 0, word >> 56)));
  }
  for (; at < end; at++) crc = (crc >> 8) ^ Slices.entry(tables, 0, crc ^ load<u8>(at));
  return crc;
}

/** Reduces whole units, at least one span of them, to one span in REMAINDER with the same CRC from zero. */
function fold<T>(crc: u64, at: usize, end: usize): void {
  const span = Multiple.span<T>();
  memory.fill(FOLDED, 0, span);
  // Only the first unit reaches this far back, which is where the starting value belongs.
  store<u64>(FOLDED, crc);
  while (at < end - span) {
    const length = min(BATCH, end - span - at);
    for (let oldest = FOLDED; oldest < FOLDED + length; oldest += UNIT, at += UNIT) {
      v128.store(oldest + span, v128.xor(v128.load(at), Multiple.carry<T>(oldest)));
    }
    memory.copy(FOLDED, FOLDED + length, span);
  }
  // The last span is kept, not cancelled, so its units carry nothing forward.
  memory.fill(FOLDED + span, 0, span);
  for (let offset: usize = 0; offset < span; offset += UNIT) {
    v128.store(REMAINDER + offset, v128.xor(v128.load(at + offset), Multiple.carry<T>(FOLDED + offset)));
  }
}

function update<T>(tables: usize, crc: u64, at: usize, end: usize): u64 {
  const span = Multiple.span<T>();
  if (end - at >= 2 * span) {
    const unitsEnd = end - ((end - at) % UNIT);
    fold<T>(crc, at, unitsEnd);
    crc = updateByTables(tables, 0, REMAINDER, REMAINDER + span);
    at = unitsEnd;
  }
  return updateByTables(tables, crc, at, end);
}

/** Extends `crc`, which is 0 for no data, by the bytes from `at` to `end`. */
export function crc32(crc: u32, at: usize, end: usize): u32 {
  if (!Slices.areBuilt(CRC32_TABLES)) buildTables(CRC32_TABLES, CRC32_POLYNOMIAL);
  return ~(<u32>update<u32>(CRC32_TABLES, <u64>~crc, at, end));
}

/** Extends `crc`, which is 0 for no data, by the bytes from `at` to `end`. */
export function crc64(crc: u64, at: usize, end: usize): u64 {
  if (!Slices.areBuilt(CRC64_TABLES)) buildTables(CRC64_TABLES, CRC64_POLYNOMIAL);
  return ~update<u64>(CRC64_TABLES, ~crc, at, end);
}

/** Extends `crc`, which is 0 for no data, by the bytes from `at` to `end`. */
export function crc32Unreflected(crc: u32, at: usize, end: usize): u32 {
  if (!Slices.areBuilt(UNREFLECTED_TABLES)) buildUnreflectedTables();
  return ~bswap(<u32>update<u32>(UNREFLECTED_TABLES, <u64>bswap(~crc), at, end));
}
