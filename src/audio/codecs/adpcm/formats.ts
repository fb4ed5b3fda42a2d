// The shapes of the blocks.
import type { FormatInput } from '../../../core/format-input.js';
import type { Codec, PacketFormat, Track } from '../types.js';
import { describeAdpcm } from './blocks.js';

/** For each channel a header that holds the first sample. Then the channels take turns with a word of eight samples. */
export const IMA = { headerBytes: 4, wordBytes: 4, wordSamples: 8 };
/** For each channel in turn, a header and its samples. */
export const IMA4 = { headerBytes: 2, bytes: 34, samples: 64 };
/** For each channel a header that holds the first two samples. Then the channels take turns with each sample. */
export const MICROSOFT = { headerBytes: 7, headerSamples: 2 };

export const IMA_ADPCM: Codec = {
  label: 'IMA ADPCM',
  describe: (track, input) =>
    describeAdpcm('ima-adpcm', track, input, (bytes, channels) => {
      const rest = bytes - IMA.headerBytes * channels;
      if (rest < 0) return 0;
      // One channel has no turns to wait for.
      return 1 + (channels === 1 ? 2 * rest : Math.floor(rest / IMA.wordBytes / channels) * IMA.wordSamples);
    }),
};

export const APPLE_IMA_ADPCM: Codec = {
  label: 'IMA ADPCM',
  describe(track, input) {
    const blockBytes = IMA4.bytes * (track.layout?.channels ?? 0);
    const samplesIn = (bytes: number): number => (bytes < blockBytes ? 0 : IMA4.samples);
    // The low bits of a sample depend on all blocks before it.
    return { ...describeAdpcm('ima4', { ...track, blockBytes }, input, samplesIn), preRoll: Infinity };
  },
};

export interface MicrosoftFormat extends PacketFormat {
  /** Pairs of weights for the last sample and the one before it, in 256ths. */
  readonly coefficients: Int16Array;
}

const STANDARD_COEFFICIENTS = [256, 0, 512, -256, 0, 0, 192, 64, 240, 0, 460, -208, 392, -232];

/** The configuration is the extension of WAV's format: the samples in a block, a count of pairs, and the pairs. */
function describeMicrosoft(track: Track, input: FormatInput): MicrosoftFormat {
  const format = describeAdpcm('ms-adpcm', track, input, (bytes, channels) => {
    const rest = bytes - MICROSOFT.headerBytes * channels;
    return rest < 0 ? 0 : MICROSOFT.headerSamples + Math.floor((2 * rest) / channels);
  });
  const [extension = new Uint8Array(0)] = track.headers;
  const count = Math.min(2 * (extension[2] | (extension[3] << 8)), (extension.length - 4) >> 1);
  const coefficients = new Int16Array(Math.max(count, STANDARD_COEFFICIENTS.length));
  coefficients.set(STANDARD_COEFFICIENTS);
  for (let i = 0; i < count; i++) coefficients[i] = extension[4 + 2 * i] | (extension[5 + 2 * i] << 8);
  return { ...format, coefficients };
}

export const MICROSOFT_ADPCM: Codec<MicrosoftFormat> = {
  label: 'Microsoft ADPCM',
  describe: describeMicrosoft,
};
