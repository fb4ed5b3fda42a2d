// Requests on node:http and node:https, which show the bytes as they were sent, and how the answer ended.
import type * as Http from 'node:http';
import { fetchTransport } from '../../http/fetch-transport.js';
import { isChunked, lengthOf } from '../../http/fields.js';
import {
  type Answer,
  ProxyError,
  type RequestOptions,
  type ResponseHead,
  type Transport,
} from '../../http/transport.js';
import { builtin } from '../builtin.js';
import { ContentDecoder } from './content-encoding.js';
import { type Proxy, proxyFor } from './proxy-choice.js';
import { routeThrough } from './proxy-route.js';

/** Node's fetch sends these too. Some servers refuse a request without them. */
const DEFAULT_HEADERS = { accept: '*/*', 'user-agent': 'node' };

const clientFor = (url: URL): typeof Http => builtin(url.protocol === 'https:' ? 'node:https' : 'node:http');

const failure = (cause: Error): Error => new Error(cause.message, { cause });
const reset = (): Error => Object.assign(new Error('the connection was reset'), { code: 'ECONNRESET' });

/** For the requests of one file. */
export function nodeTransport(fileName: string | undefined): Transport {
  const decoder = new ContentDecoder(fileName);
  return {
    mayAddCredentials: false,
    async get(url, options) {
      const proxy = proxyFor(url);
      if (proxy) options.onProxy?.(proxy.address);
      let answer: Answer;
      try {
        answer = await send(url, options, proxy);
      } catch (error) {
        // Fetch takes sloppy headers that node:http refuses even in its lenient mode. But it knows no proxy.
        if ((error as { cause?: { code?: string } }).cause?.code !== 'HPE_INVALID_HEADER_TOKEN') throw error;
        if (proxy)
          throw new ProxyError(`the answer through the proxy ${proxy.address} has a malformed header`);
        return fetchTransport(globalThis.fetch).get(url, { ...options, mayFollow: false });
      }
      return decoder.decode(answer);
    },
  };
}

async function send(url: URL, options: RequestOptions, proxy: Proxy | undefined): Promise<Answer> {
  const { signal } = options;
  const headers: Http.OutgoingHttpHeaders = {
    ...DEFAULT_HEADERS,
    ...options.headers,
    'accept-encoding': 'identity',
  };
  // In a tunnel, only the server would see it.
  if (proxy && url.protocol === 'https:') delete headers['proxy-authorization'];
  // The global agents keep connections alive.
  const route = proxy ? await routeThrough(proxy, url, signal) : { agent: clientFor(url).globalAgent };
  for (;;) {
    signal.throwIfAborted();
    const request = clientFor(url).get(url, { ...route, headers });
    const abort = (): void => void request.destroy();
    signal.addEventListener('abort', abort);
    request.once('close', () => signal.removeEventListener('abort', abort));
    // While the server is waited for, the timer of the timeout keeps the process alive. At other times nothing should.
    request.once('socket', (socket) => socket.unref());
    try {
      return await new Promise<Answer>((resolve, reject) => {
        request.once('response', (message) => resolve(new NodeAnswer(url, request, message)));
        request.on('error', reject).once('close', () => reject(reset()));
      });
    } catch (error) {
      if (error instanceof ProxyError) throw error;
      // The server may have closed a connection while it was idle. Each try uses up one of those.
      if (!request.reusedSocket) throw failure(error as Error);
    }
  }
}

/** An answer with the bytes of its body as they were sent. */
class NodeAnswer implements Answer {
  readonly head: ResponseHead;
  private error: Error | undefined;
  private wake: (() => void) | undefined;

  constructor(
    url: URL,
    private readonly request: Http.ClientRequest,
    private readonly message: Http.IncomingMessage,
  ) {
    const { statusCode: status = 0, statusMessage: statusText = '', rawHeaders, socket } = message;
    const headers = new Headers();
    for (let i = 0; i < rawHeaders.length; i += 2) headers.append(rawHeaders[i], rawHeaders[i + 1]);
    const ok = status >= 200 && status < 300;
    this.head = { ok, status, statusText, headers, type: 'basic', redirected: false, url: url.href };
    // If a body ends with its connection, only the request hears of a reset, and the message ends as usual.
    request.on('error', this.onError);
    message.on('error', this.onError).on('readable', this.onReadable).on('end', this.onReadable);
    // Libuv reports a reset that comes along with the last bytes as a clean end. Only a reset socket has no peer.
    if (this.endDoubt()) socket.prependOnceListener('end', () => socket.remotePort ?? this.onError(reset()));
  }

  async read(): Promise<Uint8Array | undefined> {
    for (;;) {
      // What came before a failure is given first, so that each try gets further.
      const chunk = this.message.read() as Buffer | null;
      if (chunk) return chunk;
      if (this.error) throw failure(this.error);
      if (this.message.complete) return undefined;
      await new Promise<void>((resolve) => (this.wake = resolve));
    }
  }

  endDoubt(): string | undefined {
    const hasEnd = lengthOf(this.head) >= 0 || isChunked(this.head);
    return hasEnd ? undefined : 'the answer ended with its connection, and gave no length';
  }

  cancel(): void {
    this.request.destroy();
  }

  private readonly onError = (error: Error): void => {
    // What happens to the connection after a proven end does not concern this answer.
    if (!this.message.complete || this.endDoubt()) this.error ??= error;
    this.wake?.();
  };

  private readonly onReadable = (): void => {
    // A reader that knows the length does not ask for the end, but only reading the end frees the connection.
    if (this.message.complete && this.message.readableLength === 0) this.message.read();
    this.wake?.();
  };
}
