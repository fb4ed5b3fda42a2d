import type { AudioJob } from '../../node/audio/audio-job.js';
import type { PcmFormat } from '../../audio/wav.js';
import type { Reporter } from '../reporter.js';
import type { CommonFlags } from './inputs.js';

export interface DecodeFlags extends CommonFlags {
  output?: string;
  format: PcmFormat;
  rate?: number;
  channels?: number;
  pickChannels?: number[];
  start?: number;
  duration?: number;
  gapless: boolean;
  strict?: boolean;
  oneTopLevel?: boolean;
  threads?: number;
  force?: boolean;
  skipExisting?: boolean;
  quiet?: boolean;
}

export function audioOptions(flags: DecodeFlags): AudioJob['options'] {
  const { pcmInput, gapless, strict, rate, channels, pickChannels, start, duration } = flags;
  return { pcmInput, gapless, strict, sampleRate: rate, channels, pickChannels, start, duration };
}

export function warnIfEmpty(length: number, label: string, flags: DecodeFlags, reporter: Reporter): void {
  if (length === 0 && flags.start) reporter.warn(label, 'it ends before --start, so the output is empty');
}
