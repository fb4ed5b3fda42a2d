import type { Archive } from '../../../archive/archive.js';
import { DecodeError } from '../../../core/errors.js';
import { limitError } from '../../../core/limits.js';
import { freeBytesAt } from '../../files/disk-path.js';
import type { ExtractResult } from '../types.js';

/** More than the name and the link target of any ordinary entry. */
const FREE_TEXT_PER_ENTRY = 512;
/** What longer ones may take together, as a multiple of `maxMetadataBytes`. */
const LONG_TEXT_SHARE = 8;

/** The limits on what an extraction makes and holds beyond what the archive's reader can count. */
export class Quota {
  /** Of the roomiest disk that is written to, unless the caller has set a limit on the output. */
  private freeBytes: number;
  private impliedFolders = 0;
  private longTextBytes = 0;

  constructor(
    private readonly archive: Archive,
    private readonly result: Pick<ExtractResult, 'bytesWritten'>,
    hasOutputLimit: boolean,
  ) {
    this.freeBytes = hasOutputLimit ? Infinity : 0;
  }

  readonly addDisk = (path: string): void => {
    this.freeBytes = Math.max(this.freeBytes, freeBytesAt(path));
  };

  /** A file that fails takes its bytes back with a negative count. */
  countWritten(bytes: number): void {
    this.requireSpace(bytes);
    this.result.bytesWritten += bytes;
  }

  /** For a copy that stands in for a hard link. */
  countCopy(bytes: number): void {
    this.archive.countOutput(bytes);
    this.countWritten(bytes);
  }

  /** For this many bytes beyond those that have been written. */
  requireSpace(bytes: number): void {
    if (!(this.result.bytesWritten + bytes > this.freeBytes)) return;
    const problem = `no space left on the target's disk: the output is over the ${this.freeBytes} bytes that are free`;
    throw this.overLimit(problem, 'limits.maxOutputBytes', 'to try anyway, raise');
  }

  /** A folder that only other names imply counts as an entry, until the archive lists it. */
  countImpliedFolders(change: number): void {
    const { entryCount, settings } = this.archive;
    this.impliedFolders += change;
    if (entryCount + this.impliedFolders <= settings.limits.maxEntries) return;
    const what = 'the number of entries, with the folders that their names imply,';
    throw limitError(settings.limits, 'maxEntries', what, this.archive.place);
  }

  /** Names and link targets stay in memory until the end, whether they are written or skipped. */
  holdText(name: string, linkTarget = ''): void {
    const length = name.length + linkTarget.length;
    if (length <= FREE_TEXT_PER_ENTRY) return;
    const isWide = /[\u0100-\uffff]/.test(name + linkTarget);
    this.longTextBytes += (isWide ? 2 : 1) * (length - FREE_TEXT_PER_ENTRY);
    const { limits } = this.archive.settings;
    if (this.longTextBytes <= LONG_TEXT_SHARE * limits.maxMetadataBytes) return;
    const problem = `its long names and link targets take over ${LONG_TEXT_SHARE * limits.maxMetadataBytes} bytes together`;
    throw this.overLimit(problem, 'limits.maxMetadataBytes', 'raise');
  }

  private overLimit(problem: string, option: string, advice: string): DecodeError {
    return new DecodeError('LIMIT', `${problem}; ${advice} ${option}`, {
      ...this.archive.place,
      option,
      problem,
    });
  }
}
