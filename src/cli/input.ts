import type { ByteStream } from '../core/byte-stream.js';
import { EMPTY_MODULE } from '../core/kernel.js';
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
  try {
    new WebAssembly.Module(new Uint8Array(EMPTY_MODULE));
  } catch {
    (await import('../pako.js')).usePako();
  }
}
