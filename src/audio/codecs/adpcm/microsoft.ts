// Microsoft ADPCM, as its Multimedia Standards Update describes it: a sample is predicted from the last two, and a
// code gives the error in units of a delta that adapts.
import type { FormatInput } from '../../../core/format-input.js';
import type { Task } from '../../../core/task.js';
import type { PacketDecoder } from '../types.js';
import { clampSample, createAdpcmDecoder, FULL_SCALE } from './blocks.js';
import { MICROSOFT, type MicrosoftFormat } from './formats.js';

/** The unit of the coefficients and of the adaptation. */
const ONE = 256;
/** By the code. */
const ADAPTATION = [230, 230, 230, 230, 307, 409, 512, 614, 768, 614, 512, 409, 307, 230, 230, 230];
const MIN_DELTA = 16;
/** Only damage gets this far. Times the largest adaptation, it fits 31 bits. */
const MAX_DELTA = 2796202;

function decodeChannel(
  coefficients: Int16Array,
  block: Uint8Array,
  channel: number,
  channels: number,
  output: Float32Array,
): boolean {
  // The header has each field for all channels, then the next: a byte that names the coefficients, and three words.
  const word = (field: number): number => {
    const at = channels + 2 * (field * channels + channel);
    return ((block[at + 1] << 24) >> 16) | block[at];
  };
  const lastWeight = coefficients[2 * block[channel]] ?? 0;
  const earlierWeight = coefficients[2 * block[channel] + 1] ?? 0;
  let delta = word(0);
  let last = word(1);
  let earlier = word(2);
  output[channel] = earlier / FULL_SCALE;
  output[channels + channel] = last / FULL_SCALE;
  const [codesAt, first] = [MICROSOFT.headerBytes * channels, MICROSOFT.headerSamples * channels];
  for (let i = channel; first + i < output.length; i += channels) {
    // The high half of a byte comes first.
    const code = (block[codesAt + (i >> 1)] >> (4 * (~i & 1))) & 15;
    const predicted = ((last * lastWeight + earlier * earlierWeight) / ONE) | 0;
    earlier = last;
    last = clampSample(predicted + ((code << 28) >> 28) * delta);
    delta = Math.min(Math.max((delta * ADAPTATION[code]) >> 8, MIN_DELTA), MAX_DELTA);
    output[first + i] = last / FULL_SCALE;
  }
  return 2 * block[channel] < coefficients.length;
}

export function createMicrosoftDecoder(format: MicrosoftFormat, input: FormatInput): Task<PacketDecoder> {
  return createAdpcmDecoder(format, input, (...channel) => decodeChannel(format.coefficients, ...channel));
}
