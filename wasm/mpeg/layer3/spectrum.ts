// Huffman decoding and requantisation in one pass (ISO/IEC 11172-3, 2.4.3.4.6).
import { Bits, Reader } from '../../bits/reversed';
import { Power } from '../../math/power';
import { FLOAT } from '../../memory/sizes';
import { Bands, BlockKind, Pair, PAIR } from './bands';
import { CODE_OF_TABLE, LINBITS } from './huffman-codes';
import {
  ESCAPE,
  ESCAPE_VALUE,
  PairCode,
  QUAD_BITS,
  QUAD_TABLE,
  QUAD_TABLES,
  ROOT_BITS,
  SUBTABLE,
  VALUE_STEP,
} from './huffman-tables';
import { GAINS, SIGNED_POWERS, TABULATED_CODES } from './requantise';
import { Granule, PAIRS } from './side-info';

const TABLE_SELECT_BITS: u32 = 5;

class Lines {
  @inline static store(spectrum: usize, at: usize, first: f32, second: f32): void {
    const pair = changetype<Pair>(at);
    const gain = load<f32>(pair.band, GAINS);
    store<f32>(spectrum + pair.firstLine, first * gain);
    store<f32>(spectrum + pair.secondLine, second * gain);
  }

  @inline static power(offset: u32): f32 {
    return load<f32>(offset, SIGNED_POWERS);
  }

  /** The bit `count` places into the buffer, as the offset of a sign. */
  @inline static signAfter(count: u32): u32 {
    return <u32>((Bits.buffer << count) >> 63) * FLOAT;
  }

  /** Reads any linbits and the sign. */
  @inline static escaped(offset: u32, linbits: u32): f32 {
    if (offset == 0) return 0;
    let code = offset / VALUE_STEP;
    if (code == ESCAPE_VALUE) code += Bits.read(linbits);
    const sign = Bits.read(1);
    if (code < TABULATED_CODES) return Lines.power(code * VALUE_STEP + sign * FLOAT);
    const power = Power.fourThirds(code);
    return sign ? -power : power;
  }
}

/** A pair takes at most 17 bits of code, and twice 13 linbits and a sign, so one refill serves. */
function decodePairs(spectrum: usize, at: usize, end: usize, table: u32): void {
  const code = <u32>load<u8>(CODE_OF_TABLE + table);
  if (code == 0 || at >= end) return;
  const root = PairCode.root(code);
  const rootShift = 64 - PairCode.rootBits(code);
  Bits.open();
  do {
    Bits.refill();
    let entry = load<u32>(root + <usize>(Bits.buffer >> rootShift) * 4);
    if (entry & (SUBTABLE | ESCAPE)) {
      if (entry & SUBTABLE) {
        const index = <usize>((Bits.buffer << ROOT_BITS) >> (64 - (entry >> 8)));
        entry = load<u32>(root + (entry >> 16) + index * 4);
      }
      if (entry & ESCAPE) {
        const linbits = <u32>load<u8>(LINBITS + table);
        Bits.drop(entry >> 8);
        const first = Lines.escaped((entry >> 16) & 0xff, linbits);
        Lines.store(spectrum, at, first, Lines.escaped(entry >> 24, linbits));
        continue;
      }
    }
    // The first sign follows the code, and the second is the last bit. A zero has none, and ignores it.
    const first = Lines.power(((entry >> 16) & 0xff) + Lines.signAfter(entry >> 8));
    Lines.store(spectrum, at, first, Lines.power((entry >> 24) + Lines.signAfter(entry - 1)));
    Bits.drop(entry);
  } while ((at += PAIR) < end);
  Reader.position = Bits.position();
}

/** Gives the first pair that it did not fill. A quadruple that runs past `endBit` is stuffing. */
function decodeQuadruples(spectrum: usize, at: usize, end: usize, table: usize, endBit: u32): usize {
  let bitsLeft = <i32>(endBit - Reader.position);
  Bits.open();
  for (; at + PAIR < end; at += 2 * PAIR) {
    Bits.refill();
    const entry = load<u32>(table + <usize>(Bits.buffer >> (64 - QUAD_BITS)) * 4);
    bitsLeft -= entry & 0xff;
    if (bitsLeft < 0) break;
    Bits.drop(entry);
    Lines.store(spectrum, at, Lines.power((entry >> 8) & 15), Lines.power((entry >> 12) & 15));
    Lines.store(spectrum, at + PAIR, Lines.power((entry >> 16) & 15), Lines.power(entry >> 20));
  }
  return at;
}

/** Fills a spectrum of zeros. Gives how many subbands it reached into, or -1 if the data runs past `endBit`. */
export function decodeSpectrum(granule: Granule, spectrum: usize, endBit: u32): i32 {
  const kind = Bands.kind(granule);
  const layout = Bands.layout(kind);
  const region1 = kind == BlockKind.Long ? Bands.longBandStart(granule.region0Count + 1) : Bands.mixedPairs;
  const region2 = Bands.longBandStart(granule.region0Count + granule.region1Count + 2);
  const region1Start = layout + min(region1, granule.bigValues) * PAIR;
  const region2Start = layout + min(region2, granule.bigValues) * PAIR;
  const bigValuesEnd = layout + granule.bigValues * PAIR;
  const tables = granule.tableSelect;
  const tableMask: u32 = (1 << TABLE_SELECT_BITS) - 1;
  decodePairs(spectrum, layout, region1Start, tables >> (2 * TABLE_SELECT_BITS));
  decodePairs(spectrum, region1Start, region2Start, (tables >> TABLE_SELECT_BITS) & tableMask);
  decodePairs(spectrum, region2Start, bigValuesEnd, tables & tableMask);
  if (Reader.position > endBit) return -1;

  const quadTable = QUAD_TABLES + granule.count1TableSelect * QUAD_TABLE;
  const end = decodeQuadruples(spectrum, bigValuesEnd, layout + PAIRS * PAIR, quadTable, endBit);
  return end == layout ? 0 : changetype<Pair>(end - PAIR).subbands;
}
