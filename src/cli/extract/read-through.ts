// The modes that write nothing to disk: --list, --test and --stdout.
import { Archive } from '../../archive/archive.js';
import { EntryBody } from '../../archive/entries/body.js';
import { EntryInfo } from '../../archive/entries/info.js';
import type { EntryRecord } from '../../archive/entries/entry.js';
import { joinPartsOrRelease } from '../../core/sources/hold.js';
import { TaskQueue } from '../../core/task-queue.js';
import type { Task } from '../../core/task.js';
import { fileHooks } from '../../node/file-hooks.js';
import { VerifiedSource } from '../../node/integrity/verified-source.js';
import { Selection } from '../../node/selection/selection.js';
import { ThreadBudget } from '../../node/threads/thread-budget.js';
import { quoted } from '../../text/printable.js';
import { openInput } from '../input.js';
import { printLine, unwrittenOutput, writeMessage, writeOutput } from '../output.js';
import { PASSWORD_ADVICE } from '../password.js';
import type { Reporter } from '../reporter.js';
import { formatCount, formatSize } from '../units.js';
import { archiveOptions, type Flags } from './flags.js';
import { entryAsJson, entryAsName, entryAsRow } from './listing.js';

function lineFor(entry: EntryRecord, flags: Flags): string | undefined {
  if (flags.json) return entryAsJson(new EntryInfo(entry));
  if (!flags.list && !flags.verbose) return undefined;
  return (flags.list && flags.verbose ? entryAsRow : entryAsName)(new EntryInfo(entry));
}

export async function readThrough(name: string, flags: Flags, reporter: Reporter): Promise<void> {
  const selection = new Selection(flags);
  const stream = await openInput(name, flags.header, reporter.signal);
  await joinPartsOrRelease(stream, reporter.signal);
  const hooks = fileHooks(new ThreadBudget(flags.threads, false), flags);
  const wantsLinkTarget = (entryName: string): boolean =>
    Boolean(!flags.list || flags.verbose || flags.json) && selection.has(entryName);
  const verified = flags.integrity === undefined ? undefined : new VerifiedSource(stream, flags.integrity);
  const archive = new Archive(verified ?? stream, archiveOptions(name, flags, reporter), {
    ...hooks,
    wantsLinkTarget,
  });
  let count = 0;
  let bytes = 0;

  /** Gives the body's size. */
  function* readBody(entry: EntryRecord): Task<number> {
    // Holes are made into zeros only where they are written.
    const body = new EntryBody(archive, entry);
    let size = 0;
    for (let piece; (piece = yield* flags.stdout ? body.read() : archive.readBody()) !== null;) {
      if (flags.stdout) writeOutput(piece as Uint8Array);
      size += typeof piece === 'number' ? piece : piece.length;
      reporter.progress.update(archive.bytesRead, stream.facts?.size);
    }
    return size;
  }

  function* readEntries(): Task<void> {
    // What is printed cannot be taken back, so the check comes first.
    if (verified) yield* verified.open(archive.settings, true);
    for (let entry; (entry = yield* archive.nextEntry());) {
      if (!selection.has(entry.storedName)) continue;
      if (flags.stdout && entry.type === 'hardlink' && !selection.has(entry.linkTarget)) {
        reporter.fail(
          name,
          `skipped ${quoted(entry.storedName)}: its content is stored under ${quoted(entry.linkTarget)}`,
        );
      }
      if (entry.isEncrypted && !flags.list && !(yield* archive.unlock(entry))) {
        reporter.fail(
          name,
          `skipped ${quoted(entry.storedName)}: it is encrypted, and needs a password; ${PASSWORD_ADVICE.password}`,
        );
        continue;
      }
      if (entry.linkFault && !flags.list) throw entry.linkFault;
      // A lone compressed file does not say how long it is.
      if (!flags.list || Number.isNaN(entry.size)) entry.size = yield* readBody(entry);
      count++;
      bytes += entry.size;
      const line = lineFor(entry, flags);
      if (line === undefined) continue;
      if (flags.stdout) writeMessage(`${line}\n`);
      else printLine(line);
      yield unwrittenOutput();
    }
    selection.requireAllMatched();
    if (archive.unreadEntriesFault) throw archive.unreadEntriesFault;
  }

  await new TaskQueue(() => archive.close(), reporter.signal).runLast(readEntries());
  if (flags.test)
    reporter.summarize(`${name} is sound: ${formatCount(count, 'entry', 'entries')}, ${formatSize(bytes)},`);
}
