// Layer II (ISO/IEC 11172-3, 2.4.3.3): twelve triples for each subband, with up to three scale factors.
import { read, Reader } from '../bits/reversed';
import { FrameBits } from './bitstream';
import { checkCrc, Frame } from './frame';
import { Fault } from './status';
import { allocationRow, subbandLimit } from './layer2-allocation';
import { bitsFor, PARTS, Quantiser, SCALE_FACTOR_BITS } from './quantiser';
import { MAX_SLOTS, SUBBANDS } from './subbands';

const TRIPLE: u32 = 3;
const SELECTION_BITS: u32 = 2;
/** Per scale factor selection: a bit for each part that has a scale factor of its own. */
const NEW_SCALE_FACTORS = memory.data<u8>([0b111, 0b101, 0b001, 0b011]);
const SELECTIONS = memory.data(2 * SUBBANDS);

/** Fills subband samples that start out as zero. */
export function decodeLayer2(): Fault {
  const channels = Frame.channels();
  const limit = subbandLimit();
  FrameBits.open(Frame.length);
  readAllocation(limit, channels);
  for (let subband: u32 = 0; subband < limit; subband++) {
    for (let channel: u32 = 0; channel < channels; channel++) {
      if (Quantiser.levels(subband, channel))
        store<u8>(2 * subband + channel, read(SELECTION_BITS), SELECTIONS);
    }
  }
  const crcFault = checkCrc(Reader.position);
  for (let subband: u32 = 0; subband < limit; subband++) {
    for (let channel: u32 = 0; channel < channels; channel++) {
      if (Quantiser.levels(subband, channel)) readScaleFactors(subband, channel);
    }
  }
  for (let slot: u32 = 0; slot < MAX_SLOTS; slot += TRIPLE) readTriples(slot, limit, channels);
  return FrameBits.hasOverrun() ? Fault.BadData : crcFault;
}

function readAllocation(limit: u32, channels: u32): void {
  for (let subband: u32 = 0, allocation: u32 = 0; subband < limit; subband++) {
    const row = allocationRow(subband);
    for (let channel: u32 = 0; channel < channels; channel++) {
      if (channel == 0 || subband < Quantiser.stereoBound()) allocation = read(load<u16>(row));
      Quantiser.setLevels(subband, channel, allocation ? load<u16>(row + allocation * sizeof<u16>()) : 0);
    }
  }
}

function readScaleFactors(subband: u32, channel: u32): void {
  const isNew = <u32>load<u8>(NEW_SCALE_FACTORS + load<u8>(2 * subband + channel, SELECTIONS));
  for (let part: u32 = 0, index: u32 = 0; part < PARTS; part++) {
    if (isNew & (1 << part)) index = read(SCALE_FACTOR_BITS);
    Quantiser.setScaleFactor(subband, channel, part, index);
  }
}

/** The three codes, 16 bits each from the lowest. With 3, 5 or 9 levels they are the digits of one number. */
function readTriple(levels: u32): u64 {
  if (levels == 3 || levels == 5 || levels == 9) {
    const number = read(bitsFor(levels * levels * levels));
    const rest = number / levels;
    return (<u64>(number % levels)) | ((<u64>(rest % levels)) << 16) | ((<u64>(rest / levels)) << 32);
  }
  const bits = bitsFor(levels);
  return (<u64>read(bits)) | ((<u64>read(bits)) << 16) | ((<u64>read(bits)) << 32);
}

function readTriples(slot: u32, limit: u32, channels: u32): void {
  const part = slot / (MAX_SLOTS / PARTS);
  const bound = Quantiser.stereoBound();
  for (let subband: u32 = 0, codes: u64 = 0; subband < limit; subband++) {
    for (let channel: u32 = 0; channel < channels; channel++) {
      const levels = Quantiser.levels(subband, channel);
      if (levels == 0) continue;
      if (channel == 0 || subband < bound) codes = readTriple(levels);
      for (let i: u32 = 0; i < TRIPLE; i++) {
        Quantiser.storeSample(subband, channel, part, slot + i, <u16>(codes >> (16 * i)));
      }
    }
  }
}
