// The Vorbis kernel: the setup header, and then a packet at a time.
import { dct4, overlap, prepareTransform } from '../mdct/imdct';
import { FLOAT, VECTOR } from '../memory/sizes';
import { Arena } from './arena';
import { Bits, bitsIn } from './bits';
import { MAX_CHANNELS, Mode, modeCount, readSetup } from './setup';
import { allocateChannels, Channel, decodeSpectra, scratch } from './spectrum';
import { slopeOf } from './window';

export { INPUT, INPUT_CAPACITY } from './bits';

export const READY = 0;
export const INVALID = 1;
export const TOO_LARGE = 2;

/** Two spectra, the scratch, the output and the classes, rounded up. */
const BUFFER_BYTES_PER_LINE: u32 = 5 * <u32>FLOAT;
/** The most that a sample may be. A damaged setup header can give infinities, which must not get out. */
const MAX_SAMPLE: f32 = 65536;

/** For each channel of the output, a byte with the stream's channel that goes there. */
export const CHANNEL_ORDER = memory.data(<i32>MAX_CHANNELS);
/** Interleaved. */
export let output: usize = 0;

let channels: u32 = 0;
let shortLines: u32 = 0;
let longLines: u32 = 0;
/** 0 if there is no block to overlap with. */
let earlierLines: u32 = 0;

/** INPUT has the setup header, without its type and name. */
export function setUp(length: u32, channelCount: u32, shortBlock: u32, longBlock: u32): i32 {
  channels = channelCount;
  shortLines = shortBlock / 2;
  longLines = longBlock / 2;
  earlierLines = 0;
  Arena.reset(channels * longLines * BUFFER_BYTES_PER_LINE);
  Bits.start(length);
  if (!readSetup(channels)) return Arena.isExhausted ? TOO_LARGE : INVALID;
  allocateChannels(channels, longLines);
  output = Arena.take(channels * longLines * FLOAT);
  prepareTransform(shortLines);
  prepareTransform(longLines);
  return Arena.isExhausted ? TOO_LARGE : READY;
}

export function forgetEarlierBlock(): void {
  earlierLines = 0;
}

class Samples {
  @inline static bounded(at: usize): v128 {
    return f32x4.pmin(f32x4.splat(MAX_SAMPLE), f32x4.pmax(f32x4.splat(-MAX_SAMPLE), v128.load(at)));
  }
}

function interleave(count: u32): void {
  const plane = count * FLOAT;
  if (channels == 2) {
    for (let at = scratch, to = output; at < scratch + plane; at += VECTOR, to += 2 * VECTOR) {
      const left = Samples.bounded(at);
      const right = Samples.bounded(at + plane);
      v128.store(to, v128.shuffle<f32>(left, right, 0, 4, 1, 5));
      v128.store(to, v128.shuffle<f32>(left, right, 2, 6, 3, 7), VECTOR);
    }
    return;
  }
  const stride = channels * FLOAT;
  for (let channel: u32 = 0; channel < channels; channel++) {
    const from = scratch + load<u8>(CHANNEL_ORDER + channel) * plane;
    for (let at = from, to = output + channel * FLOAT; at < from + plane; at += VECTOR, to += 4 * stride) {
      const samples = Samples.bounded(at);
      v128.store32_lane(to, samples, 0);
      v128.store32_lane(to + stride, samples, 1);
      v128.store32_lane(to + 2 * stride, samples, 2);
      v128.store32_lane(to + 3 * stride, samples, 3);
    }
  }
}

/** For an audio packet at INPUT. Gives how many samples per channel are at `output`. */
export function decodePacket(length: u32): u32 {
  Bits.start(length);
  Bits.read(1);
  const mode = Mode.at(Bits.read(bitsIn(modeCount - 1)));
  // A long block names the sizes of its neighbours, which the neighbours themselves tell as well.
  if (mode.isLong) Bits.read(2);
  const lines = mode.isLong ? longLines : shortLines;
  decodeSpectra(mode.mapping, channels, lines);
  const count = earlierLines ? (earlierLines + lines) / 2 : 0;
  const lapped = min(earlierLines, lines);
  for (let i: u32 = 0; i < channels; i++) {
    const channel = Channel.at(i);
    const values = channel.spectrum;
    dct4(values, lines);
    if (count)
      overlap(
        channel.earlier,
        earlierLines,
        values,
        lines,
        slopeOf(lapped),
        lapped,
        scratch + i * count * FLOAT,
      );
    channel.spectrum = channel.earlier;
    channel.earlier = values;
  }
  earlierLines = lines;
  interleave(count);
  return count;
}
