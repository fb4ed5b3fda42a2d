// Tables B.2a to B.2d of ISO/IEC 11172-3, and B.1 of 13818-3: what a subband's allocation means.
import { Frame } from './frame';

/** A row has the width of the allocation in bits, then the number of levels for each allocation from 1. */
const ROW_A = memory.data<u16>([
  4, 3, 7, 15, 31, 63, 127, 255, 511, 1023, 2047, 4095, 8191, 16383, 32767, 65535,
]);
const ROW_B = memory.data<u16>([4, 3, 5, 7, 9, 15, 31, 63, 127, 255, 511, 1023, 2047, 4095, 8191, 65535]);
const ROW_C = memory.data<u16>([3, 3, 5, 7, 9, 15, 31, 65535]);
const ROW_D = memory.data<u16>([2, 3, 5, 65535]);
const ROW_E = memory.data<u16>([4, 3, 5, 9, 15, 31, 63, 127, 255, 511, 1023, 2047, 4095, 8191, 16383, 32767]);
const ROW_F = memory.data<u16>([3, 3, 5, 9, 15, 31, 63, 127]);
const ROW_G = memory.data<u16>([4, 3, 5, 7, 9, 15, 31, 63, 127, 255, 511, 1023, 2047, 4095, 8191, 16383]);
const ROW_H = memory.data<u16>([2, 3, 5, 9]);

const RATE_48_KHZ: u32 = 1;
const RATE_32_KHZ: u32 = 2;
/** In kbit/s for each channel: the highest that uses B.2c or B.2d, and the highest that always uses B.2a. */
const LOW_BITRATE: u32 = 48;
const MEDIUM_BITRATE: u32 = 80;

function hasBitrateUpTo(limit: u32): bool {
  return Frame.bitrate != 0 && Frame.bitrate <= limit * Frame.channels();
}

export function subbandLimit(): u32 {
  if (Frame.isLsf()) return 30;
  if (hasBitrateUpTo(LOW_BITRATE)) return Frame.rateIndex == RATE_32_KHZ ? 12 : 8;
  return hasBitrateUpTo(MEDIUM_BITRATE) || Frame.rateIndex == RATE_48_KHZ ? 27 : 30;
}

export function allocationRow(subband: u32): usize {
  if (Frame.isLsf()) return subband < 4 ? ROW_G : subband < 11 ? ROW_F : ROW_H;
  if (hasBitrateUpTo(LOW_BITRATE)) return subband < 2 ? ROW_E : ROW_F;
  return subband < 3 ? ROW_A : subband < 11 ? ROW_B : subband < 23 ? ROW_C : ROW_D;
}
