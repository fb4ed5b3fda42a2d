// What is known of a file on a server, and requests that are tied to that (RFC 9110, 13 and 14).
import { concatBytes, NO_BYTES } from '../core/bytes.js';
import { KIB } from '../core/limits.js';
import { Connection, type Endpoint } from './connection.js';
import { type HttpError, Setback } from './errors.js';

/** The first request asks for this much, which is enough to tell a format, and holds most tags. */
const HEAD_BYTES = 256 * KIB;
const [PARTIAL, PRECONDITION_FAILED, UNSATISFIABLE] = [206, 412, 416];

/** An answer, and the bytes of the file that it has. */
export interface Body {
  connection: Connection;
  position: number;
  /** `Infinity` if it is not known. */
  end: number;
}

const isEncoded = ({ headers }: Response): boolean =>
  (headers.get('content-encoding') ?? 'identity') !== 'identity';
const lengthOf = ({ headers }: Response): number => Number(headers.get('content-length') ?? NaN);

/** `undefined` where there is none, or CORS hides it. A part that cannot be read is `NaN`. */
function contentRangeOf({ headers }: Response): { start: number; end: number; size: number } | undefined {
  const text = headers.get('content-range');
  const [start, last, size] = (/^bytes (\d+)-(\d+)\/(\d+|\*)$/i.exec(text ?? '') ?? []).slice(1).map(Number);
  return text === null ? undefined : { start: Number(start), end: last + 1, size: Number(size) };
}

export class RemoteFile {
  size: number | undefined;
  hasRanges = false;
  /** The first and the last bytes are what every format comes back to. */
  head = NO_BYTES;
  tail = NO_BYTES;
  /** The first answer, if it is the whole file and has yet to be read. */
  unread: Body | undefined;
  headers!: Headers;
  private isCors = false;
  /** Ranges serve for resuming even where the size is not known, or the first answer was the whole file. */
  private mayResume = false;

  constructor(private readonly endpoint: Endpoint) {}

  get hasValidator(): boolean {
    return this.headers.has('etag') || this.headers.has('last-modified');
  }

  /** A radio station has no start to come back to. */
  get isLive(): boolean {
    return (
      this.size === undefined && ['icy-name', 'icy-br', 'icy-pub'].some((name) => this.headers.has(name))
    );
  }

  async open(signal: AbortSignal | undefined): Promise<void> {
    const connect = (headers: Record<string, string>): Promise<Connection> =>
      new Connection(this.endpoint, signal, false).open(headers, 'range' in headers ? [UNSATISFIABLE] : []);
    let connection = await connect({ range: `bytes=0-${HEAD_BYTES - 1}` });
    const { response } = connection;
    const range = contentRangeOf(response);
    this.remember(response);
    if (
      response.status === PARTIAL &&
      !isEncoded(response) &&
      (!range || (range.start === 0 && range.end <= range.size))
    ) {
      this.size = range?.size;
      if (!range) {
        // Content-Length is never hidden.
        connection.close();
        connection = await connect({ range: 'bytes=0-' });
        this.remember(connection.response);
        this.size = lengthOf(connection.response);
      }
      if (this.size! >= 0) return this.readHead(connection);
    }
    // A range of encoded content cannot be decoded by itself.
    if (response.status === PARTIAL || response.status === UNSATISFIABLE) {
      connection.close();
      connection = await connect({});
      this.remember(connection.response);
    }
    const length = isEncoded(connection.response) || this.isCors ? NaN : lengthOf(connection.response);
    this.size = length >= 0 ? length : undefined;
    if (length <= HEAD_BYTES) return this.readHead(connection, true);
    this.mayResume =
      !isEncoded(connection.response) &&
      !this.isLive &&
      (response.status === PARTIAL || this.headers.get('accept-ranges') === 'bytes');
    this.unread = { connection, position: 0, end: this.size ?? Infinity };
  }

  /** The answer may start earlier, and end anywhere after `start`. */
  async request(start: number, end: number, signal: AbortSignal): Promise<Body> {
    const { size, hasRanges, headers: first } = this;
    const etag = first.get('etag');
    // If-Range would need a preflight, which few servers allow. The answer's own validators are compared anyway.
    const condition = this.isCors || etag?.startsWith('W/') ? null : (etag ?? first.get('last-modified'));
    const headers =
      hasRanges || (this.mayResume && start > 0)
        ? {
            range: `bytes=${start}-${end < size! ? end - 1 : ''}`,
            ...(condition && { 'if-range': condition }),
          }
        : {};
    const connection = await new Connection(this.endpoint, signal, true).open(headers, [
      PRECONDITION_FAILED,
      UNSATISFIABLE,
    ]);
    try {
      return this.bodyOf(connection, start, Math.min(end, size ?? Infinity));
    } catch (error) {
      connection.close();
      throw error;
    }
  }

  changed(connection: Connection): HttpError {
    return connection.error('CHANGED', 'the file has changed since it was opened');
  }

  private remember({ headers, type }: Response): void {
    [this.headers, this.isCors] = [headers, type === 'cors' && 'origin' in globalThis];
  }

  private async readHead(connection: Connection, isWhole = false): Promise<void> {
    const parts = [];
    let length = 0;
    try {
      for (
        let chunk;
        length < Math.min(HEAD_BYTES, this.size!) && (chunk = await connection.read());
        length += chunk.length
      )
        parts.push(chunk);
    } catch (error) {
      // The rest can be asked for.
      if (isWhole || length === 0 || !(error instanceof Setback)) throw error;
    }
    if (length > HEAD_BYTES || length < lengthOf(connection.response)) connection.close();
    [this.head, this.hasRanges] = [concatBytes(parts).subarray(0, this.size), true];
  }

  /** An answer to If-Range may leave them out, but a whole file has them as it had. */
  private hasSameValidators({ headers, status }: Response): boolean {
    const valueOf = (from: Headers, name: string): string | undefined => from.get(name)?.replace('W/', '');
    const isSame = (name: string): boolean =>
      !this.headers.has(name) ||
      (headers.has(name) ? valueOf(headers, name) === valueOf(this.headers, name) : status === PARTIAL);
    // Mirrors of one file may have different dates.
    const hasStrongTag = headers.get('etag')?.startsWith('"') === true && this.headers.has('etag');
    return isSame('etag') && (hasStrongTag || isSame('last-modified'));
  }

  private bodyOf(connection: Connection, start: number, end: number): Body {
    const { response } = connection;
    const { size } = this;
    const length = isEncoded(response) ? NaN : lengthOf(response);
    if (!response.ok || (!this.isLive && !this.hasSameValidators(response))) throw this.changed(connection);
    if (response.status !== PARTIAL) {
      if (size !== undefined && length >= 0 && length !== size) throw this.changed(connection);
      return { connection, position: this.isLive ? start : 0, end: size ?? Infinity };
    }
    const range = contentRangeOf(response);
    if (
      range
        ? range.size >= 0 && range.size !== (size ?? range.size)
        : end === size && length >= 0 && length !== end - start
    )
      throw this.changed(connection);
    if (
      isEncoded(response) ||
      (range && !(range.start <= start && range.end > start && range.end <= (size ?? Infinity)))
    )
      throw connection.error('PROTOCOL', 'the server sent another range than was asked for');
    return { connection, position: range?.start ?? start, end: range?.end ?? end };
  }
}
