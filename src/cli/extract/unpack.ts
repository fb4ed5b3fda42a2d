import type { EntryInfo } from '../../archive/entry-info.js';
import type { WarningDetail } from '../../core/warnings.js';
import { extractStream } from '../../node/extract/extract.js';
import type { ExtractOptions } from '../../node/extract/types.js';
import { printable } from '../../text/printable.js';
import { openInput } from '../input.js';
import { printLine } from '../output.js';
import type { Reporter } from '../reporter.js';
import { formatCount, formatSize } from '../units.js';
import { archiveOptions, type Flags } from './flags.js';
import { entryAsJson } from './listing.js';

export async function unpack(name: string, flags: Flags, reporter: Reporter): Promise<void> {
  const seen: EntryInfo[] = [];
  const warnings: [string, WarningDetail][] = [];
  const options: ExtractOptions = {
    ...flags,
    ...archiveOptions(name, flags, reporter),
    skipUnsafe: true,
    filter: flags.json ? (entry) => seen.push(entry) > 0 : undefined,
    // Held back, so that an archive that fails gives one line.
    onWarning: (...warning) => warnings.push(warning),
    onProgress: ({ bytesRead, totalBytes }) => reporter.progress.update(bytesRead, totalBytes),
  };
  const result = await extractStream(
    openInput(name),
    name === '-' ? undefined : name,
    flags.directory,
    options,
  ).catch((error: unknown) => {
    for (const [message, detail] of warnings)
      if (flags.keepPartial || detail.code === 'CLEAN_UP') reporter.warn(name, message, detail);
    throw error;
  });
  reporter.progress.hide();

  const hasLost = result.skipped.some(({ reason }) => reason !== 'exists');
  for (const [message, detail] of warnings) {
    if (detail.code === 'SKIPPED') reporter.fail(name, reporter.advise(message, detail));
    else reporter.warn(name, message, detail);
  }
  if (flags.json) {
    const skippedNames = new Set(result.skipped.map((entry) => entry.name));
    for (const entry of seen) if (!skippedNames.has(entry.name)) printLine(entryAsJson(entry));
  } else if (flags.verbose) {
    for (const path of result.written) printLine(printable(path));
  }
  const skipped =
    result.skipped.length > 0 ? `, ${hasLost ? 'skipped' : 'kept'} ${result.skipped.length},` : '';
  const entries = formatCount(result.written.length, 'entry', 'entries');
  reporter.summarize(
    `extracted ${entries} (${formatSize(result.bytesWritten)}) to ${flags.directory}${skipped}`,
  );
}
