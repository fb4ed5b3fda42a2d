import type { ByteStream } from '../../core/byte-stream.js';
import { wrongType } from '../../core/errors.js';
import { handOver, joinParts, joinPartsOrRelease } from '../../core/sources/hold.js';
import { openSource, openSyncSource } from '../../core/sources/open.js';
import type { ByteSource, SyncSource } from '../../core/sources/types.js';
import { runAsync, runSync } from '../../core/task.js';
import { isPath, openPath, pathOf } from '../files/path-stream.js';
import { Extraction } from './extraction.js';
import type { ExtractOptions, ExtractResult } from './types.js';

function prepare(
  source: ByteStream,
  directory: unknown,
  options: ExtractOptions,
  isSync = false,
): Extraction {
  return handOver(source, () => {
    const target = pathOf('the directory', directory);
    if (target === '') throw wrongType('the directory', 'a path', target);
    if (typeof options !== 'object' || options === null) throw wrongType('options', 'an object', options);
    return new Extraction(source, target, options, isSync);
  });
}

/**
 * Extracts an archive, or a lone compressed file, into `directory`, which is made if it is missing. A string
 * source is a path. If the call fails, the directory is as it was.
 */
export async function extract(
  source: string | URL | ByteSource,
  directory: string | URL,
  options: ExtractOptions = {},
): Promise<ExtractResult> {
  const stream = isPath(source) ? openPath(pathOf('the source', source)) : openSource(source);
  return (await extractStream(stream, directory, options)).result;
}

/** @internal */
export async function extractStream(
  stream: ByteStream,
  directory: string | URL,
  options: ExtractOptions,
): Promise<{ result: ExtractResult; fileCount: number }> {
  if (stream.join) await joinPartsOrRelease(stream, options?.signal);
  const extraction = prepare(stream, directory, options);
  try {
    return { result: await runAsync(extraction.run(), options.signal), fileCount: extraction.fileCount };
  } finally {
    await extraction.close();
  }
}

/** {@link extract}, blocking until it is done. */
export function extractSync(
  source: string | URL | SyncSource,
  directory: string | URL,
  options: ExtractOptions = {},
): ExtractResult {
  const stream = isPath(source) ? openPath(pathOf('the source', source), true) : openSyncSource(source);
  handOver(stream, () => runSync(joinParts(stream)));
  const extraction = prepare(stream, directory, options, true);
  try {
    return runSync(extraction.run(), options.signal);
  } finally {
    void extraction.close();
  }
}
