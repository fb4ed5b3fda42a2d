// The option `pcmInput`.
import { requireInteger, wrongType } from '../../../core/errors.js';
import type { Coding, SampleFormat } from '../../codecs/pcm/sample-formats.js';
import { MAX_CHANNELS, MAX_SAMPLE_RATE, MIN_SAMPLE_RATE } from '../../layout.js';

/** Samples that have no header, with the channels interleaved. */
export interface PcmInput {
  format: 'u8' | 's16le' | 's16be' | 's24le' | 's32le' | 'f32le' | 'mulaw' | 'alaw';
  sampleRate: number;
  channels: number;
}

export const PCM_INPUT_FORMATS: Readonly<Record<PcmInput['format'], readonly [coding: Coding, bytes: number]>> = {
  u8: ['unsigned', 1], s16le: ['signed', 2], s16be: ['signed', 2], s24le: ['signed', 3], s32le: ['signed', 4],
  f32le: ['float', 4], mulaw: ['mu-law', 1], alaw: ['a-law', 1],
}; // prettier-ignore

/** Checks the option too. */
export function sampleFormatOf(pcmInput: PcmInput): SampleFormat {
  if (typeof pcmInput !== 'object' || pcmInput === null) throw wrongType('pcmInput', 'an object', pcmInput);
  const { format, sampleRate, channels } = pcmInput;
  const names = Object.keys(PCM_INPUT_FORMATS);
  if (!names.includes(format)) throw new RangeError(`pcmInput.format must be one of ${names.join(', ')}`);
  requireInteger('pcmInput.sampleRate', sampleRate, MIN_SAMPLE_RATE, MAX_SAMPLE_RATE);
  requireInteger('pcmInput.channels', channels, 1, MAX_CHANNELS);
  const [coding, bytes] = PCM_INPUT_FORMATS[format];
  return { coding, bytes, isLittleEndian: format !== 's16be' };
}
