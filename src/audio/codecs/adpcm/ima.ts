// The ADPCM of the IMA's Recommended Practices, in Microsoft's blocks and in Apple's.
import type { Task } from '../../../core/task.js';
import type { PacketDecoder, PacketFormat } from '../types.js';
import { type ChannelDecoder, clampSample, createAdpcmDecoder, FULL_SCALE } from './blocks.js';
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

/** For each index of a step and each code: the difference, and below it the next index. */
let transitions: Int32Array | undefined;

function transitionOf(index: number, code: number): number {
  const step = STEPS[index];
  // Each term is rounded by itself, as the standard has it.
  const size = (step >> 3) + (code & 4 ? step : 0) + (code & 2 ? step >> 1 : 0) + (code & 1 ? step >> 2 : 0);
  const next = Math.max(Math.min(index + INDEX_CHANGES[code & 7], LAST_INDEX), 0);
  return ((code & 8 ? -size : size) << INDEX_BITS) | next;
}

/** Fills every `channels`th place of `output` from `to` on. After each word of codes, `gap` bytes are passed over. */
function expand(
  codes: Uint8Array,
  gap: number,
  sample: number,
  index: number,
  output: Float32Array,
  to: number,
  channels: number,
): void {
  const table = (transitions ??= Int32Array.from({ length: STEPS.length * CODES }, (_, i) =>
    transitionOf(Math.floor(i / CODES), i % CODES),
  ));
  index = Math.min(index, LAST_INDEX);
  for (let i = 0; to < output.length; i++, to += channels) {
    // The low half of a byte comes first.
    const code = (codes[(i >> 1) + (i >> 3) * gap] >> (4 * (i & 1))) & 15;
    const transition = table[index * CODES + code];
    sample = clampSample(sample + (transition >> INDEX_BITS));
    index = transition & ((1 << INDEX_BITS) - 1);
    output[to] = sample / FULL_SCALE;
  }
}

const decodeWavChannel: ChannelDecoder = (block, channel, channels, output) => {
  const at = channel * IMA.headerBytes;
  const first = ((block[at + 1] << 24) >> 16) | block[at];
  const codes = block.subarray(channels * IMA.headerBytes + channel * IMA.wordBytes);
  output[channel] = first / FULL_SCALE;
  expand(codes, (channels - 1) * IMA.wordBytes, first, block[at + 2], output, channels + channel, channels);
};

/** The header has the top nine bits of the sample before the block, and then the index. */
const decodeAppleChannel: ChannelDecoder = (block, channel, channels, output) => {
  const at = channel * IMA4.bytes;
  const header = ((block[at] << 24) >> 16) | block[at + 1];
  const index = header & ((1 << INDEX_BITS) - 1);
  expand(block.subarray(at + IMA4.headerBytes), 0, header - index, index, output, channel, channels);
};

export function createImaDecoder(format: PacketFormat): Task<PacketDecoder> {
  return createAdpcmDecoder(format, decodeWavChannel);
}

export function createIma4Decoder(format: PacketFormat): Task<PacketDecoder> {
  return createAdpcmDecoder(format, decodeAppleChannel);
}
