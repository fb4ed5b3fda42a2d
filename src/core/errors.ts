import type { Remedy } from './warnings.js';

/** Why a {@link DecodeError} was thrown. A later release may add codes. */
export type DecodeErrorCode =
  'CORRUPT' | 'TRUNCATED' | 'UNSUPPORTED' | 'LIMIT' | 'UNSAFE_PATH' | 'PASSWORD' | 'INTEGRITY';

/** Where in the input a {@link DecodeError} arose. */
export interface ErrorPlace extends Remedy {
  format: string;
  offset: number;
  entry?: string | undefined;
}

/** The input is damaged, cut short, of a kind that is not supported, over a limit, or unsafe. */
export class DecodeError extends Error {
  override readonly name = 'DecodeError';
  readonly code: DecodeErrorCode;
  /** The format being read, such as `gzip`, `tar` or `mp3`; `unknown` if none was recognised. */
  readonly format: string;
  /** The byte of that format's own input at or near the fault. For a compressed tar, a byte of the tar. */
  readonly offset: number;
  /** The name of the archive entry being read, if any. */
  entry: string | undefined;
  /** The option that the message advises to set, such as `limits.maxWindowBytes`, if there is one. */
  declare readonly option: string | undefined;
  /** With `option`: the message without that advice. */
  declare readonly problem: string | undefined;

  constructor(code: DecodeErrorCode, message: string, place: ErrorPlace) {
    super(message);
    this.code = code;
    this.format = place.format;
    this.offset = place.offset;
    this.entry = place.entry;
    this.option = place.option;
    this.problem = place.problem;
  }
}

export function isDamage(error: unknown): error is DecodeError {
  return error instanceof DecodeError && (error.code === 'CORRUPT' || error.code === 'TRUNCATED');
}

/** A source has ended before the size that it stated. */
export function endedEarly(offset: number, size: number): DecodeError {
  const message = `the input is truncated: it has nothing at byte ${offset} of the ${size} that it should have`;
  return new DecodeError('TRUNCATED', message, { format: 'unknown', offset });
}

/** Names a value for the message of a `TypeError`. */
function describeValue(value: unknown): string {
  if (typeof value === 'string') return `the string ${JSON.stringify(value.slice(0, 40))}`;
  if (typeof value === 'number' || typeof value === 'boolean') return `the ${typeof value} ${value}`;
  if (value === null || value === undefined) return String(value);
  const kind = typeof value === 'object' ? (value.constructor?.name ?? 'object') : typeof value;
  return `${/^[aeio]/i.test(kind) ? 'an' : 'a'} ${kind}`;
}

export function wrongType(what: string, expected: string, value: unknown): TypeError {
  return new TypeError(`${what} must be ${expected}, not ${describeValue(value)}`);
}

export function requireFunction(what: string, value: unknown): void {
  if (typeof value !== 'function') throw wrongType(what, 'a function', value);
}

export function requireNumber(what: string, value: unknown, least: number, most = Infinity): void {
  if (typeof value !== 'number') throw wrongType(what, 'a number', value);
  if (value >= least && value <= most) return;
  const range = most === Infinity ? `at least ${least}` : `from ${least} to ${most}`;
  throw new RangeError(`${what} must be ${range}, not ${value}`);
}

export function requireInteger(what: string, value: unknown, least: number, most = Infinity): void {
  requireNumber(what, value, least, most);
  if (!Number.isInteger(value)) throw new RangeError(`${what} must be a whole number, not ${String(value)}`);
}
