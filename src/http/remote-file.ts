// What is known of a file on a server, and requests that are tied to that (RFC 9110, 13 and 14).
import { concatBytes, NO_BYTES } from '../core/bytes.js';
import { KIB } from '../core/limits.js';
import { Connection, type Endpoint, type Target } from './connection.js';
import { HttpError, RetryableError } from './errors.js';
import { contentRangeOf, isCors, isEncoded, isPartial, lengthOf } from './fields.js';
import { hasSameValidators, strongValidatorOf } from './validators.js';

/** The first request asks for this much, which is enough to tell a format, and holds most tags. */
const HEAD_BYTES = 256 * KIB;
const [PRECONDITION_FAILED, UNSATISFIABLE] = [412, 416];

type Fields = Record<string, string>;
/** Fetch asks for unencoded content whenever there is a Range. A browser has no other way to ask for it. */
const WHOLE_RANGE: Fields = { range: 'bytes=0-' };
const NO_RANGE: Fields = { 'accept-encoding': 'identity' };

/** An answer, and the bytes of the file that it has. */
export interface Body {
  connection: Connection;
  position: number;
  /** `Infinity` if it is not known. */
  end: number;
  /** Whether the file ends here if the body does. */
  endsFile(position: number): boolean;
}

export class RemoteFile {
  size: number | undefined;
  hasRanges = false;
  /** Ranges serve for resuming even where the size is not known, or the first answer was the whole file. */
  mayResume = false;
  /** The first and the last bytes are what every format comes back to. */
  head = NO_BYTES;
  tail = NO_BYTES;
  /** The first answer, if it is the whole file and has yet to be read. */
  unread: Body | undefined;
  headers!: Headers;
  strongValidator: string | null = null;
  /** Where the redirects led. They may lead to another mirror each time, with validators of its own. */
  private target: Target;
  /** Asks for all of the file in the way that gets the first answer's encoding. */
  private whole = WHOLE_RANGE;

  constructor(
    private readonly endpoint: Endpoint,
    readonly name: string | undefined,
  ) {
    this.target = endpoint;
  }

  /** A radio station has no start to come back to. */
  get isLive(): boolean {
    return (
      this.size === undefined && ['icy-name', 'icy-br', 'icy-pub'].some((name) => this.headers.has(name))
    );
  }

  async open(signal: AbortSignal | undefined): Promise<void> {
    const connect = async (fields: Fields, accepted: number[]): Promise<Connection> => {
      const connection = await new Connection(this.endpoint, signal, false).open(fields, accepted);
      this.target = connection.target;
      this.headers = connection.response.headers;
      this.strongValidator = strongValidatorOf(connection.response);
      return connection;
    };
    const first = await connect({ range: `bytes=0-${HEAD_BYTES - 1}` }, [UNSATISFIABLE]);
    const { response } = first;
    const offersRanges = isPartial(response) || this.headers.get('accept-ranges') === 'bytes';
    if (isPartial(response)) {
      if (await this.openRanges(first, signal)) return;
    } else if (response.ok && lengthOf(response) !== HEAD_BYTES) {
      // A body that is just as long as the range may be only the range.
      return this.openWhole(first, offersRanges, (position) => position !== HEAD_BYTES);
    }
    first.close();
    const second = await connect(NO_RANGE, []);
    const range = contentRangeOf(second.response);
    if (isPartial(second.response) && !(range?.start === 0 && range.end === range.size)) {
      second.close();
      throw second.error('PROTOCOL', 'the server sent a range when it was asked for the whole file');
    }
    // A browser has asked for an encoding, and does not tell whether it got one.
    await this.openWhole(second, offersRanges && !isCors(second.response), () => true);
    this.whole = NO_RANGE;
  }

  /** The answer may start earlier, and end anywhere after `start`. */
  async request(start: number, end: number, signal: AbortSignal): Promise<Body> {
    try {
      return await this.requestAt(this.target, start, end, signal);
    } catch (error) {
      const mayPass = error instanceof RetryableError;
      if (this.target.url.href === this.endpoint.url.href || (mayPass && error.error.status)) throw error;
      // A signed URL may have expired, or a mirror be down.
      return this.requestAt(this.endpoint, start, end, signal).catch((later: unknown) => {
        throw mayPass ? error : later;
      });
    }
  }

  /** Asks from the last byte on, since a refusal of what lies beyond it may not get through CORS. */
  async endsAt(size: number, signal: AbortSignal | undefined): Promise<boolean> {
    return size > 0 && (await this.lengthFor({ range: `bytes=${size - 1}-` }, signal)) === 1;
  }

  changed(connection: Connection): HttpError {
    return connection.error('CHANGED', 'the file has changed since it was opened');
  }

  /** `false` if the ranges are of no use. */
  private async openRanges(connection: Connection, signal: AbortSignal | undefined): Promise<boolean> {
    const { response } = connection;
    const range = contentRangeOf(response);
    // A range of encoded content cannot be decoded by itself.
    if (isEncoded(response) || (range && !(range.start === 0 && range.end <= range.size))) return false;
    const length = range?.end ?? lengthOf(response);
    const head = length > 0 ? await readHead(connection, length) : undefined;
    const size = head && (range?.size ?? (await this.hiddenSize(length, signal)));
    if (size === undefined) return false;
    [this.head, this.size, this.hasRanges] = [head!, size, true];
    return true;
  }

  /** CORS never hides Content-Length, but that may be of a range that the server has capped, or of encoded content. */
  private async hiddenSize(length: number, signal: AbortSignal | undefined): Promise<number | undefined> {
    if (length !== HEAD_BYTES && (await this.endsAt(length, signal))) return length;
    for (const fields of [WHOLE_RANGE, NO_RANGE]) {
      const size = await this.lengthFor(fields, signal);
      if (size >= length && (await this.endsAt(size, signal))) return size;
    }
    return undefined;
  }

  private async lengthFor(fields: Fields, signal: AbortSignal | undefined): Promise<number> {
    try {
      const connection = await this.connect(this.target, fields, signal);
      connection.close();
      const range = contentRangeOf(connection.response);
      return range ? range.end - range.start : lengthOf(connection.response);
    } catch (error) {
      if (error instanceof HttpError) return NaN;
      throw error;
    }
  }

  private async openWhole(
    connection: Connection,
    offersRanges: boolean,
    endsFile: Body['endsFile'],
  ): Promise<void> {
    const { response } = connection;
    const length = isEncoded(response) || isCors(response) ? NaN : lengthOf(response);
    if (length <= HEAD_BYTES) {
      const head = await readHead(connection, length);
      if (head?.length !== length)
        throw new RetryableError(connection.error('NETWORK', 'the answer broke off'));
      [this.head, this.size, this.hasRanges] = [head, length, true];
      return;
    }
    this.size = length >= 0 ? length : undefined;
    this.mayResume = offersRanges && !isEncoded(response) && !this.isLive;
    if (isEncoded(response)) this.whole = NO_RANGE;
    this.unread = { connection, position: 0, end: this.size ?? Infinity, endsFile };
  }

  private async connect(
    target: Target,
    fields: Fields,
    signal: AbortSignal | undefined,
  ): Promise<Connection> {
    const connection = new Connection(this.endpoint, signal, true, target);
    const { response } = await connection.open(fields, [PRECONDITION_FAILED, UNSATISFIABLE]);
    if (response.ok && (this.isLive || hasSameValidators(this.headers, response))) return connection;
    connection.close();
    throw this.changed(connection);
  }

  private async requestAt(target: Target, start: number, end: number, signal: AbortSignal): Promise<Body> {
    const { size, strongValidator, isLive } = this;
    const isRanged = this.hasRanges || (this.mayResume && start > 0);
    const ranged = {
      range: `bytes=${start}-${end < size! ? end - 1 : ''}`,
      ...(strongValidator && { 'if-range': strongValidator }),
    };
    let connection = await this.connect(target, isRanged ? ranged : isLive ? NO_RANGE : this.whole, signal);
    let asked = isRanged ? { start, end: Math.min(end, size ?? Infinity) } : undefined;
    // Only the length tells the whole file from a range that is not marked as one.
    if (isRanged && !isPartial(connection.response) && lengthOf(connection.response) !== size) {
      connection.close();
      [connection, asked] = [await this.connect(connection.target, this.whole, signal), undefined];
    }
    try {
      const body =
        isPartial(connection.response) && !isLive
          ? this.partOf(connection, asked?.start ?? 0, asked?.end ?? size ?? Infinity)
          : this.wholeOf(connection, isLive ? start : 0);
      this.target = connection.target;
      return body;
    } catch (error) {
      connection.close();
      throw error;
    }
  }

  private wholeOf(connection: Connection, position: number): Body {
    const length = isEncoded(connection.response) ? NaN : lengthOf(connection.response);
    if (length >= 0 && length !== (this.size ?? length)) throw this.changed(connection);
    return { connection, position, end: this.size ?? Infinity, endsFile: () => true };
  }

  private partOf(connection: Connection, start: number, end: number): Body {
    const { response } = connection;
    const length = lengthOf(response);
    const range = contentRangeOf(response) ?? { start, end: length >= 0 ? start + length : end, size: NaN };
    const size = this.size ?? (range.size || Infinity);
    if (range.size >= 0 ? range.size !== size : range.end > size) throw this.changed(connection);
    if (
      isEncoded(response) ||
      length > range.end - range.start ||
      !(range.start <= start && range.end > start && range.end <= size)
    )
      throw connection.error('PROTOCOL', 'the server sent another range than was asked for');
    return { connection, position: range.start, end: range.end, endsFile: (position) => position === size };
  }
}

/** `undefined` if the body has another length than it says, which is all that shows of an encoding that CORS hides. */
async function readHead(connection: Connection, expected: number): Promise<Uint8Array | undefined> {
  const parts = [];
  let length = 0;
  try {
    while (length <= HEAD_BYTES) {
      const chunk = await connection.read();
      if (!chunk) return length === expected ? concatBytes(parts) : undefined;
      parts.push(chunk);
      length += chunk.length;
    }
  } catch (error) {
    // The rest can be asked for.
    if (length === 0 || length === expected || !(error instanceof RetryableError)) throw error;
  }
  connection.close();
  return length <= expected ? concatBytes(parts).subarray(0, HEAD_BYTES) : undefined;
}
