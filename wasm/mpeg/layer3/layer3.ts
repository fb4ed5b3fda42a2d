// A Layer III frame, stage by stage. A granule that cannot be decoded gets an empty spectrum, so that the
// sound before it dies away without a click.
import { Reader } from '../../bits/reversed';
import { FrameBits } from '../bitstream';
import { checkCrc, Frame, Mode } from '../frame';
import { Fault } from '../status';
import { CHANNEL_ROWS, SUBBAND_SAMPLES } from '../subbands';
import { prepareBands, SPECTRUM_BYTES } from './bands';
import { synthesizeHybrid } from './hybrid';
import { computeGains } from './requantise';
import { emptyReservoir, openMainData } from './reservoir';
import { clearScaleFactors, readScaleFactors } from './scale-factors';
import { Granule, readSideInfo, SideInfo } from './side-info';
import { decodeSpectrum } from './spectrum';
import { applyIntensity, applyMidSide, INTENSITY, MID_SIDE } from './stereo';

const SPECTRA = memory.data(<i32>(2 * SPECTRUM_BYTES), 64);

let fault = Fault.None;
/** Negative if the main data is not there. */
let availableBits: i32 = 0;

export function skipLayer3(followsGap: bool): void {
  if (Frame.length < SideInfo.end()) {
    emptyReservoir();
    availableBits = -1;
    fault = Fault.BadData;
    return;
  }
  FrameBits.open(SideInfo.end());
  readSideInfo();
  availableBits = openMainData(followsGap);
  fault = availableBits < 0 ? Fault.MissingReservoir : Fault.None;
}

export function decodeLayer3(followsGap: bool): Fault {
  skipLayer3(followsGap);
  prepareBands();
  if (fault != Fault.BadData) fault |= checkCrc(SideInfo.end() * 8);
  for (let index: u32 = 0; index < SideInfo.granules(); index++) decodeGranule(index);
  return fault;
}

function decodeGranule(index: u32): void {
  const channels = Frame.channels();
  const stereo = Frame.mode == Mode.JointStereo ? Frame.modeExtension : 0;
  const left = SideInfo.granule(index, 0);
  const right = SideInfo.granule(index, 1);
  let leftSubbands = decodeChannel(left, 0, false);
  let rightSubbands = channels == 2 ? decodeChannel(right, 1, (stereo & INTENSITY) != 0) : 0;

  if (stereo && leftSubbands + rightSubbands > 0) {
    leftSubbands = rightSubbands = max(leftSubbands, rightSubbands);
    if (stereo == MID_SIDE) applyMidSide(SPECTRA, leftSubbands);
    else applyIntensity(SPECTRA, right);
  }
  const output = SUBBAND_SAMPLES + index * SPECTRUM_BYTES;
  synthesizeHybrid(left, 0, SPECTRA, leftSubbands, output);
  if (channels == 2)
    synthesizeHybrid(right, 1, SPECTRA + SPECTRUM_BYTES, rightSubbands, output + CHANNEL_ROWS);
}

/** Gives how many subbands hold values. */
function decodeChannel(granule: Granule, channel: u32, holdsPositions: bool): u32 {
  const spectrum = SPECTRA + channel * SPECTRUM_BYTES;
  memory.fill(spectrum, 0, SPECTRUM_BYTES);
  if (availableBits < 0) return 0;

  const endBit = Reader.position + granule.part23Length;
  let subbands = -1;
  if (granule.isValid && endBit <= <u32>availableBits) {
    readScaleFactors(granule, channel, holdsPositions);
    computeGains(granule, channel);
    subbands = decodeSpectrum(granule, spectrum, endBit);
  }
  Reader.position = endBit;
  if (subbands >= 0) return subbands;
  // Encoders leave the other fields as they were when a granule is silent.
  if (granule.part23Length > 0) fault |= Fault.BadData;
  memory.fill(spectrum, 0, SPECTRUM_BYTES);
  clearScaleFactors(channel);
  return 0;
}
