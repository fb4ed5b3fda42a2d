import { bulkCrc32 } from '../compression/bulk-crc32.js';
import type { ByteStream, SourceFacts } from '../core/byte-stream.js';
import { concatBytes, NO_BYTES, plainBytes } from '../core/bytes.js';
import { KIB, MIB } from '../core/limits.js';
import { type Task, waitFor } from '../core/task.js';
import type { Body, Connection } from './connection.js';
import { RetryableError } from './errors.js';
import { AllBytes, LastKibibyte, type Overlap } from './overlap.js';
import type { RemoteFile } from './remote-file.js';
import { withRetries } from './retry.js';

/** Reading this much for nothing costs no more than another request. */
const NEAR = 512 * KIB;
/** For a reader that wants only parts of the file, and minds the bytes more than the requests. */
const JUMP_COST = 32 * KIB;
const TAIL_BYTES = 64 * KIB;
/** After a jump a request is small, since what is cancelled has mostly been sent. They grow while reading goes on. */
const RANGE = { first: 64 * KIB, afterBounded: 2 * KIB, growth: 4, last: 64 * MIB };

const endedEarly = (connection: Connection): Error =>
  new RetryableError(connection.error('NETWORK', 'the answer ended too early'));

/** One reading position in a file on a server. */
export class HttpStream implements ByteStream {
  readonly size: number | undefined;
  readonly facts: SourceFacts & { endDoubt?: string | undefined };
  readonly seek: ByteStream['seek'];
  readonly fork: ByteStream['fork'];
  private position = 0;
  private body: Body | undefined;
  private lastEnd = 0;
  private expectedEnd = 0;
  /** Where the bytes end that the last seek asked for, if it said so. */
  private wantedEnd = 0;
  private failuresInRow = 0;
  private overlap: Overlap | undefined;
  private readonly stopper = new AbortController();

  constructor(
    private readonly file: RemoteFile,
    private readonly retries: number,
    private readonly signal: AbortSignal | undefined,
    /** The size of the last request. A fork is for a part of the file, so its requests start small. */
    private rangeBytes = Infinity,
  ) {
    this.size = file.size;
    this.facts = { size: file.size, name: file.name, isCostly: true, isRemote: true, jumpCost: JUMP_COST };
    this.overlap = this.newOverlap();
    signal?.addEventListener('abort', this.onAbort);
    if (!file.hasRanges) return;
    this.fork = () => new HttpStream(file, retries, signal, RANGE.first / RANGE.growth);
    this.seek = (position, end = 0) => {
      if (position !== this.position) this.overlap = this.newOverlap();
      [this.position, this.wantedEnd] = [position, end];
    };
  }

  *read(): Task<Uint8Array | null> {
    this.signal?.throwIfAborted();
    if (this.position >= (this.size ?? Infinity)) return null;
    const cached = this.cached();
    const chunk =
      cached ?? (yield* waitFor(withRetries(this.retries, this.stopper.signal, () => this.download())));
    if (!chunk) return null;
    if (!cached) this.file.keep(this.position, chunk);
    this.failuresInRow = 0;
    this.overlap?.add(chunk);
    this.position += chunk.length;
    return chunk;
  }

  expect(end: number): void {
    this.expectedEnd = end;
  }

  close(): void {
    this.signal?.removeEventListener('abort', this.onAbort);
    this.stopper.abort(this.signal?.reason);
    this.file.first?.close();
    this.drop();
  }

  private readonly onAbort = (): void => this.close();

  private drop(): void {
    const { body } = this;
    // A body that has been read leaves its connection for the next request.
    if (body && body.position < body.end) body.connection.close();
    if (body) this.lastEnd = body.position;
    this.body = undefined;
  }

  private cached(): Uint8Array | undefined {
    const { file, position } = this;
    const tailStart = (this.size ?? Infinity) - file.tail.length;
    return position < file.head.length
      ? file.head.subarray(position)
      : position >= tailStart
        ? file.tail.subarray(position - tailStart)
        : undefined;
  }

  private newOverlap(): Overlap | undefined {
    const { isLive, strongValidator, hasRanges, mayResume } = this.file;
    // Without a size the position may be the end, and a range must start before that.
    if (isLive || (strongValidator && !(mayResume && this.size === undefined))) return undefined;
    return hasRanges || mayResume ? new LastKibibyte() : new AllBytes();
  }

  private async download(): Promise<Uint8Array | null> {
    const { file, position } = this;
    // It is taken only now, so that a stream which nobody reads holds no connection.
    this.body ??= file.first?.take();
    if (this.body && !this.reaches(this.body)) this.drop();
    try {
      const next = this.body && (await this.nextFrom(position));
      if (next) return next;
      if (this.body?.endsFile(position)) return await this.confirmEnd(this.body);
      this.drop();
      const isNear =
        position === file.head.length || (position >= this.lastEnd && position <= this.lastEnd + NEAR);
      if (!isNear && file.hasRanges && position >= this.size! - TAIL_BYTES) return await this.downloadTail();
      const chunk = (await this.connect(isNear)) ?? (await this.nextFrom(position));
      const body = this.body!;
      if (chunk) return chunk;
      if (body.endsFile(position)) return await this.confirmEnd(body);
      if (this.size === undefined && (await file.probeEnd(position, this.stopper.signal)) === position)
        return null;
      throw body.connection.error('PROTOCOL', 'the server sent less than was asked for');
    } catch (error) {
      this.failuresInRow++;
      this.drop();
      throw error;
    }
  }

  /** Whether reading on in this answer is the cheapest way to the position. */
  private reaches(body: Body): boolean {
    const near = this.wantedEnd > this.position ? JUMP_COST : NEAR;
    const reach = this.file.ignoresRanges ? body.end : Math.min(body.position + near, body.end);
    return this.position >= Math.min(body.position, body.end) && this.position <= reach;
  }

  /** An answer that cannot prove its own end is checked with a range, if the server has them. */
  private async confirmEnd({ connection, end }: Body): Promise<null> {
    const { file, position } = this;
    const doubt = end === Infinity ? connection.endDoubt() : undefined;
    const size = doubt && file.mayResume ? await file.probeEnd(position, this.stopper.signal) : NaN;
    if (size > position) throw endedEarly(connection);
    this.facts.endDoubt ??= size === position ? undefined : doubt;
    return null;
  }

  private async downloadTail(): Promise<Uint8Array> {
    const { file } = this;
    const start = Math.max(this.size! - TAIL_BYTES, 0);
    const parts = [];
    for (let at = start; at < this.size!; at += parts.at(-1)!.length) {
      if (!this.body || this.body.end <= at)
        this.body = await file.request(at, Infinity, this.stopper.signal);
      parts.push((await this.nextFrom(at))!);
    }
    file.tail = concatBytes(parts);
    return file.tail.subarray(this.position - start);
  }

  /** Gives what it has read beyond the position. */
  private async connect(isNear: boolean): Promise<Uint8Array | undefined> {
    const { file, position, overlap } = this;
    // Fetch drops what is unread when a connection breaks, so only a range that arrives whole may get further.
    const isStuck = this.failuresInRow > 1;
    const expectedEnd = isStuck ? 0 : this.expectedEnd;
    const isExpected = expectedEnd > position;
    this.rangeBytes =
      !isNear || isStuck || (isExpected && this.rangeBytes === Infinity && position === file.head.length)
        ? RANGE.first
        : RANGE.growth * this.rangeBytes;
    if (this.rangeBytes > RANGE.last) this.rangeBytes = Infinity;
    const isBounded = this.wantedEnd > position && !isStuck;
    if (isBounded) this.rangeBytes = RANGE.afterBounded;
    const start = position - (overlap?.length ?? 0);
    const body = (this.body = await file.request(
      start,
      isBounded ? this.wantedEnd : Math.max(position + this.rangeBytes, expectedEnd),
      this.stopper.signal,
    ));
    // The metadata's place in the stream would be lost.
    if (file.isLive && position > 0 && file.headers.has('icy-metaint'))
      throw body.connection.error('NETWORK', 'the connection broke');
    let [at, crc, rest] = [start, 0, NO_BYTES];
    while (at < position) {
      const chunk = await this.nextFrom(at);
      if (!chunk) break;
      crc = bulkCrc32(chunk.subarray(0, position - at), crc);
      rest = chunk.subarray(position - at);
      at += chunk.length;
    }
    if (overlap && (at < position || crc !== overlap.crc)) throw file.changed(body.connection);
    return rest.length > 0 ? rest : undefined;
  }

  /** `null` at the end of the body. */
  private async nextFrom(position: number): Promise<Uint8Array | null> {
    const body = this.body!;
    while (position < body.end) {
      const chunk = await body.connection.read();
      if (!chunk && body.end < Infinity) throw endedEarly(body.connection);
      if (!chunk && body.position < position) throw this.file.changed(body.connection);
      if (!chunk) break;
      const wanted = plainBytes('a chunk of the answer', chunk).subarray(
        Math.max(position - body.position, 0),
        body.end - body.position,
      );
      body.position += chunk.length;
      if (wanted.length > 0) return wanted;
    }
    return null;
  }
}
