import { requireInteger, requireNumber } from '../core/errors.js';
import { type AbortOptions, type DecodeOptions, resolveSettings, type Settings } from '../core/options.js';
import type { Warn, WarningCode } from '../core/warnings.js';
import { checkEncoding, type Encoding } from '../text/encodings.js';
import { MAX_SAMPLE_RATE, MIN_SAMPLE_RATE } from './resampler.js';

export interface Mp3Options extends DecodeOptions, AbortOptions {
  /** Drops the silence that the encoder added, where the file says how much. Default: `true`. */
  gapless?: boolean;
  /** Resamples to this rate, from 1,000 to 384,000 Hz. Default: the first frame's. */
  sampleRate?: number;
  /** 1 averages the channels, and 2 doubles a mono one. Default: the first frame's. */
  channels?: number;
  /** In seconds. With these two, the decoder acts as if the file held only that part. */
  start?: number;
  duration?: number;
  /** The real encoding of tag text that is labelled Latin-1. */
  encoding?: Encoding;
  /** The length of the file in bytes. With it, the tags at the end are found without a scan. */
  size?: number;
}

const MAX_WARNINGS = 100;

/** Checks the options. A stream may be walked more than once, so each warning is passed on only the first time. */
export function resolveMp3Settings(options: Mp3Options): Settings & { warnings: Map<string, WarningCode> } {
  const { limits, warn } = resolveSettings(options);
  const { sampleRate, channels, start, duration, encoding, size } = options;
  if (sampleRate !== undefined) requireInteger('sampleRate', sampleRate, MIN_SAMPLE_RATE, MAX_SAMPLE_RATE);
  if (channels !== undefined) requireInteger('channels', channels, 1, 2);
  if (start !== undefined) requireNumber('start', start, 0);
  if (duration !== undefined) requireNumber('duration', duration, 0);
  if (size !== undefined) requireInteger('size', size, 0);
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
