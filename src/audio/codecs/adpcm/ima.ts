// The ADPCM of the IMA's Recommended Practices, in Microsoft's blocks and in Apple's.
import type { FormatInput } from '../../../core/format-input.js';
import type { Task } from '../../../core/task.js';
import type { PacketDecoder, PacketFormat } from '../types.js';
import { clampSample, createAdpcmDecoder, FULL_SCALE } from './blocks.js';
import { IMA, IMA4 } from './formats.js';

const STEPS = [
  7, 8, 9, 10, 11, 12, 13, 14, 16, 17, 19, 21, 23, 25, 28, 31, 34, 37, 41, 45, 50, 55, 60, 66, 73, 80, 88, 97, 107, 118,
  130, 143, 157, 173, 190, 209, 230, 253, 279, 307, 337, 371, 408, 449, 494, 544, 598, 658, 724, 796, 876, 963, 1060,
  1166, 1282, 1411, 1552, 1707, 1878, 2066, 2272, 2499, 2749, 3024, 3327, 3660, 4026, 4428, 4871, 5358, 5894, 6484, 7132,
  7845, 8630, 9493, 10442, 11487, 12635, 13899, 15289, 16818, 18500, 20350, 22385, 24623, 27086, 29794, 32767,
]; // prettier-ignore
const LAST_INDEX = 88;
/** By a code's magnitude. */
const INDEX_CHANGES = [-1, -1, -1, -1, 2, 4, 6, 8];
const CODES = 16;
const INDEX_BITS = 7;
const INDEX_MASK = (1 << INDEX_BITS) - 1;

/** By a step and a code's magnitude, the difference, which is (magnitude + 1/2) × step / 4. */
type Rounding = (step: number, magnitude: number) => number;

/** Writers of WAV differ. This is ffmpeg's way, and files of the other way are off by a little within each block. */
const roundedOnce: Rounding = (step, magnitude) => ((2 * magnitude + 1) * step) >> 3;
const roundedByTerms: Rounding = (step, magnitude) =>
  (step >> 3) +
  (magnitude & 4 ? step : 0) +
  (magnitude & 2 ? step >> 1 : 0) +
  (magnitude & 1 ? step >> 2 : 0);

/** For each index of a step and each code: the difference, and in the bits below it the next index. */
function transitionsOf(rounding: Rounding): Int32Array {
  return new Int32Array(STEPS.length * CODES).map((_, i) => {
    const [index, code] = [Math.floor(i / CODES), i % CODES];
    const size = rounding(STEPS[index], code & 7);
    const next = Math.max(Math.min(index + INDEX_CHANGES[code & 7], LAST_INDEX), 0);
    return ((code & 8 ? -size : size) << INDEX_BITS) | next;
  });
}

let wavTransitions: Int32Array | undefined;
let appleTransitions: Int32Array | undefined;

/** What one channel keeps from a code to the next. */
class Predictor {
  sample = 0;
  index = 0;

  constructor(private readonly transitions: Int32Array) {}

  /** Fills every `channels`th place of `output` from `to` on. After each word of codes, `gap` bytes are passed over. */
  expand(codes: Uint8Array, gap: number, output: Float32Array, to: number, channels: number): void {
    const { transitions } = this;
    let { sample } = this;
    let index = Math.min(this.index, LAST_INDEX);
    for (let i = 0; to < output.length; i++, to += channels) {
      // The low half of a byte comes first.
      const code = (codes[(i >> 1) + (i >> 3) * gap] >> (4 * (i & 1))) & 15;
      const transition = transitions[index * CODES + code];
      sample = clampSample(sample + (transition >> INDEX_BITS));
      index = transition & INDEX_MASK;
      output[to] = sample / FULL_SCALE;
    }
    this.sample = sample;
    this.index = index;
  }
}

export function createImaDecoder(format: PacketFormat, input: FormatInput): Task<PacketDecoder> {
  const predictor = new Predictor((wavTransitions ??= transitionsOf(roundedOnce)));
  return createAdpcmDecoder(format, input, (block, channel, channels, output) => {
    const at = channel * IMA.headerBytes;
    predictor.sample = ((block[at + 1] << 24) >> 16) | block[at];
    predictor.index = block[at + 2];
    output[channel] = predictor.sample / FULL_SCALE;
    const codes = block.subarray(channels * IMA.headerBytes + channel * IMA.wordBytes);
    predictor.expand(codes, (channels - 1) * IMA.wordBytes, output, channels + channel, channels);
    return block[at + 2] <= LAST_INDEX;
  });
}

/**
 * A header has only the top nine bits of the sample before its block, and then the index. Where it agrees with the end
 * of the last block, that block's sample is kept whole. Otherwise each block would start with an audible step.
 */
export function createIma4Decoder(format: PacketFormat, input: FormatInput): Task<PacketDecoder> {
  const transitions = (appleTransitions ??= transitionsOf(roundedByTerms));
  const predictors = Array.from({ length: format.layout.channels }, () => new Predictor(transitions));
  return createAdpcmDecoder(format, input, (block, channel, channels, output) => {
    const at = channel * IMA4.bytes;
    const predictor = predictors[channel];
    const header = ((block[at] << 24) >> 16) | block[at + 1];
    const index = header & INDEX_MASK;
    if (index !== predictor.index || Math.abs(header - index - predictor.sample) > INDEX_MASK)
      predictor.sample = header - index;
    predictor.index = index;
    predictor.expand(block.subarray(at + IMA4.headerBytes), 0, output, channel, channels);
    return index <= LAST_INDEX;
  });
}
