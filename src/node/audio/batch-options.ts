import type { ArchiveOptions } from '../../archive/options.js';
import { sampleFormatOf } from '../../audio/containers/headerless/pcm-input.js';
import { type AudioOptions, requirePicks, resolveAudioSettings } from '../../audio/options.js';
import { requireInteger } from '../../core/errors.js';
import type { ClipJob } from './audio-job.js';

/** For the calls that decode many clips. */
export interface BatchOptions
  extends
    Omit<AudioOptions, 'size' | 'onTags' | 'encoding' | 'chunkSamples'>,
    Pick<ArchiveOptions, 'encoding' | 'password'> {
  /** Default: as many as there are cores. */
  threads?: number;
}

/** @internal Checks the options, and gives those that a job takes to its thread. */
export function jobOptionsOf(options: BatchOptions): ClipJob['options'] {
  resolveAudioSettings(options);
  const { threads, pcmInput, gapless, strict, sampleRate, channels, pickChannels, start, duration, limits } =
    options;
  requirePicks(pickChannels);
  if (pcmInput !== undefined) sampleFormatOf(pcmInput);
  if (threads !== undefined) requireInteger('threads', threads, 1);
  return { pcmInput, gapless, strict, sampleRate, channels, pickChannels, start, duration, limits };
}
