// What is known of a file on a server, and requests that are tied to that (RFC 9110, 13 and 14).
import { concatBytes, NO_BYTES } from '../core/bytes.js';
import { KIB, MIB } from '../core/limits.js';
import { parseName } from '../core/suffixes.js';
import { type Body, Connection, type Endpoint, type Target } from './connection.js';
import { HttpError, RetryableError } from './errors.js';
import { contentRangeOf, isCors, isEncoded, isPartial, isWhole, lengthOf } from './fields.js';
import { IdleAnswer } from './idle-answer.js';
import { hasSameValidators, strongValidatorOf } from './validators.js';

/** So much of a file's start is kept, which is enough to tell a format, and holds most tags. */
const HEAD_BYTES = 256 * KIB;
/** So much of its end is kept as it goes by. A decoder that has reached the end comes back for the tags there. */
const PASSED_TAIL_BYTES = MIB;
const MP4_NAME = /\.(m4[abv]|mp4|mov|3gp)$/i;
const [PRECONDITION_FAILED, UNSATISFIABLE] = [412, 416];

type Fields = Record<string, string>;
/** Fetch asks for unencoded content whenever there is a Range. A browser has no other way to ask for it. */
const WHOLE_RANGE: Fields = { range: 'bytes=0-' };
const NO_RANGE: Fields = { 'accept-encoding': 'identity' };

/** Such a file may be read from its end, and then all that the server sends ahead in a first answer is wasted. */
function mayBeIndexed(name: string): boolean {
  const { archive, compression } = parseName(name);
  return (archive?.isIndexed === true && !compression) || MP4_NAME.test(name);
}

export class RemoteFile {
  size: number | undefined;
  hasRanges = false;
  /** Ranges serve for resuming even where the size is not known. */
  mayResume = false;
  /** The first and the last bytes are what every format comes back to. */
  head = NO_BYTES;
  tail = NO_BYTES;
  /** The first answer, unless all of it is in `head`. A reader that goes straight on needs no other. */
  first: IdleAnswer | undefined;
  /** The server has sent the whole file for a range, so a new request does not get further ahead any sooner. */
  ignoresRanges = false;
  headers!: Headers;
  strongValidator: string | null = null;
  /** Where the redirects led. They may lead to another mirror each time, with validators of its own. */
  private target: Target;
  /** Asks for all of the file in the way that gets the first answer's encoding. */
  private whole = WHOLE_RANGE;
  private headBuffer: Uint8Array | undefined;
  private passed: { end: number; parts: Uint8Array[] } | undefined;

  constructor(
    private readonly endpoint: Endpoint,
    readonly name: string | undefined,
    /** For one of very many files: only so much of it is asked for at first, and no more is kept. */
    private readonly glimpseBytes?: number,
  ) {
    this.target = endpoint;
  }

  /** A radio station has no start to come back to. */
  get isLive(): boolean {
    return (
      this.size === undefined && ['icy-name', 'icy-br', 'icy-pub'].some((name) => this.headers.has(name))
    );
  }

  /** Asks for the whole file, since a link may work only once. As a range, it shows whether the server has ranges. */
  async open(signal: AbortSignal | undefined): Promise<void> {
    const firstBytes =
      this.glimpseBytes ?? (mayBeIndexed(this.endpoint.url.pathname) ? HEAD_BYTES : undefined);
    const first = await this.connectAnew(
      firstBytes ? { range: `bytes=0-${firstBytes - 1}` } : WHOLE_RANGE,
      [UNSATISFIABLE],
      signal,
    );
    const { response } = first;
    if (!response.ok && this.headers.get('content-range') === 'bytes */0') {
      [this.size, this.hasRanges] = [0, true];
      return first.close();
    }
    // Only a range that is the whole file may be answered with 200 by a server that has ranges.
    const offersRanges =
      isPartial(response) || (!firstBytes && this.headers.get('accept-ranges') === 'bytes');
    // A body that is just as long as the range may be only the range.
    const mayEndAt = (position: number): boolean => position !== firstBytes;
    const mayBeWhole =
      (isWhole(response) || (response.ok && !contentRangeOf(response))) && mayEndAt(lengthOf(response));
    let second: Connection;
    try {
      if (isPartial(response) && (await this.openRanges(first, signal))) return;
      if (mayBeWhole && (!isPartial(response) || (isWhole(response) && !isCors(response))))
        return await this.openWhole(first, offersRanges, signal, mayEndAt);
      second = await this.connectAnew(NO_RANGE, [], signal);
    } catch (error) {
      // CORS hides what would confirm the first answer, but it is all that a one-time link gives.
      const isRefused = error instanceof HttpError && error.code === 'STATUS';
      if (isRefused && isCors(response) && mayBeWhole) return this.openWhole(first, false, signal, mayEndAt);
      first.close();
      throw error;
    }
    first.close();
    if (!isWhole(second.response)) {
      second.close();
      throw second.error('PROTOCOL', 'the server sent a range when it was asked for the whole file');
    }
    this.whole = NO_RANGE;
    // A browser has asked for an encoding, and does not tell whether it got one.
    await this.openWhole(second, offersRanges && !isCors(second.response), signal);
  }

  /** Adds bytes that have been downloaded to `head` or `tail`, if they belong there. */
  keep(position: number, chunk: Uint8Array): void {
    if (!this.hasRanges || this.glimpseBytes) return;
    if (position === this.head.length && position < HEAD_BYTES) this.extendHead(chunk);
    const end = position + chunk.length;
    if (end <= this.size! - PASSED_TAIL_BYTES) return;
    const parts = this.passed?.end === position ? this.passed.parts : [];
    parts.push(chunk);
    this.passed = end < this.size! ? { end, parts } : undefined;
    const tail = this.passed ? NO_BYTES : concatBytes(parts);
    if (tail.length > this.tail.length) this.tail = tail;
  }

  private extendHead(chunk: Uint8Array): void {
    const position = this.head.length;
    if (!this.headBuffer) (this.headBuffer = new Uint8Array(HEAD_BYTES)).set(this.head);
    this.headBuffer.set(chunk.subarray(0, HEAD_BYTES - position), position);
    this.head = this.headBuffer.subarray(0, position + chunk.length);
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

  /**
   * How far the file reaches at least, which is `size` if it ends there, or `NaN` if the server does not tell.
   * Asks from the last byte on, since a refusal of what lies beyond it may not get through CORS.
   */
  probeEnd(size: number, signal: AbortSignal | undefined): Promise<number> {
    return this.probe(Math.max(size - 1, 0), signal);
  }

  changed(connection: Connection): HttpError {
    return connection.error('CHANGED', 'the file has changed since it was opened');
  }

  /** Makes this answer the one that later ones are held to. */
  private async connectAnew(
    fields: Fields,
    accepted: number[],
    signal: AbortSignal | undefined,
  ): Promise<Connection> {
    const connection = await new Connection(this.endpoint, signal, false).open(fields, accepted);
    this.target = connection.target;
    this.headers = connection.response.headers;
    this.strongValidator = strongValidatorOf(connection.response);
    return connection;
  }

  /** `false` if the ranges are of no use. */
  private async openRanges(connection: Connection, signal: AbortSignal | undefined): Promise<boolean> {
    const { response } = connection;
    const range = contentRangeOf(response);
    const length = range?.end ?? lengthOf(response);
    // A range of encoded content cannot be decoded by itself.
    if (isEncoded(response) || !(length > 0) || (range && !(range.start === 0 && length <= range.size)))
      return false;
    const size =
      range && !isCors(response) ? range.size : await this.hiddenSize(range?.size ?? length, signal);
    if (size === undefined) return false;
    if (length <= HEAD_BYTES) {
      // What is missing of it is asked for later.
      this.head = (await readShortBody(connection, length)) ?? NO_BYTES;
    } else {
      const endsFile = (position: number): boolean => position === size;
      this.first = new IdleAnswer({ connection, position: 0, end: length, endsFile }, signal);
    }
    [this.size, this.hasRanges] = [size, true];
    return true;
  }

  /** CORS never hides Content-Length, but that may be of a range that the server has capped, or of encoded content. */
  private async hiddenSize(length: number, signal: AbortSignal | undefined): Promise<number | undefined> {
    const reach = await this.probeEnd(length, signal);
    if (reach === length || (reach > length && (await this.probeEnd(reach, signal)) === reach)) return reach;
    const size = await this.probe(undefined, signal);
    return size >= length && (await this.probeEnd(size, signal)) === size ? size : undefined;
  }

  /** Where the answer ends that is asked for from `start` on, or with no range. `NaN` if that cannot be told. */
  private async probe(start: number | undefined, signal: AbortSignal | undefined): Promise<number> {
    const fields = start === undefined ? NO_RANGE : { range: `bytes=${start}-` };
    let connection: Connection | undefined;
    try {
      const { response } = (connection = await this.connect(this.target, fields, signal));
      const range = contentRangeOf(response);
      const length = range ? range.end - range.start : lengthOf(response);
      // One byte of encoded content does not decode to one byte, which is all that shows of an encoding under CORS.
      if (isEncoded(response) || (length === 1 && !(await readShortBody(connection, 1)))) return NaN;
      // One byte is a range even if it is not marked as one.
      if (isPartial(response) || length === 1) return (range?.start ?? start ?? 0) + length;
      return isCors(response) && start !== undefined ? NaN : length;
    } catch (error) {
      if (error instanceof HttpError) return NaN;
      throw error;
    } finally {
      connection?.close();
    }
  }

  private async openWhole(
    connection: Connection,
    offersRanges: boolean,
    signal: AbortSignal | undefined,
    endsFile: Body['endsFile'] = () => true,
  ): Promise<void> {
    const { response } = connection;
    const length = isEncoded(response) || isCors(response) ? NaN : lengthOf(response);
    if (length <= HEAD_BYTES) {
      const head = await readShortBody(connection, length);
      if (head?.length !== length)
        throw new RetryableError(connection.error('NETWORK', 'the answer broke off'));
      [this.head, this.size, this.hasRanges] = [head, length, true];
      return;
    }
    this.size = length >= 0 ? length : undefined;
    this.mayResume = offersRanges && !isEncoded(response) && !this.isLive;
    // A server with ranges may answer 200 to one that is the whole file.
    this.hasRanges = this.mayResume && this.size !== undefined;
    if (isEncoded(response)) this.whole = NO_RANGE;
    this.first = new IdleAnswer({ connection, position: 0, end: this.size ?? Infinity, endsFile }, signal);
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
      if (isRanged && start > 0) this.ignoresRanges = !isPartial(connection.response);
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

/** As much as came before the connection broke, or `undefined` if the body has another length than it says. */
async function readShortBody(connection: Connection, expected: number): Promise<Uint8Array | undefined> {
  const parts = [];
  let length = 0;
  try {
    while (length <= expected) {
      const chunk = await connection.read();
      if (!chunk) return length === expected ? concatBytes(parts) : undefined;
      parts.push(chunk);
      length += chunk.length;
    }
  } catch (error) {
    if (length === 0 || !(error instanceof RetryableError)) throw error;
    return concatBytes(parts);
  }
  connection.close();
  return undefined;
}
