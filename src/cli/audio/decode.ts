import { closeSync, openSync, statSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { PCM_FORMATS } from '../../audio/wav.js';
import type { FoundFile } from '../../node/audio/walk.js';
import { FileSink } from '../../node/audio/file-sink.js';
import { MirrorFolder } from '../../node/audio/output-file.js';
import { outputNamer } from '../../node/audio/output-names.js';
import { diskPath } from '../../node/files/disk-path.js';
import { STDOUT } from '../output.js';
import { type Reporter, UsageError } from '../reporter.js';
import { formatCount, formatTime } from '../units.js';
import { isUrl } from '../urls.js';
import { audioOptions, type DecodeFlags, warnIfEmpty } from './decode-flags.js';
import { decodeToStream } from './decode-to-stream.js';
import { devicePath, isSpecialFile, isStandardOutput, namesFolder, warnOfSuffix } from './destination.js';
import { inputOf, showNotice } from './inputs.js';

export async function decode(inputs: string[], flags: DecodeFlags, reporter: Reporter): Promise<void> {
  if (flags.force && flags.skipExisting) throw new UsageError('give --force or --skip-existing, not both');
  const output = flags.output ?? (inputs.length === 1 && inputs[0] === '-' ? '-' : undefined);
  if (output !== undefined && isStandardOutput(output))
    return decodeToStream(inputs, flags, reporter, STDOUT);
  if (output === undefined || !isSpecialFile(output)) return decodeToFiles(inputs, flags, reporter);
  const descriptor = openSync(devicePath(output), 'w');
  try {
    await decodeToStream(inputs, flags, reporter, descriptor);
  } finally {
    closeSync(descriptor);
  }
}

async function decodeToFiles(inputs: string[], flags: DecodeFlags, reporter: Reporter): Promise<void> {
  const { output, format } = flags;
  const { hasHeader, suffix } = PCM_FORMATS[format];
  const folder = new MirrorFolder(output ?? '.');
  const nameOf = outputNamer(suffix, flags.oneTopLevel);
  const last = inputs.at(-1)!;
  const meantOutput =
    output === undefined && inputs.length > 1 && /\.(wav|raw|pcm|s16le|f32le)$/i.test(last)
      ? last
      : undefined;
  const outputHint = `to write to it, give -o ${last}`;
  const totals = { count: 0, seconds: 0, skipped: 0 };

  function outputFor(clip: FoundFile): string {
    const name = nameOf(clip);
    if (output === undefined && clip.origin !== 'archive' && !isUrl(clip.label))
      return join(dirname(clip.label), basename(name));
    if (output === undefined || inputs.length > 1 || clip.origin !== 'file' || namesFolder(output))
      return folder.pathFor(name);
    const advice = '; --format chooses what is written';
    if (hasHeader) warnOfSuffix(output, 'a WAV file', /wav/, reporter, advice);
    else warnOfSuffix(output, 'samples with no header', /raw|pcm|dat/, reporter, advice);
    return output;
  }

  try {
    if (meantOutput && !isUrl(meantOutput)) statSync(diskPath(meantOutput));
  } catch (error) {
    return reporter.fail(last, error, outputHint);
  }
  reporter.startLongWork();
  reporter.progress.begin(inputs.length === 1 ? inputs[0] : '');
  const sink = new FileSink(
    inputs.map((label) => inputOf(label, flags, reporter)),
    {
      scope: flags.scope,
      format,
      options: audioOptions(flags),
      threads: flags.threads,
      existing: flags.skipExisting ? 'skip' : flags.force ? 'overwrite' : 'refuse',
      directory: output,
      signal: reporter.signal,
      outputFor,
    },
  );
  await sink.run((report) => {
    if (report.kind === 'written') {
      const { label, path, seconds, isStopped } = report;
      warnIfEmpty(seconds, label, flags, reporter);
      if (isStopped)
        reporter.warn(label, `stopped; kept the ${formatTime(seconds)} that had come, in ${path}`);
      totals.count++;
      totals.seconds += seconds;
    } else if (report.kind === 'exists') {
      totals.skipped++;
    } else if (report.kind === 'progress') {
      reporter.progress.update(report.bytes, report.total);
    } else if (report.kind === 'failure' && report.label === meantOutput) {
      reporter.fail(report.label, report.error, outputHint);
    } else if (report.kind !== 'moved') {
      showNotice(report, reporter);
    }
  });
  const skipped = totals.skipped > 0 ? `, and left ${totals.skipped} that existed` : '';
  if (totals.count + totals.skipped > 0)
    reporter.summarize(
      `decoded ${formatCount(totals.count, 'file')} (${formatTime(totals.seconds)} of audio)${skipped}`,
    );
}
