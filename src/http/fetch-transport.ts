import { isBrowser, isChunked, isEncoded, isWhole, lengthOf } from './fields.js';
import type { Answer, Transport } from './transport.js';

export function fetchTransport(fetch: typeof globalThis.fetch): Transport {
  const mayAddCredentials = fetch !== globalThis.fetch;
  // Fetch has no error code for redirects that lead nowhere, so it follows them only where we cannot:
  // a browser hides them, and the caller's own fetch must not be handed another origin's URL.
  const mustFollow = isBrowser() || mayAddCredentials;
  return {
    mayAddCredentials,
    async get(url, { headers, mayFollow, signal }) {
      const redirect = mustFollow && mayFollow ? 'follow' : 'manual';
      return answerOf(await fetch(url.href, { headers, redirect, signal }));
    },
  };
}

function answerOf(response: Response): Answer {
  let reader: ReadableStreamDefaultReader<Uint8Array> | undefined;
  let received = 0;
  return {
    head: response,
    async read() {
      const chunk = (await (reader ??= response.body?.getReader())?.read())?.value;
      received += chunk?.length ?? 0;
      return chunk;
    },
    endDoubt: () => endDoubtOf(response, received),
    cancel: () => void (reader ?? response.body)?.cancel().catch(() => {}),
  };
}

function endDoubtOf(response: Response, received: number): string | undefined {
  if (isEncoded(response)) return 'the answer was encoded, and fetch does not show whether all of it came';
  if (!isWhole(response)) return 'the answer was a range, and did not say of what';
  if (received === lengthOf(response)) return undefined;
  // With "Connection: close", Node's fetch takes any end of the connection for the last chunk.
  if (isChunked(response) && !/close/i.test(response.headers.get('connection') ?? '')) return undefined;
  return 'the answer gave no length, and fetch does not show whether all of it came';
}
