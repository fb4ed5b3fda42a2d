import { basename } from 'node:path';
import type { ArchiveHooks } from '../archive/archive.js';
import { spool } from './spool.js';
import { checkThreads } from './threads/crew.js';
import { threadedLayers } from './threads/threaded-layer.js';

/** How extraction and the commands read an archive: on several threads, and with a lone compressed file as an entry. */
export function fileHooks(
  path: string | undefined,
  { raw = false, threads }: { raw?: boolean; threads?: number },
  isBlocking: boolean,
): ArchiveHooks {
  checkThreads(threads);
  return {
    loneFile: { sourceName: path && basename(path), isForced: raw },
    spool,
    openLayer: threadedLayers({ threads, isBlocking }),
  };
}
