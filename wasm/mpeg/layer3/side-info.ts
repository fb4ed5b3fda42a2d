// The side information (ISO/IEC 11172-3, 2.4.1.7, and 13818-3, 2.4.1.7), in the standard's own words.
import { read } from '../../bits/reversed';
import { Frame } from '../frame';

const LINES: u32 = 576;
export const PAIRS: u32 = LINES / 2;
export const LINES_PER_SUBBAND: u32 = 18;
export const WINDOWS: u32 = 3;

export const enum BlockType {
  Normal,
  Start,
  Short,
  Stop,
}

/** One channel's share of one granule. */
@unmanaged
export class Granule {
  part23Length: u32;
  bigValues: u32;
  globalGain: u32;
  scalefacCompress: u32;
  blockType: BlockType;
  isMixed: bool;
  /** Five bits for each region, the first highest. */
  tableSelect: u32;
  /** Three bits for each window, the first highest. */
  subblockGain: u32;
  region0Count: u32;
  region1Count: u32;
  preflag: bool;
  scalefacScale: u32;
  count1TableSelect: u32;
  /** A bit for each group of bands that keeps the first granule's scale factors, the first highest. */
  scfsi: u32;
  isValid: bool;
}

const GRANULE_BYTES: usize = 64;
const GRANULES = memory.data(<i32>(4 * GRANULE_BYTES), 4);

export class SideInfo {
  static mainDataBegin: u32 = 0;
  /** The sum of every part2_3_length. */
  static mainDataBits: u32 = 0;

  @inline static granules(): u32 {
    return Frame.isLsf() ? 1 : 2;
  }

  @inline static granule(index: u32, channel: u32): Granule {
    return changetype<Granule>(GRANULES + (2 * index + channel) * GRANULE_BYTES);
  }

  /** Where in the frame it ends. */
  @inline static end(): u32 {
    const isMono = Frame.channels() == 1;
    return Frame.payloadStart() + (Frame.isLsf() ? (isMono ? 9 : 17) : isMono ? 17 : 32);
  }
}

export function readSideInfo(): void {
  const channels = Frame.channels();
  SideInfo.mainDataBegin = read(Frame.isLsf() ? 8 : 9);
  SideInfo.mainDataBits = 0;
  // private_bits
  read(Frame.isLsf() ? channels : channels == 1 ? 5 : 3);
  for (let channel: u32 = 0; channel < channels; channel++) {
    SideInfo.granule(1, channel).scfsi = Frame.isLsf() ? 0 : read(4);
  }
  for (let index: u32 = 0; index < SideInfo.granules(); index++) {
    for (let channel: u32 = 0; channel < channels; channel++) readGranule(SideInfo.granule(index, channel));
  }
}

function readGranule(granule: Granule): void {
  granule.part23Length = read(12);
  SideInfo.mainDataBits += granule.part23Length;
  granule.bigValues = read(9);
  granule.globalGain = read(8);
  granule.scalefacCompress = read(Frame.isLsf() ? 9 : 4);
  granule.isValid = granule.bigValues <= PAIRS;
  const switchesWindow = read(1);
  if (switchesWindow) {
    granule.blockType = read(2);
    granule.isMixed = read(1) != 0;
    granule.tableSelect = read(10) << 5;
    granule.subblockGain = read(9);
    // Region 0 has a fixed number of bands, and region 1 takes the rest.
    granule.region0Count = 7;
    granule.region1Count = 15;
    if (granule.blockType == BlockType.Normal) granule.isValid = false;
  } else {
    granule.blockType = BlockType.Normal;
    granule.isMixed = false;
    granule.tableSelect = read(15);
    granule.subblockGain = 0;
    granule.region0Count = read(4);
    granule.region1Count = read(3);
  }
  granule.preflag = !Frame.isLsf() && read(1) != 0;
  granule.scalefacScale = read(1);
  granule.count1TableSelect = read(1);
}
