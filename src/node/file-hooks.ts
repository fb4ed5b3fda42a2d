import { basename } from 'node:path';
import type { ArchiveHooks } from '../archive/options.js';
import { NODE_CIPHERS } from './ciphers.js';
import { threadedLayers } from './decompression/threaded-layer.js';
import { spool } from './files/spool.js';
import type { ThreadBudget } from './threads/thread-budget.js';

/** How extraction and the commands read an archive: on several threads, and with a lone compressed file as an entry. */
export function fileHooks(
  threads: ThreadBudget,
  { raw = false, name }: { raw?: boolean; name?: string } = {},
): ArchiveHooks {
  return {
    loneFile: { fileNameOf: (source) => basename(name ?? source.name ?? '') || undefined, isForced: raw },
    spool,
    ciphers: NODE_CIPHERS,
    isBlocking: threads.isBlocking,
    openLayer: threadedLayers(threads),
  };
}
