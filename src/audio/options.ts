import { requireFunction, requireInteger, requireNumber, wrongType } from '../core/errors.js';
import { type AbortOptions, type DecodeOptions, resolveSettings, type Settings } from '../core/options.js';
import type { Warn, WarningCode } from '../core/warnings.js';
import { checkEncoding, type Encoding } from '../text/encodings.js';
import type { PcmInput } from './containers/headerless/pcm-input.js';
import { MAX_CHANNELS, MAX_SAMPLE_RATE, MIN_SAMPLE_RATE } from './layout.js';
import type { AudioTags } from './tags/types.js';

export interface Mp3Options extends DecodeOptions, AbortOptions {
  /** Drops the silence that an encoder added, where the file says how much. Default: `true`. */
  gapless?: boolean;
  /** Resamples to this rate, from 1,000 to 768,000 Hz. Default: that of the audio's start. */
  sampleRate?: number;
  /** Mixes down or spreads to this many, which is 1 or 2 in the calls for MP3 alone. Default: as many as the audio's start has. */
  channels?: number;
  /** Keeps only these channels, in this order, before any mixing. They are counted from 0. */
  pickChannels?: number[];
  /** In seconds. With these two, the decoder acts as if the file held only that part. */
  start?: number;
  duration?: number;
  /** The real encoding of tag text that is labelled Latin-1. */
  encoding?: Encoding;
  /** For `MP3Decoder`: the length of the file in bytes. With it, the tags at the end are found without a scan. */
  size?: number;
  /** For `decodeAudio` and `decodeMp3`: every chunk but the last has this many samples per channel. */
  chunkSamples?: number;
  /** Audio that is cut short or damaged is the error `TRUNCATED` or `CORRUPT`, instead of a warning. */
  strict?: boolean;
  /** Gets tags as they arrive: the file's own, and then those of each song on a radio station or in a chain. */
  onTags?: (tags: AudioTags) => void;
}

/** For the calls that take every format. */
export interface AudioOptions extends Mp3Options {
  /** Takes the whole input as samples of this kind, with no header. */
  pcmInput?: PcmInput;
}

const MAX_WARNINGS = 100;

export function requireMp3Channels(options: Mp3Options): void {
  if (options?.channels !== undefined) requireInteger('channels', options.channels, 1, 2);
  requirePicks(options?.pickChannels, 2);
}

/** Apart from the other options, since `readTags` ignores it. */
export function requirePicks(picks: unknown, most = MAX_CHANNELS): void {
  if (picks === undefined) return;
  if (!Array.isArray(picks)) throw wrongType('pickChannels', 'an array', picks);
  requireInteger('the length of pickChannels', picks.length, 1, most);
  for (const channel of picks) requireInteger('each of pickChannels', channel, 0, most - 1);
}

/** Apart from the other options, since only the calls that give chunks take it. */
export function requireChunkSamples(options: Mp3Options): void {
  if (options?.chunkSamples !== undefined) requireInteger('chunkSamples', options.chunkSamples, 1);
}

/** Checks the options. A stream may be walked more than once, so each warning is passed on only the first time. */
export function resolveAudioSettings(
  options: AudioOptions,
): Settings & { warnings: Map<string, WarningCode> } {
  const { limits, warn } = resolveSettings(options);
  const { sampleRate, channels, start, duration, encoding, size, onTags } = options;
  if (sampleRate !== undefined) requireInteger('sampleRate', sampleRate, MIN_SAMPLE_RATE, MAX_SAMPLE_RATE);
  if (channels !== undefined) requireInteger('channels', channels, 1, MAX_CHANNELS);
  if (start !== undefined) requireNumber('start', start, 0);
  if (duration !== undefined) requireNumber('duration', duration, 0);
  if (size !== undefined) requireInteger('size', size, 0);
  if (onTags !== undefined) requireFunction('onTags', onTags);
  checkEncoding(encoding);

  const warnings = new Map<string, WarningCode>();
  const warnOnce: Warn = (code, message, remedy) => {
    if (warnings.has(message) || warnings.size > MAX_WARNINGS) return;
    if (warnings.size === MAX_WARNINGS)
      [code, message, remedy] = ['LIMIT', 'there are more warnings, which are not shown', undefined];
    warnings.set(message, code);
    warn(code, message, remedy);
  };
  return { limits, warn: warnOnce, warnings };
}
