import type { Archive } from '../../archive/archive.js';
import { missingPassword } from '../../archive/ciphers/keyring.js';
import type { ByteStream } from '../../core/byte-stream.js';
import { DecodeError } from '../../core/errors.js';
import type { Task } from '../../core/task.js';
import type { Warn } from '../../core/warnings.js';
import { quoted } from '../../text/printable.js';
import type { ExtractOptions, ExtractResult, Skip } from './types.js';
import type { WriteScheduler } from './write-scheduler.js';

/** What the command says of the entries that were written. */
export interface Outline {
  fileCount: number;
  /** The one file or folder that holds them all, or else empty. */
  top: string;
}

/** The result of an extraction as it grows, and what its caller is told on the way. */
export class ExtractionLog {
  readonly result: ExtractResult = { written: [], skipped: [], warnings: [], bytesWritten: 0 };
  entryCount = 0;
  /** What has been reported, which never goes back. */
  private readonly shown = { bytesRead: 0, bytesWritten: 0 };
  readonly outline: Outline = { fileCount: 0, top: '' };

  constructor(
    private readonly options: ExtractOptions,
    private readonly archive: () => Archive,
    private readonly source: ByteStream,
    private readonly writer: () => WriteScheduler,
  ) {}

  readonly warn: Warn = (code, message, remedy) =>
    this.inOrder(() => {
      this.result.warnings.push(message);
      this.options.onWarning?.(message, { code, ...remedy });
    });

  /** Throws, unless the caller allows for an entry being left out in this way. */
  readonly skip = (name: string, { reason, message: cause, remedy }: Skip): void => {
    const advice = remedy ? `; ${remedy.advice}` : '';
    if (
      !this.options.skipUnsafe &&
      (reason === 'unsafe' || reason === 'unwritable' || reason === 'encrypted')
    ) {
      const problem = `cannot extract ${quoted(name)}: ${cause}${advice}`;
      if (reason === 'encrypted') throw missingPassword(name, this.archive().place);
      const place = { ...this.archive().place, entry: name, option: 'skipUnsafe', problem };
      const code = reason === 'unsafe' ? 'UNSAFE_PATH' : 'UNSUPPORTED';
      throw new DecodeError(code, `${problem}; set skipUnsafe to extract the rest`, place);
    }
    const problem = `skipped ${quoted(name)}: ${cause}`;
    const message = problem + advice;
    this.inOrder(() => this.result.skipped.push({ name, reason, message }));
    if (reason !== 'exists') this.warn('SKIPPED', message, remedy && { option: remedy.option, problem });
  };

  skipUnread(fault: DecodeError): void {
    if (!this.options.skipUnsafe) throw fault;
    const { message, option, problem } = fault;
    this.inOrder(() => this.result.skipped.push({ name: '', reason: 'unread', message }));
    this.warn('SKIPPED', message, { option, problem });
  }

  /** Members that workers have yet to decode are held back, with their share of the source. */
  reportProgress(): void {
    const { onProgress } = this.options;
    if (!onProgress) return;
    const counted = this.result.bytesWritten;
    const done = counted - this.writer().undecodedBytes;
    const { shown } = this;
    shown.bytesWritten = Math.max(shown.bytesWritten, done);
    shown.bytesRead = Math.max(
      shown.bytesRead,
      Math.floor((counted > 0 ? done / counted : 1) * this.archive().bytesRead),
    );
    onProgress({ ...shown, totalBytes: this.source.facts?.size, entries: this.entryCount });
  }

  /** For work that may be long between two entries, such as spooling, skipping a body, or waiting for a worker. */
  *reportingAtPauses<T>(task: Task<T>): Task<T> {
    for (let step = task.next(); ;) {
      if (step.done) return step.value;
      try {
        yield step.value;
        this.reportProgress();
      } catch (error) {
        step = task.throw(error);
        continue;
      }
      step = task.next();
    }
  }

  /** Puts what is said in its place among the failures of files that are still being written. */
  private inOrder(action: () => void): void {
    this.writer().inOrder(action);
  }
}
