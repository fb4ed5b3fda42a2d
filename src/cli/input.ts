import type { ByteStream } from '../core/byte-stream.js';
import { openSource } from '../core/sources/open.js';
import { openPath } from '../node/files/path-stream.js';
import { isTerminal, STDIN } from './output.js';
import { UsageError } from './reporter.js';
import { type HeaderList, isUrl, openAddress } from './urls.js';

/** A path, a URL, or `-` for standard input. */
export async function openInput(
  name: string,
  headers: HeaderList | undefined,
  signal: AbortSignal,
): Promise<ByteStream> {
  if (isUrl(name)) return openAddress(name, headers, signal);
  if (name !== '-') return openPath(name);
  if (isTerminal(STDIN))
    throw new UsageError('standard input is a terminal; pipe a file into it, or name one');
  return openSource(process.stdin);
}

/** Lets gzip be read where WebAssembly cannot run. */
export async function prepareEngines(): Promise<void> {
  const EMPTY_MODULE = Uint8Array.of(0, 0x61, 0x73, 0x6d, 1, 0, 0, 0);
  try {
    new WebAssembly.Module(EMPTY_MODULE);
  } catch {
    (await import('../pako.js')).usePako();
  }
}
