// One request, with its redirects, and the body of its answer.
import { HttpError, RetryableError } from './errors.js';
import { locationOf, retryAfterMs } from './fields.js';
import {
  type Answer,
  ContentEncodingError,
  ProxyError,
  type ResponseHead,
  type Transport,
} from './transport.js';

/** A URL, and those of the caller's headers that may go there. */
export interface Target {
  url: URL;
  headers: Headers;
}

export interface Endpoint extends Target {
  transport: Transport;
  timeout: number;
}

/** An answer, and the bytes of the file that it has. */
export interface Body {
  connection: Connection;
  position: number;
  /** `Infinity` if it is not known. */
  end: number;
  /** Whether the file ends here if the body does. */
  endsFile(position: number): boolean;
}

/** The other kinds of success have no body, or one that is not the file. */
const CONTENT = [200, 203, 206];
const REDIRECTS = [301, 302, 303, 307, 308];
const MAX_REDIRECTS = 20;
const TRANSIENT = [408, 429, 500, 502, 503, 504];
const PROXY_AUTHENTICATION_REQUIRED = 407;
const MAX_RETRY_AFTER_MS = 600_000;
/** Any other header may be a credential. */
const HARMLESS = /^(accept|accept-language|user-agent|icy-metadata)$/;
/** A wrong name or certificate does not mend itself. A reset HTTP/2 stream may. */
const LASTING = /^(ENOTFOUND|EPROTO|ERR_(?!HTTP2_)|CERT_|DEPTH_ZERO|SELF_SIGNED|UNABLE_TO)/;

export class Connection {
  private answer: Answer | undefined;
  /** The address of the proxy that the last request went through. */
  private proxy: string | undefined;
  private readonly stopper = new AbortController();

  constructor(
    private readonly endpoint: Endpoint,
    private readonly signal: AbortSignal | undefined,
    /** The server has answered before, so its refusing a connection may pass. */
    private readonly isKnown: boolean,
    /** Where to ask, and once it is open, where the redirects led. */
    public target: Target = endpoint,
  ) {}

  get response(): ResponseHead {
    return this.answer!.head;
  }

  /** Throws for any status but those of content and those in `accepted`. */
  async open(ownHeaders: Record<string, string>, accepted: readonly number[]): Promise<this> {
    const { transport } = this.endpoint;
    let { url } = this.target;
    let given = [...this.target.headers];
    for (let count = 0; ; count++) {
      // Fetch itself would hand every header but a few on to another origin.
      const mayFollow = given.every(([name]) => HARMLESS.test(name));
      const headers = { ...Object.fromEntries(given), ...ownHeaders };
      this.proxy = undefined;
      const onProxy = (address: string): void => void (this.proxy = address);
      this.answer = await this.watch(() =>
        transport.get(url, { headers, mayFollow, signal: this.stopper.signal, onProxy }),
      );
      const { response } = this;
      const location = REDIRECTS.includes(response.status) ? locationOf(response) : null;
      // A browser does not tell where a redirect leads, so it is followed without the credentials.
      if (location === null && response.type !== 'opaqueredirect') break;
      this.answer.cancel();
      const next = location === null ? undefined : parseUrl(location, url);
      if (count === MAX_REDIRECTS || (location !== null && !next))
        throw this.error('PROTOCOL', 'its redirects lead nowhere');
      if (next?.origin !== url.origin) given = given.filter(([name]) => HARMLESS.test(name));
      url = next ?? url;
    }
    this.target = { url: this.followedFrom(url), headers: new Headers(given) };
    const { status, statusText } = this.response;
    if (CONTENT.includes(status) || accepted.includes(status)) return this;
    this.close();
    const error = this.error(
      'STATUS',
      `${this.authorOf(url, status)} answered ${status} ${statusText}`.trim(),
      status,
    );
    const waitMs = retryAfterMs(this.response);
    throw TRANSIENT.includes(status) && !(waitMs > MAX_RETRY_AFTER_MS)
      ? new RetryableError(error, waitMs)
      : error;
  }

  /** `undefined` at the end. */
  read(): Promise<Uint8Array | undefined> {
    return this.watch(() => this.answer!.read());
  }

  endDoubt(): string | undefined {
    return this.answer!.endDoubt();
  }

  close(): void {
    this.stopper.abort();
    this.answer?.cancel();
  }

  error(code: HttpError['code'], problem: string, status?: number): HttpError {
    return new HttpError(this.endpoint.url, problem, code, status);
  }

  /** Outside a tunnel, a proxy's refusal looks like the server's. */
  private authorOf(url: URL, status: number): string {
    if (!this.proxy || url.protocol === 'https:') return 'the server';
    return `${status === PROXY_AUTHENTICATION_REQUIRED ? '' : 'the server or '}the proxy ${this.proxy}`;
  }

  /** The 404 of a proxy says nothing of the file, so it is no `STATUS`. */
  private proxyFailure({ message, status }: ProxyError): Error {
    if (status === PROXY_AUTHENTICATION_REQUIRED) return this.error('STATUS', message, status);
    const error = this.error('NETWORK', message);
    return TRANSIENT.includes(status!) ? new RetryableError(error) : error;
  }

  /** Where fetch itself went on to. */
  private followedFrom(url: URL): URL {
    const final = (this.response.redirected && parseUrl(this.response.url)) || url;
    return final.origin === url.origin || !this.endpoint.transport.mayAddCredentials ? final : url;
  }

  /** The clock runs only while the server is waited for, and not while the reader is busy. */
  private async watch<T>(start: () => Promise<T>): Promise<T> {
    const { signal, endpoint } = this;
    signal?.throwIfAborted();
    let giveUp!: () => void;
    const givenUp = new Promise<never>(
      (_, reject) => (giveUp = () => reject(new Error(`nothing came for ${endpoint.timeout / 1000} s`))),
    );
    const timer = setTimeout(giveUp, endpoint.timeout);
    signal?.addEventListener('abort', giveUp);
    try {
      return await Promise.race([start(), givenUp]);
    } catch (thrown) {
      this.close();
      signal?.throwIfAborted();
      if (thrown instanceof ContentEncodingError) throw this.error('PROTOCOL', thrown.message);
      if (thrown instanceof ProxyError) throw this.proxyFailure(thrown);
      const { message, cause } = thrown as Error & { cause?: { code?: string } };
      const code = cause?.code;
      // The runtime's own message may quote the URL.
      const reason = code ?? String(message).replace(/https?:\S+/g, 'the URL');
      const way = this.proxy ? ` through the proxy ${this.proxy}` : '';
      const error = this.error('NETWORK', `the connection${way} failed (${reason})`);
      const isLasting = LASTING.test(code ?? '') || (code === 'ECONNREFUSED' && !this.isKnown);
      throw isLasting ? error : new RetryableError(error);
    } finally {
      clearTimeout(timer);
      signal?.removeEventListener('abort', giveUp);
    }
  }
}

/** `undefined` unless it is an http or https URL. */
export function parseUrl(text: string, base?: string | URL): URL | undefined {
  try {
    const url = new URL(text, base);
    return /^https?:$/.test(url.protocol) ? url : undefined;
  } catch {
    return undefined;
  }
}
