import { relative, sep } from 'node:path';
import type { ArchiveOptions } from '../../archive/options.js';
import { sampleFormatOf } from '../../audio/containers/headerless/pcm-input.js';
import { type AudioOptions, requirePicks, resolveAudioSettings } from '../../audio/options.js';
import { PCM_FORMATS, type PcmFormat, requirePcmFormat } from '../../audio/wav.js';
import { requireInteger, wrongType } from '../../core/errors.js';
import { waitFor } from '../../core/task.js';
import { isPath, openPath, pathOf } from '../files/path-stream.js';
import { AudioBatch } from './audio-batch.js';
import { MirrorFolder } from './output-file.js';
import { withSuffix } from './scope.js';

export interface ConvertOptions
  extends Omit<AudioOptions, 'size' | 'onTags' | 'encoding'>, Pick<ArchiveOptions, 'encoding' | 'password'> {
  /** Default: `wav`, which has 16 bits. */
  format?: PcmFormat;
  /** Default: as many as there are cores. */
  threads?: number;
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
  resolveAudioSettings(options);
  const {
    format = 'wav',
    threads,
    signal,
    encoding,
    gapless,
    sampleRate,
    channels,
    pickChannels,
    pcmInput,
    start,
    duration,
    limits,
  } = options;
  requirePicks(pickChannels);
  if (pcmInput !== undefined) sampleFormatOf(pcmInput);
  requirePcmFormat(format);
  if (threads !== undefined) requireInteger('threads', threads, 1);

  const result: ConvertResult = { written: [], skipped: [], failed: [] };
  const written = new Set<string>();
  const folder = new MirrorFolder(target);
  await new AudioBatch(paths, {
    scope: 'any',
    format,
    pcmInput,
    options: { pcmInput, gapless, sampleRate, channels, pickChannels, start, duration, limits },
    threads,
    existing: options.skipExisting ? 'skip' : options.overwrite ? 'overwrite' : 'refuse',
    directory: target,
    signal,
    isPath: () => true,
    open: (input) => waitFor(openPath(input)),
    archiveOptions: () => ({ encoding, limits, password: options.password }),
    outputFor: (clip) => folder.pathFor(withSuffix(clip.name, PCM_FORMATS[format].suffix)),
    warn: (input, code, message, remedy) =>
      options.onWarning?.(`${input}: ${message}`, { code, option: remedy?.option }),
    fail(input, error) {
      if (signal?.aborted && error === signal.reason) throw error;
      result.failed.push({ input, error: error as Error });
    },
    passOver: (input) => result.skipped.push({ input, reason: 'unsupported' }),
    onSkipped: (clip) => result.skipped.push({ input: clip.label, reason: 'exists' }),
    onWritten: (_, path) => written.add(path),
    onMoved(from, to) {
      written.delete(from);
      if (to) written.add(to);
    },
  }).run();
  result.written = [...written].map((path) => relative(target, path).replaceAll(sep, '/'));
  return result;
}
