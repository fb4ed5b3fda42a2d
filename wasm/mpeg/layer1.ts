// Layer I (ISO/IEC 11172-3, 2.4.3.2): twelve samples for each subband, with one scale factor.
import { read, Reader } from '../bits/reversed';
import { FrameBits } from './bitstream';
import { checkCrc, Frame } from './frame';
import { Fault } from './status';
import { bitsFor, Quantiser, SCALE_FACTOR_BITS } from './quantiser';
import { SUBBANDS } from './subbands';

const SLOTS: u32 = 12;
const ALLOCATION_BITS: u32 = 4;
const FORBIDDEN_ALLOCATION: u32 = 15;

/** Fills subband samples that start out as zero. */
export function decodeLayer1(): Fault {
  const channels = Frame.channels();
  const bound = Quantiser.stereoBound();
  FrameBits.open(Frame.length);

  for (let subband: u32 = 0, allocation: u32 = 0; subband < SUBBANDS; subband++) {
    for (let channel: u32 = 0; channel < channels; channel++) {
      if (channel == 0 || subband < bound) allocation = read(ALLOCATION_BITS);
      if (allocation == FORBIDDEN_ALLOCATION) return Fault.BadData;
      Quantiser.setLevels(subband, channel, allocation ? (2 << allocation) - 1 : 0);
    }
  }
  const crcFault = checkCrc(Reader.position);

  for (let subband: u32 = 0; subband < SUBBANDS; subband++) {
    for (let channel: u32 = 0; channel < channels; channel++) {
      if (Quantiser.levels(subband, channel))
        Quantiser.setScaleFactor(subband, channel, 0, read(SCALE_FACTOR_BITS));
    }
  }
  for (let slot: u32 = 0; slot < SLOTS; slot++) readSlot(slot, channels, bound);
  return FrameBits.hasOverrun() ? Fault.BadData : crcFault;
}

function readSlot(slot: u32, channels: u32, bound: u32): void {
  for (let subband: u32 = 0, code: u32 = 0; subband < SUBBANDS; subband++) {
    for (let channel: u32 = 0; channel < channels; channel++) {
      const levels = Quantiser.levels(subband, channel);
      if (levels == 0) continue;
      if (channel == 0 || subband < bound) code = read(bitsFor(levels));
      Quantiser.storeSample(subband, channel, 0, slot, code);
    }
  }
}
