import type { EntryInfo } from '../../archive/entry-info.js';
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
  const warnings: string[] = [];
  const options: ExtractOptions = {
    ...flags,
    ...archiveOptions(name, flags, reporter),
    skipUnsafe: true,
    filter: flags.json ? (entry) => seen.push(entry) > 0 : undefined,
    // Held back, so that an archive that fails gives one line.
    onWarning: (message) => warnings.push(message),
    onProgress: ({ bytesRead, totalBytes }) => reporter.progress.update(bytesRead, totalBytes),
  };
  const result = await extractStream(
    openInput(name),
    name === '-' ? undefined : name,
    flags.directory,
    options,
  ).catch((error: unknown) => {
    if (flags.keepPartial) for (const message of warnings) reporter.warn(name, message);
    throw error;
  });
  reporter.progress.hide();

  const lost = new Set(
    result.skipped.filter(({ reason }) => reason !== 'exists').map(({ message }) => message),
  );
  for (const message of warnings) {
    if (lost.has(message)) reporter.fail(name, message);
    else reporter.warn(name, message);
  }
  if (flags.json) {
    const skippedNames = new Set(result.skipped.map((entry) => entry.name));
    for (const entry of seen) if (!skippedNames.has(entry.name)) printLine(entryAsJson(entry));
  } else if (flags.verbose) {
    for (const path of result.written) printLine(printable(path));
  }
  const skipped =
    result.skipped.length > 0 ? `, ${lost.size > 0 ? 'skipped' : 'kept'} ${result.skipped.length},` : '';
  const entries = formatCount(result.written.length, 'entry', 'entries');
  reporter.summarize(
    `extracted ${entries} (${formatSize(result.bytesWritten)}) to ${flags.directory}${skipped}`,
  );
}
