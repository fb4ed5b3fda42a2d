// The elements of a raw data block (ISO/IEC 13818-7, 6.3). Those with audio leave their channels' spectra.
import { read } from '../bits/reversed';
import { alignToByte, isOverrun, skip } from './bitstream';
import { Channel } from './channel';
import { seedNoise } from './noise';
import { Kind, NO_CHANNEL, Program, takeChannels } from './program';
import { addPulses, readPulses } from './pulses';
import { readScales, readSections, readWindowInfo } from './side-info';
import { readSpectrum } from './spectrum';
import { readStereoMode, separateChannels } from './stereo';
import { readFilters } from './tns';

const SBR: u32 = 13;
const SBR_WITH_CRC: u32 = 14;

let sawSbr = false;

/** Whether the last block had a fill element with SBR. */
export function hasSbr(): bool {
  return sawSbr;
}

function readChannel(number: u32, hasCommonWindow: bool, block: u32): bool {
  const channel = Channel.at(number);
  const globalGain = read(8);
  const hasValidSideInfo =
    (hasCommonWindow || readWindowInfo(channel)) &&
    readSections(channel) &&
    readScales(channel, globalGain) &&
    readPulses(channel) &&
    readFilters(channel);
  // The last flag is for gain control, which LC lacks.
  if (!hasValidSideInfo || read(1)) return false;
  seedNoise(block, number);
  if (!readSpectrum(channel)) return false;
  addPulses(channel);
  return true;
}

function readAudio(kind: Kind, block: u32): bool {
  const first = takeChannels(kind, read(4));
  if (first == NO_CHANNEL) return false;
  if (kind != Kind.Pair) return readChannel(first, false, block);
  const left = Channel.at(first);
  const right = Channel.at(first + 1);
  const hasCommonWindow = read(1) == 1;
  if ((hasCommonWindow && !readWindowInfo(left)) || !readStereoMode(left, hasCommonWindow)) return false;
  if (hasCommonWindow) right.copyWindowInfo(left);
  if (!readChannel(first, hasCommonWindow, block) || !readChannel(first + 1, hasCommonWindow, block))
    return false;
  separateChannels(left, right);
  return true;
}

function skipData(): void {
  skip(4);
  const isAligned = read(1);
  let count = read(8);
  if (count == 255) count += read(8);
  if (isAligned) alignToByte();
  skip(8 * count);
}

/** The track's own program stays in force. */
function skipProgramConfig(): void {
  skip(4 + 2 + 4);
  const listBits = 5 * (read(4) + read(4) + read(4)) + 4 * (read(2) + read(3)) + 5 * read(4);
  skip(4 * read(1));
  skip(4 * read(1));
  skip(3 * read(1) + listBits);
  alignToByte();
  skip(8 * read(8));
}

function skipFill(): void {
  let count = read(4);
  if (count == 15) count += read(8) - 1;
  if (count == 0) return;
  const type = read(4);
  if (type == SBR || type == SBR_WITH_CRC) sawSbr = true;
  skip(8 * count - 4);
}

/** `block` is its number in the track. */
export function readElements(block: u32): bool {
  Program.taken = 0;
  sawSbr = false;
  while (!isOverrun()) {
    const kind = <Kind>read(3);
    if (kind == Kind.End) return true;
    if (kind == Kind.Data) skipData();
    else if (kind == Kind.ProgramConfig) skipProgramConfig();
    else if (kind == Kind.Fill) skipFill();
    else if (kind == Kind.Coupling || !readAudio(kind, block)) return false;
  }
  return false;
}
