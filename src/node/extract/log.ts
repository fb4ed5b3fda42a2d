import { missingPassword } from '../../archive/ciphers/keyring.js';
import { DecodeError, type ErrorPlace } from '../../core/errors.js';
import type { Task } from '../../core/task.js';
import type { Warn } from '../../core/warnings.js';
import { quoted } from '../../text/printable.js';
import type { Skip } from './skip.js';
import type { ExtractOptions, ExtractResult } from './types.js';
import type { PlannedWrite } from './write/writer.js';

/** The result of an extraction as it grows. What it tells its caller has the order that one thread would give it. */
export class ExtractionLog {
  readonly result: ExtractResult = { written: [], skipped: [], warnings: [], bytesWritten: 0 };
  /** A report has thrown, so what came after its write counts for nothing. */
  hasFailed = false;
  /** Gets each write that a worker could not do. */
  redo!: (write: PlannedWrite) => Task<void>;
  /** Writes that are out, and what is to be done after them, from `reported` on. */
  private held: (PlannedWrite | (() => void))[] = [];
  private reported = 0;
  private isReporting = false;

  constructor(
    private readonly options: ExtractOptions,
    private readonly place: () => ErrorPlace,
  ) {}

  get isSettled(): boolean {
    return this.reported === this.held.length;
  }

  holdUntil(write: PlannedWrite): void {
    this.held.push(write);
  }

  /** Takes an action once the writes before it have ended. */
  inOrder(action: () => void): void {
    if (this.isReporting || this.isSettled) action();
    else this.held.push(action);
  }

  /** Goes as far as the first write that has not ended. */
  *reportEnded(): Task<void> {
    this.isReporting = true;
    try {
      for (; !this.isSettled; this.reported++) {
        const item = this.held[this.reported];
        if (typeof item === 'function') item();
        else if (!item.outcome) break;
        else if (item.outcome !== 'done') yield* this.redo(item);
      }
    } catch (error) {
      this.hasFailed = true;
      throw error;
    } finally {
      this.isReporting = false;
    }
    // Dropping in bulk keeps the work linear.
    if (2 * this.reported > this.held.length)
      [this.held, this.reported] = [this.held.slice(this.reported), 0];
  }

  /** After a failure: what was held back is never told. */
  dropHeld(): void {
    [this.held, this.reported] = [[], 0];
  }

  readonly warn: Warn = (code, message, remedy) =>
    this.inOrder(() => {
      this.result.warnings.push(message);
      this.options.onWarning?.(message, { code, ...remedy });
    });

  /** For when the outcome is settled, and an exception from the caller's listener could only misreport it. */
  readonly warnQuietly: Warn = (...warning) => {
    try {
      this.warn(...warning);
    } catch {
      // The result has the warning all the same.
    }
  };

  warnOfTime(path: string, code: string): void {
    this.warn('ATTRIBUTES', `could not set the time of ${quoted(path)} (${code})`);
  }

  /** Throws, unless the caller allows for an entry being left out in this way. */
  skip(name: string, { reason, message: cause, remedy }: Skip): void {
    const advice = remedy ? `; ${remedy.advice}` : '';
    if (!this.options.skipUnsafe && reason !== 'special' && reason !== 'exists') {
      if (reason === 'encrypted') throw missingPassword(name, this.place());
      const problem = `cannot extract ${quoted(name)}: ${cause}${advice}`;
      const place = { ...this.place(), entry: name, option: 'skipUnsafe', problem };
      const code = reason === 'unsafe' ? 'UNSAFE_PATH' : 'UNSUPPORTED';
      throw new DecodeError(code, `${problem}; set skipUnsafe to extract the rest`, place);
    }
    const problem = `skipped ${quoted(name)}: ${cause}`;
    const message = problem + advice;
    this.inOrder(() => this.result.skipped.push({ name, reason, message }));
    if (reason !== 'exists') this.warn('SKIPPED', message, remedy && { option: remedy.option, problem });
  }

  skipUnread(fault: DecodeError): void {
    if (!this.options.skipUnsafe) throw fault;
    const { message, option, problem } = fault;
    this.inOrder(() => this.result.skipped.push({ name: '', reason: 'unread', message }));
    this.warn('SKIPPED', message, { option, problem });
  }
}
