// The one part of reading a URL that differs between fetch and Node's own HTTP client.

/** The status and the headers of an answer. */
export type ResponseHead = Pick<
  Response,
  'ok' | 'status' | 'statusText' | 'headers' | 'type' | 'redirected' | 'url'
>;

export interface Answer {
  readonly head: ResponseHead;
  /** The next bytes of the body, without its Content-Encoding, or `undefined` at the end. */
  read(): Promise<Uint8Array | undefined>;
  /** After the last read: why the body may have been cut without an error, or `undefined` if its end is proven. */
  endDoubt(): string | undefined;
  cancel(): void;
}

export interface RequestOptions {
  headers: Record<string, string>;
  /** Whether the transport may follow redirects by itself. It may also hand them back. */
  mayFollow: boolean;
  signal: AbortSignal;
  /** The transport calls this before it asks a proxy, so that errors can name the proxy. */
  onProxy?: (address: string) => void;
}

export interface Transport {
  /** True for the caller's own fetch, which may add credentials to whatever URL it is given. */
  readonly mayAddCredentials: boolean;
  /** A failure of this or of a read has the system's error, with its `code`, as its `cause`. */
  get(url: URL, options: RequestOptions): Promise<Answer>;
}

/** A transport throws this for a body that came whole and cannot be decoded, so that it is not asked for again. */
export class ContentEncodingError extends Error {}

/** A transport throws this if a proxy cannot be used, or has refused a tunnel with this status. */
export class ProxyError extends Error {
  constructor(
    message: string,
    readonly status?: number,
  ) {
    super(message);
  }
}
