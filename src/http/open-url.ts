import type { ByteStream } from '../core/byte-stream.js';
import { byteString } from '../core/bytes.js';
import { requireFunction, requireInteger, requireNumber } from '../core/errors.js';
import { isFirstPart, parsePartName } from '../core/part-names.js';
import { ownSource } from '../core/sources/own-source.js';
import type { ByteSource } from '../core/sources/types.js';
import { parseUrl } from './connection.js';
import { fetchTransport } from './fetch-transport.js';
import { HttpStream } from './http-stream.js';
import { RemoteFile } from './remote-file.js';
import { withRetries } from './retry.js';
import type { Transport } from './transport.js';

export interface UrlOptions {
  /** They do not follow a redirect to another origin. */
  headers?: ConstructorParameters<typeof Headers>[0];
  /** Makes the requests with this function. */
  fetch?: typeof fetch;
  /** How many times in a row to try again without getting any further. Default: 5. */
  retries?: number;
  /** After how many milliseconds without a byte a connection counts as broken. Default: 20,000. */
  timeout?: number;
  /** Stops the opening, and all reading of the source. */
  signal?: AbortSignal;
}

/** @internal */
export interface OpenedFile {
  file: RemoteFile;
  open: () => HttpStream;
}

const MAX_TIMER_MS = 2 ** 31 - 1;

function decoded(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

/** The runtime's own error would quote the value. */
function headersFrom(given: UrlOptions['headers']): Headers {
  try {
    return new Headers(given);
  } catch {
    throw new TypeError('headers has a name or a value that HTTP does not allow');
  }
}

/** The last part of its path. */
export function fileNameOf(url: URL): string | undefined {
  const name = decoded(url.pathname.slice(url.pathname.lastIndexOf('/') + 1)).replace(/^.*[/\\]/s, '');
  return /^\.{0,2}$/.test(name) ? undefined : name;
}

/** This `openUrl` does not look for further parts. */
function withDoubtOfName(stream: HttpStream): HttpStream {
  const part = parsePartName(stream.facts.name ?? '');
  if (part && (isFirstPart(part) || /^\d{3}/.test(part.counter)))
    stream.facts.endDoubt = 'it is named as one of several parts';
  return stream;
}

/** A file on a server, as a source that resumes when its connection breaks, and can seek if the server has ranges. */
export async function openUrl(address: string | URL, options: UrlOptions = {}): Promise<ByteSource> {
  const { file, open } = await openRemoteFile(() => fetchTransport(globalThis.fetch), address, options);
  return sourceOf(file, () => withDoubtOfName(open()));
}

/** @internal */
export function sourceOf({ name, headers }: RemoteFile, open: () => ByteStream): ByteSource {
  return Object.assign(ownSource(open), { name, headers });
}

/**
 * Makes the first request, on the given transport unless the options have a `fetch`.
 * @internal
 */
export async function openRemoteFile(
  newTransport: (fileName: string | undefined) => Transport,
  address: string | URL,
  options: UrlOptions,
  glimpse?: { bytes: number; signal: AbortSignal },
): Promise<OpenedFile> {
  const { fetch, retries = 5, timeout = 20_000, signal } = options;
  const url = parseUrl(String(address), (globalThis as { document?: { baseURI: string } }).document?.baseURI);
  if (!url) throw new TypeError('the URL must be a valid one with http: or https:');
  if (fetch !== undefined) requireFunction('fetch', fetch);
  requireInteger('retries', retries, 0);
  requireNumber('timeout', timeout, 1, MAX_TIMER_MS);
  const headers = headersFrom(options.headers);
  // These decide which bytes come.
  for (const name of ['range', 'if-range', 'accept-encoding']) headers.delete(name);
  // Fetch refuses a URL that has these.
  if ((url.username || url.password) && !headers.has('authorization'))
    headers.set(
      'authorization',
      `Basic ${btoa(byteString(new TextEncoder().encode(decoded(`${url.username}:${url.password}`))))}`,
    );
  url.username = url.password = '';

  const name = fileNameOf(url);
  const transport = fetch ? fetchTransport(fetch) : newTransport(name);
  const file = new RemoteFile({ url, headers, transport, timeout }, name, glimpse?.bytes);
  const openingSignal = glimpse?.signal ?? signal;
  await withRetries(retries, openingSignal, () => file.open(openingSignal));
  return { file, open: () => new HttpStream(file, retries, signal) };
}
