// URLs as inputs. Each goes by a name without its secrets from the start, so that no message can show them.
import { fileURLToPath } from 'node:url';
import { Option } from 'commander';
import type { ByteStream } from '../core/byte-stream.js';
import { parseUrl } from '../http/connection.js';
import { withoutSecrets } from '../http/errors.js';
import { fileNameOf } from '../http/open-url.js';
import { openUrl } from '../node/http/open-url.js';
import { withoutIcyMetadata } from '../audio/icy.js';
import { openSource } from '../core/sources/open.js';
import { UsageError } from './reporter.js';

export type HeaderList = [name: string, value: string][];

/** By name, in the order of the arguments. */
const addresses = new Map<string, URL[]>();

/** Those that are named as parts, once they have been opened. */
const firstParts = new Map<string, ByteStream>();

export const isUrl = (name: string): boolean => addresses.has(name);

function pathOfFileUrl(input: string): string {
  try {
    return fileURLToPath(input);
  } catch {
    throw new UsageError('an input starts like a file: URL, and names no local file');
  }
}

export function namingUrls(inputs: readonly string[]): string[] {
  return inputs.map((input) => {
    if (/^file:\/\//i.test(input)) return pathOfFileUrl(input);
    if (!/^https?:\/\//i.test(input)) return input;
    const url = parseUrl(input);
    if (!url) throw new UsageError('an input starts like a URL, and is not a valid one');
    const name = withoutSecrets(url);
    addresses.set(name, [...(addresses.get(name) ?? []), url]);
    return name;
  });
}

export async function openAddress(
  name: string,
  headers: HeaderList | undefined,
  signal: AbortSignal,
): Promise<ByteStream> {
  const source = await openUrl(addresses.get(name)!.shift()!, { headers, signal });
  const stream = openSource(source);
  if (stream.join) firstParts.set(name, stream);
  return withoutIcyMetadata(source, stream);
}

/** Whether this URL has been read already, as a later part of an earlier input. */
export function isFurtherPart(name: string): boolean {
  if (!isUrl(name)) return false;
  const [folder, fileName] = [new URL('.', name).href, fileNameOf(new URL(name)) ?? ''];
  return [...firstParts].some(
    ([first, { facts }]) =>
      new URL('.', first).href === folder && facts?.volumes?.names.includes(fileName, 1),
  );
}

export function headerOption(): Option {
  return new Option('--header <name: value>', 'send this with requests for a URL; may be repeated').argParser(
    (text, earlier: HeaderList = []): HeaderList => {
      const [, name, value] = /^([!#-'*+.^`|~\w-]+):\s*([\t -~\xa0-\xff]*)$/.exec(text) ?? [];
      // Commander would quote it, secret and all.
      if (!name) throw new UsageError("give --header as 'Name: value'");
      return [...earlier, [name, value]];
    },
  );
}
