import { join, resolve } from 'node:path';
import type { EntryInfo } from '../../archive/entries/info.js';
import { toSafePath } from '../../archive/entries/safe-path.js';
import { limitError, resolveLimits } from '../../core/limits.js';
import type { WarningDetail } from '../../core/warnings.js';
import { IS_WINDOWS } from '../../node/files/disk-path.js';
import { extractStream } from '../../node/extract/extract.js';
import type { ExtractOptions } from '../../node/extract/types.js';
import { printable, quoted } from '../../text/printable.js';
import { openInput } from '../input.js';
import { printLine, unwrittenOutput } from '../output.js';
import type { Reporter } from '../reporter.js';
import { formatCount, formatSize } from '../units.js';
import { isUrl } from '../urls.js';
import { archiveOptions, type Flags } from './flags.js';
import { entryAsJson } from './listing.js';

/** What --json prints once the archive has proved sound. pax records can make it large, so it is held off the heap. */
class HeldListing {
  readonly lines: { name: string; json: Buffer }[] = [];
  private readonly limits = resolveLimits({});
  private bytes = 0;

  add(entry: EntryInfo): true {
    const json = Buffer.from(entryAsJson(entry));
    if ((this.bytes += json.length) > this.limits.maxBufferBytes)
      throw limitError(this.limits, 'maxBufferBytes', 'what --json must hold', {
        format: 'unknown',
        offset: 0,
      });
    this.lines.push({ name: entry.name, json });
    return true;
  }
}

/** What is skipped late goes by its path in the target, and not by its stored name. */
function isSkipped(name: string, skippedNames: ReadonlySet<string>, flags: Flags): boolean {
  if (skippedNames.size === 0) return false;
  if (skippedNames.has(name)) return true;
  const path = toSafePath(name, { isWindows: IS_WINDOWS, stripComponents: flags.stripComponents ?? 0 });
  const parts = 'parts' in path ? path.parts : [];
  return [parts, flags.stripTopLevel ? parts.slice(1) : []].some(
    (each) => each.length > 0 && skippedNames.has(each.join('/')),
  );
}

/** The paths of the lone files that this command has written, and the input that each came from. */
const loneFiles = new Map<string, string>();

export async function unpack(name: string, flags: Flags, reporter: Reporter): Promise<void> {
  let loneFile: string | undefined;
  const listing = new HeldListing();
  const warnings: [string, WarningDetail][] = [];
  const options: ExtractOptions = {
    ...flags,
    ...archiveOptions(name, flags, reporter),
    skipUnsafe: true,
    onLoneFile(file) {
      const earlier = loneFiles.get((loneFile = resolve(flags.directory, file)));
      // Two URLs that differ only in their queries go by one name.
      if (earlier !== undefined && (earlier !== name || isUrl(name)))
        throw new Error(
          `it would replace ${quoted(file)}, which came from ${earlier}; extract it to another folder`,
        );
    },
    filter: flags.json ? (entry) => listing.add(entry) : undefined,
    // Held back, so that an archive that fails gives one line.
    onWarning: (...warning) => warnings.push(warning),
    onProgress: reporter.progress.isEnabled
      ? ({ bytesRead, totalBytes }) => reporter.progress.update(bytesRead, totalBytes)
      : undefined,
  };
  const { result, fileCount } = await extractStream(
    await openInput(name, flags.header, reporter.signal),
    flags.directory,
    options,
  ).catch((error: unknown) => {
    for (const [message, detail] of warnings)
      if (flags.keepPartial || detail.code === 'CLEAN_UP') reporter.warn(name, message, detail);
    throw error;
  });
  reporter.progress.hide();
  if (loneFile !== undefined && fileCount > 0) loneFiles.set(loneFile, name);

  for (const [message, detail] of warnings) {
    // Stripping was asked for, so what it drops is no failure.
    if (detail.code === 'SKIPPED' && detail.option !== 'stripComponents')
      reporter.fail(name, reporter.advise(message, detail));
    else reporter.warn(name, message, detail);
  }
  if (flags.json) {
    const skippedNames = new Set(
      result.skipped.flatMap(({ name }) => (flags.oneTopLevel ? [name, name.replace(/^.*?\//s, '')] : name)),
    );
    for (const { name, json } of listing.lines) {
      if (!isSkipped(name, skippedNames, flags)) printLine(json.toString());
      if (unwrittenOutput()) await reporter.flush();
    }
  } else if (flags.verbose) {
    for (const path of result.written) printLine(printable(path));
  }
  const kept = result.skipped.filter(({ reason }) => reason === 'exists').length;
  const lost = result.skipped.length - kept;
  const notes = [lost > 0 ? `, skipped ${lost}` : '', kept > 0 ? `, kept ${kept} that existed` : ''].join('');
  // The size counts what was staged.
  const files = formatCount(fileCount, 'file') + (kept > 0 ? '' : `, ${formatSize(result.bytesWritten)}`);
  const top = result.written.at(0)?.split('/')[0] ?? '';
  const hasOneTop = result.written.every((path) => path.startsWith(top) && (path[top.length] ?? '/') === '/');
  const where = join(flags.directory, hasOneTop ? top : '');
  reporter.summarize(
    `extracted ${formatCount(result.written.length, 'entry', 'entries')} (${files}) to ${where}${notes}${notes && ','}`,
  );
}
