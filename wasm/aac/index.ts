// The AAC-LC kernel: a raw data block at a time. It is read first, and then turned into samples.
import { Reader } from '../bits/reversed';
import { FLOAT, VECTOR } from '../memory/sizes';
import { chooseBands } from './bands';
import { isOverrun, openBlock } from './bitstream';
import { Channel, MAX_CHANNELS, Sequence, SPECTRUM_BYTES } from './channel';
import { readElements } from './elements';
import { forgetTail, overlapWindows, PLANE_BYTES, transform } from './filterbank';
import { Program } from './program';
import { Status } from './status';
import { applyFilters } from './tns';

export { INPUT, INPUT_CAPACITY } from './bitstream';
export { hasSbr } from './elements';
export { PROGRAM } from './program';

/** Interleaved. */
export const OUTPUT = memory.data(<i32>(MAX_CHANNELS * SPECTRUM_BYTES), 64);
const PLANES = memory.data(<i32>(MAX_CHANNELS * PLANE_BYTES), 64);

/** PROGRAM describes the channels. */
export function setUp(sampleRate: u32, channelCount: u32): void {
  chooseBands(sampleRate);
  Program.channelCount = channelCount;
}

export function forgetEarlierBlock(): void {
  for (let number: u32 = 0; number < MAX_CHANNELS; number++) forgetTail(Channel.at(number));
}

/** Gives the length in bytes of the block that INPUT starts with, or a Status. `block` is its number in the track. */
export function readBlock(length: u32, block: u32): i32 {
  openBlock(length);
  const isValid = readElements(block);
  return isOverrun() ? Status.CutShort : isValid ? (Reader.position + 7) / 8 : Status.Damaged;
}

function interleave(count: u32): void {
  if (count == 2) {
    for (let at: usize = 0; at < SPECTRUM_BYTES; at += VECTOR) {
      const left = v128.load(at, PLANES);
      const right = v128.load(at, PLANES + PLANE_BYTES);
      v128.store(2 * at, v128.shuffle<f32>(left, right, 0, 4, 1, 5), OUTPUT);
      v128.store(2 * at, v128.shuffle<f32>(left, right, 2, 6, 3, 7), OUTPUT + VECTOR);
    }
    return;
  }
  for (let number: u32 = 0; number < count; number++) {
    const plane = PLANES + number * PLANE_BYTES;
    const to = OUTPUT + Program.placeInOutput(number) * FLOAT;
    for (let at: usize = 0; at < SPECTRUM_BYTES; at += FLOAT)
      store<f32>(to + at * count, load<f32>(plane + at));
  }
}

function mixPairToMono(): void {
  for (let at = PLANES; at < PLANES + SPECTRUM_BYTES; at += VECTOR)
    v128.store(at, f32x4.mul(f32x4.add(v128.load(at), v128.load(at, PLANE_BYTES)), f32x4.splat(0.5)));
}

/** For a channel that the block lacks. Stereo repeats its left channel, and any other is silent. */
function standIn(channel: Channel): void {
  if (Program.channelCount == 2 && Program.taken == 1) {
    channel.copyWindowInfo(Channel.at(0));
    memory.copy(channel.spectrum, Channel.at(0).spectrum, SPECTRUM_BYTES);
  } else {
    channel.sequence = Sequence.Long;
    channel.shape = 0;
    memory.fill(channel.spectrum, 0, SPECTRUM_BYTES);
  }
}

/** Whether the block that was read has a pair, and the track only one channel. */
export function isMixedDown(): bool {
  return popcnt(Program.taken) > Program.channelCount;
}

/** Turns the block that was read into samples at OUTPUT. False if it has no audio, or proves to be damaged. */
export function synthesize(): bool {
  if (Program.taken == 0) return false;
  const count = max(Program.channelCount, popcnt(Program.taken));
  for (let number: u32 = 0; number < count; number++) {
    const channel = Channel.at(number);
    if (Program.taken & (1 << number)) {
      applyFilters(channel);
      if (!transform(channel)) return false;
    } else {
      standIn(channel);
    }
    overlapWindows(channel, PLANES + number * PLANE_BYTES);
  }
  if (count > Program.channelCount) mixPairToMono();
  // The next block may have a pair.
  else if (count == 1) forgetTail(Channel.at(1));
  interleave(Program.channelCount);
  return true;
}
