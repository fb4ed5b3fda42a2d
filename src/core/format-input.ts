import { readLittleEndian } from './bytes.js';
import type { ByteCursor } from './cursor.js';
import { DecodeError, type DecodeErrorCode, type ErrorPlace } from './errors.js';
import { identify } from './identify.js';
import { limitError, type Limits } from './limits.js';
import type { Settings } from './options.js';
import type { Task } from './task.js';

/** A cursor that is being read as one format, and the errors which say so. */
export class FormatInput {
  constructor(
    readonly format: string,
    readonly cursor: ByteCursor,
    readonly settings: Settings,
  ) {}

  get place(): ErrorPlace {
    return { format: this.format, offset: this.cursor.position };
  }

  /** Consumes exactly `count` bytes. `part` names what they belong to, in case the input ends. */
  *read(count: number, part: string): Task<Uint8Array> {
    if (this.cursor.available < count && !(yield* this.cursor.fill(count))) throw this.truncated(part);
    return this.cursor.take(count);
  }

  /** An unsigned little-endian number. */
  *readNumber(size: number, part: string): Task<number> {
    return readLittleEndian(yield* this.read(size, part), 0, size);
  }

  *skip(count: number, part: string): Task<void> {
    if (!(yield* this.cursor.skip(count))) throw this.truncated(part);
  }

  error(code: DecodeErrorCode, message: string): DecodeError {
    return new DecodeError(code, message, this.place);
  }

  corrupt(cause: string): DecodeError {
    return this.error('CORRUPT', `the ${this.format} data is corrupt: ${cause}`);
  }

  truncated(part: string): DecodeError {
    const message = `the ${this.format} data is truncated: it ends inside ${part}; the file may be incomplete`;
    const offset = this.cursor.position + this.cursor.available;
    return new DecodeError('TRUNCATED', message, { format: this.format, offset });
  }

  overLimit(name: keyof Limits, what: string): DecodeError {
    return limitError(this.settings.limits, name, what, this.place);
  }

  /** The error for input that is not `expected` at all. It says what the input is instead, if that is known. */
  *wrongFormat(expected = `${this.format} data`): Task<DecodeError> {
    const head = yield* this.cursor.peek(IDENTIFYING_BYTES);
    if (head.length === 0) return this.error('TRUNCATED', `not ${expected}: it is empty`);
    const kind = identify(head);
    return this.error(kind ? 'UNSUPPORTED' : 'CORRUPT', `not ${expected}${kind ? `: it is ${kind}` : ''}`);
  }
}

const IDENTIFYING_BYTES = 512;
