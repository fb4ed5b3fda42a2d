import { relative, sep } from 'node:path';
import { PCM_FORMATS, type PcmFormat, requirePcmFormat } from '../../audio/wav.js';
import { wrongType } from '../../core/errors.js';
import { waitFor } from '../../core/task.js';
import { isPath, openPath, pathOf } from '../files/path-stream.js';
import { type BatchOptions, jobOptionsOf } from './batch-options.js';
import { FileSink } from './file-sink.js';
import { MirrorFolder } from './output-file.js';
import { outputNamer } from './output-names.js';

export interface ConvertOptions extends BatchOptions {
  /** Default: `wav`, which has 16 bits. */
  format?: PcmFormat;
  /** Gives each archive a folder of its own, named after it. */
  oneTopLevel?: boolean;
  /** Replaces outputs that exist. Without this or `skipExisting`, their clips fail. */
  overwrite?: boolean;
  /** Leaves outputs that exist, so that a batch resumes. */
  skipExisting?: boolean;
}

/** An `input` is a file's path, or an archive's path and the name in it. */
export interface ConvertResult {
  /** Paths within the directory, with `/` between their parts, in no fixed order. */
  written: string[];
  skipped: { input: string; reason: 'exists' | 'unsupported' }[];
  failed: { input: string; error: Error }[];
}

/** Decodes audio files, and those in folders and archives, into `directory`. One clip's failure stops no other. */
export async function convertAudio(
  inputs: readonly (string | URL)[],
  directory: string | URL,
  options: ConvertOptions = {},
): Promise<ConvertResult> {
  if (!Array.isArray(inputs) || !inputs.every(isPath))
    throw wrongType('the inputs', 'an array of paths', inputs);
  const paths = inputs.map((input) => pathOf('each input', input));
  const target = pathOf('the directory', directory);
  const jobOptions = jobOptionsOf(options);
  const { format = 'wav', threads, signal, encoding, password, limits } = options;
  requirePcmFormat(format);

  const result: ConvertResult = { written: [], skipped: [], failed: [] };
  const written = new Set<string>();
  const folder = new MirrorFolder(target);
  const nameOf = outputNamer(PCM_FORMATS[format].suffix, options.oneTopLevel);
  const archiveOptions = { encoding, limits, password };
  const sink = new FileSink(
    paths.map((label) => ({ label, isPath: true, archiveOptions, open: () => waitFor(openPath(label)) })),
    {
      scope: 'any',
      format,
      options: jobOptions,
      threads,
      existing: options.skipExisting ? 'skip' : options.overwrite ? 'overwrite' : 'refuse',
      directory: target,
      signal,
      outputFor: (clip) => folder.pathFor(nameOf(clip)),
    },
  );
  await sink.run((report) => {
    if (report.kind === 'written') {
      written.add(report.path);
    } else if (report.kind === 'moved') {
      written.delete(report.from);
      if (report.to) written.add(report.to);
    } else if (report.kind === 'exists' || report.kind === 'passed-over') {
      result.skipped.push({
        input: report.label,
        reason: report.kind === 'exists' ? 'exists' : 'unsupported',
      });
    } else if (report.kind === 'failure') {
      result.failed.push({ input: report.label, error: report.error as Error });
    } else if (report.kind === 'warning') {
      const [code, message, remedy] = report.warning;
      options.onWarning?.(`${report.label}: ${message}`, { code, option: remedy?.option });
    }
  });
  result.written = [...written].map((path) => relative(target, path).replaceAll(sep, '/'));
  return result;
}
