import { requireFunction, wrongType } from './errors.js';
import { type Limits, resolveLimits } from './limits.js';

/** What every decoder takes. */
export interface DecodeOptions {
  limits?: Partial<Limits>;
  /** Hears of faults that did not stop decoding. */
  onWarning?: (message: string) => void;
}

/** What every asynchronous call takes. */
export interface AbortOptions {
  /** Makes the call reject with the signal's reason, and releases its source. */
  signal?: AbortSignal;
}

/** {@link DecodeOptions}, checked and with the defaults filled in. */
export interface Settings {
  readonly limits: Limits;
  readonly warn: (message: string) => void;
}

export function resolveSettings(options: DecodeOptions): Settings {
  if (typeof options !== 'object' || options === null) throw wrongType('options', 'an object', options);
  const warn = options.onWarning ?? (() => {});
  requireFunction('onWarning', warn);
  return { limits: resolveLimits(options.limits), warn };
}
