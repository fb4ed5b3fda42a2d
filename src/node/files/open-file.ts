import { ownSource } from '../../core/sources/own-source.js';
import type { ByteSource } from '../../core/sources/types.js';
import { openPath, pathOf } from './path-stream.js';

/** A file as a source that can seek. Each call that reads it opens the file, and closes it again. */
export function openFile(path: string | URL): ByteSource {
  const name = pathOf('the path', path);
  return Object.assign(
    ownSource(() => openPath(name)),
    { name },
  );
}
